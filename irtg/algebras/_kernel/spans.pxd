cimport cython

from treeauto.intersection.machine cimport Machine
from treeauto.storage.vectors cimport Ints, Tuples


@cython.final
cdef class Joins:
    cdef Ints start, code
    cdef readonly int widest_state
    cdef readonly bint touching


cdef class SpanMachine(Machine):
    cdef Joins joins
    cdef Tuples states
    cdef Ints ends
    cdef readonly int positions
    cdef public int gap
    cdef readonly bint forward, ordered

    cpdef int start_of(self, int state) except -1
    cpdef int extent(self, int state) except -1
    @cython.locals(key=cython.longlong, has_stop=bint, has_start=bint)
    cpdef sibling_keys(self, int op, int side, int state)
    cpdef unary(self, int op, int child)
    cpdef binary(self, int op, int left, int right, int key)
    cpdef split(self, int op, int parent)
    cdef int _record(self, int op) except -1
    cdef bint _put(self, int state, int offset, int count) noexcept
    cdef _join(self, int at)
    cdef bint _is_possible(self, int count) noexcept
    cdef void _place(self, int seam, int position) noexcept
    cdef int _child(self, int offset, int count) except -1
