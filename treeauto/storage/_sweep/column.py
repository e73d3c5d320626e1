"""The column that a sweep is working on."""

from __future__ import annotations

from treeauto.storage._kernel.floats import Floats
from treeauto.storage._sweep import growth
from treeauto.storage._sweep.agenda import Agenda
from treeauto.storage._sweep.items import Items
from treeauto.storage._sweep.reals import Reals
from treeauto.storage.vectors import Ints, filled

_GAP = 12  # absent items that a strip may bridge


class Lists:
    """Entry i has a key and a value, and is followed in its list by `older[i]`, unless -1."""

    def __init__(self) -> None:
        self.older, self.keys, self.values, self.size = Ints(), Ints(), Floats(), 0

    def append(self, older: int, key: int) -> int:
        entry = self.size
        if entry == self.keys.size:
            self._grow()
        self.older.data[entry], self.keys.data[entry], self.size = older, key, entry + 1
        return entry

    def _grow(self) -> None:
        growth.reserve_ints(self.older, self.size + 64)
        growth.reserve_ints(self.keys, self.size + 64)
        growth.reserve_floats(self.values, self.size + 64)
        self.older.size = self.keys.size = self.values.size = 2 * self.size + 64


class Column:
    """Collects what is added to the cells that are still to come, and the items of finished ones.

    A node that gets whole strips has a *row* of `rows`, with a value for each start. Single values
    wait in a list for their start instead, so that a sparse chart needs no rows. `next_start` goes
    through the starts that got anything: `_reach[i]` is the lowest of a range that ends at i.
    """

    def __init__(self, reals: Reals, nodes: int, length: int) -> None:
        self.reals, self._width = reals, length | 1  # odd, or all rows would share a cache line
        self.rows, self.row_nodes, self._row_of = Floats(), Ints(), filled(nodes, -1)
        self.newest_single = filled(length, -1)
        self.singles = Lists()  # of nodes
        self._reach, self._ends = filled(length, length), Agenda(length)
        self._length, self._start, self._lowest = length, length, length
        # The finished items, in a list for each node that has any.
        self._newest, self._nodes = filled(nodes, -1), Agenda(nodes)
        self._kept = Lists()  # of starts

    def add(self, node: int, items: Items, strip: int, factor: float) -> None:
        """Add `factor` times the values of a strip to the items of `node` with the same starts."""
        start, at = items.strip_start.data[strip], items.strip_at.data[strip]
        count = items.strip_at.data[strip + 1] - at
        if count == 1 and self._row_of[node] < 0:
            single = self.singles.append(self.newest_single[start], node)
            value = items.values.data[at]
            self.singles.values.data[single] = (
                factor * value if self.reals.plain else factor + value
            )
            self.newest_single[start] = single
        else:
            if self._row_of[node] < 0:
                self._row_of[node] = self.row_nodes.size
                growth.push(self.row_nodes, node)
                growth.pad(self.rows, self.place(self.row_nodes.size, 0), self.reals.zero)
            place = self.place(self._row_of[node], start)
            if count == 1 and not self.reals.summed:  # too short to be worth a call
                self.rows.data[place] = max(self.rows.data[place], factor + items.values.data[at])
            else:
                self.reals.add_scaled(self.rows, place, items.values, at, count, factor)
        if start < self._lowest:
            last = start + count - 1
            if last >= self._lowest - 1:
                self._lowest = start
            elif start < self._reach[last]:
                self._reach[last] = start
                self._ends.add(self._length - 1 - last)

    def place(self, row: int, start: int) -> int:
        return row * self._width + start

    def begin(self, stop: int) -> None:
        self._start, self._lowest = stop, stop - 1
        self.singles.size = 0

    def next_start(self) -> int:
        """Return the start of the next cell that may have items, or -1."""
        self._start -= 1
        while self._start < self._lowest:
            from_end = self._ends.pop()
            if from_end < 0:
                return -1
            last = self._length - 1 - from_end
            self._start, self._lowest = min(self._start, last), min(self._lowest, self._reach[last])
            self._reach[last] = self._length
        return self._start

    def keep(self, node: int, start: int, value: float) -> None:
        if self._newest[node] < 0:
            self._nodes.add(node)
        item = self._newest[node] = self._kept.append(self._newest[node], start)
        self._kept.values.data[item] = value

    def finish(self, items: Items) -> None:
        """Append the kept items as the next column."""
        growth.reserve_ints(items.strip_node, self._kept.size)
        growth.reserve_ints(items.strip_start, self._kept.size)
        growth.reserve_ints(items.strip_end, self._kept.size)
        growth.reserve_ints(items.strip_at, self._kept.size)
        node = self._nodes.pop()
        while node >= 0:
            if items.values.capacity - items.values.size < self._length:
                growth.reserve_floats(items.values, self._length)
            self._append(node, items)
            node = self._nodes.pop()
        growth.push(items.first_strip, items.strip_node.size)
        growth.push(items.first_cell, items.cells.size)
        for row in range(self.row_nodes.size):
            self._row_of[self.row_nodes.data[row]] = -1
        self.row_nodes.size = self._kept.size = 0

    def _append(self, node: int, items: Items) -> None:
        """Write the strips of a node, for which there is room."""
        item, end, zero = self._newest[node], -_GAP - 1, self.reals.zero
        first, strips, size = items.strip_node.size, items.strip_node.size, items.values.size
        while item >= 0:
            start = self._kept.keys.data[item]
            if start > end + _GAP:
                items.strip_node.data[strips], items.strip_start.data[strips] = node, start
                items.strip_at.data[strips], end = size, start
                strips += 1
            while end < start:
                items.values.data[size] = zero
                size, end = size + 1, end + 1
            items.values.data[size] = self._kept.values.data[item]
            item, end, size = self._kept.older.data[item], start + 1, size + 1
        while first < strips:
            items.strip_end.data[first] = strips
            first += 1
        items.strip_node.size = items.strip_start.size = items.strip_end.size = strips
        items.strip_at.data[strips], items.strip_at.size = size, strips + 1
        items.values.size, self._newest[node] = size, -1
