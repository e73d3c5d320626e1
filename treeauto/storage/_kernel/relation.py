"""Pairs of numbers, indexed by the first."""

from __future__ import annotations

from treeauto.storage.vectors import Ints, filled


class Relation:
    """Number a is related to `to[start[a] : start[a + 1]]`, each once, in the order given.

    `pairs` holds a, b, a, b, ..., where 0 <= a < `firsts` and 0 <= b < `seconds`.
    """

    def __init__(self, pairs: Ints, firsts: int, seconds: int) -> None:
        self.start, self.to = filled(firsts + 2, 0), filled(pairs.size // 2, 0)
        self._sort(pairs, firsts, seconds)
        self._drop_repeats(firsts, seconds)

    def _sort(self, pairs: Ints, firsts: int, seconds: int) -> None:
        for i in range(0, pairs.size - 1, 2):
            if not (0 <= pairs.data[i] < firsts and 0 <= pairs.data[i + 1] < seconds):
                raise IndexError("a pair does not fit its relation")
            self.start[pairs.data[i] + 2] += 1
        for a in range(firsts):
            self.start[a + 2] += self.start[a + 1]
        for i in range(0, pairs.size - 1, 2):
            self.to[self.start[pairs.data[i] + 1]] = pairs.data[i + 1]
            self.start[pairs.data[i] + 1] += 1

    def _drop_repeats(self, firsts: int, seconds: int) -> None:
        seen_with, kept = filled(seconds, -1), 0
        for a in range(firsts):
            first, self.start[a] = self.start[a], kept
            for i in range(first, self.start[a + 1]):
                if seen_with[self.to[i]] != a:
                    seen_with[self.to[i]], self.to[kept] = a, self.to[i]
                    kept += 1
        self.start[firsts] = kept
