cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.intersection.machine cimport Machine
from treeauto.storage.vectors cimport Ints, Tuples


cdef class Explored(Machine):
    cdef Machine inner
    cdef Tuples _rules
    cdef Ints _newest, _older

    cpdef leaf(self, int op)
    cpdef unary(self, int op, int child)
    cpdef binary(self, int op, int left, int right, int key)
    cpdef sibling_keys(self, int op, int side, int state)
    @cython.locals(rule=int)
    cpdef split_all(self, int parent)
    cpdef int extent(self, int state) except -1
    cpdef bint is_final(self, int state) except -1
