cimport cython

from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Agenda:
    cdef int[::1] _bits, _places
    cdef Ints _levels
    cdef int _low

    @cython.locals(at=int, before=int)
    cdef void add(self, int number) noexcept nogil
    @cython.locals(at=int, number=int, index=int, level=int)
    cdef int pop(self) noexcept nogil
    cdef inline int _lowest(self, int at) noexcept nogil
