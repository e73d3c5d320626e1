cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.intersection._kernel.chart cimport Chart
from treeauto.intersection.machine cimport Machine
from treeauto.intersection._kernel.program cimport Program
from treeauto.storage.vectors cimport Ints


cdef class ScoredChart(Chart):
    cdef const double[::1] edge_scores, priors
    cdef double[::1] item_scores, best_score
    cdef int[::1] best_row, best_factor
    cdef Ints item_versions, crowding, rivals
    cdef object factor_score, cell_merits
    cdef bint best_only, pruning
    cdef int beam
    cdef public int patience
    cdef double margin

    cdef derive(self, int cell, int factor)
    @cython.locals(score=double, base=double, row=int)
    cdef int _rank(self, int cell) except -1
    @cython.locals(row=int)
    cdef int _thin(self, int cell) except -1
    @cython.locals(row=int)
    cdef int _drop_pruned(self, int cell) except -1
    cdef settle(self, int cell)
    @cython.locals(scores='double[::1]', version=int)
    cdef _accept(self, int node, int cell)
    @cython.locals(node=int, i=int, top=double, least=double, ties=int)
    cdef select(self, int cell)
    cdef double _prior_merit(self, int node) noexcept
    @cython.locals(best=int, item=int)
    cdef list goals(self)
    @cython.locals(item=int, key=object)
    cdef int _check_versions(self, int goal) except -1
