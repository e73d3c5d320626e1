cimport cython
from libc cimport math

from treeauto.storage._sweep.grammar cimport SpanGrammar


@cython.final
cdef class SpanScores:
    cdef readonly SpanGrammar grammar
    cdef readonly const int[::1] columns
    cdef readonly const double[::1] logs
    cdef readonly int length, width

    @cython.locals(i=Py_ssize_t)
    cpdef bint forbids(self)
    @cython.locals(log=double, cell=Py_ssize_t)
    cdef double factor(self, int node, int start, int stop, bint plain) noexcept nogil
