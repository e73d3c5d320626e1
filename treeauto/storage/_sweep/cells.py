"""The work within each cell of a chart that is kept as one dense array."""

from __future__ import annotations

import math
from typing import Any

try:
    import cython
except ImportError:
    from treeauto.storage._sweep import uncompiled as cython  # type: ignore[no-redef]

_LEAST, _GREATEST = 1e-100, 1e100  # as for `Reals`


class Cells:
    """Follows the links of all cells of one width, in plain numbers.

    `values` and `outsides` are indexed by start, stop and node. `order` lists the nodes with
    children first, and node `order[k]` has the links from `starts[k]` up to `starts[k + 1]`.
    Its factor is in the column `columns[k]` of `factors`, which has a row for each cell, by width
    and then by start. `shares` is like `values`, but by column. `uses` is by link.
    """

    def __init__(self, links: Any, weights: Any, columns: Any, values: Any, factors: Any) -> None:
        self.order, self.starts, self.children = links
        self.weights, self.columns, self.values, self.factors = weights, columns, values, factors
        self.length, self.nodes = values.shape[0] - 1, values.shape[2]
        self.fits, self.highest, self._turned = True, 0.0, False
        order, starts, children = links
        if not (
            values.shape[1] == self.length + 1
            and 2 * len(factors) == self.length * (self.length + 1)
            and len(order) == len(columns) == len(starts) - 1 == self.nodes
            and len(children) == len(weights)
            and _within(order, 0, self.nodes)
            and _within(children, 0, self.nodes)
            and _within(starts, 0, len(children) + 1)
            and _within(columns, -1, factors.shape[1])
        ):
            raise ValueError("the arrays of these cells do not fit together")

    def _first_row(self, width: int) -> int:
        if not 0 < width <= self.length:
            raise IndexError(f"no cell has the width {width}")
        return (width - 1) * (2 * self.length + 2 - width) // 2

    def finish(self, width: int) -> None:
        """Complete cells that have what words and joins give them, and find their `highest`."""
        row, self.highest = self._first_row(width), 0.0
        with cython.nogil:
            for start in range(self.length - width + 1):
                self._finish(start, start + width, row + start)

    def _finish(self, start: int, stop: int, row: int) -> None:
        low, high = 1.0, 0.0
        for k in range(self.nodes):
            value = self.values[start, stop, self.order[k]]
            for link in range(self.starts[k], self.starts[k + 1]):
                value += self.weights[link] * self.values[start, stop, self.children[link]]
            if value > 0:
                low = min(low, value)
                if self.columns[k] >= 0:
                    value *= self.factors[row, self.columns[k]]
                if value > 0:
                    low, high = min(low, value), max(high, value)
                self.values[start, stop, self.order[k]] = value
        self.fits = self.fits and low >= _LEAST and high <= _GREATEST
        self.highest = max(self.highest, high)

    def rescale(self, widest: int, bits: int) -> bool:
        """Multiply the cells up to a width by `2 ** bits` for each word. Say if they still fit."""
        self._first_row(widest)
        for width in range(1, widest + 1):
            factor = math.ldexp(1.0, min(max(bits * width, -700), 700))
            for start in range(self.length - width + 1):
                for node in range(self.nodes):
                    if self.values[start, start + width, node] > 0:
                        value = self.values[start, start + width, node] * factor
                        self.fits &= _LEAST <= value <= _GREATEST
                        self.values[start, start + width, node] = value
        return self.fits

    def turn(self, outsides: Any, shares: Any, uses: Any) -> None:
        """Take the arrays of the outside pass."""
        places = self.length + 1
        if (outsides.shape, shares.shape, len(uses)) != (
            (places, places, self.nodes),
            (places, places, self.factors.shape[1]),
            len(self.weights),
        ):
            raise ValueError("these arrays are not those of these cells")
        self.outsides, self.shares, self.uses, self._turned = outsides, shares, uses, True

    def undo(self, width: int) -> None:
        """Complete the outside weights of cells, which then include the items' own factors."""
        row = self._first_row(width)
        if not self._turned:
            raise ValueError("the outside pass has not begun")
        with cython.nogil:
            for start in range(self.length - width + 1):
                self._undo(start, start + width, row + start)

    def _undo(self, start: int, stop: int, row: int) -> None:
        for k in range(self.nodes - 1, -1, -1):
            node = self.order[k]
            value = self.values[start, stop, node]
            above = self.outsides[start, stop, node] if value > 0 else 0.0
            if self.columns[k] >= 0:
                self.shares[start, stop, self.columns[k]] = above * value
                above *= self.factors[row, self.columns[k]]
            self.outsides[start, stop, node] = above
            for link in range(self.starts[k], self.starts[k + 1]):
                flow, child = above * self.weights[link], self.children[link]
                self.outsides[start, stop, child] += flow
                self.uses[link] += flow * self.values[start, stop, child]


def _within(numbers: Any, low: int, end: int) -> bool:
    return not len(numbers) or bool(low <= numbers.min() and numbers.max() < end)
