cimport cython

from treeauto.storage._kernel.binary cimport Binary
from treeauto.storage.vectors cimport Ints, Tuples


@cython.final
cdef class Powerset:
    cdef readonly Binary automaton
    cdef readonly object budget, what
    cdef readonly Tuples sets, transitions
    cdef readonly Ints accepting, first, members
    cdef Ints uses, targets
    cdef int[::1] _draft, _siblings
    cdef int _low, _high
    cdef readonly long long work
    cdef long long overhead, _next_check

    @cython.locals(stored=cython.longlong)
    cdef int spend(self, long long work) except -1
    cdef int size(self, int number) noexcept
    cpdef list nodes(self, int number)
    cpdef int apply(self, int symbol, int left, int right) except -1
    cdef int parents(self, int symbol, int left, int right) except -1
    @cython.locals(at=int, end=int, i=int)
    cdef bint within(self, int inner, int outer) noexcept
    cdef int meet(self, int one, int other) except -1
    @cython.locals(slot=int, use=int, end=int)
    cdef void _collect(self, int symbol, int children, int side, int siblings) noexcept
    @cython.locals(i=int)
    cdef void _toggle_siblings(self, int number) noexcept
    cdef inline int _is_sibling(self, int node) noexcept
    @cython.locals(block=int)
    cdef inline void _add(self, int node) noexcept
    cdef int _close(self) except -1
    @cython.locals(i=int, node=int, word=int, slot=int, count=int)
    cdef int _describe(self, int number) except -1


@cython.final
cdef class Explorer:
    cdef Powerset sets
    cdef Binary automaton
    cdef Ints rows, older, holder, symbols, set_round
    cdef int[::1] newest, first_use, next_use, node_round
    cdef int round

    @cython.locals(current=int)
    cpdef Ints run(self)
    @cython.locals(slot=int)
    cdef int _group_uses(self, int current, int side) except -1
    @cython.locals(use=int, place=int)
    cdef int _combine(self, int current, int side, int symbol) except -1
    cdef int _record(self, int symbol, int left, int right) except -1


@cython.locals(simulating=Ints, queue=Ints, queued='int[::1]', head=int, slot=int)
cpdef Ints simulate(Powerset sets)
