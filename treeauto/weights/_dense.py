"""Sums and expected uses for grammars that have very few binary rules, or most possible ones.

The latter join all cells of one width by matrix products: first each pair of child nodes is summed
over the split points, and then the rules are applied to these sums.
"""

from __future__ import annotations

import math
from array import array
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from treeauto.storage._sweep.cells import Cells
from treeauto.storage._sweep.chart import SpanRules
from treeauto.storage._sweep.grammar import SpanGrammar
from treeauto.values._limits import budget
from treeauto.weights._scores import Numbers

FEW_JOINS = 16  # binary edges, which are then applied one by one
LEAST_DENSITY = 1 / 8  # otherwise, the share of the possible binary edges that must be there
LONGEST = 200  # words; the time is cubic even where few cells have items
_RANGE = 230.0  # of logarithms whose numbers fit, as in `Reals`


class Sums(NamedTuple):
    """The log total, and the expected uses by edge and by start, stop and column."""

    log_total: float
    edges: Numbers
    spans: Numbers


class _Layout:
    """Numbers the nodes anew, so that the parents, left and right children of joins are `ranges`.

    `unary`, `binary` and `leaves` list edges. `places` are the binary ones' in a matrix of `shape`.
    """

    def __init__(self, grammar: SpanGrammar) -> None:
        columns = grammar.target, grammar.left, grammar.right, grammar.word
        target, left, right, word = map(np.asarray, columns)
        self.binary = np.flatnonzero(right >= 0)
        joins = np.stack([target, left, right], 1)[self.binary]
        idle = np.ones((3, grammar.nodes), bool)
        idle[np.arange(3), joins] = False
        number = np.argsort(np.lexsort(idle[::-1])).astype(np.intc)
        self.joins = number[joins]
        ends = self.joins.max(0, initial=-1) + 1
        firsts = np.minimum(self.joins.min(0, initial=grammar.nodes), ends)
        self.ranges, self.shape = list(map(slice, firsts, ends)), (ends - firsts).tolist()
        self.joined, (_, lefts, rights) = int(ends.max()), self.shape
        self.places = (self.joins - firsts) @ np.array([lefts * rights, rights, 1])
        unary = np.flatnonzero((left >= 0) & (right < 0))
        self.unary = unary[np.argsort(target[unary], kind="stable")]
        starts = np.searchsorted(target[self.unary], np.arange(grammar.nodes + 1))
        self.links = number, starts.astype(np.intc), number[left[self.unary]]
        leaves = np.flatnonzero(word >= 0)
        self.leaves = leaves[np.argsort(word[leaves], kind="stable")]
        self.leaf_words, self.leaf_nodes = word[self.leaves], number[target[self.leaves]]
        self.finals = number[grammar.finals]


def dense_sums(
    rules: SpanRules, words: array[int], logs: Numbers, columns: Numbers, spans: Numbers | None
) -> Sums | None:
    """Return None unless the grammar suits, all numbers fit, and there is a run.

    `logs` is by edge, and `columns` gives each node its last index in `spans`, or -1.
    """
    grammar, n = rules.grammar, len(words)
    if not grammar.acyclic or grammar.empty_edges.size or n > LONGEST:
        return None
    if _Layout not in rules.derived:
        rules.derived[_Layout] = _Layout(grammar)
    layout, limits = rules.derived[_Layout], budget()
    few = len(layout.binary) <= FEW_JOINS
    if not (few or 0 < LEAST_DENSITY * math.prod(layout.shape) <= len(layout.binary)):
        return None
    if (n + 1) ** 2 * (grammar.nodes + layout.joined) > limits.steps:
        return None
    limits.check_time()
    widths, starts = np.nonzero(np.tri(n, dtype=bool)[::-1])
    if spans is None:
        columns, spans = np.full(grammar.nodes, -1, np.intc), np.zeros((n + 1, n + 1, 0))
    factors = spans[starts, starts + widths + 1].astype(float, copy=False)
    if not (_fits(logs) and _fits(factors)):
        return None
    found = _passes(layout, few, words, np.exp(logs), columns, np.exp(factors, out=factors))
    if found is None:
        return None
    factors[:, np.bincount(columns + 1, minlength=factors.shape[1] + 1)[1:] == 0] = 0
    shares = np.zeros(spans.shape)
    shares[starts, starts + widths + 1] = factors
    return Sums(*found, shares)


