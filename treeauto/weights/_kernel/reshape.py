"""Forests made from other forests."""

from __future__ import annotations

from array import array

from treeauto.storage._kernel.floats import floats
from treeauto.storage._kernel.forest import Forest, forest_of
from treeauto.storage.vectors import Ints, filled

INF = float("inf")


def without_zeros(forest: Forest, weights: array[float]) -> Forest:
    """Drop the steps of weight 0, keeping the nodes. Return `forest` itself if it has none."""
    if len(weights) < forest.entries:
        raise ValueError("these weights are not this forest's")
    step = 0
    while step < forest.steps and weights[forest.entry[step]] > -INF:
        step += 1
    if step == forest.steps:
        return forest
    start, left, right, entry, is_state = Ints([0]), Ints(), Ints(), Ints(), Ints()
    for node in range(forest.nodes):
        for step in range(forest.start[node], forest.start[node + 1]):
            if weights[forest.entry[step]] > -INF:
                left.push(forest.left[step])
                right.push(forest.right[step])
                entry.push(forest.entry[step])
        start.push(left.size)
        is_state.push(forest.is_state[node])
    return forest_of(start, left, right, entry, is_state, forest.entries)


def contexts(
    forest: Forest, weights: array[float], inside: array[float], roots: list[int]
) -> tuple[Forest, array[float]]:
    """Turn a forest upside down, so that the runs of a node are its contexts in the old one.

    Each use of a node becomes a unary step from its parent, whose weight includes the `inside`
    weight of its sibling. Each root gets a leaf. The result has a row for each step.
    """
    if len(weights) < forest.entries or len(inside) != forest.nodes:
        raise ValueError("these weights are not this forest's")
    if roots and (min(roots) < 0 or max(roots) >= forest.nodes):
        raise IndexError("these roots are not this forest's")
    starts = filled(forest.nodes + 1, 0)
    start = starts  # typed views, when compiled
    for root in roots:
        start[root] += 1
    for link in range(2 * forest.steps):
        child = forest.right[link >> 1] if link & 1 else forest.left[link >> 1]
        if child >= 0:
            start[child] += 1
    for node in range(forest.nodes):
        start[node + 1] += start[node]  # the ends, which the filling moves to the starts
    count = start[forest.nodes]
    parents, rows, new_weights = filled(count, -1), filled(count, 0), floats(count, 0.0)
    parent, row, weight = parents, rows, new_weights
    for node in range(forest.nodes):
        for link in range(2 * forest.start[node], 2 * forest.start[node + 1]):
            step = link >> 1
            child = forest.right[step] if link & 1 else forest.left[step]
            sibling = forest.left[step] if link & 1 else forest.right[step]
            if child >= 0:
                start[child] -= 1
                parent[start[child]] = node
                own, beside = weights[forest.entry[step]], inside[sibling] if sibling >= 0 else 0.0
                weight[start[child]] = own + beside if min(own, beside) > -INF else -INF
    for root in roots:
        start[root] -= 1
    for step in range(count):
        row[step] = step
    return Forest(
        starts, parents, filled(count, -1), rows, forest.arrays.is_state, count
    ), new_weights
