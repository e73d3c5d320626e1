cimport cython

from treeauto.storage._kernel.forest cimport Components, Forest
from treeauto.storage._kernel.relation cimport Relation
from treeauto.storage._sweep.grammar cimport SpanGrammar
from treeauto.storage._sweep.items cimport Items
from treeauto.storage.vectors cimport Ints, Tuples

cdef int ENDLESS, _SHORT


@cython.final
cdef class Neighbours:
    cdef readonly SpanGrammar grammar
    cdef int[::1] longest, after
    cdef readonly Relation opens_with, closes_with, opens, follows, awaits

    cdef inline bint is_long(self, int node) noexcept nogil
    @cython.locals(words=int, most=int, c=int)
    cdef int _measure(self, Components components) except -1
    cdef inline int _words(self, int node) noexcept
    cdef inline void _raise(self, int node, int after) noexcept


@cython.final
cdef class Contexts:
    cdef Neighbours neighbours
    cdef readonly SpanGrammar grammar
    cdef readonly int length
    cdef int _low, _end
    cdef Tuples sets
    cdef Ints starting, ending, _unseen
    cdef int[::1] _opened_by, _bits

    cdef bint admits(self, int node, int start, int stop) noexcept nogil
    cdef bint may_end(self, int node, int stop) noexcept nogil
    @cython.locals(start=int, end=int)
    cdef object predict(self, Items items, int stop)
    cdef int _edge_of_input(self, Relation below) except -1
    @cython.locals(opened=Ints)
    cdef int _before(self, int word) except -1
    cdef inline bint _holds(self, int place, int node) noexcept nogil
    cdef inline bint _is_drafted(self, int node) noexcept
    cdef inline int _draft(self, int node) except -1
    cdef int _closed(self, Relation below) except -1
