cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.intersection._kernel.pending cimport Pending
from treeauto.intersection._kernel.sieve cimport Sieve
from treeauto.intersection.machine cimport Machine
from treeauto.intersection._kernel.program cimport Program
from treeauto.storage.vectors cimport Ints


cdef class Chart:
    cdef readonly Program program
    cdef readonly Machine machine
    cdef readonly object budget
    cdef Pending pending
    cdef Ints newest_item, item_node, item_cell, item_segment, older_item
    cdef Ints blocks, steps, factors, segments, targets, matches, woken
    cdef int[::1] loaded, loaded_from, cursor
    cdef Sieve sieve
    cdef Ints sifted
    cdef list borrowed
    cdef bint weighted
    cdef readonly long long work
    cdef long long overhead, _next_check

    cdef Ints vector(self)
    @cython.locals(vector=Ints)
    cpdef int close(self) except -1
    cdef int spend(self, long long work) except -1
    cdef int check_size(self) except -1
    cdef int match(self, int edge, int left, int right) except -1
    cdef int match_leaves(self, int op) except -1
    cdef Ints _sifted(self, Sieve sieve, int cell)
    @cython.locals(steps=Ints)
    cdef derive(self, int cell, int factor)
    cdef int derive_parents(self, int op, int left, int right, int key) except -1
    cdef int open(self, int cell) except -1
    @cython.locals(op=int)
    cdef int seed(self) except -1
    cdef int load(self, int cell) except -1
    @cython.locals(row=int)
    cdef settle(self, int cell)
    cdef int new_segment(self, int item, int count) except -1
    cdef int new_item(self, int node, int cell) except -1
    cdef bint resume(self) except -1
    @cython.locals(item=int)
    cdef list goals(self)
    @cython.locals(item=int)
    cdef list pieces(self)


cdef int _extend(Ints vector, int count) except -1
