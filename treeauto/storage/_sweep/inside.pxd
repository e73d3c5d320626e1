cimport cython
from libc cimport math

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._sweep cimport growth
from treeauto.storage._sweep.column cimport Column
from treeauto.storage._sweep.contexts cimport Contexts
from treeauto.storage._sweep.grammar cimport SpanGrammar
from treeauto.storage._sweep.agenda cimport Agenda
from treeauto.storage._sweep.items cimport Items
from treeauto.storage._sweep.joiner cimport Joiner
from treeauto.storage._sweep.reals cimport Reals
from treeauto.storage._sweep.scores cimport SpanScores
from treeauto.storage._sweep.weights cimport SpanWeights
from treeauto.storage.vectors cimport Ints


cdef class Inside:
    cdef readonly SpanWeights weights
    cdef readonly SpanGrammar grammar
    cdef readonly Reals reals
    cdef readonly SpanScores scores
    cdef readonly Items items
    cdef readonly Floats factors
    cdef readonly double steps
    cdef double added, pairs
    cdef readonly int length
    cdef const int[::1] words
    cdef Contexts contexts
    cdef Joiner joiner
    cdef Column column
    cdef Agenda agenda
    cdef Ints ready
    cdef bint choosy
    cdef Floats cell, _spare
    cdef readonly bint failed
    cdef readonly int start, stop

    cdef int survey(self) except -1 nogil
    cdef bint keeps(self, int node, double value) noexcept nogil
    cpdef double value(self, int node, int start, int stop) except? -1
    @cython.locals(total=double)
    cpdef double total(self) except? -1
    @cython.locals(next_check=double, work=double, size=Py_ssize_t)
    cpdef bint run(self, object pace) except -1
    cdef int _fill_column(self) except -1 nogil
    @cython.locals(before=double)
    cdef inline void add(self, int node, double value) noexcept nogil
    @cython.locals(at=Py_ssize_t, single=int, found=bint)
    cdef bint _gather(self) noexcept nogil
    @cython.locals(node=int)
    cdef int _fill_cell(self) except -1 nogil
    @cython.locals(value=double, factor=double)
    cdef inline int _finish(self, int node, int above) except -1 nogil
    @cython.locals(weight=double, product=double)
    cdef inline int _keep(self, int node, double value, int above) except -1 nogil
    cdef void _sum_cycle(self, int first, int end) noexcept nogil
    @cython.locals(gained=bint, value=double)
    cdef void _maximize_cycle(self, int first, int end) noexcept nogil
    @cython.locals(factor=double)
    cdef int _join(self) except -1 nogil
    @cython.locals(low=double, high=double, factor=double, bits=int)
    cdef int _rescale(self, Py_ssize_t first) except -1 nogil
