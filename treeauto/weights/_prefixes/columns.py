"""Makes the column of each word from earlier ones, which it never changes."""

from __future__ import annotations

from array import array
from heapq import heappop, heappush
from typing import Any

from treeauto.storage._kernel.floats import Floats, floats
from treeauto.storage._sweep.reals import Reals
from treeauto.storage.vectors import Ints, filled


class Moves:
    """Move m goes from `source[m]` to `target[m]` with `weight[m]`.

    If they are sorted by source, source s has the moves from `first[s]` up to `first[s + 1]`.
    """

    def __init__(self, source: Any, target: Any, weight: Any, sources: int, targets: int) -> None:
        self.source, self.target, self.weight = source, target, weight
        self.count, self.sources, self.targets = len(source), sources, targets
        self.first = filled(sources + 1, 0)
        if not len(target) == len(weight) == self.count:
            raise ValueError("the arrays of these moves do not fit together")
        for m in range(self.count):
            if not (0 <= self.source[m] < self.sources and 0 <= self.target[m] < self.targets):
                raise IndexError("a move is out of range")
            self.first[self.source[m] + 1] += 1
        for s in range(self.sources):
            self.first[s + 1] += self.first[s]


class Tables:
    """A binary grammar with its weights in one of the `Reals`.

    `leaves` lead from words to nodes. A *pair* is a left child with a parent: `pairs` lead from the
    one to the other, and `joins` from each pair to its right children. Made in order, the `links`
    carry inside weights up within one span, and the `corners` carry wanted weights down within one
    position. `finals` lead from 0 to the final nodes.
    """

    def __init__(
        self,
        reals: Reals,
        leaves: Moves,
        pairs: Moves,
        joins: Moves,
        links: Moves,
        corners: Moves,
        finals: Moves,
    ) -> None:
        self.reals, self.leaves, self.pairs, self.joins = reals, leaves, pairs, joins
        self.links, self.corners, self.finals = links, corners, finals
        self.nodes, self.usable = pairs.sources, True
        sizes = {links.sources, corners.sources, pairs.sources}
        for moves in (leaves, pairs, joins, links, corners, finals):
            sizes.add(moves.targets)
            for m in range(moves.count):
                self.usable = self.usable and self.reals.fits(moves.weight[m])
        if len(sizes) != 1 or joins.sources != pairs.count:
            raise ValueError("these tables do not fit together")


class Column:
    """All weights here are divided by that of the prefix.

    The items that end here and may yet be a left child are listed by node: the nodes are `lefts`,
    and the g-th has those from `first[g]` on. Item a has `values[a]`, and starts at the column
    `starts[cells[a]]`. Columns that nothing refers to any more are freed.
    """

    def __init__(self, tables: Tables, position: int) -> None:
        self.tables, self.position = tables, position
        self.wanted = floats(self.tables.nodes, self.tables.reals.zero)
        self.ending = self.tables.reals.zero
        self.starts: list[Column] = []
        self.lefts = self.first = self.cells = filled(0, 0)
        self.values = floats(0, 0.0)

    def weight_of(self, word: int) -> float:
        """Return the weight of going on with this word."""
        leaves, reals = self.tables.leaves, self.tables.reals
        total = reals.zero
        if 0 <= word < leaves.sources:
            for m in range(leaves.first[word], leaves.first[word + 1]):
                weight = reals.times(leaves.weight[m], self.wanted[leaves.target[m]])
                total = reals.plus(total, weight)
        return total

    def weights(self) -> array[float]:
        """Return that of each word."""
        found = floats(self.tables.leaves.sources, 0.0)
        weights = found  # a typed view of it, when compiled
        for word in range(self.tables.leaves.sources):
            weights[word] = self.weight_of(word)
        return found


