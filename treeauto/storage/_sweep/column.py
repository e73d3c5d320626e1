"""The column that a sweep is working on."""

from __future__ import annotations

from treeauto.storage._kernel.floats import Floats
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
        if self.size == self.keys.size:
            self.older.pad(2 * self.size + 64, 0)
            self.keys.pad(self.older.size, 0)
            self.values.pad(self.older.size, 0.0)
        self.older.data[self.size], self.keys.data[self.size] = older, key
        self.size += 1
        return self.size - 1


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
            self.singles.values.data[single] = self.reals.times(factor, items.values.data[at])
            self.newest_single[start] = single
        else:
            if self._row_of[node] < 0:
                self._row_of[node] = self.row_nodes.size
                self.row_nodes.push(node)
                self.rows.pad(self.place(self.row_nodes.size, 0), self.reals.zero)
            place = self.place(self._row_of[node], start)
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
        node = self._nodes.pop()
        while node >= 0:
            item, end = self._newest[node], -_GAP - 1
            self._newest[node] = -1
            while item >= 0:
                start = self._kept.keys.data[item]
                if start > end + _GAP:
                    items.strip_node.push(node)
                    items.strip_start.push(start)
                    items.strip_at.push(0)
                elif start > end:
                    items.values.pad(items.values.size + start - end, self.reals.zero)
                if items.values.size == items.values.capacity:
                    items.values.push(self._kept.values.data[item])
                else:  # the same without a call
                    items.values.data[items.values.size] = self._kept.values.data[item]
                    items.values.size += 1
                items.strip_at.data[items.strip_node.size] = items.values.size
                item, end = self._kept.older.data[item], start + 1
            items.strip_end.pad(items.strip_node.size, items.strip_node.size)
            node = self._nodes.pop()
        items.first_strip.push(items.strip_node.size)
        items.first_cell.push(items.cells.size)
        for row in range(self.row_nodes.size):
            self._row_of[self.row_nodes.data[row]] = -1
        self.row_nodes.size = self._kept.size = 0
