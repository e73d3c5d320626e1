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
    cdef void begin(self, int start) noexcept
    @cython.locals(count=int)
    cdef void add(self, int node, double value) noexcept
    @cython.locals(pair=int, after=double)
    cdef inline void _add_group(self, int group, double value) noexcept
