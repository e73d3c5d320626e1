"""Chain rules, which lead from a state to another without a label, and their removal."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable
from functools import partial

from attrs import frozen

from treeauto.operations._combining import RULE_STEPS, Weights, divergent, either
from treeauto.storage._automaton import Automaton
from treeauto.values._errors import WeightError
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, State, state_name
from treeauto.values._scale import Scale, from_log, neutral, times, to_log
from treeauto.values._tree import Label
from treeauto.weights._elimination import Arithmetic, eliminate


class _Chain(enum.Enum):
    CHAIN = "chain"


CHAIN = _Chain.CHAIN
"""The label of a chain rule: `Rule(p, CHAIN, [q], w)` gives p every tree of q, times w."""


@frozen(cache_hash=True)
class _Side:
    """The right side of a rule. No state equals it, as a tuple might."""

    label: Label
    children: tuple[State, ...]


_ROUNDING = 1e-12  # a cycle whose log weight is this close to 0 has the weight 1


def without_chains(
    rules: Iterable[Rule], finals: Iterable[State], scale: Scale, weights: Weights = "sum"
) -> Automaton:
    """Return the automaton in which each state has the rules of those that it chains to.

    Rules that coincide are merged, and nothing is trimmed. Cycles of chain rules are solved
    exactly, and are a `WeightError` if they diverge. At worst, each state gets every rule, and
    a cycle takes time cubic in its states.
    """
    limits = budget()
    arithmetic = Arithmetic(
        partial(either, scale=scale, weights=weights),
        partial(times, scale=scale),
        partial(_star, scale=scale, weights=weights),
    )
    with paused_collector():
        terms = [
            (
                rule.parent,
                rule.children[0] if rule.label is CHAIN else _Side(rule.label, rule.children),
                rule.weight,
            )
            for rule in rules
        ]
        sides = eliminate(
            arithmetic,
            terms,
            lambda made: limits.check_steps(RULE_STEPS * made, "the list of rules"),
        )
        parents = (parent for parent, used, _ in terms if type(used) is _Side)
        solved = (
            Rule(parent, side.label, side.children, weight)
            for parent in dict.fromkeys([*parents, *(parent for parent, _, _ in terms)])
            for side, weight in sides[parent].items()
            if type(side) is _Side
        )
        return Automaton(solved, finals, scale=scale)


def _star(weight: float, state: State, scale: Scale, weights: Weights) -> float:
    """Return the weight of going round a cycle any number of times."""
    log_weight = to_log(weight, scale)
    cycles = f"the cycles of chain rules through the state {state_name(state)} have"
    if weights != "sum":
        if log_weight > _ROUNDING:
            raise WeightError(f"{cycles} no best run: each round improves the weight")
        return neutral(scale)
    if log_weight > -_ROUNDING:
        raise divergent(cycles)
    if scale == "probability":
        return 1 / (1 - weight)
    return from_log(-math.log(-math.expm1(log_weight)), scale)
