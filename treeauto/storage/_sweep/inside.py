"""The inside pass, which finds the items and their values together."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable

from treeauto.storage._kernel.floats import Floats
from treeauto.storage._sweep import growth
from treeauto.storage._sweep.agenda import Agenda
from treeauto.storage._sweep.column import Column
from treeauto.storage._sweep.contexts import Contexts
from treeauto.storage._sweep.items import Items
from treeauto.storage._sweep.joiner import Joiner
from treeauto.storage._sweep.scores import SpanScores
from treeauto.storage._sweep.weights import SpanWeights
from treeauto.storage.vectors import Ints

try:
    import cython
except ImportError:
    from treeauto.storage._sweep import uncompiled as cython


class Inside:
    """Takes the cells of each column from the narrowest to the widest.

    A finished cell is the right child in all its joins at once: for each pair, one number times
    the strips of the left child is added to the parent, which the C compiler vectorizes.

    Plain numbers stay near 1 because each column is multiplied by a power of 2, `factors[j]`, as
    if its last word weighed that much more. If one still does not fit, or a cycle keeps improving
    a maximum, `run` gives up. The value of an item includes its own factor from `scores`.
    """

    def __init__(
        self,
        weights: SpanWeights,
        words: array[int],
        contexts: Contexts | None,
        scores: SpanScores | None = None,
    ) -> None:
        self.weights, self.grammar, self.reals = weights, weights.grammar, weights.reals
        self.words, self.contexts, self.length = words, contexts, len(words)
        if contexts and (contexts.grammar is not self.grammar or contexts.length != self.length):
            raise ValueError("these contexts are not those of this grammar and input")
        self.scores = scores
        if scores and (scores.grammar is not self.grammar or scores.length != self.length):
            raise ValueError("these scores are not those of this grammar and input")
        self.items, self.factors, self.failed = Items(), Floats(), not weights.usable
        self.factors.pad(self.length + 1, self.reals.one)
        # `steps` estimates those of a stored chart, from the values that the pairs have `added`.
        self.steps = self.added = self.pairs = 0.0
        self.joiner = Joiner(weights, self.items)
        self.column = Column(self.reals, self.grammar.nodes, self.length)
        # The present cell: its values by node, and the nodes that have yet to be finished. Those
        # that no link leads to are `ready` in any order, and the others wait in the `agenda`.
        self.ready = Ints()
        self.ready.pad(self.grammar.nodes, 0)
        self.ready.size = 0
        self.cell, self.agenda, self._spare = Floats(), Agenda(self.grammar.nodes), Floats()
        self.cell.pad(self.grammar.nodes, self.reals.zero)
        self._spare.pad(self.grammar.nodes, self.reals.zero)
        self.start, self.stop, self.choosy = 0, 0, contexts is not None  # so that `keeps` is asked

    def run(self, pace: Callable[[int, int, float], object]) -> bool:
        """Say if it worked. `pace` is told now and then the columns done, the size and the work."""
        items, next_check = self.items, 0.0
        while self.stop < self.length and not self.failed:
            self.stop += 1
            with cython.nogil:
                self._fill_column()
            if self.contexts is not None:
                self.contexts.predict(self.items, self.stop)
            size = items.values.size + items.strip_node.size + self.column.rows.size
            work = self.added + self.joiner.edges + 30.0 * size
            if work >= next_check or self.stop == self.length:
                pace(self.stop, size, work)
                next_check = work + 1e6
        self.steps = self.added * self.joiner.edges / max(self.pairs, 1.0)
        self.column = self.joiner = None  # type: ignore[assignment]
        return not self.failed

    def _fill_column(self) -> None:
        word = self.words[self.stop - 1]
        self.column.begin(self.stop)
        if 0 <= word < self.grammar.words:
            for i in range(self.grammar.leaves.start[word], self.grammar.leaves.start[word + 1]):
                edge = self.grammar.leaves.to[i]
                self.add(self.grammar.target[edge], self.weights.edges[edge])
        self.start = self.column.next_start()
        while self.start >= 0:
            if self._gather() or self.start == self.stop - 1:
                self._fill_cell()
            self.start = self.column.next_start()
        first = self.items.values.size
        self.column.finish(self.items)
        if self.reals.plain and not self.reals.modulus:
            self._rescale(first)

    def add(self, node: int, value: float) -> None:
        before = self.cell.data[node]
        if before > self.reals.zero:
            if self.reals.plain:
                self.cell.data[node] = before + value
            elif self.reals.summed:
                self.cell.data[node] = self.reals.plus(before, value)
            else:
                self.cell.data[node] = max(before, value)
        elif value > self.reals.zero:
            self.cell.data[node] = value
            if self.grammar.links_to.start[node] < self.grammar.links_to.start[node + 1]:
                self.agenda.add(node)
            else:
                self.ready.data[self.ready.size] = node
                self.ready.size += 1

    def _gather(self) -> bool:
        """Move what the column has for this start into the cell. Say if there is anything."""
        zero, at = self.reals.zero, self.column.place(0, self.start)
        width, single = self.column.place(1, 0), self.column.newest_single[self.start]
        found = single >= 0
        for row in range(self.column.row_nodes.size):
            if self.column.rows.data[at] > zero:
                self.add(self.column.row_nodes.data[row], self.column.rows.data[at])
                self.column.rows.data[at], found = zero, True
            at += width
        self.column.newest_single[self.start] = -1
        while single >= 0:
            self.add(self.column.singles.keys.data[single], self.column.singles.values.data[single])
            single = self.column.singles.older.data[single]
        return found

    def _fill_cell(self) -> None:
        growth.push(self.items.cells, self.start)
        self.joiner.begin(self.start)
        if self.choosy:
            self.survey()
        for i in range(self.ready.size):
            self._finish(self.ready.data[i], 0)
        self.ready.size = 0
        node = self.agenda.pop()
        while node >= 0:
            first, end = self.grammar.cycle_first[node], self.grammar.cycle_end[node]
            if first < end and self.weights.cycles:
                if self.reals.summed:
                    self._sum_cycle(first, end)
                else:
                    self._maximize_cycle(first, end)
                for member in range(first, end):
                    self._finish(member, end)
                while node < end and node >= 0:
                    node = self.agenda.pop()
            else:
                self._finish(node, max(end, node + 1))
                node = self.agenda.pop()
        self._join()

    def survey(self) -> None:
        """Look at a cell before its links are followed."""

    def keeps(self, node: int, value: float) -> bool:
        return self.contexts is None or self.contexts.admits(node, self.start, self.stop)

    def _finish(self, node: int, above: int) -> None:
        """Complete an item, and keep it unless it can be of no use."""
        value = self.cell.data[node]
        self.cell.data[node] = self.reals.zero
        if self.reals.plain:
            value = self.reals.reduced(value)
            self.failed = self.failed or not self.reals.fits(value)
        if self.scores is not None and value != self.reals.zero:
            factor = self.scores.factor(node, self.start, self.stop, self.reals.plain)
            value = self.reals.times(value, factor)
            self.failed = self.failed or not (self.reals.fits(factor) and self.reals.fits(value))
        if (
            value > self.reals.zero
            and (not self.choosy or self.keeps(node, value))
            and (self.joiner.add(node, value) or not self.grammar.only_right[node])
        ):
            self._keep(node, value, above)

    def _keep(self, node: int, value: float, above: int) -> None:
        """Follow the item's links to the nodes from `above` on."""
        self.column.keep(node, self.start, value)
        for i in range(
            self.grammar.links_from.start[node], self.grammar.links_from.start[node + 1]
        ):
            link = self.grammar.links_from.to[i]
            if self.grammar.link_parent.data[link] >= above:
                weight = self.weights.links.data[link]
                product = weight * value if self.reals.plain else weight + value
                self.add(self.grammar.link_parent.data[link], product)

    def _sum_cycle(self, first: int, end: int) -> None:
        for node in range(first, end):
            self._spare.data[node] = self.cell.data[node]
            self.failed = self.failed or not self.reals.fits(self.cell.data[node])
        for node in range(first, end):
            row = self.weights.closure_at[node]
            total = self.reals.dot(self.weights.closures, row, self._spare, first, end - first)
            self.cell.data[node] = total

    def _maximize_cycle(self, first: int, end: int) -> None:
        for _ in range(end - first + 1):
            gained = False
            for node in range(first, end):
                if self.cell.data[node] != self.reals.zero:
                    for i in range(
                        self.grammar.links_from.start[node], self.grammar.links_from.start[node + 1]
                    ):
                        link = self.grammar.links_from.to[i]
                        parent = self.grammar.link_parent.data[link]
                        value = self.weights.links.data[link] + self.cell.data[node]
                        if parent < end and self.reals.improves(value, self.cell.data[parent]):
                            self.cell.data[parent], gained = value, True
            if not gained:
                return
        self.failed = True

    def _join(self) -> None:
        for i in range(self.joiner.pairs.size):
            pair = self.joiner.pairs.data[i]
            factor = self.joiner.sums.data[pair]
            if self.reals.modulus:
                factor = self.reals.reduced(factor)
            parent = self.grammar.pair_parent.data[pair]
            if factor <= self.reals.zero or (
                self.contexts is not None and not self.contexts.may_end(parent, self.stop)
            ):
                continue
            first = self.joiner.strip_of[self.grammar.pair_left.data[pair]]
            end = self.items.strip_end.data[first]
            self.added += self.items.strip_at.data[end] - self.items.strip_at.data[first]
            for strip in range(first, end):
                self.column.add(parent, self.items, strip, factor)
        self.pairs += self.joiner.pairs.size

    def _rescale(self, first: int) -> None:
        """Bring the middle of the new column's range of values to 1."""
        low, high = 1e300, 0.0
        for i in range(first, self.items.values.size):
            if self.items.values.data[i] > 0:
                low, high = (
                    min(low, self.items.values.data[i]),
                    max(high, self.items.values.data[i]),
                )
        if high > 0 and not self.failed:
            bits = int(-math.log2(low * high) / 2)
            factor = math.ldexp(1.0, bits)
            self.factors.data[self.stop] = factor
            self.failed = not (self.reals.fits(low * factor) and self.reals.fits(high * factor))
            for i in range(first, self.items.values.size):
                self.items.values.data[i] *= factor

    def value(self, node: int, start: int, stop: int) -> float:
        """Return the value of an item as it is kept, with the factors of its columns."""
        if not 0 <= node < self.grammar.nodes:
            raise IndexError(f"no node has the number {node}")
        if start == stop:
            return self.weights.empty[node]
        at = self.items.find(node, start, stop)
        return self.items.values.data[at] if at >= 0 else self.reals.zero

    def total(self) -> float:
        """Return the sum over the final nodes that span the input, as it is kept."""
        total = self.reals.zero
        for node in self.grammar.finals:
            total = self.reals.plus(total, self.value(node, 0, self.length))
        return total
