"""The outside pass, which takes the steps of the inside pass backwards."""

from __future__ import annotations

from array import array
from collections.abc import Callable

from treeauto.storage._kernel.floats import Floats
from treeauto.storage._sweep import growth
from treeauto.storage._sweep.inside import Inside
from treeauto.storage._sweep.joiner import Joiner
from treeauto.storage.vectors import Ints, Tuples, filled

try:
    import cython
except ImportError:
    from treeauto.storage._sweep import uncompiled as cython


class Outside:
    """`values` has the outside weight of each item over the total, at the index of its inside one.

    So inside times outside is the item's share of all runs. `uses` has that share for each edge,
    but for what is below an empty string: `empties` has that of the empty children of links,
    whose position and node are the tuple with the same number in `empty_items`.
    """

    def __init__(self, inside: Inside) -> None:
        self.inside, self.items, self.weights = inside, inside.items, inside.weights
        self.grammar, self.reals, self.failed = inside.grammar, inside.reals, False
        if inside.failed or inside.stop != inside.length or inside.total() == self.reals.zero:
            raise ValueError("this inside pass has no run")
        self.joiner = Joiner(self.weights, self.items)
        self.values, self.uses = (
            self._zeros(self.items.values.size),
            self._zeros(self.grammar.edges),
        )
        self.empties, self.empty_items = Floats(), Tuples()
        self._slopes = self._zeros(self.grammar.pair_left.size)  # by pair, in the present cell
        self._join_slopes, self._spare = (
            self._zeros(self.weights.joins.size),
            self._zeros(self.grammar.nodes),
        )
        # The present column: a list of items for each start, and each node's first strip.
        self._newest, self._older, self._node, self._at = (
            filled(inside.length, -1),
            Ints(),
            Ints(),
            Ints(),
        )
        self._unscored = Floats()  # by item of the column: its value without its own factor
        self._strip_of = filled(self.grammar.nodes, -1)
        self._index = filled(self.grammar.nodes, -1)  # by node, in the present cell
        self.start = self.stop = 0

    def _zeros(self, count: int) -> Floats:
        zeros = Floats()
        zeros.pad(count, self.reals.zero)
        return zeros

    def run(self, check_time: Callable[[], object]) -> bool:
        """Say if all numbers fitted."""
        inside, reals, items = self.inside, self.reals, self.items
        for node in self.grammar.finals:
            if inside.value(node, 0, inside.length) != reals.zero:
                at = items.find(node, 0, inside.length)
                self.values.data[at] = 1 / inside.total() if reals.plain else -inside.total()
        self.stop, next_check = inside.length, 0.0
        while self.stop > 0 and not self.failed:
            if self.joiner.edges >= next_check:
                check_time()
                next_check = self.joiner.edges + 1e4
            with cython.nogil:
                self._undo_column()
            self.stop -= 1
        for i in range(self._join_slopes.size):
            self._use(
                self.grammar.joins.to[i], self._join_slopes.data[i], self.weights.joins.data[i]
            )
        return not self.failed

    def empty_places(self) -> array[int]:
        """List the positions and nodes of `empty_items` in turn."""
        return self.empty_items.values.to_array()

    def _use(self, edge: int, a: float, b: float) -> None:
        self.uses.data[edge] = self.reals.plus(self.uses.data[edge], self.reals.times(a, b))

    def _raise(self, values: Floats, at: int, more: float) -> None:
        values.data[at] = self.reals.plus(values.data[at], more)

    def _undo_column(self) -> None:
        self._load_column()
        for i in range(
            self.items.first_cell.data[self.stop + 1] - 1,
            self.items.first_cell.data[self.stop] - 1,
            -1,
        ):
            self.start = self.items.cells.data[i]
            self._undo_cell()
        for strip in range(
            self.items.first_strip.data[self.stop], self.items.first_strip.data[self.stop + 1]
        ):
            self._strip_of[self.items.strip_node.data[strip]] = -1
        for i in range(self._unscored.size):
            self.values.data[self._at.data[i]] = self._unscored.data[i]

    def _load_column(self) -> None:
        """List each cell's items, from the highest node down."""
        self._older.size = self._node.size = self._at.size = 0
        for strip in range(
            self.items.first_strip.data[self.stop], self.items.first_strip.data[self.stop + 1]
        ):
            node, start = self.items.strip_node.data[strip], self.items.strip_start.data[strip]
            if self._strip_of[node] < 0:
                self._strip_of[node] = strip
            for at in range(self.items.strip_at.data[strip], self.items.strip_at.data[strip + 1]):
                if self.items.values.data[at] != self.reals.zero:
                    growth.push(self._older, self._newest[start])
                    self._newest[start] = self._at.size
                    growth.push(self._node, node)
                    growth.push(self._at, at)
                else:
                    self.values.data[at] = self.reals.zero  # whole strips were added to
                start += 1
        if self.inside.scores is not None:
            self._unscored.size = 0
            growth.pad(self._unscored, self._at.size, self.reals.zero)

    def _undo_cell(self) -> None:
        newest = item = self._newest[self.start]
        self._newest[self.start] = -1
        self.joiner.begin(self.start)
        while item >= 0:
            self._index[self._node.data[item]] = self._at.data[item]
            self.joiner.add(self._node.data[item], self.items.values.data[self._at.data[item]])
            item = self._older.data[item]
        for i in range(self.joiner.pairs.size):
            self._undo_pair(self.joiner.pairs.data[i])
        item = newest
        while item >= 0:
            self._undo_edges(self._node.data[item], self._at.data[item])
            item = self._older.data[item]
        item, solved = newest, self.grammar.nodes  # cycles are solved from this node up
        while item >= 0:
            node = self._node.data[item]
            first, end = self.grammar.cycle_first[node], self.grammar.cycle_end[node]
            if first < end and first < solved:
                self._circulate(first, end)
                solved = first
            if self.inside.scores is not None:
                self._score(item)
            self._undo_links(node, first if first < end else node)
            item = self._older.data[item]
        if self.start == self.stop - 1 and newest >= 0:
            self._undo_leaves()
        item = newest
        while item >= 0:
            self._index[self._node.data[item]], item = -1, self._older.data[item]

    def _score(self, item: int) -> None:
        """Until its column is done, an item's value has its own factor, as its steps need."""
        node, at = self._node.data[item], self._at.data[item]
        factor = self.inside.scores.factor(node, self.start, self.stop, self.reals.plain)  # type: ignore[union-attr]
        self._unscored.data[item] = self.values.data[at]
        self.failed = self.failed or not self.reals.fits(self.values.data[at])
        self.values.data[at] = self.reals.times(self.values.data[at], factor)

    def _undo_pair(self, pair: int) -> None:
        """Pass the parent's outside weights to the left child, and keep their product with it."""
        factor, slope = self.joiner.sums.data[pair], self.reals.zero
        parents = self._strip_of[self.grammar.pair_parent.data[pair]]
        lefts = self.joiner.strip_of[self.grammar.pair_left.data[pair]]
        for left in range(lefts, self.items.strip_end.data[lefts] if parents >= 0 else 0):
            start = self.items.strip_start.data[left]
            end = start + self.items.strip_at.data[left + 1] - self.items.strip_at.data[left]
            strip = self.items.strip_near(parents, start)
            while (
                strip < self.items.strip_end.data[parents]
                and self.items.strip_start.data[strip] < end
            ):
                own = self.items.strip_start.data[strip]
                low = max(start, own)
                count = (
                    min(
                        end,
                        own + self.items.strip_at.data[strip + 1] - self.items.strip_at.data[strip],
                    )
                    - low
                )
                if count > 0:
                    above = self.items.strip_at.data[strip] + low - own
                    below = self.items.strip_at.data[left] + low - start
                    product = self.reals.dot(self.values, above, self.items.values, below, count)
                    slope = self.reals.plus(slope, product)
                    self.reals.add_scaled(self.values, below, self.values, above, count, factor)
                strip += 1
        self._slopes.data[pair] = slope

    def _undo_edges(self, node: int, at: int) -> None:
        value = self.items.values.data[at]
        total = self.values.data[at]
        for group in range(self.grammar.first_group[node], self.grammar.first_group[node + 1]):
            if self.joiner.seen[self.grammar.group_left.data[group]] != self.joiner.turn:
                continue
            first, end = (
                self.grammar.group_start.data[group],
                self.grammar.group_start.data[group + 1],
            )
            # A dense group is one stretch of pairs, and any other has a stretch for each edge.
            count = end - first if self.grammar.group_dense.data[group] else 1
            while first < end:
                pair = self.grammar.join_pair[first]
                if count > 1 or self.weights.joins.data[first] != self.reals.zero:
                    total = self.reals.plus(
                        total, self.reals.dot(self._slopes, pair, self.weights.joins, first, count)
                    )
                    self.reals.add_scaled(
                        self._join_slopes, first, self._slopes, pair, count, value
                    )
                first += count
        self.values.data[at] = total

    def _circulate(self, first: int, end: int) -> None:
        """Let the outside weights go round a cycle."""
        for node in range(first, end):
            self._spare.data[node] = self.reals.zero
        for node in range(first, end):
            if self._index[node] >= 0:
                value = self.values.data[self._index[node]]
                self.failed = self.failed or not self.reals.fits(value)
                if self.reals.summed:
                    row = self.weights.closure_at[node]
                    self.reals.add_scaled(
                        self._spare, first, self.weights.closures, row, end - first, value
                    )
                else:
                    self._spare.data[node] = value
        gained = not self.reals.summed
        while gained:  # this ends, since the inside pass found no cycle that gains
            gained = False
            for i in range(self.grammar.links_to.start[first], self.grammar.links_to.start[end]):
                link = self.grammar.links_to.to[i]
                child, parent = (
                    self.grammar.link_child.data[link],
                    self.grammar.link_parent.data[link],
                )
                value = self._spare.data[parent] + self.weights.links.data[link]
                if (
                    child >= first
                    and self._index[child] >= 0
                    and self.reals.improves(value, self._spare.data[child])
                ):
                    self._spare.data[child], gained = value, True
        for node in range(first, end):
            if self._index[node] >= 0:
                self.values.data[self._index[node]] = self._spare.data[node]

    def _undo_links(self, node: int, below: int) -> None:
        """Count the uses of the links to a finished item, and feed their children under `below`."""
        value = self.values.data[self._index[node]]
        self.failed = self.failed or not self.reals.fits(value)
        for i in range(self.grammar.links_to.start[node], self.grammar.links_to.start[node + 1]):
            link = self.grammar.links_to.to[i]
            child, beside = self.grammar.link_child.data[link], self.grammar.link_beside.data[link]
            if self._index[child] < 0:
                continue
            flow = self.reals.times(value, self.weights.links.data[link])
            if child < below:
                self._raise(self.values, self._index[child], flow)
            share = self.reals.times(flow, self.items.values.data[self._index[child]])
            self._raise(self.uses, self.grammar.link_edge.data[link], share)
            if beside >= 0:
                position = self.start if link >= self.grammar.first_leftward else self.stop
                with cython.gil:
                    self._use_empty(position, beside, share)

    def _use_empty(self, position: int, node: int, share: float) -> None:
        self.empty_items.draft.push_pair(position, node)
        number = self.empty_items.intern()
        self.empties.pad(number + 1, self.reals.zero)
        self._raise(self.empties, number, share)

    def _undo_leaves(self) -> None:
        word = self.inside.words[self.start]
        for i in range(self.grammar.leaves.start[word], self.grammar.leaves.start[word + 1]):
            edge = self.grammar.leaves.to[i]
            if self._index[self.grammar.target[edge]] >= 0:
                weight = self.reals.times(
                    self.weights.edges[edge], self.inside.factors.data[self.stop]
                )
                self._use(edge, self.values.data[self._index[self.grammar.target[edge]]], weight)
