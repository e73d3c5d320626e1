cimport cython

from treeauto.intersection.machine cimport Machine
from treeauto.intersection._kernel.program cimport Program
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Estimates:
    cdef readonly Program program
    cdef readonly double[::1] scores
    cdef double[::1] table
    cdef double minus_infinity
    cdef int[::1] number
    cdef int width
    cdef Ints reached, leaves, edges

    @cython.locals(op=int, top=double)
    cdef int _seed(self, Machine machine) except -1
    cdef int _add(self, int node) except -1
    @cython.locals(done=int)
    cdef int _reach(self) except -1
    cpdef bint solve(self, object budget) except -1
    @cython.locals(gained=bint)
    cdef bint _round(self, int extent, int stride) noexcept
    @cython.locals(top=double, part=int)
    cdef inline bint _raise(self, int row, int a, int b, double score, int extent, int stride) noexcept
    cdef inline int _row(self, int node) noexcept
    cdef double outside(self, int node, int extent) noexcept
