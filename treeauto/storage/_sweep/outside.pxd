cimport cython

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._sweep cimport growth
from treeauto.storage._sweep.grammar cimport SpanGrammar
from treeauto.storage._sweep.inside cimport Inside
from treeauto.storage._sweep.items cimport Items
from treeauto.storage._sweep.joiner cimport Joiner
from treeauto.storage._sweep.reals cimport Reals
from treeauto.storage._sweep.weights cimport SpanWeights
from treeauto.storage.vectors cimport Ints, Tuples


@cython.final
cdef class Outside:
    cdef readonly Inside inside
    cdef readonly Reals reals
    cdef readonly Floats values, uses, empties
    cdef readonly Tuples empty_items
    cdef Items items
    cdef SpanWeights weights
    cdef SpanGrammar grammar
    cdef Joiner joiner
    cdef Floats _slopes, _join_slopes, _spare, _unscored
    cdef Ints _older, _node, _at
    cdef int[::1] _newest, _strip_of, _index
    cdef bint failed
    cdef int start, stop

    cdef Floats _zeros(self, Py_ssize_t count)
    @cython.locals(next_check=double, i=Py_ssize_t)
    cpdef bint run(self, object check_time) except -1
    cdef inline void _use(self, int edge, double a, double b) noexcept nogil
    cdef inline void _raise(self, Floats values, Py_ssize_t at, double more) noexcept nogil
    cdef int _undo_column(self) except -1 nogil
    @cython.locals(start=int)
    cdef int _load_column(self) except -1 nogil
    @cython.locals(item=int, newest=int, solved=int)
    cdef int _undo_cell(self) except -1 nogil
    cdef inline void _score(self, int item) noexcept nogil
    @cython.locals(slope=double, left=int, strip=int, end=int, low=int, count=int, above=int, below=int)
    cdef inline void _undo_pair(self, int pair) noexcept nogil
    @cython.locals(total=double, first=int, count=int)
    cdef inline void _undo_edges(self, int node, int at) noexcept nogil
    @cython.locals(gained=bint, value=double)
    cdef void _circulate(self, int first, int end) noexcept nogil
    cdef inline int _undo_links(self, int node, int below) except -1 nogil
    cdef int _use_empty(self, int position, int node, double share) except -1
    cdef void _undo_leaves(self) noexcept nogil
