"""The chart of a string, as its items and the means to make any pass over them."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import add
from typing import Any

from attrs import define, evolve

from treeauto.storage._factored import Factored
from treeauto.storage._kernel.floats import floats
from treeauto.storage._kernel.forest import Forest, restrict
from treeauto.storage._sweep.choices import Choices
from treeauto.storage._sweep.contexts import Contexts, Neighbours
from treeauto.storage._sweep.grammar import SpanGrammar
from treeauto.storage._sweep.inside import Inside
from treeauto.storage._sweep.outside import Outside
from treeauto.storage._sweep.pace import Pace
from treeauto.storage._sweep.reals import Reals
from treeauto.storage._sweep.scores import SpanScores
from treeauto.storage._sweep.weights import SpanWeights
from treeauto.storage._table import Table
from treeauto.storage.vectors import filled
from treeauto.values._errors import WeightError
from treeauto.values._limits import Budget, budget
from treeauto.values._rule import State

MAXIMA = Reals(summed=False)


@define(slots=False, eq=False)
class SpanRules:
    """What the charts of one grammar share. `rows` is by edge, and `is_state` by node."""

    grammar: SpanGrammar
    rows: array[int]
    is_state: array[int]
    table: Table

    @cached_property
    def logs(self) -> array[float]:
        """The log weight of each edge."""
        return array("d", map(self.table.log_weights.__getitem__, self.rows))

    def reweighted(self, table: Table, logs: array[float]) -> SpanRules:
        """Return the rules with another table of the same rows, whose `logs` are known."""
        rules = evolve(self, table=table)
        rules.logs = logs
        if self.grammar.empty_edges.size:
            rules.empties = self.empties
        return rules

    @cached_property
    def maxima(self) -> SpanWeights:
        return SpanWeights(self.grammar, MAXIMA, self.logs)

    @cached_property
    def unweighted(self) -> SpanWeights:
        return SpanWeights(self.grammar, MAXIMA, floats(self.grammar.edges, 0.0))

    @cached_property
    def is_positive(self) -> bool:
        """Whether all weights are above 0, so that the pass for maxima finds every item."""
        try:
            return -math.inf not in self.logs
        except WeightError:
            return False

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.grammar)

    @cached_property
    def empties(self) -> tuple[Forest, array[int]]:
        """The forest of the empty strings, whose rows are edges, and its nodes in the grammar."""
        grammar = self.grammar
        keep = filled(grammar.edges, 0)
        for edge in grammar.empty_edges.to_array():
            keep[edge] = 1
        forest = grammar.forest(keep)
        return restrict(forest, filled(forest.steps, 1), list(range(grammar.nodes)))

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """What others have worked out for these weights."""
        return {}


@define(slots=False, eq=False)
class SpanChart:
    """A chart with at least one run. `search` returns the pass `found`, the same each time.

    `name` gives the state of a node with a start and a stop. `store` makes the chart with its
    steps, within a budget, for whatever has no pass over items. A `rescored` chart may have
    `scores`, and has just the runs whose weight is above 0.
    """

    rules: SpanRules
    words: array[int]
    contexts: Contexts | None
    search: Callable[[], Inside]
    name: Callable[[int, int, int], State]
    store: Callable[[SpanChart, Budget], Factored]
    steps_allowed: int  # when it was made
    rescored: bool = False
    scores: SpanScores | None = None

    @property
    def found(self) -> Inside:
        """A pass for maxima that has all the items."""
        return self.search()

    @cached_property
    def forbids(self) -> bool:
        """Whether it may lack runs that its grammar has for the words."""
        return self.rescored and (
            not self.rules.is_positive or bool(self.scores and self.scores.forbids())
        )

    @cached_property
    def stored(self) -> Factored:
        limits = budget()
        limits = evolve(limits, steps=max(limits.steps, self.steps_allowed))
        if self.found.steps > 2 * limits.steps:
            values = self.useful.values.to_array()
            useful = 1 - values.count(-math.inf) / len(values)  # a step needs three useful items
            limits.foresee(steps=self.found.steps * useful**3 / 2)
        return self.store(self, limits)

    def renamed(self, rename: Callable[[State], State]) -> SpanChart:
        name, store = self.name, self.store
        return evolve(
            self,
            name=lambda node, start, stop: rename(name(node, start, stop)),
            store=lambda chart, limits: store(chart, limits).renamed(rename),
        )

    @property
    def finals(self) -> list[State]:
        found, length = self.found, len(self.words)
        nodes = [v for v in self.rules.grammar.finals if found.value(v, 0, length) > -math.inf]
        return [self.name(node, 0, length) for node in nodes]

    def inside(self, weights: SpanWeights, scored: bool = True) -> Inside | None:
        """Make a pass, or return None if it cannot be done with these weights."""
        if not weights.reals.summed and weights is self.found.weights:
            return self.found
        return self.sweep(weights, self.scores if scored else None)

    def sweep(self, weights: SpanWeights, scores: SpanScores | None) -> Inside | None:
        limits = budget()
        limits = evolve(limits, steps=max(limits.steps, self.steps_allowed))
        return run_inside(Inside(weights, self.words, self.contexts, scores), limits)

    @cached_property
    def useful(self) -> Outside:
        """A pass whose values are above zero for just the items that are on some run."""
        outside = Outside(self.found)
        outside.run(budget().check_time)
        return outside

    def items(self, outside: Outside) -> Iterator[tuple[int, int, int, int]]:
        """Yield the node, start, stop and index of each item that has an outside weight."""
        listed = outside.inside.items.listed(outside.values, outside.reals.zero)
        return zip(*[column.to_array() for column in listed], strict=True)

    def empty_roots(self, outside: Outside) -> dict[int, dict[int, float]]:
        """Give, by position, the shares of the nodes of `empties` that links use there."""
        roots: dict[int, dict[int, float]] = defaultdict(dict)
        for number, share in enumerate(outside.empties.to_array()):
            if share != outside.reals.zero:
                position, node = outside.empty_items.get(number)
                roots[position][bisect_left(self.rules.empties[1], node)] = share
        return roots

    def useful_empties(self) -> Iterator[tuple[int, int]]:
        """Yield the node and position of each empty string that is on some run."""
        below: dict[frozenset[int], list[int]] = {}
        for position, roots in self.empty_roots(self.useful).items():
            if (key := frozenset(roots)) not in below:
                forest, nodes = self.rules.empties
                below[key] = [
                    nodes[i] for i in restrict(forest, filled(forest.steps, 1), [*key])[1]
                ]
            yield from ((node, position) for node in below[key])

    @cached_property
    def state_count(self) -> int:
        is_state, useful = self.rules.is_state, self.useful
        nodes = useful.inside.items.listed(useful.values, useful.reals.zero)[0].to_array()
        return sum(map(is_state.__getitem__, nodes)) + sum(
            is_state[v] for v, _ in self.useful_empties()
        )

    def one_run(self, inside: Inside, random: Callable[[], float] | None = None) -> Factored:
        """Return the best run after a pass for maxima, or a random one after a pass for sums."""
        run, limits, name, rules = Choices(inside, random), budget(), self.name, self.rules
        check = limits.check_states if random else limits.check_steps
        run.run(lambda size: check(size, "a random run" if random else "the best run"))
        nodes, starts, stops = run.node.to_array(), run.start.to_array(), run.stop.to_array()
        rows, table = array("i", map(rules.rows.__getitem__, run.edge.to_array())), rules.table
        if self.scores:
            gains = map(self.scores.log, nodes, starts, stops)
            logs = array("d", map(add, map(table.weights.__getitem__, rows), gains))
            table = table.picked(array("i", [0]) + rows, floats(1, 0.0) + logs, "log")
            rows = array("i", range(1, len(nodes) + 1))
        forest = Forest(
            array("i", range(len(nodes) + 1)),
            run.left.to_array(),
            run.right.to_array(),
            rows,
            array("i", map(rules.is_state.__getitem__, nodes)),
            len(table),
        )
        return Factored(
            forest, table, [0], lambda i: name(nodes[i], starts[i], stops[i]), trimmed=True
        )


def run_inside(inside: Inside, limits: Budget) -> Inside | None:
    return inside if inside.run(Pace(limits, inside.length)) else None
