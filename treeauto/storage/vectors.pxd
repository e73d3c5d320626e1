cimport cython


@cython.final
cdef class Ints:
    cdef object _array
    cdef int[::1] data
    cdef int capacity
    cdef readonly int size

    cdef int reserve(self, int extra) except -1
    cdef int borrow(self) except -1
    cdef int give_back(self) except -1
    cdef int push_pair(self, int first, int second) except -1
    cdef int extend(self, int count) except -1
    cpdef int push(self, int value) except -1
    cpdef int pad(self, int size, int value) except -1
    cpdef int get(self, int index) except? -1


@cython.final
cdef class Tuples:
    cdef Ints draft, values, start
    cdef readonly int count
    cdef int[::1] _slots
    cdef int _mask

    @cython.locals(mixed=cython.longlong)
    cdef int intern(self) except -1
    cpdef tuple get(self, int number)
    cdef bint _is_draft(self, int number, int size) noexcept
    cdef int _grow(self) except -1
