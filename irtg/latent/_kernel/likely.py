"""Finds the likely edges of a sentence under a small grammar of unary and binary rules."""

from __future__ import annotations

from array import array
from typing import Any

from treeauto.storage.vectors import Ints


class LikelyEdges:
    """Inside and outside on plain probabilities, for a `grammar` as `Coarse` lays it out.

    `words[i * states + q]` is the weight of word i under the state q. With n words, the item of q
    from i to j is numbered `(i * (n + 1) + j) * states + q`. Its inside weight is kept twice, at
    `by_start[(i * states + q) * (n + 1) + j]` and `by_end[(j * states + q) * (n + 1) + i]`, so
    that a sum over split points reads adjacent numbers. Outside weights arrive in the same way.
    """

    def __init__(self, grammar: Any, words: Any) -> None:
        grammar.check()
        self.states = grammar.states
        self.first_pair, self.pair_right = grammar.first_pair, grammar.pair_right
        self.first_use, self.use = grammar.first_use, grammar.use
        self.first_rule, self.weight = grammar.first_rule, grammar.weight
        self.parent, self.left, self.right = grammar.parent, grammar.left, grammar.right
        self.chain_top, self.chain_bottom = grammar.chain_top, grammar.chain_bottom
        self.chain_weight, self.final = grammar.chain_weight, grammar.final
        self.words, self.width = words, len(words) // self.states + 1
        if self.width < 2:
            raise ValueError("there is no word")
        rows = self.width * self.states
        self.by_start = array("d", [0.0]) * (rows * self.width)
        self.by_end = array("d", [0.0]) * (rows * self.width)
        # The ends of the items with one start and state, and their starts, lie in these ranges.
        self.first_end, self.last_end = array("i", [self.width]) * rows, array("i", [-1]) * rows
        self.first_start, self.last_start = array("i", [self.width]) * rows, array("i", [-1]) * rows
        self.least, self.greatest = 1.0, 0.0  # of the inside weights
        self.direct = array("d", [0.0]) * (self.states)
        self.closed = array("d", [0.0]) * (self.states)

    def inside(self, j: int) -> float:
        """Make the items that end at j, for j = 1, 2, ... Return the weight up to there."""
        if not 0 < j < self.width:
            raise ValueError("there is no such position")
        for i in range(j - 1, -1, -1):
            self._join(i, j)
            for q in range(self.states):
                self.closed[q] = self.direct[q]
            for c in range(len(self.chain_top)):
                below = self.direct[self.chain_bottom[c]]
                self.closed[self.chain_top[c]] += self.chain_weight[c] * below
            for q in range(self.states):
                if self.closed[q] > 0:
                    self.least = min(self.least, self.closed[q])
                    self.greatest = max(self.greatest, self.closed[q])
                    starting, ending = i * self.states + q, j * self.states + q
                    self.by_start[starting * self.width + j] = self.closed[q]
                    self.by_end[ending * self.width + i] = self.closed[q]
                    self.first_end[starting] = min(self.first_end[starting], j)
                    self.last_start[ending] = max(self.last_start[ending], i)
                    self.last_end[starting], self.first_start[ending] = j, i
        self.total = 0.0
        for q in range(self.states):
            self.total += self.final[q] * self.closed[q]
        return self.total

    def _join(self, i: int, j: int) -> None:
        for q in range(self.states):
            self.direct[q] = self.words[i * self.states + q] if j == i + 1 else 0.0
        for q in range(self.states):
            starting = i * self.states + q
            first, last = self.first_end[starting], self.last_end[starting]
            if last < 0:
                continue
            for pair in range(self.first_pair[q], self.first_pair[q + 1]):
                ending = j * self.states + self.pair_right[pair]
                low, high = max(first, self.first_start[ending]), min(last, self.last_start[ending])
                if low > high:
                    continue
                total, a, b = 0.0, starting * self.width, ending * self.width
                for k in range(low, high + 1):
                    total += self.by_start[a + k] * self.by_end[b + k]
                for use in range(self.first_use[pair], self.first_use[pair + 1]):
                    rule = self.use[use]
                    self.direct[self.parent[rule]] += self.weight[rule] * total

    def edges(self, threshold: float) -> array[int]:
        """List the edges that are used more often than `threshold`, as (item, rule, left, right).

        An absent child is -1, and so is the rule of an item that is just a word. Items far below
        the threshold pass nothing on.
        """
        self.from_start = array("d", [0.0]) * (len(self.by_start))
        self.from_end = array("d", [0.0]) * (len(self.by_start))
        found = Ints()
        for q in range(self.states):
            self.from_start[q * self.width + self.width - 1] = self.final[q] / self.total
        for length in range(self.width - 1, 0, -1):
            for i in range(self.width - length):
                j = i + length
                for q in range(self.states):
                    self.closed[q] = self.direct[q] = (
                        self.from_start[(i * self.states + q) * self.width + j]
                        + self.from_end[(j * self.states + q) * self.width + i]
                    )
                for c in range(len(self.chain_top)):
                    above = self.direct[self.chain_top[c]]
                    self.closed[self.chain_bottom[c]] += self.chain_weight[c] * above
                for q in range(self.states):
                    inner = self.by_start[(i * self.states + q) * self.width + j]
                    if inner * self.closed[q] > 0.1 * threshold:
                        self._split(i, j, q, threshold, found)
        return found.to_array()

    def _split(self, i: int, j: int, q: int, threshold: float, found: Ints) -> None:
        states, width = self.states, self.width
        cell = (i * width + j) * states
        if j == i + 1 and self.closed[q] * self.words[i * states + q] > threshold:
            found.push_pair(cell + q, -1)
            found.push_pair(-1, -1)
        for rule in range(self.first_rule[q], self.first_rule[q + 1]):
            left, right = self.left[rule], self.right[rule]
            above, starting = self.closed[q] * self.weight[rule], i * states + left
            if right < 0:
                if above * self.by_start[starting * width + j] > threshold:
                    found.push_pair(cell + q, rule)
                    found.push_pair(cell + left, -1)
                continue
            ending = j * states + right
            low = max(self.first_end[starting], self.first_start[ending])
            for k in range(low, min(self.last_end[starting], self.last_start[ending]) + 1):
                a, b = starting * width + k, ending * width + k
                self.from_start[a] += above * self.by_end[b]
                self.from_end[b] += above * self.by_start[a]
                if above * self.by_start[a] * self.by_end[b] > threshold:
                    found.push_pair(cell + q, rule)
                    found.push_pair(
                        (i * width + k) * states + left, (k * width + j) * states + right
                    )
