"""A* search through a factored chart that keeps one derivation for each value of each node.

That loses nothing: the value of a derivation depends only on the values of its parts.
"""

from __future__ import annotations

import heapq
import math
from array import array
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from attrs import define, field

from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._metered import cost
from treeauto import Automaton, Tree
from treeauto.extend import (
    Factored,
    budget,
    node_scores,
    paused_collector,
    positive,
    storage_of,
)

# The steps that an entry of the agenda counts as, besides its values, and an item that is kept.
_POP, _ITEM = 64, 400


def best_values(
    chart: Automaton, interpretation: Interpretation
) -> Iterator[tuple[Any, Tree, float]]:
    """Yield each (value, best derivation, log weight). No cycle may improve the weight."""
    useful = storage_of(chart).useful()
    nonzero, seen = positive(useful), set()
    for found in _Search(nonzero, useful.table.log_weights, interpretation):
        seen.add(found[0])
        yield found
    if nonzero is not useful:
        by_size = array("d", [-1.0]) * len(useful.table)
        for value, derivation, _ in _Search(useful, by_size, interpretation):
            if value not in seen:
                yield value, derivation, -math.inf


class _Item(NamedTuple):
    """A derivation of each state below a node, from the left. A state has itself below it."""

    loss: int
    log_weight: float
    values: tuple[Any, ...]  # None where the derivation gets deleted
    trees: tuple[Tree, ...]


@define(eq=False)
class _Goal:
    """A node, where bit i of `kept` says that the value of its i-th state is needed."""

    node: int
    kept: int
    outside: int  # the least loss on the way from the root
    items: list[_Item] = field(factory=list)  # best first, with distinct values
    seen: set[tuple[Any, ...]] = field(factory=set)
    waiting: list[tuple[_Edge, tuple[int, ...]]] = field(factory=list)  # for the next item


@define(eq=False)
class _Edge:
    goal: _Goal
    row: int
    loss: int
    nodes: list[int]
    children: list[_Goal] = field(factory=list)  # set when the edge is first popped


