cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.intersection._kernel.chart cimport Chart
from treeauto.storage._kernel.forest cimport Forest
from treeauto.storage.vectors cimport Ints


@cython.final
cdef class Trimmed:
    cdef readonly Forest forest
    cdef readonly object finals, nodes, cells, factors
    cdef int[::1] _number
    cdef int _items, _steps

    @cython.locals(root=int)
    cdef int _take(self, Chart chart, int entries, bint partial) except -1
    @cython.locals(swept=int, item=int, count=int, late=Ints)
    cdef int _mark(self, Chart chart) except -1
    @cython.locals(
        start='int[::1]', left='int[::1]', right='int[::1]', entry='int[::1]', is_state='int[::1]',
        nodes='int[::1]', cells='int[::1]', factors='int[::1]', at=int,
    )
    cdef Forest _copy(self, Chart chart, int entries)
