from treeauto.storage.vectors cimport Ints

cdef int _ANY_LEAF, _DROP_RIGHT


cdef class Machine:
    cdef readonly Ints ranks
    cdef readonly list weights
    cdef Ints parents, keys, rules, _branching, _is_final
    cdef public int length
    cdef public bint sparse, guesses
    cdef int _ops_seen

    cpdef leaf(self, int op)
    cpdef unary(self, int op, int child)
    cpdef binary(self, int op, int left, int right, int key)
    cpdef sibling_keys(self, int op, int side, int state)
    cpdef split(self, int op, int parent)
    cpdef split_all(self, int parent)
    cpdef int extent(self, int state) except -1
    cpdef int start_of(self, int state) except -1
    cpdef bint is_final(self, int state) except -1

    cpdef int add_final(self, int state) except -1
    cpdef int found(self, int state, int factor) except -1
    cpdef int found_key(self, int key) except -1
    cpdef int found_rule(self, int op, int left, int right, int factor) except -1

    cdef int apply(self, int op, int left, int right, int key) except -1
    cdef int find_keys(self, int op, int side, int state) except -1
