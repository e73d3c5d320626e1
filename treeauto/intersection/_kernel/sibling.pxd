cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.intersection._kernel.chart cimport Chart
from treeauto.intersection.machine cimport Machine
from treeauto.intersection._kernel.program cimport Program
from treeauto.storage.vectors cimport Ints, Tuples


cpdef fill_sibling(Chart chart)


@cython.final
cdef class _Sibling:
    cdef Chart chart
    cdef Program program
    cdef Machine machine
    cdef Ints agenda, queued, bucket_batch, bucket_uses, batches
    cdef Ints member_node, member_item, member_role, groups, codes, wants
    cdef Tuples bucket_numbers
    cdef int[::1] group_of, wanted
    cdef int lowest, first_new, wanted_base

    cdef run(self)
    cdef int _pop(self) except -2
    cdef int _close(self, int cell) except -1
    @cython.locals(indexed=bint, first=int, end=int, uses=int, most=int)
    cdef _enter(self, int cell, int code)
    cdef int _bucket(self, int code, int key) except -1
    cdef int _index_wants(self, int first, int uses) except -1
    cdef int _join(self, int cell, int code, int key, int batch, bint indexed) except -1
    cdef inline int _match_wants(self, int first, int end, int side) except -1
    cdef inline int _match_loaded(self, int first, int end, int side) except -1
    cdef inline int _match(self, int edge, int mine, int other, int side) except -1
