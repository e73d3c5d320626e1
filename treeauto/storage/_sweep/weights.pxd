cimport cython

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._sweep.grammar cimport SpanGrammar
from treeauto.storage._sweep.reals cimport Reals
from treeauto.storage.vectors cimport Ints

cdef int _WIDEST_CYCLE


@cython.final
cdef class SpanWeights:
    cdef readonly SpanGrammar grammar
    cdef readonly Reals reals
    cdef readonly bint usable, cycles
    cdef readonly double[::1] edges, empty
    cdef int[::1] empty_choice, closure_at
    cdef Floats links, joins, closures

    cdef double of_empty_edge(self, int edge) noexcept
    @cython.locals(gained=bint)
    cdef object _maximize_empties(self)
    cdef int _arrange(self) except -1
    cdef inline double _check(self, double weight) noexcept
    @cython.locals(base=Py_ssize_t, place=Py_ssize_t, j=Py_ssize_t)
    cdef object _close(self, int first, int size)
