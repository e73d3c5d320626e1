cimport cython
from libc cimport math

from treeauto.storage.vectors cimport Ints
from treeauto.weights._kernel.equations cimport Equations
from treeauto.storage._kernel.floats cimport Floats

cdef double INF, NOISE, SINGULAR


@cython.final
cdef class Slopes:
    cdef int size
    cdef Ints rows, columns
    cdef Floats entries

    cdef int add(self, int row, int column, double entry) except -1
    @cython.locals(matrix='double[::1]', n=int, i=int, j=int, k=int)
    cdef double solve(self, double[::1] vector) except? -1


@cython.final
cdef class Newton:
    cdef Equations equations
    cdef bint critical
    cdef double[::1] _change

    @cython.locals(slopes=Slopes, residual='double[::1]', moved=double)
    cdef bint solve(self) except -1
    @cython.locals(worst=double, size=double, noise=double)
    cdef double _linearize(self, Slopes slopes, double[::1] residual) except? -1
    @cython.locals(i=int, gain=double, top=double, total=double)
    cdef bint _step_in_logs(self) except -1
    cdef bint _sweep(self) noexcept
    @cython.locals(earlier='double[::1]', growing=bint)
    cdef bint _outgrows(self) except -1
