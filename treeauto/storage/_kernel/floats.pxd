cimport cython


@cython.final
cdef class Floats:
    cdef object _array
    cdef double[::1] data
    cdef Py_ssize_t capacity
    cdef readonly Py_ssize_t size

    cdef int push(self, double value) except -1
    cpdef int pad(self, Py_ssize_t size, double value) except -1
    cdef int _grow(self, Py_ssize_t size) except -1
