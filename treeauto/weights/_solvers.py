"""Solvers for any M-monoid. Each puts the values of one component's nodes into `values`."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Literal, TypeAlias, get_args

from treeauto.weights._agenda import ImprovedError, Listed, best_first
from treeauto.weights._elimination import CONSTANT, Arithmetic, solve_linear
from treeauto.weights._monoid import Law, LawError, Semiring, close, equal, is_commutative
from treeauto.weights._system import (
    UNSETTLED,
    Component,
    Edge,
    Patience,
    System,
    UnsettledError,
    Values,
)

Solver: TypeAlias = Literal[
    "auto", "topological", "best-first", "fixed-point", "worklist", "agenda", "linear", "newton"
]
SOLVERS: tuple[Solver, ...] = get_args(Solver)


def run_solver(system: System, solver: Solver) -> tuple[Values, dict[str, int]]:
    """Return the values, and the number of components that each solver took."""
    _require_laws(system, solver)
    values: Values = {}
    try:
        if solver == "fixed-point":
            return _fixed_point(system), {solver: len(system.components)}
        used = Counter(_solve(system, part, values, solver) for part in system.components)
    except UnsettledError as error:
        raise system.blame(UNSETTLED, error.args[0]) from None
    return values, dict(used)


def _require_laws(system: System, solver: Solver) -> None:
    if solver == "best-first" and Law.SELECTIVE not in system.monoid.laws:
        raise LawError("the best-first solver needs a monoid that is superior, or selective")
    if solver == "linear" and not _has_star(system):
        raise LawError("the linear solver needs real sums, or a commutative semiring with a star")
    if solver == "newton":
        raise LawError("Newton's method needs real sums, such as INSIDE or LOG_INSIDE")


def _has_star(system: System) -> bool:
    return is_commutative(system.monoid) and getattr(system.monoid, "star", None) is not None


def _solve(system: System, component: Component, values: Values, solver: Solver) -> str:
    nodes = component.nodes
    if not component.cyclic:
        for value in system.total(system.edges(nodes[0]), values):
            values[nodes[0]] = value
        return "topological" if solver == "auto" else solver
    if solver == "topological":
        raise system.blame("the topological solver cannot handle this cycle", nodes[0])
    edges = {node: list(system.edges(node)) for node in nodes}
    flat = [edge for node in nodes for edge in edges[node]]
    if solver in ("auto", "best-first") and Law.SELECTIVE in system.monoid.laws:
        try:
            for _ in best_first(Listed(flat, values), system.monoid, values):
                pass
            return "best-first"
        except ImprovedError as error:
            if solver == "best-first":
                problem = "the best-first solver needs superior operations, unlike those here"
                raise system.blame(problem, error.args[0]) from None
    elif solver in ("auto", "linear") and _has_star(system):
        branching = [edge for edge in flat if sum(tail in edges for tail in edge.tails) > 1]
        if not branching:
            _linear(system, edges, values)
            return "linear"
        if solver == "linear":
            raise system.blame(NOT_LINEAR, branching[0].head)
    for node in nodes:
        values.pop(node, None)
    _worklist(system, edges, values)
    return "worklist"


NOT_LINEAR = "the linear solver cannot handle a rule with two children on this cycle"


class _Iteration:
    """Recomputes the nodes of a cyclic component, until it is clear that they do not settle."""

    def __init__(self, system: System, edges: dict[int, list[Edge]]) -> None:
        self._system, self._edges = system, edges
        self._patience = Patience(system.monoid.laws, sum(map(len, edges.values())))

    def update(self, node: int, old: Values, new: Values, round_: int) -> bool:
        """Recompute `node` afresh. Rounds count from the first in which all below is settled."""
        monoid = self._system.monoid
        if monoid.infinity is not None and node in old and equal(old[node], monoid.infinity):
            return False
        self._patience.charge(self._edges[node], old)
        for value in self._system.total(self._edges[node], old):
            if node in old:
                selective = Law.SELECTIVE in monoid.laws
                try:
                    if close(value, old[node], 1e-14) if selective else equal(value, old[node]):
                        return False
                except RecursionError:  # nested ever deeper
                    raise UnsettledError(node) from None
                # By now every run without a cycle has been counted.
                late = round_ > len(self._edges) and monoid.infinity is not None
                if late and (selective or isinstance(value, int)):
                    value = monoid.infinity
            new[node] = value
            if round_ > 0:
                self._patience.changed(node)
            return True
        return False


def _fixed_point(system: System) -> Values:
    """The value computation of Mörbitz and Vogler: all nodes, every round, from the old values."""
    parts = []
    for nodes, cyclic in system.components:
        parts.append((nodes, cyclic, _Iteration(system, {v: list(system.edges(v)) for v in nodes})))
    values: Values = {}
    watched, round_ = -1, 0  # the first cyclic component that changes, and for how long it has
    while True:
        new, changing = dict(values), -1
        for number, (nodes, cyclic, iteration) in enumerate(parts):
            # Nothing is held against a component while its arguments may still be changing.
            age = round_ if cyclic and number == watched else 0
            changes = [iteration.update(node, values, new, age) for node in nodes]
            if changing < 0 and any(changes):
                changing = number
        if changing < 0:
            return values
        values, round_, watched = new, round_ + 1 if changing == watched else 1, changing


def _worklist(system: System, edges: dict[int, list[Edge]], values: Values) -> None:
    """Recompute, in rounds, just the nodes that have a child which has changed."""
    users: dict[int, dict[int, None]] = defaultdict(dict)
    for node, own in edges.items():
        for edge in own:
            for tail in edge.tails:
                users[tail][node] = None
    iteration = _Iteration(system, edges)
    pending, round_ = dict.fromkeys(edges), 0
    while pending:
        round_ += 1
        for node in list(pending):
            del pending[node]
            if iteration.update(node, values, values, round_):
                pending.update(users[node])


def _linear(system: System, edges: dict[int, list[Edge]], values: Values) -> None:
    ring = system.monoid
    assert isinstance(ring, Semiring) and ring.star is not None
    star, terms = ring.star, []
    for node, own in edges.items():
        for _, tails, operation in own:
            if all(tail in edges or tail in values for tail in tails):
                arguments = [ring.one if tail in edges else values[tail] for tail in tails]
                unknown = next((tail for tail in tails if tail in edges), CONSTANT)
                terms.append((node, unknown, operation(arguments)))
    arithmetic = Arithmetic(ring.plus, ring.times, lambda ratio, _: star(ratio))
    values.update(solve_linear(arithmetic, terms, system.budget))
