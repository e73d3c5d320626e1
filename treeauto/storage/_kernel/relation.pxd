cimport cython

from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Relation:
    cdef readonly int[::1] start, to

    cdef int _sort(self, Ints pairs, int firsts, int seconds) except -1
    @cython.locals(seen_with='int[::1]', kept=int)
    cdef int _drop_repeats(self, int firsts, int seconds) except -1
