"""The items that a sweep has found, with their values."""

from __future__ import annotations

from treeauto.storage._kernel.floats import Floats
from treeauto.storage.vectors import Ints


class Items:
    """Column j has the *strips* `first_strip[j] <= s < first_strip[j + 1]`, by node and start.

    Strip s holds items of `strip_node[s]` with neighbouring starts from `strip_start[s]` on. Their
    values are `values[strip_at[s] : strip_at[s + 1]]`, and are zero where no item is. The strips
    of the next node begin at `strip_end[s]`. Items of the empty string are not kept.

    The cells of column j start at `cells[first_cell[j] : first_cell[j + 1]]`, last ones first.
    """

    def __init__(self) -> None:
        self.first_strip, self.first_cell, self.cells = Ints([0, 0]), Ints([0, 0]), Ints()
        self.strip_node, self.strip_start, self.strip_end = Ints(), Ints(), Ints()
        self.strip_at, self.values = Ints([0]), Floats()

    def strips_of(self, node: int, stop: int) -> int:
        """Return the first strip of `node` in a column, or -1."""
        low, high = self.first_strip.data[stop], self.first_strip.data[stop + 1]
        end = high
        while low < high:
            middle = (low + high) >> 1
            if self.strip_node.data[middle] < node:
                low = middle + 1
            else:
                high = middle
        return low if low < end and self.strip_node.data[low] == node else -1

    def strip_near(self, strip: int, start: int) -> int:
        """From a node's first strip on, find the last that begins by `start`, or else the first."""
        high = self.strip_end.data[strip] - 1
        while strip < high:
            middle = (strip + high + 1) >> 1
            if self.strip_start.data[middle] <= start:
                strip = middle
            else:
                high = middle - 1
        return strip

    def find(self, node: int, start: int, stop: int) -> int:
        """Return the index of an item's value, or -1 if no strip has a place for it."""
        strip = self.strips_of(node, stop) if 0 <= stop < self.first_strip.size - 1 else -1
        if strip < 0:
            return -1
        strip = self.strip_near(strip, start)
        at = self.strip_at.data[strip] + start - self.strip_start.data[strip]
        return at if self.strip_at.data[strip] <= at < self.strip_at.data[strip + 1] else -1

    def listed(self, values: Floats, zero: float) -> tuple[Ints, Ints, Ints, Ints]:
        """Give the nodes, starts, stops and indices of the items at which `values` is not zero."""
        if values.size != self.values.size:
            raise ValueError("these values are not those of these items")
        nodes, starts, stops, indices = Ints(), Ints(), Ints(), Ints()
        for stop in range(self.first_strip.size - 1):
            for strip in range(self.first_strip.data[stop], self.first_strip.data[stop + 1]):
                for at in range(self.strip_at.data[strip], self.strip_at.data[strip + 1]):
                    if values.data[at] != zero:
                        nodes.push(self.strip_node.data[strip])
                        starts.push(self.strip_start.data[strip] + at - self.strip_at.data[strip])
                        stops.push(stop)
                        indices.push(at)
        return nodes, starts, stops, indices
