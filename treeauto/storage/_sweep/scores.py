"""Scores that depend on where an item is."""

from __future__ import annotations

import math
from array import array

from treeauto.storage._sweep.grammar import SpanGrammar


class SpanScores:
    """The item of node v from i to j gains `logs[(i * (length + 1) + j) * width + columns[v]]`.

    A node whose column is -1 gains nothing. Sweeps solve cycles and empty strings once for all
    places, so the scores there must be 0.
    """

    def __init__(
        self, grammar: SpanGrammar, length: int, columns: array[int], logs: memoryview
    ) -> None:
        self.grammar, self.length, self.columns, self.logs = grammar, length, columns, logs
        self.width = len(logs) // (length + 1) ** 2
        if len(columns) != grammar.nodes or max(columns, default=-1) >= self.width or length < 0:
            raise ValueError("these scores do not fit the grammar and the input")

    def log(self, node: int, start: int, stop: int) -> float:
        if not (0 <= node < self.grammar.nodes and 0 <= start <= stop <= self.length):
            raise IndexError("there is no such item")
        return self.factor(node, start, stop, False)

    def forbids(self) -> bool:
        i = 0
        while i < len(self.logs) and self.logs[i] > -1.7e308:
            i += 1
        return i < len(self.logs)

    def factor(self, node: int, start: int, stop: int, plain: bool) -> float:
        """Return a logarithm, or a plain number as `Reals.from_logs` makes it."""
        log, cell = 0.0, start
        if self.columns[node] >= 0:
            log = self.logs[(cell * (self.length + 1) + stop) * self.width + self.columns[node]]
        if not plain:
            return log
        return math.exp(min(max(log, -700.0), 700.0)) if log > -1.7e308 else 0.0
