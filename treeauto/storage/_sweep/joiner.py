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
        strip, end = self.items.first_strip.data[start], self.items.first_strip.data[start + 1]
        while strip < end:
            node = self.items.strip_node.data[strip]
            self.strip_of[node], self.seen[node] = strip, self.turn
            strip = self.items.strip_end.data[strip]

    def add(self, node: int, value: float) -> bool:
        """Take in an item of the cell, and say if it has a left neighbour to join.

        Few of its groups match, so a branch would be slow.
        """
        count, turn = 0, self.turn
        for group in range(self.grammar.first_group[node], self.grammar.first_group[node + 1]):
            self._matches[count] = group
            count += self.seen[self.grammar.group_left.data[group]] == turn
        if count:
            self._add_matches(count, value)
        return count > 0

    def _add_matches(self, count: int, value: float) -> None:
        for i in range(count if self.reals.summed else self._maximize(count, value)):
            self._add_group(self._matches[i], value)

    def _maximize(self, count: int, value: float) -> int:
        """Apply the matches that are not dense, in a loop without calls. Count those that stay."""
        size, turn, zero, edges, kept = self.pairs.size, self.turn, self.reals.zero, 0, 0
        for match in range(count):
            group = self._matches[match]
            if self.grammar.group_dense.data[group]:
                self._matches[kept] = group
                kept += 1
                continue
            first = self.grammar.group_start.data[group]
            end = self.grammar.group_start.data[group + 1]
            unlisted = self._listed[self.grammar.group_left.data[group]] != turn
            edges += end - first
            for i in range(first, end):
                pair = self.grammar.join_pair[i]
                before, after = self.sums.data[pair], self.weights.joins.data[i] + value
                self.sums.data[pair], self.pairs.data[size] = max(before, after), pair
                size += (before <= zero) & (after > zero) & unlisted
        self.pairs.size, self.edges = size, self.edges + edges
        return kept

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
            if self.reals.plain:
                after = before + weight * value
            else:
                after = self.reals.plus(before, weight + value)
            self.sums.data[pair], self.pairs.data[self.pairs.size] = after, pair
            self.pairs.size += (
                (before == zero) & (after != zero) & (self._listed[left] != self.turn)
            )
