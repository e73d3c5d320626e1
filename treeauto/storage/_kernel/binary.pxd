cimport cython

from treeauto.storage._kernel.forest cimport Forest
from treeauto.storage.vectors cimport Ints


cpdef bint is_left_branching(Forest forest)


@cython.final
cdef class Binary:
    cdef readonly Forest forest
    cdef readonly int absent, symbols
    cdef readonly int[::1] is_final, first_use, step, symbol, sibling, parent

    @cython.locals(final=int)
    cdef _mark(self, list finals)
    @cython.locals(
        parents='int[::1]', symbols='int[::1]', place='int[::1]', by_symbol='int[::1]', ahead=int,
    )
    cdef int _index(self, Forest forest, const int[::1] symbol_of_row) except -1
    cdef int child(self, int step, int side) noexcept
    @cython.locals(low=int, high=int, middle=int)
    cdef int find(self, int slot, int symbol) noexcept


@cython.locals(
    nodes=int, steps=int, i=int, start=object, place='int[::1]', left=Ints, right=Ints, entry=Ints,
)
cpdef Forest assemble(Ints rows, object is_state, int skipped, int entries)
