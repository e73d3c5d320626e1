"""Removing a grammar's chain rules so that each derivation is still one run, with its weight."""

from __future__ import annotations

from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import product
from math import prod

from treeauto.operations._chains import CHAIN, without_chains
from treeauto.storage._automaton import Automaton
from treeauto.syntax._text import warn
from treeauto.values._errors import WeightError
from treeauto.values._rule import Rule
from treeauto.values._scale import Scale, times

_MOST_ADDED_RULES = 200_000


def unchain(rules: list[Rule], finals: list[str], scale: Scale, path: str) -> Automaton:
    """Keep the derivations apart if they are few enough. Else merge them, with a warning."""
    try:
        inlined = _inline(rules, scale)
        apart = None if inlined is None else _apart(inlined, finals, scale)
        if apart is not None:
            return apart
        why = "make too many derivations to keep apart"
    except CycleError:
        why = "form a cycle"
    try:
        automaton, kept = without_chains(rules, finals, scale, "sum"), "the sum of their weights"
    except WeightError:
        automaton = without_chains(rules, finals, scale, "best")
        kept = "the best of their weights, since the sum diverges"
    warn(f"{path}: the chain rules {why}; derivations that differ only in them get {kept}")
    return automaton


def _inline(rules: list[Rule], scale: Scale) -> list[Rule] | None:
    """Give each state a rule for each way along chain rules to another rule."""
    own: dict[str, list[Rule]] = defaultdict(list)
    order: TopologicalSorter[str] = TopologicalSorter()
    for rule in rules:
        own[rule.parent].append(rule)
        order.add(rule.parent, *(rule.children if rule.label is CHAIN else ()))
    added = 0
    for state in order.static_order():
        inlined = []
        for rule in own[state]:
            if rule.label is not CHAIN:
                inlined.append(rule)
                continue
            below = own[rule.children[0]]
            added += len(below)
            if added > _MOST_ADDED_RULES:
                return None
            inlined += [
                Rule(state, r.label, r.children, times(rule.weight, r.weight, scale)) for r in below
            ]
        own[state] = inlined
    return [rule for of_state in own.values() for rule in of_state]


def _apart(rules: list[Rule], finals: list[str], scale: Scale) -> Automaton | None:
    """A state cannot have one rule twice, so the k-th repeat goes to the state's k-th copy."""
    taken = {*finals, *(rule.parent for rule in rules)}
    copies = {state: [state] for state in taken}
    seen: Counter[object] = Counter()
    placed = []
    for rule in rules:
        key, names = (rule.parent, rule.label, rule.children), copies[rule.parent]
        if seen[key] == len(names):
            name = f"{rule.parent}_{len(names) + 1}"
            while name in taken:
                name += "_"
            taken.add(name)
            names.append(name)
        placed.append((names[seen[key]], rule))
        seen[key] += 1
    size = sum(prod(len(copies[child]) for child in rule.children) for rule in rules)
    if size - len(rules) > _MOST_ADDED_RULES:
        return None
    split = (
        Rule(parent, rule.label, children, rule.weight)
        for parent, rule in placed
        for children in product(*(copies[child] for child in rule.children))
    )
    return Automaton(split, [copy for state in finals for copy in copies[state]], scale=scale)
