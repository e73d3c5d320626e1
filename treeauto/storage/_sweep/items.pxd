cimport cython

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Items:
    cdef Ints first_strip, first_cell, cells, strip_node, strip_start, strip_end, strip_at
    cdef readonly Floats values

    @cython.locals(low=int, high=int, middle=int)
    cdef int strips_of(self, int node, int stop) noexcept nogil
    @cython.locals(high=int, middle=int)
    cdef int strip_near(self, int strip, int start) noexcept nogil
    @cython.locals(strip=int, at=int)
    cpdef int find(self, int node, int start, int stop) noexcept
    @cython.locals(nodes=Ints, starts=Ints, stops=Ints, indices=Ints, stop=int)
    cpdef tuple listed(self, Floats values, double zero)
