cimport cython

from treeauto.storage._kernel.forest cimport Forest
from treeauto.storage._kernel.relation cimport Relation
from treeauto.storage.vectors cimport Ints, Tuples


@cython.final
cdef class RuleArrays:
    cdef readonly const int[::1] parents, starts, children
    cdef readonly int count, states

    @cython.locals(fits=bint)
    cdef bint _in_bounds(self) noexcept
    @cython.locals(pairs=Ints)
    cdef Relation by_parent(self)
    @cython.locals(
        prefixes=Tuples, lefts='int[::1]', rules=Relation,
        start=Ints, left=Ints, right=Ints, entry=Ints, is_state=Ints,
    )
    cpdef Forest forest(self)


@cython.locals(
    step_of='int[::1]', parent_of='int[::1]', step=int, row=int, i=int, a=int, b=int,
    parents=Ints, starts=Ints, children=Ints, rows=Ints,
)
cpdef tuple unfolded(Forest forest)
