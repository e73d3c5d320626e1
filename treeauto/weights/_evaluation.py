"""The values of an automaton and of its states in an M-monoid."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property, partial, reduce
from typing import Any, Generic

from attrs import evolve

from treeauto.storage._automaton import Automaton, spans_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.values._memory import paused_collector
from treeauto.values._rule import State
from treeauto.weights._agenda import Listed, Select, by_agenda
from treeauto.weights._monoid import (
    BuiltIn,
    LawError,
    Semiring,
    W,
    Weighting,
    Working,
    is_commutative,
    resolve,
    working,
)
from treeauto.weights._scoring import CycleError
from treeauto.weights._solvers import SOLVERS, Solver, run_solver
from treeauto.weights._system import (
    UNSETTLED,
    Edge,
    Patience,
    UnsettledError,
    system_of,
)


class Solution(Generic[W]):
    """The value of an automaton, and how it was found.

    `solvers` counts the strongly connected components that each solver took.
    """

    def __init__(
        self,
        value: Callable[[], W],
        states: Callable[[], dict[State, W]],
        solvers: Mapping[str, int],
    ) -> None:
        self._value, self._states, self.solvers = value, states, dict(solvers)

    @cached_property
    def value(self) -> W:
        """The ⊕-sum over the accepting runs."""
        return self._value()

    @cached_property
    def states(self) -> dict[State, W]:
        """The inside weights of the states that had to be evaluated."""
        with paused_collector():
            return self._states()

    def __getstate__(self) -> dict[str, object]:
        return {"value": self.value, "states": self.states, "solvers": self.solvers}

    def __repr__(self) -> str:
        return f"<Solution {self.value!r} by {', '.join(self.solvers) or 'no solver'}>"


def solution_of(
    stored: Factored, monoid: Weighting[W], value: Callable[[int], W], solvers: Mapping[str, int]
) -> Solution[W]:
    """Make the solution from the `value` of each node."""
    return Solution(
        lambda: add_up(monoid, map(value, stored.finals)),
        lambda: {state: value(node) for state, node in stored.numbers.items()},
        solvers,
    )


def worked_out(
    work: Working[W],
    finals: Iterable[Any],
    states: Callable[[], dict[State, Any]],
    solvers: Mapping[str, int],
) -> Solution[W]:
    """Make the solution from the values that a general solver found for the stand-in."""
    total = cache(lambda: add_up(work.monoid, finals))
    return Solution(
        lambda: work.result(total()),
        lambda: {state: work.result(value) for state, value in states().items()},
        solvers,
    )


def add_up(monoid: Weighting[W], values: Iterable[W]) -> W:
    values = list(values)
    return reduce(monoid.plus, values) if values else monoid.zero


def evaluate(
    automaton: Automaton,
    monoid: Weighting[W],
    *,
    solver: Solver = "auto",
    select: Select | None = None,
) -> W:
    """Return the ⊕-sum of the values of the accepting runs. The options are those of `solve`.

    >>> from treeauto import Rule, weights
    >>> automaton = Automaton([Rule("q", "f", ["q", "q"], 0.7), Rule("q", "a", [], 0.3)], ["q"])
    >>> evaluate(automaton, weights.COUNT), round(7 * evaluate(automaton, weights.INSIDE), 12)
    (inf, 3.0)
    """
    value: W | None = _on_spans("value", automaton, monoid, solver, select)
    return solve(automaton, monoid, solver=solver, select=select).value if value is None else value


def _on_spans(
    what: str, automaton: Automaton, monoid: object, solver: Solver = "auto", select: object = None
) -> Any:
    """Compute from the items alone, if the automaton and the monoid allow it. Else give None."""
    chart = spans_of(automaton)
    if chart and hasattr(monoid, "_on_spans") and solver == "auto" and select is None:
        with paused_collector():
            return getattr(monoid._on_spans, what)(chart)
    return None


def solve(
    automaton: Automaton,
    monoid: Weighting[W],
    *,
    solver: Solver = "auto",
    select: Select | None = None,
) -> Solution[W]:
    """Evaluate the trimmed automaton, and say which solvers ran.

    "auto" chooses for each strongly connected component, and with `select` it means "agenda".
    `LawError` says that the monoid does not suit the solver, and `CycleError` that a cycle does
    not. A sum that diverges gives the monoid's infinity if it has one, else `CycleError`.
    """
    return solve_stored(storage_of(automaton).useful(), monoid, solver, select)


def solve_stored(
    stored: Factored, monoid: Weighting[W], solver: Solver = "auto", select: Select | None = None
) -> Solution[W]:
    if solver not in SOLVERS:
        raise ValueError(f"solver must be one of {', '.join(SOLVERS)}, not {solver!r}")
    if (select is None and solver == "agenda") or (select and solver not in ("auto", "agenda")):
        raise ValueError('the solver "agenda" needs a select function, and no other takes one')
    fast = isinstance(monoid, BuiltIn) and solver in ("auto", *monoid._solvers) and monoid._solve
    if fast and select is None:
        solution: Solution[W] = fast(stored, solver)
        return solution
    work = working(monoid, stored.table.scale)
    system = system_of(stored, work.monoid, whole=select is not None)
    if select is None:
        try:
            values, solvers = run_solver(system, solver)
        except CycleError as error:
            # Iteration cannot tell a real sum that diverges from one that is slow to settle.
            real = isinstance(monoid, BuiltIn) and "newton" in monoid._solvers
            if real and error.args[0] == UNSETTLED:
                solution = solve_stored(stored, monoid)
                if solution.value == math.inf:
                    return solution
            raise
    else:
        edges = [edge for node in stored.state_nodes for edge in system.edges(node)]
        patience = Patience(work.monoid.laws, len(edges))
        try:
            values = by_agenda(Listed(edges, {}), work, select, stored.name, patience)
        except UnsettledError as error:
            raise system.blame(UNSETTLED, error.args[0]) from None
        solvers = {"agenda": len(system.components)}
    return worked_out(
        work,
        [values[node] for node in stored.finals],
        lambda: {state: values[node] for state, node in stored.numbers.items()},
        solvers,
    )


def inside(
    automaton: Automaton,
    monoid: Weighting[W],
    *,
    solver: Solver = "auto",
    select: Select | None = None,
) -> dict[State, W]:
    """Map each state, useful or not, to the ⊕-sum over its runs. The options are `solve`'s."""
    swept: dict[State, W] | None = _on_spans("inside", automaton, monoid, solver, select)
    if swept is not None:
        return swept
    stored = storage_of(automaton)
    rooted = evolve(stored, finals=stored.state_nodes).useful()
    if stored.trimmed:  # the nodes are the same, so name them once
        with paused_collector():
            rooted.numbers = stored.numbers
    found = solve_stored(rooted, monoid, solver, select).states
    if len(found) == len(stored.state_nodes):
        return found
    zero = resolve(monoid, automaton.scale).zero
    return {state: found.get(state, zero) for state in automaton.states}


