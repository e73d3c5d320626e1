"""Lets a chart have only the items that a sweep has found."""

from __future__ import annotations

from treeauto.intersection.machine import Machine
from treeauto.storage._kernel.floats import Floats
from treeauto.storage._sweep.inside import Inside


class Sieve:
    """`values` are logarithms for the items of `inside`, and -inf for those to be left out.

    `empties` has the node and position of each empty string to be let in.
    """

    def __init__(
        self, inside: Inside, values: Floats, empties: set[tuple[int, int]], machine: Machine
    ) -> None:
        if values.size != inside.items.values.size:
            raise ValueError("these values are not those of this pass")
        self.inside, self.values, self.machine = inside, values, machine
        self.empties = empties

    def admits(self, node: int, cell: int) -> bool:
        start, extent = self.machine.start_of(cell), self.machine.extent(cell)
        node = self.inside.grammar.number[node]
        if extent == 0:
            return (node, start) in self.empties
        at = self.inside.items.find(node, start, start + extent)
        return at >= 0 and self.values.data[at] != self.inside.reals.zero
