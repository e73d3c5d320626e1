cimport cython
from libc cimport math

cdef double _LEAST, _GREATEST, _DRIFT


@cython.final
cdef class Cells:
    cdef const int[::1] order, starts, children, columns
    cdef const int[:, ::1] joins
    cdef const double[::1] weights
    cdef double[:, ::1] values, factors
    cdef double[:, :, ::1] insides
    cdef readonly double[:, :, ::1] outsides
    cdef readonly double[::1] uses
    cdef double[::1] _cell
    cdef int length, nodes, joined, first_join, edges
    cdef readonly int bits
    cdef double _low, _high

    @cython.locals(row=int, calls=bint, width=int, start=int)
    cpdef bint inside(self, object join) except -1
    @cython.locals(
        low=double, high=double, value=double, factor=double, k=Py_ssize_t, link=Py_ssize_t,
    )
    cdef void _finish(self, int start, int stop, int row) noexcept nogil
    @cython.locals(total=double)
    cdef inline double _pairs(self, int edge, int start, int stop) noexcept nogil
    @cython.locals(bits=int, row=int, low=double, high=double, factor=double, value=double, node=int)
    cdef void _rescale(self, int widest) noexcept nogil
    @cython.locals(row=int, calls=bint, width=int, start=int)
    cpdef object outside(self, object finals, object undo)
    @cython.locals(
        above=double, value=double, flow=double, k=Py_ssize_t, link=Py_ssize_t, node=Py_ssize_t,
    )
    cdef void _undo(self, int start, int stop, int row) noexcept nogil
    @cython.locals(join=int, flow=double)
    cdef inline void _undo_join(self, int edge, int start, int stop) noexcept nogil
