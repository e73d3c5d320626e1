"""Growable vectors of 32-bit integers, and a table that numbers tuples of them."""

from __future__ import annotations

from array import array
from collections.abc import Iterable


def filled(count: int, value: int) -> array[int]:
    return array("i", [value]) * count


_NOTHING = filled(1, 0)
_spare: list[array[int]] = []


class Ints:
    """The first `size` cells of `data`; the rest is undefined. Hold no copy of `data` while the
    vector grows."""

    def __init__(self, values: Iterable[int] = ()) -> None:
        self._array = filled(64, 0)
        self.data = self._array
        self.capacity = 64
        self.size = 0
        for value in values:
            self.push(value)

    def reserve(self, extra: int) -> None:
        """Make room for `extra` more values."""
        if extra > self.capacity - self.size:
            extra = min(extra, 1_000_000_001)
            times = max(2, 1 + (self.size + extra - 1) // self.capacity)
            if self.capacity > 1_000_000_000 // times:
                raise MemoryError("a kernel vector would pass a billion entries")
            self.data = _NOTHING  # an array can grow in place only while nothing views it
            try:
                self._array *= times
            finally:
                self.data = self._array
            self.capacity *= times

    def borrow(self) -> None:
        """Take over memory that `give_back` has left, since fresh pages are slow to get."""
        if _spare and self.size == 0:
            self._array = _spare.pop()
            self.data, self.capacity = self._array, len(self._array)

    def give_back(self) -> None:
        """Empty the vector."""
        if len(_spare) < 16 and self.capacity + sum(map(len, _spare)) <= 16_000_000:
            _spare.append(self._array)
        self._array = filled(1, 0)
        self.data, self.capacity, self.size = self._array, 1, 0

    def push(self, value: int) -> None:
        if self.size == self.capacity:
            self.reserve(1)
        self.data[self.size] = value
        self.size += 1

    def push_pair(self, first: int, second: int) -> None:
        self.push(first)
        self.push(second)

    def extend(self, count: int) -> int:
        """Append `count` undefined values, and return the index of the first."""
        if count > self.capacity - self.size:
            self.reserve(count)
        self.size += count
        return self.size - count

    def pad(self, size: int, value: int) -> None:
        """Append `value` until there are at least `size` values."""
        if size > self.size:
            self.reserve(size - self.size)
            for i in range(self.size, size):
                self.data[i] = value
            self.size = size

    def get(self, index: int) -> int:
        if not 0 <= index < self.size:
            raise IndexError(f"no value has the index {index}")
        return self.data[index]

    def to_array(self) -> array[int]:
        return self._array[: self.size]


class Tuples:
    """Numbers distinct tuples from 0. Tuple t is `values[start[t] : start[t + 1]]`.

    To look one up, write it into `draft` and call `intern`.
    """

    def __init__(self) -> None:
        self.draft = Ints()
        self.values = Ints()
        self.start = Ints([0])
        self.count = 0
        # Open addressing, at most half full: slot i is (hash, tuple or -1) at 2 * i.
        self._slots = filled(2 * 64, -1)
        self._mask = 63

    def intern(self) -> int:
        """Return the number of the tuple in `draft`, and clear the draft."""
        size = self.draft.size
        self.draft.size = 0
        mixed = size
        for i in range(size):
            mixed = (mixed ^ (self.draft.data[i] & 0x7FFFFFFF)) * 0x5BD1E995
            mixed = (mixed ^ (mixed >> 23)) & 0x7FFFFFFF
        slot = mixed & self._mask
        while self._slots[2 * slot + 1] >= 0:
            if self._slots[2 * slot] == mixed and self._is_draft(self._slots[2 * slot + 1], size):
                return self._slots[2 * slot + 1]
            slot = (slot + 1) & self._mask
        self._slots[2 * slot] = mixed
        self._slots[2 * slot + 1] = self.count
        for i in range(size):
            self.values.push(self.draft.data[i])
        self.start.push(self.values.size)
        self.count += 1
        if 2 * self.count > self._mask:
            self._grow()
        return self.count - 1

    def number(self, values: Iterable[int]) -> int:
        for value in values:
            self.draft.push(value)
        return self.intern()

    def get(self, number: int) -> tuple[int, ...]:
        if not 0 <= number < self.count:
            raise IndexError(f"no tuple has the number {number}")
        first, end = self.start.data[number], self.start.data[number + 1]
        return tuple([self.values.data[i] for i in range(first, end)])

    def _is_draft(self, number: int, size: int) -> bool:
        first = self.start.data[number]
        if self.start.data[number + 1] - first != size:
            return False
        same = 0
        while same < size and self.values.data[first + same] == self.draft.data[same]:
            same += 1
        return same == size

    def _grow(self) -> None:
        old, count = self._slots, self._mask + 1
        self._slots = filled(4 * count, -1)
        self._mask = 2 * count - 1
        for i in range(count):
            if old[2 * i + 1] >= 0:
                slot = old[2 * i] & self._mask
                while self._slots[2 * slot + 1] >= 0:
                    slot = (slot + 1) & self._mask
                self._slots[2 * slot] = old[2 * i]
                self._slots[2 * slot + 1] = old[2 * i + 1]
