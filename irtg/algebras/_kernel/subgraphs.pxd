cimport cython

from treeauto.intersection.machine cimport Machine
from treeauto.storage.vectors cimport Ints, Tuples

cdef int _PARENT, _CHILD, _TAG, _MEETING, _COUNT, _SLOTS, _UNKNOWN


cdef class SubgraphMachine(Machine):
    cdef readonly int nodes, items
    cdef Ints ends, first, incident, width, places, bounds
    cdef Ints recipe_at, recipes, meeting_at, meetings
    cdef Tuples states, key_numbers, recipe_questions, meeting_questions

    @cython.final
    cdef int _interface(self, int state) noexcept
    @cython.final
    cdef int _node(self, int state, int position) noexcept
    @cython.final
    cdef int _first_bound(self, int state) noexcept
    @cython.locals(size=int, at=int)
    cpdef int extent(self, int state) except -1
    @cython.final
    cdef bint _has_node(self, int state, int node) noexcept

    cdef int _recipe(self, int op, int left, int right) except -2
    @cython.final
    cdef int _parent_of(self, int recipe) noexcept
    @cython.final
    cdef int _child_of(self, int recipe, int side) noexcept
    @cython.final
    cdef int _slot_count(self, int recipe) noexcept
    @cython.final
    cdef int _position(self, int recipe, int slot, int side) noexcept
    @cython.locals(fits=bint)
    cdef int _learn(self, answer, int left, int right) except -2
    cdef int _learn_meetings(self, int op, int side, int interface) except -1

    @cython.locals(at=int)
    cpdef sibling_keys(self, int op, int side, int state)
    cpdef unary(self, int op, int child)
    cpdef binary(self, int op, int left, int right, int key)
    cdef bint _fill_slots(self, int recipe, int left, int right) except -1
    @cython.locals(i=int, j=int, i_end=int, j_end=int, at=int, values=Ints, bounds=Ints)
    cdef bint _unite(self, int left, int right) except -1
    @cython.final
    cdef int _add_run(self, int start, int end) except -1
    cdef _report(self, int recipe)
    cdef int _with_bounds(self) except -1


cdef int _number(Tuples table, int first, int second, int third) except -1
cdef int _append(Ints rows, list row) except -1
cdef bint _within(Ints bounds, int first, int end, int item) noexcept
