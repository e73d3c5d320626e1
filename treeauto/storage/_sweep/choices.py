"""One run, found by making the steps of just the items that it uses."""

from __future__ import annotations

import math
from collections.abc import Callable

from treeauto.storage._sweep.inside import Inside
from treeauto.storage.vectors import Ints


class Choices:
    """Item t of the run is `node[t]` from `start[t]` to `stop[t]`, and comes from `edge[t]` and
    the items `left[t]` and `right[t]` (or -1). Item 0 is the root.

    After a pass for maxima it is a best run, which has no item twice. After one for sums, each
    step is drawn by `random` in proportion to its weight.
    """

    def __init__(self, inside: Inside, random: Callable[[], float] | None = None) -> None:
        self.inside, self.items, self.weights = inside, inside.items, inside.weights
        self.grammar, self.reals, self._random = inside.grammar, inside.reals, random
        if inside.failed or inside.stop != inside.length or inside.total() == self.reals.zero:
            raise ValueError("this inside pass has no run")
        self.node, self.start, self.stop = Ints(), Ints(), Ints()
        self.edge, self.left, self.right = Ints(), Ints(), Ints()
        self._empties: dict[tuple[int, int], int] = {}
        self._total = self._rest = self._factor = 0.0
        self._edge = self._split = -1  # the latest step that could be chosen

    def run(self, check_size: Callable[[int], object]) -> None:
        self._begin(self.inside.total())
        for node in self.grammar.finals:
            if self._offer(node, 0, self.inside.value(node, 0, self.inside.length)):
                break
        self._item(self._edge, 0, self.inside.length)
        while self.edge.size < self.node.size:
            item = self.edge.size
            node, start, stop = self.node.data[item], self.start.data[item], self.stop.data[item]
            self._choose(node, start, stop)
            if self._edge < 0:
                raise ArithmeticError("an item has no step with its weight")
            self.edge.push(self._edge)
            self.left.push(self._item(self.grammar.left[self._edge], start, self._split))
            self.right.push(self._item(self.grammar.right[self._edge], self._split, stop))
            if item & 0xFF == 0xFF:
                check_size(item)

    def _item(self, node: int, start: int, stop: int) -> int:
        if node < 0:
            return -1
        if start == stop and not self.reals.summed:
            known = self._empties.setdefault((node, start), self.node.size)
            if known < self.node.size:
                return known
        self.node.push(node)
        self.start.push(start)
        self.stop.push(stop)
        return self.node.size - 1

    def _begin(self, total: float) -> None:
        self._total, self._edge, self._factor = total, -1, self.reals.one
        self._rest = self._random() if self._random is not None else 0.0

    def _offer(self, edge: int, split: int, value: float) -> bool:
        """Say if this step is the one. If rounding lets none be, the last that can is taken."""
        value = self.reals.times(value, self._factor)
        if not self.reals.summed:
            if value < self._total - 1e-13 * (1 + abs(self._total)):
                return False
        elif value == self.reals.zero:
            return False
        else:
            self._rest -= value / self._total if self.reals.plain else math.exp(value - self._total)
        self._edge, self._split = edge, split
        return self._rest <= 0

    def _choose(self, node: int, start: int, stop: int) -> None:
        if start == stop and not self.reals.summed:
            self._edge, self._split = self.weights.empty_choice[node], stop
        elif start == stop:
            whole = self.grammar.whole
            self._begin(self.weights.empty[node])
            for step in range(whole.start[node], whole.start[node + 1]):
                edge = whole.entry[step]
                if self.grammar.word[edge] < 0 and self._offer(
                    edge, stop, self.weights.of_empty_edge(edge)
                ):
                    return
        elif not self._offer_steps(node, start, stop) and not self.reals.summed:
            self._leave_cycle(node, start, stop)

    def _offer_steps(self, node: int, start: int, stop: int) -> bool:
        """Offer an item's steps. For a best run, links within a cycle are left out."""
        grammar, reals, items = self.grammar, self.reals, self.items
        self._begin(self.inside.value(node, start, stop))
        if self.inside.scores is not None:
            self._factor = self.inside.scores.factor(node, start, stop, reals.plain)
        if start == stop - 1:
            word = self.inside.words[start]
            for i in range(grammar.leaves.start[word], grammar.leaves.start[word + 1]):
                edge = grammar.leaves.to[i]
                weight = reals.times(self.weights.edges[edge], self.inside.factors.data[stop])
                if grammar.target[edge] == node and self._offer(edge, stop, weight):
                    return True
        for i in range(grammar.links_to.start[node], grammar.links_to.start[node + 1]):
            link = grammar.links_to.to[i]
            leaves = (
                grammar.cycle_end[node] == 0
                or grammar.link_child.data[link] < grammar.cycle_first[node]
            )
            if (leaves or reals.summed) and self._offer_link(link, start, stop):
                return True
        low, high = items.first_cell.data[stop], items.first_cell.data[stop + 1]
        while low < high:  # find the cells that start after `start`
            middle = (low + high) >> 1
            if items.cells.data[middle] > start:
                low = middle + 1
            else:
                high = middle
        for i in range(low - 1, items.first_cell.data[stop] - 1, -1):
            if self._offer_joins(node, start, items.cells.data[i], stop):
                return True
        return False

    def _offer_link(self, link: int, start: int, stop: int) -> bool:
        below = self.inside.value(self.grammar.link_child.data[link], start, stop)
        split = start if link >= self.grammar.first_leftward else stop
        weight = self.reals.times(self.weights.links.data[link], below)
        return self._offer(self.grammar.link_edge.data[link], split, weight)

    def _offer_joins(self, node: int, start: int, split: int, stop: int) -> bool:
        grammar, reals, values = self.grammar, self.reals, self.items.values
        for i in range(grammar.pairs_of.start[node], grammar.pairs_of.start[node + 1]):
            pair = grammar.pairs_of.to[i]
            left = self.items.find(grammar.pair_left.data[pair], start, split)
            if left < 0 or values.data[left] == reals.zero:
                continue
            for j in range(grammar.pair_edges.start[pair], grammar.pair_edges.start[pair + 1]):
                edge = grammar.pair_edges.to[j]
                right = self.items.find(grammar.right[edge], split, stop)
                if right >= 0:
                    weight = reals.times(self.weights.edges[edge], values.data[right])
                    if self._offer(edge, split, reals.times(weight, values.data[left])):
                        return True
        return False

    def _leave_cycle(self, root: int, start: int, stop: int) -> None:
        """Take the first link of a shortest best chain to a member whose best step leaves."""
        grammar = self.grammar
        queue, first_links = [root], {root: -1}
        for node in queue:
            if node != root and self._offer_steps(node, start, stop):
                self._begin(self.inside.value(root, start, stop))
                self._offer_link(first_links[node], start, stop)
                return
            for i in range(grammar.links_to.start[node], grammar.links_to.start[node + 1]):
                link = grammar.links_to.to[i]
                child = grammar.link_child.data[link]
                self._begin(self.inside.value(node, start, stop))
                if child not in first_links and self._offer_link(link, start, stop):
                    first_links[child] = link if node == root else first_links[node]
                    queue.append(child)
        self._edge = -1
