cimport cython

from treeauto.storage.vectors cimport Ints


@cython.final
cdef class LikelyEdges:
    cdef Py_ssize_t states, width
    cdef double total
    cdef readonly double least, greatest
    cdef const Py_ssize_t[::1] first_pair, pair_right, first_use, use, first_rule
    cdef const Py_ssize_t[::1] parent, left, right, chain_top, chain_bottom
    cdef const double[::1] weight, chain_weight, final, words
    cdef double[::1] by_start, by_end, from_start, from_end, direct, closed
    cdef int[::1] first_end, last_end, first_start, last_start

    @cython.locals(i=Py_ssize_t, q=Py_ssize_t, c=Py_ssize_t, starting=Py_ssize_t, ending=Py_ssize_t)
    cpdef double inside(self, Py_ssize_t j)
    @cython.locals(
        q=Py_ssize_t, starting=Py_ssize_t, ending=Py_ssize_t, first=int, last=int, low=int,
        high=int, pair=Py_ssize_t, a=Py_ssize_t, b=Py_ssize_t, k=Py_ssize_t, use=Py_ssize_t,
        rule=Py_ssize_t, total=double,
    )
    cdef void _join(self, Py_ssize_t i, Py_ssize_t j) noexcept
    @cython.locals(
        found=Ints, q=Py_ssize_t, length=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t, c=Py_ssize_t
    )
    cpdef object edges(self, double threshold)
    @cython.locals(
        cell=Py_ssize_t, rule=Py_ssize_t, left=Py_ssize_t, right=Py_ssize_t, starting=Py_ssize_t,
        ending=Py_ssize_t, low=Py_ssize_t, k=Py_ssize_t, a=Py_ssize_t, b=Py_ssize_t, above=double,
    )
    cdef void _split(self, Py_ssize_t i, Py_ssize_t j, Py_ssize_t q, double threshold, Ints found)
