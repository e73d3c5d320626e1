cimport cython

from treeauto.storage._kernel.forest cimport Components, Forest
from treeauto.storage._kernel.relation cimport Relation
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class SpanGrammar:
    cdef readonly int[::1] target, left, right, word, number, old, nullable, cycle_first, cycle_end
    cdef int[::1] first_pair, join_pair, first_group, only_right
    cdef readonly int nodes, edges, words, first_leftward
    cdef readonly bint acyclic
    cdef readonly list finals
    cdef readonly Forest whole
    cdef readonly Ints empty_edges
    cdef Ints link_edge, link_child, link_beside, link_parent, pair_parent, pair_left
    cdef Ints group_left, group_start, group_dense
    cdef Relation links_from, links_to, leaves, pairs_of, pair_edges, joins

    @cython.locals(pairs=Ints, by_target=Relation, start=Ints, left=Ints, right=Ints, entry=Ints)
    cpdef Forest forest(self, const int[::1] keep)
    @cython.locals(wordless='int[::1]', productive='int[::1]')
    cdef int _find_links(self) except -1
    cdef int _link(self, int edge, int child, int beside) except -1
    @cython.locals(below=Relation, components=Components)
    cdef int _renumber(self) except -1
    @cython.locals(up=Ints, down=Ints, leaves=Ints)
    cdef int _index_links(self) except -1
    @cython.locals(
        by_left=Ints, by_right=Ints, by_pair=Ints, by_parent=Ints, in_order=Relation,
        pair_of='int[::1]',
    )
    cdef int _index_joins(self) except -1
    @cython.locals(i=int, counts_up=bint)
    cdef int _group(self) except -1
    @cython.locals(
        marks='int[::1]', kept='int[::1]', mixed=cython.longlong, logs=object, log='double[::1]',
        count=int, left=int, right=int,
    )
    cpdef tuple skeleton(self)
