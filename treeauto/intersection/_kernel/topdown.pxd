cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.intersection._kernel.chart cimport Chart
from treeauto.storage._kernel.forest cimport Components, Forest
from treeauto.intersection.machine cimport Machine
from treeauto.intersection._kernel.program cimport Program
from treeauto.storage.vectors cimport Ints


cpdef fill_top_down(Chart chart, bint condensed)


@cython.final
cdef class _TopDown:
    cdef Chart chart
    cdef Program program
    cdef Machine machine
    cdef Forest rules
    cdef bint condensed
    cdef Ints states, number, factors, left_partner
    cdef int fresh, end

    @cython.locals(components=Components, first_round=bint)
    cdef int run(self) except -1
    cdef int _discover(self, int state) except -2
    @cython.locals(state=int, row=int, start=Ints, left=Ints, right=Ints, ops=Ints, is_state=Ints)
    cdef int _expand(self) except -1
    cdef int _visit(self, int parent, bint first_round) except -1
    cdef int _match_unary(self, int op, int child) except -1
    cdef _match_binary(self, int op, int left, int right)
    cdef int _match_partners(self, int op, int left, int right) except -1
    cdef int _match_each_rule(self, int op, int left, int right) except -1
    cdef inline int _match(self, int edge, int left, int right) except -1
