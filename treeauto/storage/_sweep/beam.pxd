cimport cython

from treeauto.storage._sweep.contexts cimport Contexts
from treeauto.storage._sweep.inside cimport Inside
from treeauto.storage._sweep.weights cimport SpanWeights


cdef class Beam(Inside):
    cdef const double[::1] _priors
    cdef int _beam, _kept
    cdef double _margin, _least, _floor

    cdef int survey(self) except -1 nogil
    @cython.locals(node=int, cost=double, value=double, ranked=list)
    cdef object _rank(self)
    @cython.locals(merit=double)
    cdef bint keeps(self, int node, double value) noexcept nogil