class Step:
    """Makes one column, by finishing its cells from the narrowest to the widest.

    A cell that waits has a row of `rows`, with a value for each node; `row_at` finds it by its
    start. Both methods give None if a plain number does not fit.
    """

    def __init__(self, tables: Tables) -> None:
        self.tables, self.reals, self.failed = tables, tables.reals, not tables.usable
        self.rows = Floats()
        self.row_at: dict[int, int] = {}
        self.free_rows: list[int] = []
        self.waiting: list[tuple[int, Column]] = []
        self.by_pair = floats(self.tables.pairs.count, self.reals.zero)  # the wanted weights
        self.nodes, self.cells, self.values = Ints(), Ints(), Floats()  # of the items that are kept

    def begin(self) -> Column | None:
        column, finals = Column(self.tables, 0), self.tables.finals
        for m in range(finals.count):
            column.wanted[finals.target[m]] = self.reals.one
        self._close(self.tables.corners, column.wanted, 0)
        return None if self.failed else column

    def after(self, last: Column, word: int, check: Any) -> Column | None:
        """The word must have a weight in `last`. `check` is told the size now and then."""
        weight, leaves, reals = last.weight_of(word), self.tables.leaves, self.reals
        if last.tables is not self.tables or weight == reals.zero:
            raise ValueError("this word cannot follow that column")
        column, row = Column(self.tables, last.position + 1), self._row(last)
        scale = 1 / weight if reals.plain else -weight
        for m in range(leaves.first[word], leaves.first[word + 1]):
            self._add(row + leaves.target[m], reals.times(leaves.weight[m], scale))
        while self.waiting and not self.failed:
            start = heappop(self.waiting)[1]
            row = self.row_at.pop(start.position)
            self._close(self.tables.links, self.rows.data, row)
            self._keep(column, start, row)
            self._join(start, row)
            for node in range(self.tables.nodes):
                self.rows.data[row + node] = reals.zero
            self.free_rows.append(row)
            if start.position & 63 == 63:
                check(self.rows.size + self.values.size)
        self._predict(column)
        self._list_items(column)
        return None if self.failed else column

    def _row(self, start: Column) -> int:
        if start.position not in self.row_at:
            if not self.free_rows:
                self.free_rows.append(self.rows.size)
                self.rows.pad(self.rows.size + self.tables.nodes, self.reals.zero)
            self.row_at[start.position] = self.free_rows.pop()
            heappush(self.waiting, (-start.position, start))
        return self.row_at[start.position]

    def _add(self, at: int, value: float) -> None:
        self.rows.data[at] = self.reals.plus(self.rows.data[at], value)

    def _close(self, moves: Moves, values: Any, at: int) -> None:
        reals = self.reals
        for m in range(moves.count):
            value, target = values[at + moves.source[m]], at + moves.target[m]
            if value != reals.zero:
                self.failed = self.failed or not reals.fits(value)
                values[target] = reals.plus(values[target], reals.times(value, moves.weight[m]))
        for node in range(self.tables.nodes if reals.plain else 0):
            self.failed = self.failed or not reals.fits(values[at + node])

    def _keep(self, column: Column, start: Column, row: int) -> None:
        """Drop the items that were not wanted, and keep those that a wanted parent goes on from."""
        reals, pairs, finals = self.reals, self.tables.pairs, self.tables.finals
        before, cell = self.nodes.size, len(column.starts)
        for node in range(self.tables.nodes):
            value, goes_on = self.rows.data[row + node], False
            if start.wanted[node] == reals.zero:
                self.rows.data[row + node] = reals.zero
            elif value != reals.zero:
                for pair in range(pairs.first[node], pairs.first[node + 1]):
                    wanted = reals.times(value, start.wanted[pairs.target[pair]])
                    self.by_pair[pair] = reals.plus(self.by_pair[pair], wanted)
                    goes_on |= wanted != reals.zero
            if goes_on:
                self.nodes.push(node)
                self.cells.push(cell)
                self.values.push(value)
        if self.nodes.size > before:
            column.starts.append(start)
        for m in range(0 if start.position else finals.count):
            column.ending = reals.plus(column.ending, self.rows.data[row + finals.target[m]])

    def _join(self, middle: Column, row: int) -> None:
        """Join a finished cell, as the right child, with the items that end where it starts."""
        reals, pairs, joins = self.reals, self.tables.pairs, self.tables.joins
        rows = filled(len(middle.starts), -1)
        for g in range(len(middle.lefts)):
            for pair in range(pairs.first[middle.lefts[g]], pairs.first[middle.lefts[g] + 1]):
                factor, parent = reals.zero, pairs.target[pair]
                for m in range(joins.first[pair], joins.first[pair + 1]):
                    right = self.rows.data[row + joins.target[m]]
                    factor = reals.plus(factor, reals.times(joins.weight[m], right))
                if factor != reals.zero:
                    for a in range(middle.first[g], middle.first[g + 1]):
                        cell = middle.cells[a]
                        if rows[cell] < 0:
                            rows[cell] = self._row(middle.starts[cell])
                        self._add(rows[cell] + parent, reals.times(factor, middle.values[a]))

    def _predict(self, column: Column) -> None:
        reals, joins = self.reals, self.tables.joins
        for m in range(joins.count):
            wanted = reals.times(self.by_pair[joins.source[m]], joins.weight[m])
            column.wanted[joins.target[m]] = reals.plus(column.wanted[joins.target[m]], wanted)
        self._close(self.tables.corners, column.wanted, 0)

    def _list_items(self, column: Column) -> None:
        place, lefts, first = filled(self.tables.nodes, 0), Ints(), Ints([0])
        for a in range(self.nodes.size):
            place[self.nodes.data[a]] += 1
        for node in range(self.tables.nodes):
            if place[node]:
                first.push(first.data[lefts.size] + place[node])
                place[node] = first.data[lefts.size]
                lefts.push(node)
        column.lefts, column.first = lefts.to_array(), first.to_array()
        column.cells, column.values = filled(self.nodes.size, 0), floats(self.nodes.size, 0.0)
        for a in range(self.nodes.size):
            at = place[self.nodes.data[a]]
            column.cells[at], column.values[at] = self.cells.data[a], self.values.data[a]
            place[self.nodes.data[a]] += 1
