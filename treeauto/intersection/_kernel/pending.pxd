cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Pending:
    cdef Ints blocks, newest
    cdef int[::1] _free

    cdef int add(self, int cell, int factor, Ints steps, int first, int end) except -1
    @cython.locals(size=int)
    cdef inline int _room(self, int cell, int factor) except -1
    cdef int detach(self, int cell) noexcept
    cdef void release(self, int block) noexcept
