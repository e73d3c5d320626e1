"""An automaton and a monoid, as equations for the general solvers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any, NamedTuple, TypeAlias

from attrs import field, frozen

from treeauto.storage._factored import Factored
from treeauto.values._limits import Budget, budget
from treeauto.values._scale import neutral
from treeauto.weights._monoid import Law, MMonoid, Semiring, is_commutative, reweighted
from treeauto.weights._scoring import CycleError, blame

Values: TypeAlias = dict[int, Any]
"""By node. A node is absent until a run of it is known."""


class Edge(NamedTuple):
    """One summand of the value of `head`: `operation` of the values of `tails`."""

    head: int
    tails: Sequence[int]
    operation: Callable[[Sequence[Any]], Any]


class Component(NamedTuple):
    nodes: Sequence[int]
    cyclic: bool


@frozen
class System:
    """The edges of each node, and the strongly connected components, tails before heads."""

    monoid: MMonoid[Any] | Semiring[Any]
    components: Sequence[Component]
    edges: Callable[[int], Iterable[Edge]]
    blame: Callable[[str, int], CycleError]  # the error for a problem at a node on a cycle
    budget: Budget = field(factory=budget)

    def total(self, edges: Iterable[Edge], values: Mapping[int, Any]) -> list[Any]:
        """Return the sum of the edges whose tails have values, in a list that may be empty."""
        total: list[Any] = []
        plus = self.monoid.plus
        for count, (_, tails, operation) in enumerate(edges):
            if not count & 0xFF:
                self.budget.check_time()
            try:
                arguments = [values[tail] for tail in tails]
            except KeyError:
                continue
            value = operation(arguments)
            total = [plus(total[0], value) if total else value]
        return total


def system_of(stored: Factored, monoid: MMonoid[Any] | Semiring[Any], whole: bool) -> System:
    """Keep a semiring on the factored form where that is right, unless `whole` rules are asked."""
    start, left, right, entry, is_state = stored.forest.arrays
    table = stored.table

    def whole_edges(node: int) -> Iterator[Edge]:
        for rule in stored.whole_rules([node]):
            yield Edge(node, rule[2], partial(monoid.apply, stored.rule(rule)))

    edges: Callable[[int], Iterable[Edge]] = whole_edges
    factored = not whole and isinstance(monoid, Semiring) and _can_stay_factored(stored, monoid)
    if factored:
        assert isinstance(monoid, Semiring)
        times, weight, one = monoid.times, monoid.weight, monoid.one

        @cache
        def operation(row: int, of_state: bool) -> Callable[[Sequence[Any]], Any]:
            origin = table.origins[row]
            if of_state and origin is not None:
                first = weight(reweighted(origin, table.weights[row]))
                return lambda values: reduce(times, values, first)
            return lambda values: reduce(times, values) if values else one

        def factored_edges(node: int) -> Iterator[Edge]:
            for step in range(start[node], start[node + 1]):
                tails = [child for child in (left[step], right[step]) if child >= 0]
                yield Edge(node, tails, operation(entry[step], is_state[node]))

        edges = factored_edges
    else:
        budget().check_steps(stored.rule_count, "the list of whole rules")
    found = stored.components
    order, bounds = list(found.order), list(found.start)
    components = []
    for c in range(found.count):
        nodes = [v for v in order[bounds[c] : bounds[c + 1]] if factored or is_state[v]]
        if nodes:
            components.append(Component(nodes, bool(found.cyclic[c])))

    return System(monoid, components, edges, lambda problem, node: blame(problem, stored, node))


def _can_stay_factored(stored: Factored, semiring: Semiring[Any]) -> bool:
    """Say if each rule's weight is known from its top step, and the order of products is right."""
    start, _, _, entry, is_state = stored.forest.arrays
    table, commutative = stored.table, is_commutative(semiring)
    rows: tuple[set[int], set[int]] = set(), set()  # of partial nodes, and of states
    for node, flag in enumerate(is_state):
        rows[bool(flag)].update(entry[start[node] : start[node + 1]])
    return all(table.weights[row] == neutral(table.scale) for row in rows[0]) and all(
        table.origins[row] is not None and (commutative or not table.orders[row]) for row in rows[1]
    )


class UnsettledError(Exception):
    """Iteration was given up. The argument is a node whose value was still changing."""


class Patience:
    """Decides when iteration on a cycle has gone on too long.

    Whether a monoid is closed cannot be computed, so work is charged: once a node has changed
    three times, each of its edges costs by the sizes of its arguments on the cycle. That is
    charged in advance, since one more product of sets may be more than memory holds.
    """

    def __init__(self, laws: Law, edges: int = 0) -> None:
        self._watching = Law.CLOSED not in laws
        self._credit = 150_000 + 100 * edges
        self._changes: dict[int, int] = {}

    def changed(self, node: int) -> None:
        self._changes[node] = self._changes.get(node, 0) + 1

    def charge(self, edges: Iterable[Edge], values: Mapping[int, Any]) -> None:
        changes = self._changes
        for head, tails, _ in edges if self._watching else ():
            if changes.get(head, 0) >= 3:
                sizes = [_size(values[tail]) for tail in tails if tail in changes]
                self._credit -= max(1, sum(sizes), math.prod(sizes) // 4)
                if self._credit < 0:
                    raise UnsettledError(head)


def _size(value: Any, depth: int = 3) -> int:
    if isinstance(value, int | Fraction):
        return 1 + (value.numerator.bit_length() + value.denominator.bit_length()) // 256
    if isinstance(value, tuple) and 0 < len(value) <= 4 and depth:  # a record
        return max(_size(part, depth - 1) for part in value)
    if isinstance(value, str):
        return 1 + len(value) // 32
    return max(1, len(value)) if isinstance(value, set | frozenset | tuple | list | dict) else 1


UNSETTLED = (
    "the value does not settle, so the monoid seems not to be closed (if it is, declare "
    "Law.CLOSED) for this cycle"
)
