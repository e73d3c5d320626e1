cimport cython

from irtg.algebras._kernel.subgraphs cimport SubgraphMachine
from treeauto.storage.vectors cimport Ints

cdef int _OUTSIDE, _UNSEEN, _BOTH


cdef class SplittingMachine(SubgraphMachine):
    cdef Ints members, inner, choice, stack, allowed, side, joins, group, admitted_at, admitted
    cdef int[::1] slot_of, piece_of
    cdef int tries

    @cython.locals(at=int, position=int, node=int)
    cpdef admit(self, int interface, candidates)
    @cython.locals(at=int)
    cdef bint _is_admitted(self, int recipe, int side) noexcept
    cpdef split(self, int op, int parent)
    @cython.locals(at=int, item=int, is_first=bint, is_repeat=bint)
    cdef int _open(self, int parent) except -1
    @cython.locals(distinct=bint)
    cdef bint _mark_slots(self) noexcept
    cdef void _unmark_slots(self) noexcept
    @cython.locals(i=int, possible=bint)
    cdef _place(self, int op, int recipe)
    cdef int _sides_of(self, int recipe, int slot) noexcept
    cdef bint _find_pieces(self, int recipe) except -1
    @cython.locals(sides=int, previous=int, end=int)
    cdef int _flood(self, int recipe, int start, int piece) except -1
    @cython.locals(piece=int, binary=bint)
    cdef _deal(self, int op, int recipe)
    @cython.locals(groups=int, row=int)
    cdef bint _is_connected(self, int recipe, int side) except -1
    @cython.locals(draft=Ints)
    cdef int _child(self, int recipe, int side) except -1
    cdef int _count_try(self) except -1
