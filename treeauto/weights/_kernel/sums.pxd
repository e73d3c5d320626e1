cimport cython
from libc cimport math

from treeauto.storage._kernel.forest cimport Components, Forest
from treeauto.weights._kernel.equations cimport Equations
from treeauto.weights._kernel.newton cimport Newton, Slopes

cdef double INF


@cython.final
cdef class Scores:
    cdef readonly Components components
    cdef readonly Forest forest
    cdef readonly object scores
    cdef readonly dict solvers
    cdef readonly list cycle
    cdef readonly set critical
    cdef readonly bint summed
    cdef readonly const double[::1] weights
    cdef readonly int[::1] choice
    cdef double[::1] score
    cdef int[::1] _place
    cdef Equations _equations

    cdef int _score_all(self) except -1
    @cython.locals(total=double)
    cdef inline double of_step(self, int step) noexcept
    @cython.locals(choice=int, step=int)
    cdef int _maximize(self, int node) except -1
    @cython.locals(step=int)
    cdef void _sum(self, int node) noexcept
    @cython.locals(newton=Newton, t=int, i=int, finite=bint)
    cdef int _solve(self, int component) except -1
    @cython.locals(choice=int, step=int, i=int)
    cdef bint _set_up(self, int component) except -1
    cdef inline int _unknown(self, int node, int component) noexcept
    cpdef list of_steps(self, int node)
    @cython.locals(mean='double[::1]', means=object, total=double, component=int, i=int, step=int)
    cpdef object means(self, const double[::1] rows)
    @cython.locals(component=int, i=int, step=int)
    cpdef bint expect(self, double[::1] nodes, double[::1] rows) except -1
    @cython.locals(slopes=Slopes, visits='double[::1]', i=int, step=int)
    cdef bint _circulate(self, int component, double[::1] nodes, bint upward) except -1


@cython.locals(sums=list, total=object, left=object, right=object, bits=Py_ssize_t)
cpdef list exact_sums(Components components, object budget, list weights)

@cython.locals(seen='unsigned char[::1]')
cpdef list state_rows(Forest forest)
