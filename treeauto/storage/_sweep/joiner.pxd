cimport cython

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._sweep.grammar cimport SpanGrammar
from treeauto.storage._sweep.items cimport Items
from treeauto.storage._sweep.reals cimport Reals
from treeauto.storage._sweep.weights cimport SpanWeights
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Joiner:
    cdef SpanWeights weights
    cdef SpanGrammar grammar
    cdef Reals reals
    cdef Items items
    cdef Floats sums
    cdef Ints pairs
    cdef int[::1] strip_of, seen, _listed, _matches
    cdef int turn
    cdef readonly double edges

    @cython.locals(strip=int)
    cdef void begin(self, int start) noexcept nogil
    @cython.locals(count=Py_ssize_t, group=Py_ssize_t)
    cdef bint add(self, int node, double value) noexcept nogil
    cdef void _add_matches(self, Py_ssize_t count, double value) noexcept nogil
    @cython.locals(
        size=Py_ssize_t, edges=Py_ssize_t, kept=Py_ssize_t, group=Py_ssize_t, first=Py_ssize_t,
        end=Py_ssize_t, pair=Py_ssize_t, unlisted=bint, before=double, after=double,
    )
    cdef inline Py_ssize_t _maximize(self, Py_ssize_t count, double value) noexcept nogil
    @cython.locals(pair=int, after=double)
    cdef void _add_group(self, int group, double value) noexcept nogil
