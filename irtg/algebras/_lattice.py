"""Word lattices: finite-state automata as inputs."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from attrs import field, frozen

from treeauto import Error


class Arc(NamedTuple):
    """A word between two nodes of a lattice."""

    source: Hashable
    word: str
    target: Hashable
    weight: float = 1.0


def _arcs(arcs: Iterable[tuple[Any, ...]]) -> tuple[Arc, ...]:
    checked = tuple(Arc(*arc) for arc in arcs)
    for arc in checked:
        if not isinstance(arc.word, str) or not arc.word:
            raise Error(f"{arc} has no word; a lattice cannot have empty arcs")
        if not 0 <= arc.weight < math.inf:
            raise Error(f"the weight of {arc} is no probability")
    return checked


def _finals(nodes: Iterable[Hashable]) -> tuple[Hashable, ...]:
    if isinstance(nodes, str):
        raise TypeError(f"expected a collection, not one name; write [{nodes!r}]")
    return tuple(nodes)


@frozen
class Lattice:
    """Many strings at once: the paths from `start` to one of `finals`. Cycles are allowed.

    Arcs are (source, word, target) or (source, word, target, probability).
    """

    arcs: tuple[Arc, ...] = field(converter=_arcs)
    start: Hashable
    finals: tuple[Hashable, ...] = field(converter=_finals)

    def _nodes(self) -> tuple[list[Any], bool]:
        """List the nodes, and say if every arc leads forward in that list."""
        before: dict[Any, list[Any]] = {node: [] for node in (self.start, *self.finals)}
        for arc in self.arcs:
            before.setdefault(arc.source, [])
            before.setdefault(arc.target, []).append(arc.source)
        try:
            return list(graphlib.TopologicalSorter(before).static_order()), True
        except graphlib.CycleError:
            return list(before), False
