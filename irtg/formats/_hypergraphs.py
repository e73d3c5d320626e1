"""The right-hand side of a hyperedge replacement rule as a term of the graph algebra."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from attrs import define, field

from irtg.algebras._graphs._tokens import is_bare, quoted
from treeauto import Tree, Variable
from treeauto.extend import budget


class Edge(NamedTuple):
    label: str
    nodes: tuple[int, ...]


class Hypergraph(NamedTuple):
    """A connected graph on the nodes 0, 1, .... Hole k is filled by child k of the rule."""

    labels: Sequence[str | None]
    edges: Sequence[Edge]
    holes: Sequence[Edge]
    external: Sequence[int]


@define(eq=False)
class _Part:
    """A subterm: an edge or a node, a child, or the merge of two parts."""

    content: Edge | Variable | tuple[_Part, ...]
    nodes: Sequence[int]
    boundary: list[int] = field(factory=list)  # the nodes that keep a source above this part
    sources: dict[int, int] = field(factory=dict)


def graph_term(graph: Hypergraph) -> Tree:
    """Return a term whose value has the i-th external node as its source `i`, as children do.

    Each merge is of parts with a common source, as the parser requires.
    """
    unlabelled = {node for node, label in enumerate(graph.labels) if label is None}
    touched = {node for edge in graph.edges for node in edge.nodes}
    alone = [n for n in range(len(graph.labels)) if n not in touched and n not in unlabelled]
    parts = [_Part(edge, list(dict.fromkeys(edge.nodes))) for edge in graph.edges]
    parts += [_Part(Edge("", (node,)), [node]) for node in alone]
    parts += [_Part(Variable(k), hole.nodes) for k, hole in enumerate(graph.holes, 1)]
    parts = _merged(parts or [_Part(Edge("", (0,)), [0])], graph)
    _assign_sources(parts, graph.external)
    labels = dict(enumerate(graph.labels))
    terms: dict[_Part, Tree] = {}
    for part in parts:
        if isinstance(part.content, Edge):
            term = Tree(_constant(part.content, part.sources, labels))
        elif isinstance(part.content, Variable):
            term = _renamed(Tree(part.content), [part.sources[node] for node in part.nodes])
        else:
            term = Tree("merge", [terms[below] for below in part.content])
        for node in sorted(part.sources.keys() - part.boundary):
            term = Tree(f"f_{part.sources[node]}", [term])
        terms[part] = term
    return terms[parts[-1]]


def _merged(parts: list[_Part], graph: Hypergraph) -> list[_Part]:
    """Merge the parts at each node in turn, and list all parts bottom-up.

    The last node goes first, which closes a branch before its trunk and so needs few sources.
    """
    at: list[dict[_Part, None]] = [{} for _ in graph.labels]
    external, limits, width = set(graph.external), budget(), 0

    def enter(part: _Part) -> None:
        for node in part.nodes:
            at[node][part] = None

    def close(part: _Part) -> None:
        part.boundary = [node for node in part.nodes if node in external or len(at[node]) > 1]

    for step in (enter, close):
        for part in parts:
            step(part)
    for here in reversed(at):
        waiting = list(here)
        while len(waiting) > 1:
            pair = waiting.pop(-2), waiting.pop()
            for below in pair:
                for node in below.boundary:
                    del at[node][below]
            part = _Part(pair, list(dict.fromkeys(pair[0].boundary + pair[1].boundary)))
            enter(part)
            close(part)
            parts.append(part)
            waiting.append(part)
            width += len(part.nodes)
            limits.check_states(width, "the term of a graph rule")
    return parts


def _assign_sources(parts: Sequence[_Part], external: Sequence[int]) -> None:
    """Name sources from the top down, so that only children need renaming."""
    parts[-1].sources = {node: i for i, node in enumerate(external)}
    for part in reversed(parts):
        taken = set(part.sources.values())
        free = (source for source in count() if source not in taken)
        part.sources |= {node: next(free) for node in part.nodes if node not in part.sources}
        if not isinstance(part.content, Edge | Variable):
            for below in part.content:
                below.sources = {node: part.sources[node] for node in below.boundary}


def _constant(edge: Edge, sources: Mapping[int, int], labels: dict[int, str | None]) -> str:
    """Write an edge or a lone node. A label is written once, and then taken out of `labels`."""
    head, *targets = edge.nodes

    def node(name: str, number: int) -> str:
        text, label = f"{name}<{sources[number]}>", labels.pop(number, None)
        if label is None:
            return text
        return f"{text} / {label if is_bare(label) else quoted(label)}"

    start = node("u", head)
    if not targets:
        return f"({start})"
    return f"({start} :{edge.label} ({'u' if targets[0] == head else node('v', targets[0])}))"


def _renamed(term: Tree, goals: Sequence[int]) -> Tree:
    """Move each source i of `term` to `goals[i]`."""
    where = list(range(len(goals)))
    holder = dict(enumerate(where))  # which of the original sources has this name now
    for i, goal in enumerate(goals):
        source = where[i]
        if source == goal:
            continue
        other = holder.get(goal)
        term = Tree(f"{'r' if other is None else 's'}_{source}_{goal}", [term])
        if other is None:
            del holder[source]
        else:
            holder[source], where[other] = other, source
        holder[goal] = i
    return term
