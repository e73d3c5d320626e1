"""The columns of a forest, for interpreted code and for NumPy."""

from __future__ import annotations

from array import array
from typing import NamedTuple


class Arrays(NamedTuple):
    """Buffers of 32-bit integers, which `Forest` explains."""

    start: array[int]
    left: array[int]
    right: array[int]
    entry: array[int]
    is_state: array[int]
