"""Applies the binary edges to the items of one cell, before any split point is looked at."""

from __future__ import annotations

from treeauto.storage._kernel.floats import Floats
from treeauto.storage._sweep.items import Items
from treeauto.storage._sweep.weights import SpanWeights
from treeauto.storage.vectors import Ints, filled


class Joiner:
    """Sums, for each pair (parent, left child), its edges times their right child's value.

    `sums` is by pair, and is zero but for those in `pairs`. Only left children that end where the
    cell starts are considered. Such a node has its first strip in `strip_of`, and `seen` at `turn`.
    """

    def __init__(self, weights: SpanWeights, items: Items) -> None:
        self.weights, self.grammar, self.reals = weights, weights.grammar, weights.reals
        self.items, self.sums, self.pairs = items, Floats(), Ints()
        self.sums.pad(self.grammar.pair_left.size, self.reals.zero)
        self.strip_of, self.seen = filled(self.grammar.nodes, 0), filled(self.grammar.nodes, 0)
        self._listed = filled(self.grammar.nodes, 0)  # at `turn` if all its pairs are in `pairs`
        self._matches = filled(self.grammar.nodes + 1, 0)
        self.pairs.reserve(self.sums.size + 1)
        self.turn, self.edges = 0, 0.0  # the latter counts those that were used

    def begin(self, start: int) -> None:
        """Turn to a cell, and forget the last."""
        for i in range(self.pairs.size):
            self.sums.data[self.pairs.data[i]] = self.reals.zero
        self.pairs.size = 0
        self.turn += 1
        items = self.items
        strip, end = items.first_strip.data[start], items.first_strip.data[start + 1]
        while strip < end:
            self.strip_of[items.strip_node.data[strip]] = strip
            self.seen[items.strip_node.data[strip]] = self.turn
            strip = items.strip_end.data[strip]

    def add(self, node: int, value: float) -> None:
        """Take in an item of the cell. Few of its groups match, so a branch would be slow."""
        count, turn = 0, self.turn
        for group in range(self.grammar.first_group[node], self.grammar.first_group[node + 1]):
            self._matches[count] = group
            count += self.seen[self.grammar.group_left.data[group]] == turn
        for i in range(count):
            self._add_group(self._matches[i], value)

    def _add_group(self, group: int, value: float) -> None:
        left, zero = self.grammar.group_left.data[group], self.reals.zero
        first, end = self.grammar.group_start.data[group], self.grammar.group_start.data[group + 1]
        self.edges += end - first
        if self.grammar.group_dense.data[group]:
            if self._listed[left] != self.turn:
                self._listed[left] = self.turn
                for pair in range(self.grammar.first_pair[left], self.grammar.first_pair[left + 1]):
                    if self.sums.data[pair] == zero:
                        self.pairs.data[self.pairs.size] = pair
                        self.pairs.size += 1
            pair = self.grammar.join_pair[first]
            self.reals.add_scaled(self.sums, pair, self.weights.joins, first, end - first, value)
            return
        for i in range(first, end):
            pair = self.grammar.join_pair[i]
            weight, before = self.weights.joins.data[i], self.sums.data[pair]
            if self.reals.summed:
                after = self.reals.plus(before, self.reals.times(weight, value))
            else:
                after = max(before, weight + value)
            self.sums.data[pair], self.pairs.data[self.pairs.size] = after, pair
            self.pairs.size += (
                (before == zero) & (after != zero) & (self._listed[left] != self.turn)
            )
