cimport cython

from treeauto.intersection.machine cimport Machine
from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._sweep.inside cimport Inside


@cython.final
cdef class Sieve:
    cdef readonly Inside inside
    cdef Floats values
    cdef Machine machine
    cdef set empties

    cdef bint admits(self, int node, int cell) except -1
