"""An automaton's storage, and the way between it and whole rules."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain
from operator import itemgetter
from typing import Literal, TypeAlias

from attrs import define, evolve

from treeauto.storage._kernel.forest import (
    Components,
    Forest,
    count_rules,
    productive_steps,
    restrict,
)
from treeauto.storage._kernel.rules import RuleArrays, unfolded
from treeauto.storage._table import Table
from treeauto.storage._whole import WholeRules
from treeauto.values._errors import Error, WeightError
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, State, as_states
from treeauto.values._scale import Scale, neutral, plus, times
from treeauto.values._tree import Label

Duplicates: TypeAlias = Literal["error", "sum", "first"]

WholeRule: TypeAlias = tuple[int, int, tuple[int, ...], float]
"""The parent node, the table row, the child nodes in the rule's order, and the weight."""


@define(slots=False, eq=False)
class Factored:
    """A forest with its table, its final nodes, and the state that each node stands for.

    `trimmed` promises that all nodes are useful. With `ordered`, rules are listed by their rows.
    """

    forest: Forest
    table: Table
    finals: Sequence[int]
    name: Callable[[int], State]
    trimmed: bool = False
    ordered: bool = False

    @cached_property
    def components(self) -> Components:
        return Components(self.forest)

    @cached_property
    def state_nodes(self) -> list[int]:
        return [node for node, flag in enumerate(self.forest.arrays.is_state) if flag]

    @cached_property
    def names(self) -> list[State]:
        """The state of each node; None for partial nodes."""
        flags = self.forest.arrays.is_state
        return [self.name(node) if flag else None for node, flag in enumerate(flags)]

    @cached_property
    def numbers(self) -> dict[State, int]:
        names = self.names
        return {names[node]: node for node in self.state_nodes}

    @cached_property
    def rule_count(self) -> int:
        return count_rules(self.forest)

    @cached_property
    def whole(self) -> WholeRules:
        """All whole rules, in the order in which the automaton lists them."""
        table = self.table
        if self.ordered and not any(table.orders) and (found := unfolded(self.forest)):
            arrays, rows = found
            is_all = len(rows) == len(table) - 1 and 0 not in rows[:1]
            weights = (
                table.weights[1:] if is_all else array("d", map(table.weights.__getitem__, rows))
            )
            return WholeRules(arrays, rows, weights, table, self.name)
        budget().check_steps(self.rule_count, "the list of whole rules")
        parents, rows, starts, children = array("i"), array("i"), array("i", [0]), array("i")
        weights, rules = array("d"), self.whole_rules()
        for parent, row, below, weight in (
            sorted(rules, key=itemgetter(1)) if self.ordered else rules
        ):
            parents.append(parent)
            rows.append(row)
            children.extend(below)
            starts.append(len(children))
            weights.append(weight)
        arrays = RuleArrays(parents, starts, children, self.forest.nodes)
        return WholeRules(arrays, rows, weights, table, self.name)

    def useful(self) -> Factored:
        """Return the part that lies on accepting runs."""
        return self if self.trimmed else self._useful

    @cached_property
    def _useful(self) -> Factored:
        forest, old = restrict(self.forest, productive_steps(self.forest), list(self.finals))
        places = [(bisect_left(old, node), node) for node in self.finals]
        finals = [i for i, node in places if i < len(old) and old[i] == node]
        name = self.name
        return evolve(self, forest=forest, finals=finals, name=lambda i: name(old[i]), trimmed=True)

    def renamed(self, rename: Callable[[State], State]) -> Factored:
        """Give the states new names, which must stay distinct."""
        name = self.name
        return evolve(self, name=lambda node: rename(name(node)))

    def whole_rules(self, nodes: Iterable[int] | None = None) -> Iterator[WholeRule]:
        """Yield the whole rules of the given state nodes, or of all."""
        start, left, right, entry, is_state = self.forest.arrays
        weights, orders, scale = self.table.weights, self.table.orders, self.table.scale
        one, limits, made = neutral(scale), budget(), 0
        for parent in self.state_nodes if nodes is None else nodes:
            for top in range(start[parent], start[parent + 1]):
                row = entry[top]
                order = orders[row]
                # A choice is (step, states so far, weight so far, nodes to come as a linked list).
                choices: list[tuple[int, tuple[int, ...], float, _Nodes]] = [(top, (), one, None)]
                while choices:
                    step, states, weight, rest = choices.pop()
                    weight = times(weight, weights[entry[step]], scale)
                    if right[step] >= 0:
                        rest = (right[step], rest)
                    if left[step] >= 0:
                        rest = (left[step], rest)
                    while rest is not None and is_state[rest[0]]:
                        states, rest = (*states, rest[0]), rest[1]
                    if rest is not None:
                        node, rest = rest
                        below = range(start[node + 1] - 1, start[node] - 1, -1)
                        choices += [(step, states, weight, rest) for step in below]
                        continue
                    made += 1
                    if nodes is not None and not made & 0xFFFF:
                        limits.check_steps(made, "the list of whole rules")
                    yield (
                        parent,
                        row,
                        tuple([states[i] for i in order]) if order else states,
                        weight,
                    )

    def rule(self, whole: WholeRule, name: Callable[[int], State] | None = None) -> Rule:
        """Make the `Rule`. For just a few, pass `self.name`, which spares naming every state."""
        parent, row, children, weight = whole
        name = name or self.names.__getitem__
        states = [name(child) for child in children]
        origin = self.table.origins[row]
        return Rule(name(parent), self.table.labels[row], states, weight, origin=origin)


