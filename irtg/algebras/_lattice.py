"""Word lattices: finite-state automata as inputs."""

from __future__ import annotations

import graphlib
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

from attrs import field, frozen

from treeauto import Error
from treeauto.extend import budget, times

_ARC_STEPS = 100  # what an arc that is made here counts towards the limit on steps


class Arc(NamedTuple):
    """A word between two nodes of a lattice. The word of an empty arc is ""."""

    source: Hashable
    word: str
    target: Hashable
    weight: float = 1.0


def _arcs(arcs: Iterable[tuple[Any, ...]]) -> tuple[Arc, ...]:
    given = [Arc(*arc) for arc in arcs]
    checked = tuple(arc._replace(word="") if arc.word is None else arc for arc in given)
    for arc in checked:
        if not isinstance(arc.word, str):
            raise Error(f"the word of {arc} is no string")
        if not 0 <= arc.weight < math.inf:
            raise Error(f"the weight of {arc} is no probability")
    return checked


def _finals(nodes: Iterable[Hashable]) -> tuple[Hashable, ...] | Mapping[Hashable, float]:
    if isinstance(nodes, str):
        raise TypeError(f"expected a collection, not one name; write [{nodes!r}]")
    if not isinstance(nodes, Mapping):
        return tuple(nodes)
    for node, weight in nodes.items():
        if not 0 <= weight < math.inf:
            raise Error(f"the weight {weight!r} of the final node {node!r} is no probability")
    return dict(nodes)


@frozen
class Lattice:
    """Many strings at once: the paths from `start` to one of `finals`.

    Arcs are (source, word, target) or (source, word, target, probability). The word "" or None
    makes an empty arc. `finals` may map each final node to a probability. Cycles are allowed if
    they have a word.
    """

    arcs: tuple[Arc, ...] = field(converter=_arcs)
    start: Hashable
    finals: tuple[Hashable, ...] | Mapping[Hashable, float] = field(converter=_finals, hash=False)

    def __attrs_post_init__(self) -> None:
        try:
            _in_order((), [arc for arc in self.arcs if not arc.word])
        except graphlib.CycleError as error:
            raise Error(
                f"the empty arcs {' -> '.join(map(repr, error.args[1]))} form a cycle, so one "
                "string would have infinitely many paths"
            ) from None


def _in_order(nodes: Iterable[Hashable], arcs: Iterable[Arc]) -> list[Any]:
    before: dict[Any, list[Any]] = {node: [] for node in nodes}
    for arc in arcs:
        before.setdefault(arc.source, [])
        before.setdefault(arc.target, []).append(arc.source)
    return list(graphlib.TopologicalSorter(before).static_order())


@frozen
class Twin:
    """A further node that stands for `node`: "$" where paths end, "^" where empty ones start."""

    node: Hashable
    mark: str

    def __str__(self) -> str:
        return f"{self.node}{self.mark}"


@frozen
class Paths:
    """A lattice with the same paths, one for one, that needs no final weights and no empty arcs.

    The accepted paths are those between a pair of `ends`. An arc without a word remains only for
    each path of the empty string, and leads from a "^" twin that has no other arcs. If `forward`,
    every arc leads to a later one of the `nodes`.
    """

    nodes: Sequence[Any]
    forward: bool
    arcs: Sequence[Arc]
    ends: Sequence[tuple[Any, Any]]

    def is_ambiguous(self) -> bool:
        """Say if two paths from one node spell the same, and then meet or are both at an end."""
        targets: dict[Any, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for source, word, target, _ in self.arcs:
            targets[source][word].append(target)
        last, limits = {stop for _, stop in self.ends}, budget()
        forks = [nodes for by_word in targets.values() for nodes in by_word.values()]
        if any(len(set(nodes)) < len(nodes) for nodes in forks):
            return True
        seen = {pair for nodes in forks for pair in combinations(nodes, 2)}
        pending = list(seen)
        while pending:
            a, b = pending.pop()
            if a == b or (a in last and b in last):
                return True
            limits.check_time()
            for word, nodes in targets[a].items():
                new = set(product(nodes, targets[b].get(word, ()))) - seen
                seen |= new
                pending += new
        return False


def paths_of(lattice: Lattice) -> Paths:
    """Join each path of empty arcs to the word after it, and what ends a path to its last word."""
    start, finals = lattice.start, lattice.finals
    words: dict[Any, list[Arc]] = defaultdict(list)
    empty: dict[Any, list[Arc]] = defaultdict(list)
    for arc in lattice.arcs:
        (words if arc.word else empty)[arc.source].append(arc)
    # By node, the weight of each way to end there without a further word.
    endings = {node: [finals[node] if isinstance(finals, Mapping) else 1.0] for node in finals}
    limits, made = budget(), 0

    def joined(weight: float, other: float) -> float:
        nonlocal made
        made += _ARC_STEPS
        limits.check_steps(made, "the list of paths over empty arcs")
        return times(weight, other, "probability")

    for node in reversed(_in_order((), [arc for arcs in empty.values() for arc in arcs])):
        for _, _, via, first in empty[node]:
            words[node] += [Arc(node, w, to, joined(first, rest)) for _, w, to, rest in words[via]]
            if via in endings:
                endings.setdefault(node, []).extend([joined(first, rest) for rest in endings[via]])
    arcs = [arc for own in words.values() for arc in own]
    twins = {node: Twin(node, "$") for node, weights in endings.items() if weights != [1]}
    arcs += [
        Arc(source, word, twins[target], joined(weight, last))
        for source, word, target, weight in arcs
        if target in twins
        for last in endings[target]
    ]
    ends: list[tuple[Any, Any]] = [(start, twins.get(node, node)) for node in endings]
    if start in twins:
        ends.append((Twin(start, "^"), twins[start]))
        arcs += [Arc(ends[-1][0], "", twins[start], weight) for weight in endings[start]]
    nodes = [start, *(node for pair in ends for node in pair)]
    try:
        return Paths(_in_order(nodes, arcs), True, arcs, ends)
    except graphlib.CycleError:
        nodes += [node for arc in arcs for node in (arc.source, arc.target)]
        return Paths(list(dict.fromkeys(nodes)), False, arcs, ends)
