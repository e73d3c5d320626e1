"""Evaluates graph terms in place, so that a term costs about as much as its value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from irtg.algebras._graphs._operations import Argument, Operation
from irtg.algebras._graphs._roles import Edge
from irtg.algebras._graphs._sgraph import SGraph
from irtg.algebras._graphs._types import Type


class Part(NamedTuple):
    """The value of a subterm, whose nodes and edges are in a `Workspace`."""

    sources: dict[str, int]
    type: Type


class Workspace:
    """All nodes and edges so far. Fused nodes form a union-find forest, labelled at its roots.

    A part is used once, and its sources are always roots.
    """

    def __init__(self) -> None:
        self._labels: list[str | None] = []
        self._edges: list[Edge] = []
        self._fused: list[int] = []
        self._spellings: dict[int, str] = {}

    def add(self, graph: SGraph, type: Type) -> Part:
        """Copy `graph` with fresh nodes."""
        base = len(self._labels)
        self._labels += graph.labels
        for node, spelling in graph._spellings.items():
            self._spellings[base + node] = spelling
        self._fused += range(base, len(self._labels))
        self._edges += [(base + tail, role, base + head) for tail, role, head in graph.edges]
        return Part({name: base + node for name, node in graph.sources.items()}, type)

    def apply(self, operation: Operation, parts: Sequence[Part]) -> Part:
        gluing = operation.glue([Argument(*part) for part in parts])
        sides = list(zip(parts, gluing.names, strict=True))
        # The last label wins. Sorting makes that independent of how a graph was written.
        named = [
            (new, part.sources[old], self._labels[part.sources[old]])
            for part, names in (sides[::-1] if gluing.first_label_wins else sides)
            for old, new in sorted(names.items())
        ]
        nodes: dict[str, int] = {}
        for name, node, _ in named:
            one, other = self._find(nodes.setdefault(name, node)), self._find(node)
            self._fused[max(one, other)] = min(one, other)
        spellings = [self._spellings.get(node) for _, node, _ in named]
        for (_, node, label), spelling in zip(named, spellings, strict=True):
            if label is not None:
                self._labels[root := self._find(node)] = label
                self._spellings.pop(root, None)
                if spelling is not None:
                    self._spellings[root] = spelling
        for name in gluing.forget:
            nodes.pop(name, None)
        return Part({name: self._find(node) for name, node in nodes.items()}, gluing.type)

    def graph(self, whole: Part) -> SGraph:
        """Return the value of the part that all others went into."""
        roots = [node for node, parent in enumerate(self._fused) if node == parent]
        numbers = {root: number for number, root in enumerate(roots)}
        new = [numbers[self._find(node)] for node in range(len(self._fused))]
        return SGraph._of(
            [self._labels[root] for root in roots],
            [(new[tail], role, new[head]) for tail, role, head in self._edges],
            {name: new[node] for name, node in whole.sources.items()},
            {numbers[node]: text for node, text in self._spellings.items() if node in numbers},
        )

    def _find(self, node: int) -> int:
        fused = self._fused
        while fused[node] != node:
            fused[node] = fused[fused[node]]
            node = fused[node]
        return node
