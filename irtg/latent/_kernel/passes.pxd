cimport cython
from libc cimport math

cdef double NOTHING
cdef int MOST_ROUNDS


@cython.final
cdef class BlockPasses:
    cdef const Py_ssize_t[::1] first_row, first_weight, row_left, row_right
    cdef const Py_ssize_t[::1] start, rule, left, right, bounds, cyclic, at
    cdef const double[::1] weights, factor
    cdef double[::1] inner, outer, pending, scale, sums, products, contexts, edge_uses, slopes
    cdef readonly object offsets, inside_vectors, outside_vectors, scales, uses, gradient

    @cython.locals(c=Py_ssize_t, node=Py_ssize_t, change=double)
    cpdef bint inside(self)
    @cython.locals(
        here=Py_ssize_t, size=Py_ssize_t, edge=Py_ssize_t, a=Py_ssize_t, b=Py_ssize_t,
        c=Py_ssize_t, left=Py_ssize_t, right=Py_ssize_t, rule=Py_ssize_t, w=Py_ssize_t,
        row=Py_ssize_t, rows=Py_ssize_t, first=Py_ssize_t, factor=double, x=double,
        s0=double, s1=double, s2=double, s3=double, top=double, total=double,
    )
    cdef double _gather(self, Py_ssize_t node) noexcept
    @cython.locals(root=Py_ssize_t, c=Py_ssize_t, node=Py_ssize_t, moved=double)
    cpdef void outside(self, list roots, bint counting)
    @cython.locals(
        here=Py_ssize_t, size=Py_ssize_t, edge=Py_ssize_t, a=Py_ssize_t, b=Py_ssize_t,
        c=Py_ssize_t, left=Py_ssize_t, right=Py_ssize_t, rule=Py_ssize_t, w=Py_ssize_t,
        row=Py_ssize_t, rows=Py_ssize_t, first=Py_ssize_t, factor=double, x=double,
        s0=double, s1=double, s2=double, s3=double, moved=double, uses=double,
    )
    cdef double _scatter(self, Py_ssize_t node, bint counting) noexcept