@define(eq=False)
class PairNames:
    """Names the nodes of a product. Node v pairs `lefts[v]` with `rights[v]`."""

    lefts: Sequence[int]
    rights: Sequence[int]
    left: Callable[[int], State]
    right: Callable[[int], State]

    def __call__(self, node: int) -> tuple[State, State]:
        return self.left(self.lefts[node]), self.right(self.rights[node])


_Nodes: TypeAlias = "tuple[int, _Nodes] | None"


def factor(
    rules: Iterable[Rule], finals: Iterable[State], scale: Scale, duplicates: Duplicates
) -> Factored:
    """Store `rules`. Rows of the table, from 1, are in the order of the rules."""
    table = Table(scale)
    numbers: dict[State, int] = {}
    rows: dict[tuple[int, Label, tuple[int, ...]], int] = {}
    for rule in rules:
        if not isinstance(rule, Rule):
            raise TypeError(f"expected a Rule, found {rule!r}")
        if math.isnan(rule.weight) or math.isinf(rule.weight):
            _check_infinite(rule, scale)
        parent = numbers.setdefault(rule.parent, len(numbers))
        children = tuple([numbers.setdefault(child, len(numbers)) for child in rule.children])
        row = rows.setdefault((parent, rule.label, children), len(table.labels))
        if row == len(table.labels):
            table.add(rule.label, rule.weight, None, rule._origin)
        elif duplicates == "sum":
            table.weights[row] = plus(table.weights[row], rule.weight, scale)
        elif duplicates == "error":
            raise Error(f'the rule {rule} is given twice; say duplicates="sum" or "first"')
    final_nodes = [numbers.setdefault(q, len(numbers)) for q in dict.fromkeys(as_states(finals))]
    parents, below = array("i", [key[0] for key in rows]), [key[2] for key in rows]
    starts = array("i", accumulate(map(len, below), initial=0))
    forest = RuleArrays(
        parents, starts, array("i", chain.from_iterable(below)), len(numbers)
    ).forest()
    return Factored(forest, table, final_nodes, list(numbers).__getitem__, ordered=True)


def _check_infinite(rule: Rule, scale: Scale) -> None:
    """Allow only the infinity that stands for probability 0."""
    if rule.weight != {"log": -math.inf, "cost": math.inf}.get(scale):
        raise WeightError(f"the rule {rule} has no usable weight")