class _Search:
    """Iterates over the values of a trimmed chart whose log weights are finite.

    The *loss* of a step is how far its best derivation falls short of its node's. Losses are
    never negative, also where weights exceed 1, and they are rounded to integers, so that ties
    stay ties. The agenda holds an edge with an index into the items of each child. Among ties,
    low indices go first, so that a node with endless values cannot hold up the others.
    """

    def __init__(
        self, stored: Factored, log_weights: array[float], interpretation: Interpretation
    ) -> None:
        self._interpretation, self._log_weights = interpretation, log_weights
        self._table, self._finals = stored.table, stored.finals
        self._start, self._left, self._right, self._entry, self._is_state = stored.forest.arrays
        self._best = node_scores(stored, summed=False, weights=log_weights)
        self._goals: dict[tuple[int, int], _Goal] = {}
        self._widths: dict[int, int] = {}
        self._agenda: list[tuple[int, int, int, _Edge, tuple[int, ...] | None]] = []
        self._ticks = count()
        self._steps = 0

    def __iter__(self) -> Iterator[tuple[Any, Tree, float]]:
        root = _Goal(-1, 1, 0)
        top = max((self._best[node] for node in self._finals), default=0.0)
        for node in self._finals:
            self._push(_Edge(root, 0, _loss(top, self._best[node]), [node]), None, 0)
        while item := self._next_item(root):
            yield item.values[0], item.trees[0], item.log_weight

    @paused_collector()
    def _next_item(self, goal: _Goal) -> _Item | None:
        limits = budget()
        while self._agenda:
            self._steps += _POP
            limits.check_steps(self._steps, "the search for another distinct value")
            _, _, _, edge, indices = heapq.heappop(self._agenda)
            if edge.goal.items and not edge.goal.kept:
                continue
            if indices is None:
                self._expand(edge)
            elif (item := self._combine(edge, indices)) and edge.goal is goal:
                return item
        return None

    def _push(self, edge: _Edge, indices: tuple[int, ...] | None, inside: int) -> None:
        priority = edge.goal.outside + edge.loss + inside
        heapq.heappush(
            self._agenda, (priority, sum(indices or ()), next(self._ticks), edge, indices)
        )

    def _offer(self, edge: _Edge, indices: tuple[int, ...]) -> None:
        """Put a combination on the agenda, as soon as the children have those items."""
        inside = 0
        for child, index in zip(edge.children, indices, strict=True):
            if index == len(child.items):
                child.waiting.append((edge, indices))
                return
            inside += child.items[index].loss
        self._push(edge, indices, inside)

    def _expand(self, edge: _Edge) -> None:
        kept, widths = edge.goal.kept, [self._width(node) for node in edge.nodes]
        if kept and self._is_rule(edge):
            homomorphism, label = self._interpretation.homomorphism, self._table.labels[edge.row]
            if label not in homomorphism.terms:
                return
            used = homomorphism.variables(label, sum(widths))
            order = self._table.orders[edge.row] or range(sum(widths))
            kept = sum({1 << order[i - 1] for i in used})
        for node, width in zip(edge.nodes, widths, strict=True):
            kept, own = divmod(kept, 1 << width)
            edge.children.append(self._goal(node, own, edge.goal.outside + edge.loss))
        self._offer(edge, (0,) * len(edge.nodes))

    def _goal(self, node: int, kept: int, outside: int) -> _Goal:
        # Edges are expanded in the order of their loss, so the first way to a goal is its best.
        goal = self._goals.get((node, kept))
        if goal is None:
            goal = self._goals[node, kept] = _Goal(node, kept, outside)
            for step in range(self._start[node], self._start[node + 1]):
                row, nodes = self._entry[step], self._below(step)
                score = self._log_weights[row] + sum(self._best[n] for n in nodes)
                self._push(_Edge(goal, row, _loss(self._best[node], score), nodes), None, 0)
                self._steps += _POP // 4
        return goal

    def _combine(self, edge: _Edge, indices: tuple[int, ...]) -> _Item | None:
        """Offer the next combinations, and return the item that this one makes, if it is new."""
        for side in reversed(range(len(indices))):
            self._offer(edge, (*indices[:side], indices[side] + 1, *indices[side + 1 :]))
            if indices[side]:
                break  # each combination is reached by one way only
        goal, loss, log_weight = edge.goal, edge.loss, self._log_weights[edge.row]
        values: tuple[Any, ...] = ()
        trees: tuple[Tree, ...] = ()
        for child, index in zip(edge.children, indices, strict=True):
            part = child.items[index]
            loss, log_weight = loss + part.loss, log_weight + part.log_weight
            values, trees = values + part.values, trees + part.trees
        self._steps += sum(map(cost, values))
        if self._is_rule(edge):
            label = self._table.labels[edge.row]
            if order := self._table.orders[edge.row]:
                values, trees = tuple([values[i] for i in order]), tuple([trees[i] for i in order])
            values = (self._interpretation._apply(label, values) if goal.kept else None,)
            if isinstance(values[0], UndefinedError):
                del values  # its traceback holds this frame, and the collector is paused
                return None
            trees = (Tree(label, trees),)
        if values in goal.seen:
            return None
        self._steps += _ITEM
        goal.seen.add(values)
        goal.items.append(_Item(loss, log_weight, values, trees))
        waiting, goal.waiting = goal.waiting, []
        for combination in waiting:
            self._offer(*combination)
        return goal.items[-1]

    def _is_rule(self, edge: _Edge) -> bool:
        return edge.goal.node >= 0 and bool(self._is_state[edge.goal.node])

    def _below(self, step: int) -> list[int]:
        return [node for node in (self._left[step], self._right[step]) if node >= 0]

    def _width(self, top: int) -> int:
        """Count the states below a node. All steps of a partial node agree on it."""
        if top not in self._widths:
            width, pending = 0, [top]
            while pending:
                node = pending.pop()
                if self._is_state[node] or node in self._widths:
                    width += self._widths.get(node, 1)
                else:
                    pending += self._below(self._start[node])
            self._widths[top] = width
        return self._widths[top]


def _loss(best: float, score: float) -> int:
    return int(min(max(0.0, best - score), 1e290) * 2**40 + 0.5)
