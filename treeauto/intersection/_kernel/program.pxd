cimport cython

from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Program:
    cdef readonly const int[::1] target, op, left, right, entry, is_state, is_final, ranks
    cdef readonly int nodes, edges, ops
    cdef readonly list branching
    cdef readonly int[::1] first_of_op, by_op
    cdef readonly int[::1] first_role, role_code, first_use, use_edge, use_sibling

    cdef bint _in_bounds(self) noexcept
    cdef int _index_by_op(self) except -1
    @cython.locals(
        first='int[::1]', following='int[::1]', code=int, previous=int,
        role_code=Ints, first_use=Ints, use_edge=Ints, use_sibling=Ints,
    )
    cdef int _index_by_child(self) except -1
    cpdef bint uses(self, int op) noexcept
    @cython.locals(words='int[::1]', found=object)
    cpdef object words(self, int empty)
    cdef int role(self, int node, int code) noexcept
