"""Stands in for the module `cython` where the kernel is interpreted and Cython is absent."""

from contextlib import nullcontext

nogil = gil = nullcontext()
