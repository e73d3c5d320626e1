cimport cython

from treeauto.storage._kernel.binary cimport Binary
from treeauto.operations._kernel.powerset cimport Powerset
from treeauto.storage.vectors cimport Ints, Tuples


@cython.final
cdef class Search:
    cdef readonly Binary left
    cdef readonly Powerset sets
    cdef const int[::1] symbols
    cdef Tuples items
    cdef readonly Ints item_node, item_set, witnesses, tree_size
    cdef Ints popped, older, heap, keys, rows
    cdef int[::1] newest
    cdef bint by_tree_size, keeps_all
    cdef int found

    cpdef int any_counterexample(self) except -2
    cpdef int smallest_counterexample(self, long long most_work) except -2
    cpdef Ints product(self)
    cpdef bint separates(self, int item) except -1
    cdef _expand(self, int item)
    cdef bint _is_subsumed(self, int node, int reached) except -1
    cdef void _drop_supersets(self, int item) noexcept
    @cython.locals(size=int)
    cdef _combine(self, int use, int first, int second)
    cdef int _item(self, int node, int reached) except -1
    @cython.locals(at=int)
    cdef int _push(self, int item, int key) except -1
    @cython.locals(last=int, at=int, child=int)
    cdef int _pop(self) except -1
    cdef inline bint _precedes(self, int i, int j) noexcept
    cdef inline void _swap(self, int i, int j) noexcept
