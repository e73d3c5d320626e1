"""Finds the places of a constant in an input graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from irtg.algebras._graphs._interfaces import interface_of
from irtg.algebras._graphs._sgraph import SGraph
from irtg.algebras._graphs._symbols import Constant
from treeauto.extend import budget

Feature: TypeAlias = tuple[str | None, ...]
"""(label,) for a node, or (label, role, label) for an edge. None stands for any label."""

_CLAIMS_PER_STATE = 16  # a larger partial match counts as several states
_UNCHECKED = 100  # most searches are smaller, and quicker than a look at the limits


def anchor_of(graph: SGraph) -> tuple[Feature, int]:
    """Return a telling feature that the input must have, and the node at which it starts."""
    labels = graph.labels
    best: tuple[Feature, int] = (labels[0],), 0
    blanks = 3
    for tail, role, head in graph.edges:
        feature = labels[tail], role, labels[head]
        if feature.count(None) < blanks:
            best, blanks = (feature, tail), feature.count(None)
    return best


def degrees(graph: SGraph) -> list[int]:
    counts = [0] * len(graph.labels)
    for tail, _, head in graph.edges:
        counts[tail] += 1
        counts[head] += 1
    return counts


def _depth_first(graph: SGraph, starts: Iterable[int]) -> Iterator[tuple[int, int, int]]:
    """Yield (from node, edge, to node) once for each edge, and (-1, -1, node) for each start."""
    around: list[list[tuple[int, int, int]]] = [[] for _ in graph.labels]
    for edge, (tail, _, head) in reversed(list(enumerate(graph.edges))):
        around[tail].append((tail, edge, head))
        around[head].append((head, edge, tail))
    nodes, edges = set(), set()
    for start in starts:
        pending = [] if start in nodes else [(-1, -1, start)]
        while pending:
            _, edge, node = move = pending.pop()
            if edge < 0 or edge not in edges:
                edges.add(edge)
                yield move
                if node not in nodes:
                    nodes.add(node)
                    pending += around[node]


class Input:
    """A graph whose edges and labels are numbered as the items of `SubgraphMachine`."""

    def __init__(self, graph: SGraph) -> None:
        self.graph = graph
        self.ends: list[int] = []
        self.label_item: dict[int, int] = {}
        self.degrees = degrees(graph)
        # (node, role, whether outgoing) -> (item, other end)
        self.links: dict[tuple[int, str, bool], list[tuple[int, int]]] = defaultdict(list)
        self.features: dict[Feature, dict[int, None]] = defaultdict(dict)  # and their nodes
        components = 0
        for _, edge, node in _depth_first(graph, range(len(graph.labels))):
            if edge < 0:
                components += 1
            else:
                self._add_edge(*graph.edges[edge])
            self.features[None,][node] = None
            if graph.labels[node] is not None and node not in self.label_item:
                self.features[graph.labels[node],][node] = None
                self.label_item[node] = len(self.ends) // 2
                self.ends += node, node
        self.is_connected = components == 1

    def _add_edge(self, tail: int, role: str, head: int) -> None:
        item = len(self.ends) // 2
        self.ends += tail, head
        self.links[tail, role, True].append((item, head))
        self.links[head, role, False].append((item, tail))
        for first in (self.graph.labels[tail], None):
            for second in (self.graph.labels[head], None):
                self.features[first, role, second][tail] = None


class _Node(NamedTuple):
    """What a constant asks of a node. A source has no `degree`, and if unlabelled takes any."""

    label: str | None
    degree: int | None

    def claims(self, input: Input, node: int) -> tuple[int, ...] | None:
        """Return what a match with `node` uses up: ~node, and the item of its label."""
        if self.degree is not None and self.degree != input.degrees[node]:
            return None
        if self.label is None and self.degree is None:
            return (~node,)
        if self.label != input.graph.labels[node]:
            return None
        return (~node,) if self.label is None else (~node, input.label_item[node])


class _Move(NamedTuple):
    """Follows an edge from the open node at `start`, to another open one or to a new node."""

    start: int
    role: str
    outgoing: bool
    goal: int | _Node
    kept: list[int]  # the nodes that are open afterwards


class Pattern:
    """A constant as a walk along its edges.

    A partial match is what it has used up, and the places of its *open* nodes: the sources, and
    those with edges still to come. So it forgets which of several equal branches went where.
    """

    def __init__(self, constant: Constant) -> None:
        graph = constant.graph
        self.interface, sources = interface_of(graph.sources, constant.type)
        self._feature, first = anchor_of(graph)
        left = degrees(graph)
        wanted = [_Node(f, None if v in sources else left[v]) for v, f in enumerate(graph.labels)]
        self._first = wanted[first]
        self._moves = []
        opened = [first]
        for start, edge, goal in list(_depth_first(graph, [first]))[1:]:
            tail, role, _ = graph.edges[edge]
            left[start] -= 1
            left[goal] -= 1
            target = opened.index(goal) if goal in opened else wanted[goal]
            if isinstance(target, _Node):
                opened.append(goal)
            kept = [i for i, node in enumerate(opened) if left[node] or node in sources]
            self._moves.append(_Move(opened.index(start), role, tail == start, target, kept))
            opened = [opened[i] for i in kept]
        self._sources = [opened.index(node) for node in sources]

    def matches(self, input: Input) -> Iterator[tuple[list[int], list[int]]]:
        """Yield the source nodes and the sorted items of each match."""
        partial: dict[tuple[tuple[int, ...], frozenset[int]], None] = {}
        for node in input.features.get(self._feature, ()):
            if claims := self._first.claims(input, node):
                partial[(node,), frozenset(claims)] = None
        for start, role, outgoing, goal, kept in self._moves:
            before, partial = partial, {}
            for places, used in before:
                for item, node in input.links.get((places[start], role, outgoing), ()):
                    if isinstance(goal, int):
                        claims, more = (() if node == places[goal] else None), places
                    else:
                        claims = None if ~node in used else goal.claims(input, node)
                        more = (*places, node)
                    if claims is not None:
                        partial[tuple([more[i] for i in kept]), used.union(claims, (item,))] = None
                if (size := len(partial) * (1 + len(used) // _CLAIMS_PER_STATE)) > _UNCHECKED:
                    budget().check_states(size, "the search for a constant in the graph")
        for places, used in partial:
            yield [places[i] for i in self._sources], sorted([item for item in used if item >= 0])
