"""Gives the steps of each state rows of their own, so that a state can have a weight."""

from __future__ import annotations

from array import array

from treeauto.storage._kernel.forest import Forest
from treeauto.storage.vectors import Ints, filled


def anchored(forest: Forest) -> tuple[Forest, array[int], array[int]]:
    """Return the forest with new rows, and for each of these its old row and its node.

    Partial nodes share their rows, whose node is -1.
    """
    entries = filled(forest.steps, 0)
    entry = entries  # a typed view of it, when compiled
    rows, nodes = Ints([0]), Ints([-1])
    newest = filled(forest.entries, 0)  # by old row
    for node in range(forest.nodes):
        owner = node if forest.is_state[node] else -1
        for step in range(forest.start[node], forest.start[node + 1]):
            row = forest.entry[step]
            if nodes.data[newest[row]] != owner or rows.data[newest[row]] != row:
                newest[row] = rows.size
                rows.push(row)
                nodes.push(owner)
            entry[step] = newest[row]
    start, left, right, _, is_state = forest.arrays
    return (
        Forest(start, left, right, entries, is_state, rows.size),
        rows.to_array(),
        nodes.to_array(),
    )
