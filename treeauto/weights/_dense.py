"""Inside and outside sums by matrix products, for grammars that have most of their possible rules.

The cells of one width are joined together: first each pair of child nodes is summed over the
split points, and then the rules are applied to these sums.
"""

from __future__ import annotations

import math
from array import array
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from treeauto.storage._sweep.cells import Cells
from treeauto.storage._sweep.chart import SpanRules
from treeauto.storage._sweep.grammar import SpanGrammar
from treeauto.values._limits import budget

LEAST_DENSITY = 1 / 8  # the share of the possible binary edges that must be there
LONGEST = 200  # words; the time is cubic even where few cells have items
_RANGE = 230.0  # of logarithms whose numbers fit, as in `Reals`
_DRIFT = 1e20  # how far from 1 the greatest value of a width may get


class Sums(NamedTuple):
    """The log total, and the expected uses by edge and by start, stop and column."""

    log_total: float
    edges: NDArray[Any]
    spans: NDArray[Any]


class _Layout:
    """Numbers the nodes anew, so that the parents, left and right children of joins are ranges."""

    def __init__(self, grammar: SpanGrammar) -> None:
        target, left, right, word = (
            np.asarray(part) for part in (grammar.target, grammar.left, grammar.right, grammar.word)
        )
        self.joins = np.flatnonzero(right >= 0)
        roles = np.zeros((3, grammar.nodes), bool)
        for role, nodes in zip(roles, (target, left, right), strict=True):
            role[nodes[self.joins]] = True
        self.number = number = np.argsort(np.lexsort(~roles[::-1])).astype(np.intc)
        self.ranges = [
            slice(min(ns, default=0), max(ns, default=-1) + 1)
            for ns in (number[role].tolist() for role in roles)
        ]
        self.shape = tuple(part.stop - part.start for part in self.ranges)
        self.places = np.zeros(len(self.joins), np.intp)
        for nodes, part in zip((target, left, right), self.ranges, strict=True):
            self.places *= part.stop - part.start
            self.places += number[nodes[self.joins]] - part.start
        unary = np.flatnonzero((left >= 0) & (right < 0))
        self.unary = unary[np.argsort(target[unary], kind="stable")]
        starts = np.searchsorted(target[self.unary], np.arange(grammar.nodes + 1))
        self.links = number, starts.astype(np.intc), number[left[self.unary]]
        leaves = np.flatnonzero(word >= 0)
        self.leaves = leaves[np.argsort(word[leaves], kind="stable")]
        self.leaf_words, self.leaf_nodes = word[self.leaves], number[target[self.leaves]]
        self.finals = number[grammar.finals]


def dense_sums(
    rules: SpanRules,
    words: array[int],
    logs: NDArray[Any],
    columns: NDArray[Any],
    spans: NDArray[Any] | None,
) -> Sums | None:
    """Return None unless the grammar is dense, all numbers fit, and there is a run.

    `logs` is by edge, and `columns` gives each node its last index in `spans`, or -1.
    """
    grammar, length = rules.grammar, len(words)
    if not grammar.acyclic or grammar.empty_edges.size or length > LONGEST:
        return None
    if _Layout not in rules.derived:
        rules.derived[_Layout] = _Layout(grammar)
    layout = rules.derived[_Layout]
    if not 0 < LEAST_DENSITY * math.prod(layout.shape) <= len(layout.joins):
        return None
    if 2 * (length + 1) ** 2 * grammar.nodes > budget().steps:
        return None
    widths, starts = np.nonzero(np.tri(length, dtype=bool)[::-1])
    if spans is None:
        columns, scores = np.full(grammar.nodes, -1, np.intc), np.zeros((len(starts), 0))
    else:
        scores = spans[starts, starts + widths + 1]
    if not (_fits(logs) and _fits(scores)):
        return None
    dense = _Pass(layout, words, np.exp(logs), columns, np.exp(scores, out=scores))
    return dense.outside() if dense.inside() else None


def _fits(logs: NDArray[Any]) -> bool:
    if logs.min(initial=0) < -_RANGE and ((logs < -_RANGE) & (logs > -np.inf)).any():
        return False
    return bool(logs.max(initial=0) <= _RANGE)


