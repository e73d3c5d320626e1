"""Lets vectors grow in code that runs without the GIL, which is taken only to get memory."""

from __future__ import annotations

from treeauto.storage._kernel.floats import Floats
from treeauto.storage.vectors import Ints

try:
    import cython
except ImportError:
    from treeauto.storage._sweep import uncompiled as cython


def reserve_ints(vector: Ints, extra: int) -> None:
    if extra > vector.capacity - vector.size:
        with cython.gil:
            vector.reserve(extra)


def reserve_floats(vector: Floats, extra: int) -> None:
    if extra > vector.capacity - vector.size:
        with cython.gil:
            vector._grow(vector.size + extra)


def push(vector: Ints, value: int) -> None:
    if vector.size == vector.capacity:
        reserve_ints(vector, 1)
    vector.data[vector.size] = value
    vector.size += 1


def pad(vector: Floats, size: int, value: float) -> None:
    reserve_floats(vector, size - vector.size)
    for i in range(vector.size, size):
        vector.data[i] = value
    vector.size = max(vector.size, size)
