"""Keeps apart the paths of a lattice that differ only within the words of one rule."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from attrs import evolve

from treeauto.extend import Factored, Forest, State, Table, budget

_Step: TypeAlias = tuple[int, int, int]  # left, right, row
_RULE_STEPS = 16  # what a whole rule counts towards the limit on steps


class Way(NamedTuple):
    """A span, reached by the `number`-th best of the paths that one rule has through it."""

    start: Any
    stop: Any
    number: int

    def __str__(self) -> str:
        return f"{self.start}-{self.stop}/{self.number}"


def apart(stored: Factored, doubtful: Callable[[int], bool] | None = None) -> Factored:
    """Give rules with the same parent, label and children a parent each, as an automaton must.

    Only the rules of `doubtful` steps are compared, by default of those with two words or arcs. The
    node of a split state becomes a partial one that leads to its copies, so steps above it stay.
    """
    start, left, right, entry, flags = stored.forest.arrays
    doubtful = doubtful or _with_two_words(stored.forest)
    old, is_state = stored.table, list(flags)
    sure: list[list[_Step]] = [[] for _ in flags]
    compared: list[list[_Step]] = [[] for _ in flags]
    for node, flag in enumerate(flags):
        for step in range(start[node], start[node + 1]):
            steps = compared if not flag or doubtful(step) else sure
            steps[node].append((left[step], right[step], entry[step]))
    listed = evolve(stored, forest=_forest(compared, is_state, len(old)), trimmed=False)
    budget().check_steps(_RULE_STEPS * listed.rule_count, "the list of paths within rules")
    table = Table(old.scale, old.labels[:], old.weights[:], old.orders[:], list(old.origins))
    steps = [a + b for a, b in zip(sure, compared, strict=True)]
    copies: dict[int, list[int]] = {}

    def add(own: list[_Step], flag: int) -> int:
        steps.append(own)
        is_state.append(flag)
        return len(steps) - 1

    def step_of(children: Sequence[int], row: int, weight: float) -> _Step:
        *first, last = children if len(children) > 1 else (*(children or [-1]), -1)
        joined = reduce(lambda a, b: add([(a, b, 0)], False), first)
        return joined, last, table.add(old.labels[row], weight, None, old.origins[row])

    for node in stored.state_nodes:
        parallel = defaultdict(list)
        for _, row, children, weight in listed.whole_rules([node]):
            parallel[old.labels[row], children].append((row, weight))
        if (most := max(map(len, parallel.values()), default=0)) > 1:
            ways = [sure[node], *([] for _ in range(most - 1))]
            for (_, children), rules in parallel.items():
                rules.sort(key=lambda rule: rule[1], reverse=old.scale != "cost")
                for way, (row, weight) in zip(ways, rules, strict=False):
                    way.append(step_of(children, row, weight))
            copies[node] = [add(way, True) for way in ways]
            steps[node], is_state[node] = [(copy, -1, 0) for copy in copies[node]], False
    if not copies:
        return stored
    old_name = stored.name
    copied = {copy: (node, i) for node, own in copies.items() for i, copy in enumerate(own, 1)}

    def name(node: int) -> State:
        node, number = copied.get(node, (node, 1))
        state, place = old_name(node)
        return state, place if number == 1 else _numbered(place, number)

    finals = [copy for node in stored.finals for copy in copies.get(node, [node])]
    return Factored(_forest(steps, is_state, len(table)), table, finals, name).useful()


def _numbered(place: Any, number: int) -> Any:
    """The place is a span, or a plain tuple of places."""
    if type(place) is tuple:
        return *place[:-1], _numbered(place[-1], number)
    return Way(place.start, place.stop, number)


def _with_two_words(forest: Forest) -> Callable[[int], bool]:
    """A lone word lies where a rule's states leave room for it, so only parallel arcs vary it."""
    start, left, right, _, is_state = forest.arrays
    words = {node: 0 for node in range(-1, forest.nodes) if node < 0 or is_state[node]}
    pending = list(range(forest.nodes))[::-1]
    while pending:
        if (node := pending.pop()) not in words:
            below = [(left[s], right[s]) for s in range(start[node], start[node + 1])]
            if missing := [child for pair in below for child in pair if child not in words]:
                pending += (node, *missing)
            else:
                words[node] = max(words[a] + words[b] if a >= 0 else len(below) for a, b in below)
    return lambda step: left[step] < 0 or words[left[step]] + words[right[step]] > 1


def _forest(steps: Iterable[Sequence[_Step]], is_state: Sequence[int], rows: int) -> Forest:
    start, flat = array("i", [0]), array("i")
    for own in steps:
        flat.extend([number for step in own for number in step])
        start.append(len(flat) // 3)
    return Forest(start, flat[0::3], flat[1::3], flat[2::3], array("i", is_state), rows)
