cimport cython

from treeauto.storage._kernel.forest cimport Forest
from treeauto.storage.vectors cimport Ints


@cython.locals(
    entries=object, entry='int[::1]', newest='int[::1]', rows=Ints, nodes=Ints, owner=int,
)
cpdef tuple anchored(Forest forest)
