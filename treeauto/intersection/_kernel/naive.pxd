from treeauto.intersection._kernel.chart cimport Chart

cpdef fill_naive(Chart chart)
cdef int _combine(Chart chart, int left, int right) except -1
