cimport cython

from treeauto.storage._kernel.forest cimport Forest
from treeauto.storage.vectors cimport Ints
from treeauto.storage._kernel.floats cimport Floats
from treeauto.weights._kernel.sums cimport Scores

cdef int UNKNOWN


@cython.final
cdef class Runs:
    cdef readonly Forest forest
    cdef readonly Ints node, step, left, right
    cdef list _labels, _orders
    cdef dict _trees
    cdef Ints _pending

    cdef int push(self, int node, int step, int left, int right) except -1
    @cython.locals(fits=bint)
    cpdef int add(self, int node, int step, int left, int right) except -1
    cpdef add_best(self, Scores best)
    @cython.locals(i=Py_ssize_t)
    cpdef list children(self, int run)
    @cython.locals(part=int, child=int)
    cpdef list rows(self, int run)
    @cython.locals(pending=list, below=list)
    cpdef object tree(self, object root)


@cython.final
cdef class Ranking:
    cdef readonly Runs runs
    cdef Forest forest
    cdef Scores _best
    cdef int[::1] _heap
    cdef Floats _score
    cdef Ints _next, _heap_left, _heap_right, _path

    cpdef double score(self, int run) except? -1
    @cython.locals(moves_left=bint)
    cpdef int following(self, int ranked) except -2
    cdef int _open(self, int node) except -1
    @cython.locals(score=double)
    cdef int _offer(self, int node, int step, int left, int right) except -1
    cdef int _append(self, double score) except -1
    @cython.locals(root=int, last=int)
    cdef int _merge(self, int a, int b) noexcept
    cdef bint _precedes(self, int a, int b) noexcept
