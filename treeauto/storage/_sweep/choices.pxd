cimport cython
from libc cimport math

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._kernel.forest cimport Forest
from treeauto.storage._sweep.grammar cimport SpanGrammar
from treeauto.storage._sweep.inside cimport Inside
from treeauto.storage._sweep.items cimport Items
from treeauto.storage._sweep.reals cimport Reals
from treeauto.storage._sweep.weights cimport SpanWeights
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Choices:
    cdef readonly Ints node, start, stop, edge, left, right
    cdef Inside inside
    cdef Items items
    cdef SpanWeights weights
    cdef SpanGrammar grammar
    cdef Reals reals
    cdef object _random
    cdef dict _empties
    cdef double _total, _rest, _factor
    cdef int _edge, _split

    @cython.locals(node=int)
    cpdef run(self, object check_size)
    @cython.locals(known=int)
    cdef int _item(self, int node, int start, int stop) except -2
    cdef int _begin(self, double total) except -1
    cdef inline bint _offer(self, int edge, int split, double value) noexcept
    cdef object _choose(self, int node, int start, int stop)
    @cython.locals(low=int, high=int, middle=int, i=int)
    cdef bint _offer_steps(self, int node, int start, int stop) except -1
    cdef bint _offer_link(self, int link, int start, int stop) except -1
    cdef bint _offer_joins(self, int node, int start, int split, int stop) noexcept
    @cython.locals(node=int, queue=list, first_links=dict)
    cdef object _leave_cycle(self, int root, int start, int stop)
