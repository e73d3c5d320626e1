cimport cython

from treeauto.storage.vectors cimport Ints
from treeauto.storage._kernel.floats cimport Floats

cdef double INF, ROUNDING


@cython.final
cdef class Equations:
    cdef readonly object budget
    cdef readonly int size
    cdef readonly bint linear
    cdef Ints start, head, step, first, second, order
    cdef Floats coefficient
    cdef list cycle
    cdef double[::1] value
    cdef int[::1] choice, _first_use, _next_use

    cdef int clear(self) except -1
    cdef int add(self, int step, int first, int second, double coefficient) except -1
    cdef int close(self) except -1
    @cython.locals(total=double)
    cdef double term(self, int t) noexcept
    @cython.locals(link=int, t=int)
    cdef int maximize(self) except -1
    @cython.locals(missing='int[::1]', agenda=list, t=int, link=int)
    cdef int _best_first(self) except -1
    cdef bint _gains(self, int t) noexcept
    @cython.locals(queue='int[::1]', queued='int[::1]', front=int, length=int, t=int, link=int)
    cdef bint _correct(self) except -1
    @cython.locals(visits='int[::1]', path=Ints, i=int)
    cdef bint _find_cycle(self) except -1
