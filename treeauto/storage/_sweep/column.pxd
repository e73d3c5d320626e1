cimport cython

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._sweep cimport growth
from treeauto.storage._sweep.agenda cimport Agenda
from treeauto.storage._sweep.items cimport Items
from treeauto.storage._sweep.reals cimport Reals
from treeauto.storage.vectors cimport Ints

cdef int _GAP


@cython.final
cdef class Lists:
    cdef Ints older, keys
    cdef Floats values
    cdef int size

    @cython.locals(entry=int)
    cdef inline int append(self, int older, int key) except -1 nogil
    cdef int _grow(self) except -1 nogil


@cython.final
cdef class Column:
    cdef Reals reals
    cdef Floats rows
    cdef Lists singles, _kept
    cdef Ints row_nodes
    cdef int[::1] newest_single, _row_of, _reach, _newest
    cdef Agenda _ends, _nodes
    cdef Py_ssize_t _width
    cdef int _length, _start, _lowest

    @cython.locals(count=int, last=int)
    cdef int add(self, int node, Items items, int strip, double factor) except -1 nogil
    cdef inline Py_ssize_t place(self, int row, int start) noexcept nogil
    cdef void begin(self, int stop) noexcept nogil
    @cython.locals(last=int)
    cdef int next_start(self) noexcept nogil
    cdef int keep(self, int node, int start, double value) except -1 nogil
    @cython.locals(node=int)
    cdef int finish(self, Items items) except -1 nogil
    @cython.locals(item=int, end=int, first=int, strips=int, size=Py_ssize_t)
    cdef inline void _append(self, int node, Items items) noexcept nogil
