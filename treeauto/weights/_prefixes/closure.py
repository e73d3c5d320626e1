"""Sums over all paths of a graph, as moves that are made once each and in order."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from treeauto.storage._kernel.forest import Components, Forest
from treeauto.storage.vectors import filled
from treeauto.values._errors import WeightError
from treeauto.values._limits import budget

_NEARLY_ONE = -1e-14  # as a logarithm


class Arcs(NamedTuple):
    """Arrays of equal length. As a move, an arc adds its weight times its source to its target."""

    source: Any
    target: Any
    logs: Any

    def at(self, chosen: Any) -> Arcs:
        return Arcs(*[column[chosen] for column in self])


def joined(*parts: Arcs) -> Arcs:
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))


def ints(values: Any) -> array[int]:
    return array("i", np.asarray(values, np.intc).tobytes())


def forest_of(target: Any, left: Any, right: Any, nodes: int) -> Forest:
    """Return the forest with these steps, whose rows are their indices."""
    order = np.argsort(target, kind="stable")
    start = np.searchsorted(target[order], np.arange(nodes + 1))
    columns = [ints(column) for column in (start, left[order], right[order], order)]
    return Forest(columns[0], columns[1], columns[2], columns[3], filled(nodes, 1), len(target))


def closure(arcs: Arcs, nodes: int, boolean: bool) -> Arcs:
    """Return moves that turn any b into the least x with x = b + arcs · x."""
    none = np.full(len(arcs.source), -1)
    components = Components(forest_of(arcs.target, arcs.source, none, nodes))
    component = np.asarray(components.component_of)
    arcs = arcs.at(np.argsort(component[arcs.source], kind="stable"))
    of_source = component[arcs.source]
    parts, done = [], 0
    for cycle in np.flatnonzero(np.asarray(components.cyclic)[: components.count]):
        first, end = np.searchsorted(of_source, [cycle, cycle + 1])
        own = arcs.at(slice(first, end))
        within = component[own.target] == cycle
        solved = _spread(own.at(within)) if boolean else _eliminated(own.at(within))
        parts += [arcs.at(slice(done, first)), *solved, own.at(~within)]
        done = end
    return joined(*parts, arcs.at(slice(done, None)))


def _spread(cycle: Arcs) -> list[Arcs]:
    """What reaches one node of a cycle reaches all."""
    members = np.unique(cycle.source)
    hub, ones = np.full_like(members, members[0]), np.zeros(len(members))
    return [Arcs(members, hub, ones), Arcs(hub, members, ones)]


def _eliminated(cycle: Arcs) -> Iterator[Arcs]:
    """Gaussian elimination on logarithms. Nodes with few arcs go first, to keep the moves few."""
    members, places = np.unique([cycle.source, cycle.target], return_inverse=True)
    size, limits, backward = len(members), budget(), []
    source, target = places.reshape(2, -1)
    limits.check_steps(size * size, f"the matrix for a cycle of {size:,} left corners")
    matrix = np.full((size, size), -math.inf)
    np.logaddexp.at(matrix, (target, source), cycle.logs)
    for k in np.argsort(np.bincount(source) * np.bincount(target), kind="stable"):
        limits.check_time()
        loop, matrix[k, k] = matrix[k, k], -math.inf
        if loop > _NEARLY_ONE:
            raise WeightError("the total weight of the strings is too close to diverging")
        star = -math.log(-math.expm1(loop))
        into, out = np.flatnonzero(matrix[k] > -math.inf), np.flatnonzero(matrix[:, k] > -math.inf)
        inward, outward, block = matrix[k, into] + star, matrix[out, k], np.ix_(out, into)
        matrix[block] = np.logaddexp(matrix[block], outward[:, None] + inward)
        matrix[k] = matrix[:, k] = -math.inf
        if loop > -math.inf:
            yield Arcs(members[[k]], members[[k]], np.array([loop + star]))
        yield Arcs(np.full(len(out), members[k]), members[out], outward)
        backward.append(Arcs(members[into], np.full(len(into), members[k]), inward))
    yield from reversed(backward)