def outside(automaton: Automaton, monoid: Weighting[W]) -> dict[State, W]:
    """Map each state to the ⊕-sum over its contexts: accepting runs with a hole for it.

    Only in a commutative semiring is the weight of a context a value; else `LawError` is raised.
    """
    swept: dict[State, W] | None = _on_spans("outside", automaton, monoid)
    if swept is not None:
        return swept
    stored = storage_of(automaton)
    if isinstance(monoid, BuiltIn) and monoid._outside:
        found: dict[State, W] = monoid._outside(automaton)
        return found
    work = working(monoid, automaton.scale)
    ring = work.monoid
    if not (isinstance(ring, Semiring) and is_commutative(ring)):
        raise LawError("outside weights need a Semiring that declares Law.COMMUTATIVE")
    system = system_of(stored, ring, whole=False)
    below, _ = run_solver(system, "auto")
    upward: dict[int, list[Edge]] = defaultdict(list)
    for node in stored.finals:
        upward[node].append(Edge(node, (), lambda _: ring.one))
    for node in (node for component in system.components for node in component.nodes):
        system.budget.check_time()
        for _, tails, operation in system.edges(node):
            for hole, child in enumerate(tails):
                if all(tail in below for i, tail in enumerate(tails) if i != hole):
                    rest = [ring.one if i == hole else below[t] for i, t in enumerate(tails)]
                    upward[child].append(
                        Edge(child, (node,), partial(_scaled, ring, operation(rest)))
                    )
    turned = evolve(system, components=system.components[::-1], edges=upward.__getitem__)
    above, _ = run_solver(turned, "auto")
    return {q: work.result(above.get(node, ring.zero)) for q, node in stored.numbers.items()}


def _scaled(ring: Semiring[W], factor: W, values: Sequence[W]) -> W:
    return ring.times(factor, values[0])
