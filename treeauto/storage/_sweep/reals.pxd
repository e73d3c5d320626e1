cimport cython
from libc cimport math

from treeauto.storage._kernel.floats cimport Floats

cdef double LEAST, GREATEST


@cython.final
cdef class Reals:
    cdef readonly bint summed, plain
    cdef readonly double modulus, zero, one

    cdef inline double plus(self, double a, double b) noexcept nogil
    cdef inline double times(self, double a, double b) noexcept nogil
    cdef double star(self, double a) noexcept
    cdef bint improves(self, double rival, double old) noexcept nogil
    @cython.locals(whole=cython.longlong, modulus=cython.longlong)
    cdef double reduced(self, double a) noexcept nogil
    cdef bint fits(self, double a) noexcept nogil
    @cython.locals(values='double[::1]', converted=object)
    cpdef object from_logs(self, object logs)
    cdef void add_scaled(
        self, Floats target, Py_ssize_t at, Floats source, Py_ssize_t first, Py_ssize_t count,
        double factor,
    ) noexcept nogil
    @cython.locals(done=Py_ssize_t, total=double, a=double, b=double, c=double, d=double)
    cdef double dot(
        self, Floats one, Py_ssize_t at, Floats other, Py_ssize_t first, Py_ssize_t count
    ) noexcept nogil
