"""A numeric monoid's passes over the chart of a string, which keep a value for each item alone.

Each returns None where the chart's steps must be stored after all.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from treeauto.storage._automaton import Automaton
from treeauto.storage._sweep.chart import SpanChart
from treeauto.values._errors import Error, LimitError
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, State
from treeauto.weights._own import loops
from treeauto.weights._own.jit import machine_code
from treeauto.weights._own.triggers import Triggers, productions
from treeauto.weights._own.values import are_tied, defined, flat, shaped, spans_in

if TYPE_CHECKING:
    from treeauto.weights._own.monoid import NumericMonoid

MOST_CHILDREN = 16  # Python nests at most 20 loops
MOST_KINDS = 200  # more take too long to compile
_SLICE = 0.01  # seconds between two looks at the time limit


def value(chart: SpanChart, monoid: NumericMonoid) -> Any:
    sweep = swept(chart, monoid)
    return sweep and sweep.total


def inside(chart: SpanChart, monoid: NumericMonoid) -> dict[State, Any] | None:
    sweep = swept(chart, monoid, useful=True)
    if sweep is None:
        return None
    return {sweep.name(a): sweep.value(a) for a in np.flatnonzero(sweep.node).tolist()}


def swept(chart: SpanChart, monoid: NumericMonoid, useful: bool = False) -> Sweep | None:
    rules = chart.rules
    if chart.rescored:  # its scores are in its stored rules alone
        return None
    if not rules.grammar.acyclic or any(len(spans_in(state)) != 1 for state in chart.finals):
        return None
    if any(sum(s >= 0 for s in rule.symbols) > MOST_CHILDREN for rule in productions(rules)):
        return None
    if not useful:
        # Finding the useful items takes longer than this pass. But an operation need not be
        # defined on the others.
        try:
            return Sweep(chart, monoid, useful=False).filled()
        except LimitError:
            raise
        except (ArithmeticError, LookupError, ValueError, AssertionError, Error):
            pass
    return Sweep(chart, monoid, useful=True).filled()


def _items(chart: SpanChart, useful: bool) -> Any:
    """List the node, start and stop of the items of states, as three rows."""
    found, is_state, length = chart.found, np.asarray(chart.rules.is_state, bool), len(chart.words)
    listed = found.items.listed(chart.useful.values if useful else found.items.values, -np.inf)
    if useful:
        nodes, places = np.array([*chart.useful_empties()], np.intp).reshape(-1, 2).T
    else:
        nullable = np.flatnonzero(is_state & np.asarray(chart.rules.grammar.nullable, bool))
        places, nodes = (a.ravel() for a in np.meshgrid(np.arange(length + 1), nullable))
    columns = [np.asarray(column.to_array()) for column in listed[:3]]
    kept, kept_empty = is_state[columns[0]], is_state[nodes]
    return [
        np.concatenate([column[kept], empty[kept_empty]])
        for column, empty in zip(columns, (nodes, places, places), strict=True)
    ]


class Sweep:
    """The values of a chart's items. `loops` explains the arrays."""

    def __init__(self, chart: SpanChart, monoid: NumericMonoid, useful: bool) -> None:
        self._chart, self._monoid, self._limits = chart, monoid, budget()
        words, self._size = np.asarray(chart.words), len(flat(monoid.zero))
        node, start, stop = _items(chart, useful)
        present = np.bincount(node) > 0
        self._old = [-1, *np.flatnonzero(present).tolist()]
        nodes, width, places = len(self._old), len(words) + 1, np.arange(len(words))
        self._limits.check_steps(nodes * width, "the index of the items")
        node = np.concatenate([np.zeros_like(places), np.cumsum(present)[node]])
        start, stop = np.concatenate([places, start]), np.concatenate([places + 1, stop])
        lists = stop * nodes + node
        by_list = np.argsort(lists * width + start, kind="stable")
        node, start, stop = node[by_list], start[by_list], stop[by_list]
        self.node, self._start, self._stop = node, start, stop
        order = np.argsort(stop * width - start, kind="stable")
        first = np.concatenate([[0], np.cumsum(np.bincount(lists, minlength=nodes * width))])
        key = 2 * node + (start == stop)
        key[node == 0] = 2 * nodes + words
        number = {old: new for new, old in enumerate(self._old) if new}
        self._triggers = triggers = Triggers(chart.rules, monoid, number, set(chart.words))
        self._arguments = (
            # Unsigned, so that compiled code need not allow for indices from the end.
            *(np.asarray(x, np.uint32) for x in (order, node, start, stop, key, first)),
            nodes,
            *(np.asarray(x, np.uint32) for x in (words, triggers.ranges, triggers.records)),
            np.array(triggers.parameters, float),
        )
        self._values = np.zeros(len(node) * self._size)
        whole = np.flatnonzero((start == 0) & (stop == len(words))).tolist()
        self._finals = [a for a in whole if self._old[node[a]] in chart.rules.grammar.finals]

    def filled(self) -> Sweep | None:
        if len(self._triggers.kinds) > MOST_KINDS:
            return None
        for _ in self._run(np.zeros(len(self.node), bool), tracing=False):
            pass
        return self

    @property
    def total(self) -> Any:
        return reduce(self._monoid.plus, map(self.value, self._finals))

    def name(self, item: int) -> State:
        node, start, stop = self._old[self.node[item]], self._start[item], self._stop[item]
        return self._chart.name(node, int(start), int(stop))

    def value(self, item: int) -> Any:
        numbers = self._values[item * self._size : (item + 1) * self._size].tolist()
        return shaped(self._monoid.zero, iter(numbers))

    def traced(self) -> Automaton:
        """Keep the steps that give their items their values, from the best final items down."""
        total = self.total
        finals = [a for a in self._finals if are_tied(self.value(a), total, self._monoid.zero)]
        flags, table, rules = np.zeros(len(self.node), bool), self._chart.rules.table, []
        flags[finals] = True
        for steps in self._run(flags, tracing=True):
            fields = iter(steps)
            for trigger in fields:
                row, rank = self._triggers.rows[trigger]
                parent, *children = [self.name(next(fields)) for _ in range(rank + 1)]
                weight, origin = table.weights[row], table.origins[row]
                rules.append(Rule(parent, table.labels[row], children, weight, origin=origin))
            self._limits.check_states(len(rules), "the automaton of the best candidates")
        return Automaton(rules, map(self.name, finals), scale=table.scale)

    def _run(self, flags: Any, tracing: bool) -> Iterator[list[int]]:
        """Visit all items, a slice at a time, and yield the steps that tracing finds in each."""
        monoid, triggers, count = self._monoid, self._triggers, len(self.node)
        source = loops.source(list(triggers.kinds), monoid.zero, tracing)
        names = {f"operation{i}": function for i, function in enumerate(triggers.operations)}
        item_at = np.full(len(self._old) * (len(self._chart.words) + 1), count, np.uint32)
        given: Any = self._arguments
        changed: Any = item_at, self._values, flags
        steps, function = np.zeros(1024, np.int64), None
        if monoid.compiled:
            plain = defined(source, plus=monoid.plus, int64=np.int64, **names)
            function = machine_code(plain, (0, 0, *given, monoid.data, *changed, steps))
        if function is None:
            function = defined(source, plus=monoid.plus, int64=int, **names)
            # These give Python's own numbers.
            given = tuple(x if isinstance(x, int) else memoryview(x) for x in given)
            changed = [memoryview(x) for x in changed]
        done, size = 0, 16
        while done < count:
            begun, end = time.monotonic(), min(done + size, count)
            low, high = (count - end, count - done) if tracing else (done, end)
            needed = function(low, high, *given, monoid.data, *changed, steps)
            self._limits.check_steps(needed)
            if needed > len(steps):
                steps = np.zeros(2 * needed, np.int64)
                continue
            done, size = end, 2 * size if time.monotonic() - begun < _SLICE else size // 2 + 1
            yield steps[:needed].tolist()
