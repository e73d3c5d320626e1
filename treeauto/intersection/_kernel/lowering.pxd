cimport cython

from treeauto.storage._kernel.relation cimport Relation
from treeauto.storage.vectors cimport Ints

cdef int _UNKNOWN, _NEVER


@cython.final
cdef class Codes:
    cdef Ints starts, items

    cpdef int add(self, tuple code) except -1


@cython.final
cdef class Lowering:
    cdef readonly object terms
    cdef readonly Codes codes
    cdef object _lowered
    cdef const int[::1] _starts, _code, _arities, _terms_of_rules
    cdef int[::1] _op_at, _code_of
    cdef Ints _ops, _open
    cdef Relation _anchored

    @cython.locals(fits=bint)
    cdef bint _in_bounds(self) noexcept
    @cython.locals(numbers='int[::1]', found=object)
    cpdef object codes_of(self, const int[::1] terms)
    @cython.locals(symbol=int, done=int)
    cdef int _write(self, int term) except -2
    cdef inline int _lower(self, int symbol) except -2
    @cython.locals(pairs=Ints, i=int, none=int, k=int)
    cpdef int anchor(self, const int[::1] terms) except -1
    @cython.locals(has='int[::1]', symbol=int, i=int, found=list)
    cpdef object rules_with(self, set constants)
