"""The runs of an automaton on an annotated derivation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count, product
from math import prod
from typing import Any

from treeauto import Automaton, Error, Rule, Tree, trim
from treeauto.extend import Label, State, budget, state_name
from treeauto.syntax import show_name

_Node = tuple[int, Label, dict[State, None]]
"""A number for a node of the derivation, its label, and the states that it can have."""


class Runs:
    """Finds runs, and says what is wrong with a tree that has none."""

    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        self._by_label: dict[Label, list[Rule]] = defaultdict(list)
        for rule in automaton.rules:
            self._by_label[rule.label].append(rule)

    def on(self, derivation: Tree) -> Automaton:
        """Return the automaton of the accepting runs. Only shared labels make them several."""
        rules: list[Rule] = []
        numbers, limits = count(), budget()

        def visit(label: Label, below: Sequence[_Node]) -> _Node:
            fitting, number = self._fitting(label, [node[2] for node in below]), next(numbers)
            if not fitting:
                raise Error(f"in the derivation, {self._misfit(label, below)}")
            for rule in fitting:
                children = [(q, node[0]) for q, node in zip(rule.children, below, strict=True)]
                parent = rule.parent, number
                rules.append(Rule(parent, label, children, rule.weight, origin=rule.origin))
            limits.check_steps(len(rules))
            return number, label, dict.fromkeys(rule.parent for rule in fitting)

        root, _, states = derivation.fold(visit)
        finals = [(state, root) for state in states if self.automaton.is_final(state)]
        if not finals:
            raise Error(f"the derivation ends in the state {_either(states)}, which is not final")
        return trim(Automaton(rules, finals, scale=self.automaton.scale))

    def _fitting(self, label: Label, below: Sequence[Collection[State]]) -> list[Rule]:
        rules = self._by_label.get(label, [])
        if prod(map(len, below)) < len(rules):
            look_up = self.automaton.rules_bottom_up
            return [rule for children in product(*below) for rule in look_up(label, children)]
        return [
            rule
            for rule in rules
            if len(rule.children) == len(below)
            and all(q in states for q, states in zip(rule.children, below, strict=True))
        ]

    def _misfit(self, label: Label, below: Sequence[_Node]) -> str:
        name, rules = show_name(str(label)), self._by_label.get(label)
        if not rules:
            return f"{name} is not the label of a rule"
        if all(len(rule.children) != len(below) for rule in rules):
            return f"{name} has {len(below)} children, but its rule has {len(rules[0].children)}"
        for i, (_, child, states) in enumerate(below):
            due = dict.fromkeys(r.children[i] for r in rules if len(r.children) == len(below))
            if due.keys().isdisjoint(states):
                found = f"{show_name(str(child))} gives {_either(states)}"
                return f"child {i + 1} of {name} must be {_either(due)}, but {found}"
        return f"no rule {name} has the children {', '.join(_either(node[2]) for node in below)}"


def _either(states: Collection[Any]) -> str:
    names = [show_name(state_name(state)) for state in states]
    return " or ".join(names[:4] + ["..."] * (len(names) > 4))
