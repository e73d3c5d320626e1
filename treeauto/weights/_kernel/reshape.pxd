cimport cython

from treeauto.storage._kernel.forest cimport Forest
from treeauto.storage.vectors cimport Ints

cdef double INF


@cython.locals(step=int, start=Ints, left=Ints, right=Ints, entry=Ints, is_state=Ints)
cpdef Forest without_zeros(Forest forest, const double[::1] weights)

@cython.locals(
    start='int[::1]', parent='int[::1]', row='int[::1]', weight='double[::1]',
    root=int, link=int, step=int, node=int,
)
cpdef tuple contexts(
    Forest forest, const double[::1] weights, const double[::1] inside, list roots
)
