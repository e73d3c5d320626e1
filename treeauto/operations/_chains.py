"""Chain rules, which lead from a state to another without a label, and their removal."""

from __future__ import annotations

import enum
import math
from collections import defaultdict
from collections.abc import Iterable
from heapq import heapify, heappop, heappush
from typing import Any, TypeAlias

from treeauto._automaton import Automaton
from treeauto._collector import paused_collector
from treeauto._errors import WeightError
from treeauto._limits import budget
from treeauto._rule import Rule, State, state_name
from treeauto._scale import Scale, from_log, neutral, times, to_log
from treeauto._tree import Label
from treeauto.operations._combining import RULE_STEPS, Weights, divergent, either


class _Chain(enum.Enum):
    CHAIN = "chain"


CHAIN = _Chain.CHAIN
"""The label of a chain rule: `Rule(p, CHAIN, [q], w)` gives p every tree of q, times w."""

_Side: TypeAlias = tuple[Label, tuple[State, ...]]

_ROUNDING = 1e-12  # a cycle whose log weight is this close to 0 has the weight 1


def without_chains(
    rules: Iterable[Rule], finals: Iterable[State], scale: Scale, weights: Weights = "sum"
) -> Automaton:
    """Return the automaton in which each state has the rules of those that it chains to.

    Rules that coincide are merged, and nothing is trimmed. Cycles of chain rules are solved
    exactly, and are a `WeightError` if they diverge. At worst, each state gets every rule, and
    a cycle takes time cubic in its states.
    """
    with paused_collector():
        system = _Equations(scale, weights)
        for rule in rules:
            system.add(rule)
        system.solve()
        solved = (
            Rule(parent, label, children, weight)
            for parent, row in system.sides.items()
            for (label, children), weight in row.items()
        )
        return Automaton(solved, finals, scale=scale)


class _Equations:
    """For each state p, the equation p = Σ `chains[p][q]` · q + Σ `sides[p][side]` · side."""

    def __init__(self, scale: Scale, weights: Weights) -> None:
        self.scale, self.weights = scale, weights
        self.chains: dict[State, dict[State, float]] = {}
        self.sides: dict[State, dict[_Side, float]] = defaultdict(dict)
        self.limits, self.size = budget(), 0

    def add(self, rule: Rule) -> None:
        if rule.label is CHAIN:
            self._put(self.chains.setdefault(rule.parent, {}), rule.children[0], rule.weight)
        else:
            self._put(self.sides[rule.parent], (rule.label, rule.children), rule.weight)

    def solve(self) -> None:
        """Eliminate as Gauss does. In this order, only cycles leave anything for the way back."""
        order = self._children_first()
        place = {state: i for i, state in enumerate(order)}
        for i, state in enumerate(order):
            row = self.chains[state]
            earlier = [place[child] for child in row if place.get(child, i) < i]
            heapify(earlier)
            while earlier:
                child = order[heappop(earlier)]
                for new in self.chains[child]:
                    if new not in row and place.get(new, i) < i:
                        heappush(earlier, place[new])
                self._inline(state, child)
            for child in [child for child in row if child not in place]:
                self._inline(state, child)
            if state in row:
                rounds = self._star(row.pop(state), state)
                terms: dict[Any, float]
                for terms in (row, self.sides[state]):
                    terms.update({key: times(rounds, w, self.scale) for key, w in terms.items()})
        for state in reversed(order):
            for child in list(self.chains[state]):
                self._inline(state, child)

    def _children_first(self) -> list[State]:
        order, seen = [], set()
        pending = [(state, False) for state in reversed(self.chains)]
        while pending:
            state, finished = pending.pop()
            if finished:
                order.append(state)
            elif state not in seen and state in self.chains:
                seen.add(state)
                pending.append((state, True))
                pending += [(child, False) for child in self.chains[state]]
        return order

    def _inline(self, state: State, child: State) -> None:
        """Replace `child` by its own right side in the equation of `state`."""
        factor = self.chains[state].pop(child)
        rows: dict[State, dict[Any, float]]
        for rows in (self.chains, self.sides):
            for key, weight in rows.get(child, {}).items():
                self._put(rows[state], key, times(factor, weight, self.scale))
        self.limits.check_time()

    def _put(self, row: dict[Any, float], key: Any, weight: float) -> None:
        if key in row:
            row[key] = either(row[key], weight, self.scale, self.weights)
            return
        row[key] = weight
        self.size += RULE_STEPS
        if self.size > self.limits.steps:
            self.limits.check_steps(self.size, "the list of rules")

    def _star(self, weight: float, state: State) -> float:
        """Return the weight of going round a cycle any number of times."""
        log_weight = to_log(weight, self.scale)
        cycles = f"the cycles of chain rules through the state {state_name(state)} have"
        if self.weights != "sum":
            if log_weight > _ROUNDING:
                raise WeightError(f"{cycles} no best run: each round improves the weight")
            return neutral(self.scale)
        if log_weight > -_ROUNDING:
            raise divergent(cycles)
        if self.scale == "probability":
            return 1 / (1 - weight)
        return from_log(-math.log(-math.expm1(log_weight)), self.scale)
