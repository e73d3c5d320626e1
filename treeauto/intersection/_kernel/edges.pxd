cimport cython

from treeauto.intersection._kernel.lowering cimport Codes
from treeauto.storage._kernel.relation cimport Relation
from treeauto.storage._kernel.rules cimport RuleArrays
from treeauto.storage.vectors cimport Ints, Tuples


@cython.final
cdef class Edges:
    cdef readonly Ints edges, state_of, rule_of, order_of
    cdef readonly Tuples orders
    cdef readonly int[::1] node_of
    cdef RuleArrays rules
    cdef Codes codes
    cdef Tuples _subterms
    cdef Ints ranks, _subterm_node, _unexpanded, _code, _places, _children, _stack
    cdef int _identity, _any_leaf, _drop_right

    cpdef int add(self, const int[::1] rules, const int[::1] codes) except -2
    @cython.locals(by_parent=Relation)
    cpdef add_deleted(self)
    @cython.locals(rank=int, below=int, i=int, in_order=bint)
    cdef bint _add(self, int rule, int deleted) except -1
    @cython.locals(left=int, right=int)
    cdef int _join(self, int parent, int deleted) except -1
    cdef int _edge(self, int target, int op, int left, int right, int row) except -1
    cdef int _node(self, int state, int deleted) except -1
