cimport cython

from treeauto.intersection._kernel cimport rows
from treeauto.intersection._kernel.estimates cimport Estimates
from treeauto.intersection._kernel.scored cimport ScoredChart
from treeauto.storage.vectors cimport Ints


cdef class AStarChart(ScoredChart):
    cdef Estimates estimates
    cdef Ints waiting
    cdef double floor, top_goal

    cdef select(self, int cell)
    cdef int _wait(self, int cell, int row) except -1
    @cython.locals(score=double)
    cdef double _merit(self, int row) except? -1
    @cython.locals(row=int, kept=int)
    cdef bint resume(self) except -1
