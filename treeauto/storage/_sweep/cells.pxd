cimport cython
from libc cimport math

cdef double _LEAST, _GREATEST


@cython.final
cdef class Cells:
    cdef const int[::1] order, starts, children, columns
    cdef const double[::1] weights
    cdef const double[:, ::1] factors
    cdef double[:, :, ::1] values, outsides, shares
    cdef double[::1] uses
    cdef int length, nodes
    cdef readonly bint fits
    cdef readonly double highest
    cdef bint _turned

    cdef int _first_row(self, int width) except -1
    @cython.locals(row=int, start=int)
    cpdef finish(self, int width)
    @cython.locals(low=double, high=double, value=double, k=int, link=int)
    cdef void _finish(self, int start, int stop, int row) noexcept nogil
    @cython.locals(factor=double, value=double, width=int, start=int, node=int)
    cpdef bint rescale(self, int widest, int bits) except -1
    @cython.locals(row=int, start=int)
    cpdef undo(self, int width)
    @cython.locals(above=double, value=double, flow=double, k=int, link=int)
    cdef void _undo(self, int start, int stop, int row) noexcept nogil
