"""Vectors of floats."""

from __future__ import annotations

from array import array


def floats(count: int, value: float) -> array[float]:
    return array("d", [value]) * count


class Floats:
    """The first `size` cells of `data`. Growing replaces `data`, so hold no old copy of it."""

    def __init__(self) -> None:
        self._array = floats(64, 0.0)
        self.data = self._array
        self.capacity = 64
        self.size = 0

    def push(self, value: float) -> None:
        if self.size == self.capacity:
            self._array = self._array * 2
            self.data = self._array
            self.capacity *= 2
        self.data[self.size] = value
        self.size += 1

    def to_array(self) -> array[float]:
        return self._array[: self.size]
