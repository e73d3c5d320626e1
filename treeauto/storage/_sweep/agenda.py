"""A set of small numbers that gives them back from the lowest up."""

from __future__ import annotations

from treeauto.storage.vectors import Ints, filled


class Agenda:
    """A tree of bit sets, 16 bits an integer, whose level l starts at `_levels[l]` in `_bits`.

    Level 0 has a bit for each number, and any other for each integer below that is not 0. No
    integer before `_low` has a number.
    """

    def __init__(self, size: int) -> None:
        self._levels, total, count = Ints(), 0, size + 1
        while count > 1 or total == 0:
            count = (count + 15) >> 4
            self._levels.push(total)
            total += count
        self._bits, self._low = filled(total, 0), 0
        self._places = filled(19, 0)  # the 16 powers of 2 differ modulo 19
        for place in range(16):
            self._places[(1 << place) % 19] = place

    def add(self, number: int) -> None:
        self._low = min(self._low, number >> 4)
        for level in range(self._levels.size):
            at = self._levels.data[level] + (number >> 4)
            before = self._bits[at]
            self._bits[at] = before | 1 << (number & 15)
            if before:
                return
            number >>= 4

    def pop(self) -> int:
        """Remove the lowest number and return it, or -1."""
        if self._bits[self._low] == 0:
            if self._bits[self._levels.data[self._levels.size - 1]] == 0:
                return -1
            self._low = 0
            for level in range(self._levels.size - 1, 0, -1):
                self._low = 16 * self._low + self._lowest(self._levels.data[level] + self._low)
        number, index = 16 * self._low + self._lowest(self._low), self._low
        for level in range(self._levels.size):
            at = self._levels.data[level] + index
            self._bits[at] &= self._bits[at] - 1
            if self._bits[at]:
                break
            index >>= 4
        return number

    def _lowest(self, at: int) -> int:
        return self._places[(self._bits[at] & -self._bits[at]) % 19]
