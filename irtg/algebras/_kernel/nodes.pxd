cimport cython

from treeauto.intersection.machine cimport Machine
from treeauto.storage.vectors cimport Ints, Tuples


cdef class NodeMachine(Machine):
    cdef Tuples states
    cdef int[::1] parent, node_op, end, last_child
    cdef int nodes, sequence, fill, hole, first, last, gap
    cdef object leaves

    cpdef int state(self, int first, int last, int hole) except -2
    cpdef int extent(self, int state) except -1
    @cython.locals(node=int)
    cpdef leaf(self, int op)
    cpdef unary(self, int op, int child)
    cpdef sibling_keys(self, int op, int side, int state)
    cpdef binary(self, int op, int left, int right, int key)
    cpdef split(self, int op, int parent)
    cdef int _state(self, int first, int last, int hole) except -1
    cdef void _read(self, int state) noexcept
    @cython.locals(is_sibling=bint)
    cdef int _next_sibling(self, int node) noexcept
    cdef int _key(self, int op, int side, int state) noexcept
