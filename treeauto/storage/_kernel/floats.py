"""Vectors of floats."""

from __future__ import annotations

from array import array


def floats(count: int, value: float) -> array[float]:
    return array("d", [value]) * count


_NOTHING = floats(1, 0.0)


class Floats:
    """The first `size` cells of `data`. Growing replaces `data`, so hold no old copy of it."""

    def __init__(self) -> None:
        self._array = floats(64, 0.0)
        self.data = self._array
        self.capacity = 64
        self.size = 0

    def push(self, value: float) -> None:
        if self.size == self.capacity:
            self._grow(self.size + 1)
        self.data[self.size] = value
        self.size += 1

    def pad(self, size: int, value: float) -> None:
        """Append `value` until there are at least `size` values."""
        if size > self.capacity:
            self._grow(size)
        for i in range(self.size, size):
            self.data[i] = value
        self.size = max(self.size, size)

    def _grow(self, size: int) -> None:
        times = max(2, 1 + (size - 1) // self.capacity)
        self.data = _NOTHING  # an array can grow in place only while nothing views it
        try:
            self._array *= times
        finally:
            self.data = self._array
        self.capacity *= times

    def to_array(self) -> array[float]:
        return self._array[: self.size]
