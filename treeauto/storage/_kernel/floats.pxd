cimport cython


@cython.final
cdef class Floats:
    cdef object _array
    cdef double[::1] data
    cdef Py_ssize_t capacity, size

    cdef int push(self, double value) except -1
