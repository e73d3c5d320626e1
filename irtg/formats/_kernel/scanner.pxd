cimport cython

from treeauto.storage.vectors cimport Ints, Tuples

cdef double _LEAST, _GREATEST


@cython.final
cdef class Images:
    cdef readonly Ints starts, code, production, at, arities, first_use, term_of
    cdef readonly list names
    cdef readonly bint linear
    cdef dict numbers

    @cython.locals(same=bint, size=int, i=int)
    cdef bint are_equal(self, int one, int other) noexcept


@cython.final
cdef class Scanner:
    cdef readonly dict images, states, finals
    cdef readonly list labels
    cdef readonly object weights
    cdef readonly Ints parents, starts, children, at, first, repeats, suspects
    cdef str _text
    cdef Py_ssize_t _end, _here
    cdef object _one
    cdef dict _first_of
    cdef Tuples _rules
    cdef Ints _rule_at, _open, _variables

    cpdef Py_ssize_t run(self, Py_ssize_t start, int most) except -2
    cdef inline Py_UCS4 _peek(self, int ahead) noexcept
    @cython.locals(sign=Py_UCS4, end=Py_ssize_t)
    cdef bint _skip(self) except -1
    cdef inline bint _takes(self, Py_UCS4 sign) except -1
    @cython.locals(sign=Py_UCS4, end=Py_ssize_t)
    cdef str _name(self, bint in_term)
    @cython.locals(state=int)
    cdef int _state(self, bint is_parent) except -2
    @cython.locals(is_first=bint, is_number=bint)
    cdef bint _production(self) except -1
    cdef int _compare(self, int number, int first) except -1
    cdef inline int _rank(self, int number) noexcept
    cdef int _earliest_like(self, int number) except -1
    @cython.locals(weight=double)
    cdef bint _weight(self, int number) except -1
    @cython.locals(images=Images)
    cdef bint _image(self, int number) except -1
    cdef bint _term(self, Images images, int number) except -1
    @cython.locals(symbol=object)
    cdef int _symbol(self, Images images, str name, int number) except? -2000000000
    cdef int _check(self, Images images, int symbol, int arity, int number) except -1