def _fits(logs: Numbers) -> bool:
    if logs.min(initial=0) < -_RANGE and ((logs < -_RANGE) & (logs > -np.inf)).any():
        return False
    return bool(logs.max(initial=0) <= _RANGE)


def _passes(
    layout: _Layout,
    few: bool,
    words: array[int],
    weights: Numbers,
    columns: Numbers,
    factors: Numbers,
) -> tuple[float, Numbers] | None:
    """Return the log total and the uses of the edges, and leave those of the items in `factors`."""
    n, values = len(words), np.zeros((len(factors), len(columns)))
    firsts, ends = (layout.leaf_words.searchsorted(words, side) for side in ("left", "right"))
    counts = ends - firsts
    read = np.arange(counts.sum()) + np.repeat(ends - counts.cumsum(), counts)
    leaves, items = layout.leaves[read], (np.repeat(np.arange(n), counts), layout.leaf_nodes[read])
    np.add.at(values, items, weights[leaves])
    own = slice(None if few else 0)
    edges = np.concatenate([layout.unary, layout.binary[own]])
    insides = np.zeros((n + 1, n + 1, layout.joined))
    cells = Cells(
        (*layout.links, layout.joins[own]), weights[edges], columns, values, factors, insides
    )
    products = None if few else _Products(layout, weights, insides, np.asarray(cells.outsides))
    if not cells.inside(products.join if products else None):
        return None
    if not (total := cells.outside(layout.finals, products.undo if products else None)):
        return None
    uses = np.bincount(leaves, np.ldexp(values[items] * weights[leaves], cells.bits), len(weights))
    uses[edges] = cells.uses
    if products:
        uses[layout.binary] = products.slopes.ravel()[layout.places] * weights[layout.binary]
    return math.log(total) - n * cells.bits * math.log(2), uses


class _Products:
    """The joins of all cells of one width. `slopes` are the derivatives by the matrix."""

    def __init__(
        self, layout: _Layout, weights: Numbers, insides: Numbers, outsides: Numbers
    ) -> None:
        matrix = np.bincount(layout.places, weights[layout.binary], math.prod(layout.shape))
        self.layout, self.matrix = layout, matrix.reshape(layout.shape[0], -1)
        self.insides, self.outsides, self.slopes = insides, outsides, np.zeros(self.matrix.shape)
        self.limits = budget()

    def _views(self, chart: Numbers, width: int) -> list[Numbers]:
        """Index the parents by start and node, and the children by start, split and node."""
        (row, cell, node), count = chart.strides, len(chart) - width
        (parents, lefts, rights), sizes = self.layout.ranges, self.layout.shape
        return [
            as_strided(chart[0, width, parents], (count, sizes[0]), (row + cell, node)),
            as_strided(chart[0, 1, lefts], (count, width - 1, sizes[1]), (row + cell, cell, node)),
            as_strided(
                chart[1, width, rights], (count, width - 1, sizes[2]), (row + cell, row, node)
            ),
        ]

    def join(self, width: int) -> None:
        self.limits.check_time()
        parents, left, right = self._views(self.insides, width)
        parents[:] = (left.transpose(0, 2, 1) @ right).reshape(len(left), -1) @ self.matrix.T

    def undo(self, width: int) -> None:
        self.limits.check_time()
        _, left, right = self._views(self.insides, width)
        above, to_left, to_right = self._views(self.outsides, width)
        self.slopes += above.T @ (left.transpose(0, 2, 1) @ right).reshape(len(left), -1)
        down = (above @ self.matrix).reshape(-1, *self.layout.shape[1:])
        to_left += right @ down.transpose(0, 2, 1)
        to_right += left @ down
