cimport cython

from treeauto.storage._kernel.floats cimport Floats
from treeauto.storage.vectors cimport Ints

cdef int reserve_ints(Ints vector, int extra) except -1 nogil
cdef int reserve_floats(Floats vector, Py_ssize_t extra) except -1 nogil
cdef int push(Ints vector, int value) except -1 nogil
@cython.locals(i=Py_ssize_t)
cdef int pad(Floats vector, Py_ssize_t size, double value) except -1 nogil
