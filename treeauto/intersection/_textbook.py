"""The four intersections of Groschwitz, Koller and Johnson (2016), as plainly as they can be put.

They use nothing but the protocols of lazy automata. `intersect` computes the same trimmed product
in the kernel, and the tests compare it with these.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import product
from typing import Any, TypeAlias

from treeauto.storage._automaton import Automaton, trim
from treeauto.values._lazy import BottomUp, Condensed, SiblingFinder, TopDown
from treeauto.values._rule import Rule, State, Symbol
from treeauto.values._scale import times

_Pair: TypeAlias = tuple[State, State]
_Partners: TypeAlias = dict[State, set[State]]
"""For each state of the right automaton, the left states that accept some tree with it."""


def naive(left: Automaton, right: BottomUp) -> Automaton:
    """Pop pairs of states from an agenda, and try each with all pairs that were popped before."""
    popped: list[_Pair] = []

    def children_with(pair: _Pair) -> Iterator[tuple[Symbol, tuple[_Pair, ...]]]:
        popped.append(pair)
        for symbol in left.signature:
            for children in product(popped, repeat=symbol.rank):
                if pair in children:
                    yield symbol, children

    return _bottom_up(left, right, children_with)


def sibling(left: Automaton, right: SiblingFinder) -> Automaton:
    """The same agenda, but a pair meets only those that were entered under its sibling key."""
    entered: dict[tuple[Symbol, int, Hashable], list[_Pair]] = defaultdict(list)

    def children_with(pair: _Pair) -> Iterator[tuple[Symbol, tuple[_Pair, ...]]]:
        for symbol in left.signature:
            for position in range(symbol.rank):
                key = right.sibling_key(symbol, position, pair[1])
                if key is not None:
                    entered[symbol, position, key].append(pair)
                    choices = [entered[symbol, i, key] for i in range(symbol.rank)]
                    choices[position] = [pair]
                    yield from ((symbol, children) for children in product(*choices))

    return _bottom_up(left, right, children_with)


def top_down(left: Automaton, right: TopDown) -> Automaton:
    """Expand each right state, symbol by symbol, and look for left rules over the partners."""

    def rules_under(state: State) -> Iterator[tuple[Iterable[Any], tuple[State, ...], float]]:
        for symbol in left.signature:
            for rule in right.rules_top_down(symbol, state):
                yield [symbol.label], rule.children, rule.weight

    return _top_down(left, right.finals, rules_under)


def condensed(left: Automaton, right: Condensed) -> Automaton:
    """The same, but the right rules that differ only in their labels are expanded as one."""

    def rules_under(state: State) -> Iterator[tuple[Iterable[Any], tuple[State, ...], float]]:
        return ((rule.labels, rule.children, rule.weight) for rule in right.condensed_rules(state))

    return _top_down(left, right.finals, rules_under)


def _bottom_up(
    left: Automaton,
    right: BottomUp,
    children_with: Callable[[_Pair], Iterable[tuple[Symbol, tuple[_Pair, ...]]]],
) -> Automaton:
    rules: list[Rule] = []
    agenda: list[_Pair] = []
    seen: set[_Pair] = set()

    def combine(symbol: Symbol, children: tuple[_Pair, ...]) -> None:
        for mine in left.rules_bottom_up(symbol.label, tuple(p for p, _ in children)):
            for theirs in right.rules_bottom_up(symbol.label, tuple(q for _, q in children)):
                parent = mine.parent, theirs.parent
                weight = times(mine.weight, theirs.weight, left.scale)
                rules.append(Rule(parent, symbol.label, children, weight))
                if parent not in seen:
                    seen.add(parent)
                    agenda.append(parent)

    for symbol in left.signature:
        if symbol.rank == 0:
            combine(symbol, ())
    while agenda:
        for symbol, children in children_with(agenda.pop()):
            combine(symbol, children)
    finals = [(p, q) for p, q in seen if left.is_final(p) and right.is_final(q)]
    return trim(Automaton(rules, finals, scale=left.scale, duplicates="first"))


def _top_down(
    left: Automaton,
    finals: Iterable[State],
    rules_under: Callable[[State], Iterable[tuple[Iterable[Any], tuple[State, ...], float]]],
) -> Automaton:
    rules: set[Rule] = set()
    partners: _Partners = defaultdict(set)
    expanded: set[State] = set()

    def expand(state: State) -> None:
        expanded.add(state)
        for labels, children, weight in rules_under(state):
            for child in children:
                if child not in expanded:
                    expand(child)
            for label, below in product(labels, product(*[partners[q] for q in children])):
                for mine in left.rules_bottom_up(label, below):
                    partners[state].add(mine.parent)
                    both = times(mine.weight, weight, left.scale)
                    rules.add(
                        Rule((mine.parent, state), label, zip(below, children, strict=True), both)
                    )

    # One round, as published, loses parses if the right automaton has a cycle.
    finals, before = list(finals), -1
    while len(rules) > before:
        before = len(rules)
        expanded.clear()
        for state in finals:
            expand(state)
    pairs = [(p, q) for q in finals for p in partners[q] if left.is_final(p)]
    return trim(Automaton(rules, pairs, scale=left.scale))