class _Pass:
    """Values stay near 1 because each word counts `2 ** bits` times its weight."""

    def __init__(
        self,
        layout: _Layout,
        words: array[int],
        weights: NDArray[Any],
        columns: NDArray[Any],
        factors: NDArray[Any],
    ) -> None:
        self.layout, self.weights, self.length, self.bits = layout, weights, len(words), 0
        self.values = np.zeros((self.length + 1, self.length + 1, len(layout.number)))
        self.cells = Cells(layout.links, weights[layout.unary], columns, self.values, factors)
        joins = np.bincount(layout.places, weights[layout.joins], math.prod(layout.shape))
        self.joins, self.columns = joins.reshape(layout.shape[0], -1), factors.shape[1]
        firsts, ends = (layout.leaf_words.searchsorted(words, side) for side in ("left", "right"))
        self.positions = np.repeat(np.arange(self.length), ends - firsts)
        self.leaves = np.concatenate(list(map(np.arange, firsts, ends)))
        self.leaf_items = self.positions, self.positions + 1, layout.leaf_nodes[self.leaves]

    def _views(self, chart: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        """Index the parents by width and start, and the children by width, start and split.

        Only what is within the input may be used: the rest lies outside of the array.
        """
        (row, cell, node), n = chart.strides, self.length
        parents, lefts, rights = (chart[:, :, part] for part in self.layout.ranges)
        return (
            as_strided(parents, (n + 1, n, parents.shape[2]), (cell, row + cell, node)),
            as_strided(lefts, (n + 1, n, n, lefts.shape[2]), (0, row + cell, cell, node)),
            as_strided(rights, (n + 1, n, n, rights.shape[2]), (cell, row + cell, row, node)),
        )

    def inside(self) -> bool:
        n, cells, limits = self.length, self.cells, budget()
        parents, lefts, rights = self._views(self.values)
        np.add.at(self.values, self.leaf_items, self.weights[self.layout.leaves[self.leaves]])
        for width in range(1, n + 1):
            limits.check_time()
            if width > 1:
                count, at = n + 1 - width, np.s_[width, : n + 1 - width, 1:width]
                pairs = lefts[at].transpose(0, 2, 1) @ rights[at]
                parents[width, :count] = pairs.reshape(count, -1) @ self.joins.T
            cells.finish(width)
            if not cells.fits:
                return False
            if cells.highest and not 1 / _DRIFT < cells.highest < _DRIFT:
                bits = -round(math.log2(cells.highest) / width)
                if not cells.rescale(width, bits):
                    return False
                self.bits += bits
        return bool(self.values[0, n, self.layout.finals].any())

    def outside(self) -> Sums:
        n, layout, limits = self.length, self.layout, budget()
        outsides, shares = np.zeros_like(self.values), np.zeros((n + 1, n + 1, self.columns))
        self.cells.turn(outsides, shares, link_uses := np.zeros(len(layout.unary)))
        total = self.values[0, n, layout.finals].sum()
        outsides[0, n, layout.finals] = 1 / total
        _, lefts, rights = self._views(self.values)
        parents, to_lefts, to_rights = self._views(outsides)
        slopes = np.zeros_like(self.joins)
        for width in range(n, 1, -1):
            limits.check_time()
            self.cells.undo(width)
            count, at = n + 1 - width, np.s_[width, : n + 1 - width, 1:width]
            above, left, right = parents[width, :count], lefts[at], rights[at]
            slopes += above.T @ (left.transpose(0, 2, 1) @ right).reshape(count, -1)
            down = (above @ self.joins).reshape(count, *layout.shape[1:])
            to_lefts[at] += right @ down.transpose(0, 2, 1)
            to_rights[at] += left @ down
        self.cells.undo(1)
        leaves = layout.leaves[self.leaves]
        by_leaf = np.ldexp(outsides[self.leaf_items] * self.weights[leaves], self.bits)
        uses = np.bincount(leaves, by_leaf, len(self.weights))
        uses[layout.joins] = slopes.ravel()[layout.places] * self.weights[layout.joins]
        uses[layout.unary] = link_uses
        return Sums(math.log(total) - n * self.bits * math.log(2), uses, shares)
