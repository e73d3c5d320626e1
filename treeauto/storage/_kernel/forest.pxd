cimport cython

from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Forest:
    cdef readonly object arrays
    cdef readonly const int[::1] start, left, right, entry, is_state
    cdef readonly int nodes, steps, entries

    @cython.locals(fits=bint)
    cdef bint _in_bounds(self) noexcept


@cython.final
cdef class Components:
    cdef readonly Forest forest
    cdef readonly int[::1] order, component_of, start, cyclic
    cdef readonly int count
    cdef readonly bint acyclic

    @cython.locals(highest=int)
    cdef bint _has_only_placed_children(self, Forest forest, int node) noexcept
    @cython.locals(
        visit='int[::1]', low='int[::1]', cursor='int[::1]', looped='int[::1]',
        path='int[::1]', waiting='int[::1]',
        visited=int, depth=int, waiting_count=int, placed=int, entering=int,
    )
    cdef int _tarjan(self, Forest forest, bint within_rules) except -1


@cython.locals(order='int[::1]', ways=list, total=object, count=object)
cpdef object count_rules(Forest forest)

@cython.locals(
    missing='int[::1]', head='int[::1]', first_use='int[::1]', next_use='int[::1]',
    productive='int[::1]', flags=object, ready=Ints,
)
cpdef object productive_steps(Forest forest)

@cython.locals(
    number='int[::1]', pending=Ints, old=Ints,
    start=Ints, left=Ints, right=Ints, entry=Ints, is_state=Ints,
)
cpdef tuple restrict(Forest forest, const int[::1] keep, list roots)
