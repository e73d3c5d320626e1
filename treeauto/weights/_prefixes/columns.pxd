cimport cython

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage._sweep.reals cimport Reals
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Moves:
    cdef const int[::1] source, target
    cdef readonly const double[::1] weight
    cdef int[::1] first
    cdef readonly int count, sources, targets


@cython.final
cdef class Tables:
    cdef readonly Reals reals
    cdef Moves leaves, pairs, joins, links, corners, finals
    cdef readonly int nodes
    cdef readonly bint usable


@cython.final
cdef class Column:
    cdef readonly Tables tables
    cdef readonly int position
    cdef readonly double ending
    cdef double[::1] wanted, values
    cdef int[::1] lefts, first, cells
    cdef list starts

    @cython.locals(total=double, weight=double)
    cpdef double weight_of(self, int word) noexcept
    @cython.locals(weights='double[::1]', found=object)
    cpdef object weights(self)


@cython.final
cdef class Step:
    cdef Tables tables
    cdef Reals reals
    cdef bint failed
    cdef Floats rows, values
    cdef Ints nodes, cells
    cdef dict row_at
    cdef list free_rows, waiting
    cdef double[::1] by_pair

    @cython.locals(column=Column)
    cpdef Column begin(self)
    @cython.locals(column=Column, start=Column, row=int, scale=double, weight=double)
    cpdef Column after(self, Column last, int word, object check)
    cdef int _row(self, Column start) except -1
    cdef inline void _add(self, int at, double value) noexcept
    @cython.locals(target=int, node=int)
    cdef void _close(self, Moves moves, double[::1] values, int at) noexcept
    @cython.locals(goes_on=bint, cell=int, m=int)
    cdef int _keep(self, Column column, Column start, int row) except -1
    @cython.locals(rows='int[::1]', factor=double)
    cdef int _join(self, Column middle, int row) except -1
    cdef int _predict(self, Column column) except -1
    @cython.locals(place='int[::1]', lefts=Ints, first=Ints)
    cdef int _list_items(self, Column column) except -1
