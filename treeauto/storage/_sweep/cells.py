"""Inside and outside sums in plain numbers, on a chart that has room for every item."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

try:
    import cython
except ImportError:
    from treeauto.storage._sweep import uncompiled as cython

_LEAST, _GREATEST = 1e-100, 1e100  # as for `Reals`
_DRIFT = 1e30  # how far from 1 the greatest value of a width may get


class Cells:
    """`values` and `factors` have a row for each cell, by width and then by start.

    `values` is by node, and comes with what the words give. Node `order[k]`, with children first,
    has the links from `starts[k]` up to `starts[k + 1]` and the factor in column `columns[k]`.
    The first nodes take part in joins, and are also kept by start and stop, in `insides` and
    `outsides`. `joins` has rows of a parent and two children; other joins are the caller's.
    `weights` and `uses` are by link, followed by these joins.

    Values stay near 1 because each word counts `2 ** bits` times its weight. The outside pass
    turns `values` into outside weights, and `factors` into expected uses.
    """

    def __init__(
        self, edges: Any, weights: Any, columns: Any, values: Any, factors: Any, insides: Any
    ) -> None:
        order, starts, children, joins = edges
        length, joined = len(insides) - 1, insides.shape[2]
        if not (
            insides.shape[1] == length + 1
            and 2 * len(values) == 2 * len(factors) == length * (length + 1)
            and len(order) == len(columns) == len(starts) - 1 == values.shape[1] >= joined
            and len(children) + len(joins) == len(weights)
            and joins.shape[1] == 3
            and _within(order, 0, len(order))
            and _within(children, 0, len(order))
            and _within(joins, 0, joined)
            and _within(starts, 0, len(children) + 1)
            and _within(columns, -1, factors.shape[1])
        ):
            raise ValueError("the arrays of these cells do not fit together")
        self.order, self.starts, self.children, self.joins = edges
        self.weights, self.columns, self.values, self.factors = weights, columns, values, factors
        self.length, self.nodes, self.joined = length, len(order), joined
        self.first_join, self.edges, self.bits = len(children), len(weights), 0
        self.insides, self.outsides = insides, np.zeros(insides.shape)
        self.uses, self._cell = np.zeros(len(weights)), np.zeros(len(order))
        self._low = self._high = 1.0

    def inside(self, join: Callable[[int], object] | None) -> bool:
        """Say if all numbers fit. `join` adds to the `insides` of a width."""
        row, calls = 0, join is not None
        with cython.nogil:
            for width in range(1, self.length + 1):
                if calls and width > 1:
                    with cython.gil:
                        join(width)  # type: ignore[misc]
                self._high = 0.0
                for start in range(self.length - width + 1):
                    self._finish(start, start + width, row + start)
                row += self.length - width + 1
                if self._high > _DRIFT or 0 < self._high < 1 / _DRIFT:
                    self._rescale(width)
                if not (self._low >= _LEAST and self._high <= _GREATEST):
                    break
        return self._low >= _LEAST and self._high <= _GREATEST

    def _finish(self, start: int, stop: int, row: int) -> None:
        for edge in range(self.first_join, self.edges):
            parent = self.joins[edge - self.first_join, 0]
            self.insides[start, stop, parent] += self.weights[edge] * self._pairs(edge, start, stop)
        for node in range(self.joined):
            self.values[row, node] += self.insides[start, stop, node]
        low, high = self._low, self._high
        for k in range(self.nodes):
            value = self.values[row, self.order[k]]
            for link in range(self.starts[k], self.starts[k + 1]):
                value += self.weights[link] * self.values[row, self.children[link]]
            factor = self.factors[row, self.columns[k]] if self.columns[k] >= 0 else 1.0
            if value > 0 and factor > 0:
                low, high = min(low, min(value, value * factor)), max(high, value * factor)
            self.values[row, self.order[k]] = value * factor if factor > 0 else 0.0
        self._low, self._high = low, high
        for node in range(self.joined):
            self.insides[start, stop, node] = self.values[row, node]

    def _pairs(self, edge: int, start: int, stop: int) -> float:
        left, right = self.joins[edge - self.first_join, 1], self.joins[edge - self.first_join, 2]
        total = 0.0
        for split in range(start + 1, stop):
            total += self.insides[start, split, left] * self.insides[split, stop, right]
        return total

    def _rescale(self, widest: int) -> None:
        """Bring the greatest value of a width near 1, unless it is lost already."""
        if not self._high <= _GREATEST:
            return
        bits, row, low, high = int(-math.log2(self._high) / widest), 0, self._low, 0.0
        self.bits += bits
        for width in range(1, widest + 1):
            factor = math.ldexp(1.0, bits * width)
            for start in range(self.length - width + 1):
                for node in range(self.nodes):
                    if self.values[row, node] > 0:
                        value = self.values[row, node] * factor
                        self.values[row, node], low, high = value, min(low, value), max(high, value)
                for node in range(self.joined):
                    self.insides[start, start + width, node] *= factor
                row += 1
        self._low, self._high = low, high

    def outside(self, finals: Any, undo: Callable[[int], object] | None) -> float:
        """Return the total as it is kept. `undo` passes on the `outsides` of a width."""
        row, calls = len(self.values), undo is not None
        total = np.asarray(self.values)[row - 1, finals].sum()
        if not total:
            return 0.0
        np.asarray(self._cell)[finals] = 1 / total
        with cython.nogil:
            for width in range(self.length, 0, -1):
                row -= self.length - width + 1
                for start in range(self.length - width + 1):
                    self._undo(start, start + width, row + start)
                if calls and width > 1:
                    with cython.gil:
                        undo(width)  # type: ignore[misc]
        return float(total)

    def _undo(self, start: int, stop: int, row: int) -> None:
        """Complete a cell's outside weights, which then include the items' own factors."""
        for node in range(self.joined):
            self._cell[node] += self.outsides[start, stop, node]
        for k in range(self.nodes - 1, -1, -1):
            node = self.order[k]
            value = self.values[row, node]
            above, self._cell[node] = self._cell[node] if value > 0 else 0.0, 0.0
            if self.columns[k] >= 0:
                factor = self.factors[row, self.columns[k]]
                self.factors[row, self.columns[k]] = above * value
                above *= factor
            self.values[row, node] = above
            for link in range(self.starts[k], self.starts[k + 1]):
                flow = above * self.weights[link]
                self._cell[self.children[link]] += flow
                self.uses[link] += flow * self.values[row, self.children[link]]
        for node in range(self.joined):
            self.outsides[start, stop, node] = self.values[row, node]
        for edge in range(self.first_join, self.edges):
            self._undo_join(edge, start, stop)

    def _undo_join(self, edge: int, start: int, stop: int) -> None:
        join = edge - self.first_join
        left, right = self.joins[join, 1], self.joins[join, 2]
        flow = self.outsides[start, stop, self.joins[join, 0]] * self.weights[edge]
        self.uses[edge] += flow * self._pairs(edge, start, stop)
        for split in range(start + 1, stop):
            self.outsides[start, split, left] += flow * self.insides[split, stop, right]
            self.outsides[split, stop, right] += flow * self.insides[start, split, left]


def _within(numbers: Any, low: int, end: int) -> bool:
    return not numbers.size or bool(low <= numbers.min() and numbers.max() < end)
