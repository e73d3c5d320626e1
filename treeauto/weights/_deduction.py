"""Weighted parsing that deduces the items of an intersection as it goes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

from treeauto.intersection._accelerated import Ambiguity
from treeauto.intersection._adapter import Adapter
from treeauto.intersection._preimage import DELETED, Preimage
from treeauto.intersection._product import Prepared, intersect, prepare
from treeauto.intersection.machine import ANY_LEAF, DELETED_STATE
from treeauto.storage._automaton import Automaton, storage_of
from treeauto.values._lazy import LazyAutomaton, scale_of
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, State
from treeauto.values._scale import Scale, neutral, times, to_log
from treeauto.weights._agenda import ImprovedError, Select, best_first, by_agenda
from treeauto.weights._evaluation import Solution, solve, worked_out
from treeauto.weights._monoid import (
    BuiltIn,
    Law,
    MMonoid,
    Semiring,
    W,
    Weighting,
    Working,
    is_commutative,
    reweighted,
    working,
)
from treeauto.weights._system import Edge, Patience, UnsettledError, Values


def deduce(
    left: Automaton, right: LazyAutomaton, monoid: Weighting[W], *, select: Select | None = None
) -> Solution[W]:
    """Return what `solve(intersect(left, right), monoid)` would, deducing items on demand.

    A superior monoid deduces them best first and stops at the first final one, so `right` may
    even be infinite. `VITERBI`, `TROPICAL` and `n_best(1)` are superior if no weight is above 1,
    which is assumed of the rules that a lazy `right` is never asked for. With `select`, the
    agenda algorithm runs to the end. In all other cases the chart is built and then solved.
    """
    storage_of(left)
    work, prepared = working(monoid, left.scale), prepare(left, right)
    resolved = work.monoid
    # Parallel rules must be merged first, unless they are mere copies and the sum ignores those.
    direct = scale_of(right) == left.scale and (
        prepared.ambiguity is Ambiguity.NONE
        or (prepared.ambiguity is Ambiguity.SYMMETRIC and Law.IDEMPOTENT in resolved.laws)
    )
    bounded = isinstance(monoid, BuiltIn) and monoid._superior_up_to_one
    superior = Law.SUPERIOR in resolved.laws or (bounded and _at_most_one(left, right))
    try:
        if direct and select is not None:
            return _selecting(_Items(prepared, resolved, factored=False), work, select)
        if direct and superior:
            items = _Items(prepared, resolved, factored=is_commutative(resolved))
            found = _searching(items, work)
            if not bounded or _none_above_one(prepared.machine.weights[1:], left.scale):
                return found
    except (ImprovedError, UnsettledError):
        pass  # the chart's solvers can cope with it, or show the cycle
    return solve(intersect(left, right), monoid, select=select)


def _none_above_one(weights: Sequence[float], scale: Scale) -> bool:
    return all(to_log(weight, scale) <= 0 for weight in weights)


def _at_most_one(*automata: Any) -> bool:
    inner = [side.inner if isinstance(side, Preimage) else side for side in automata]
    return all(max(storage_of(a).table.log_weights) <= 0 for a in inner if isinstance(a, Automaton))


def _searching(items: _Items, work: Working[W]) -> Solution[W]:
    values: Values = {}
    goal = next(filter(items.is_goal, best_first(items, work.monoid, values)), None)
    finals = [] if goal is None else [values[goal]]
    return worked_out(work, finals, partial(items.by_state, values), {"best-first": 1})


def _selecting(items: _Items, work: Working[W], select: Select) -> Solution[W]:
    values = by_agenda(items, work, select, items.name, Patience(work.monoid.laws))
    finals = [values[item] for item in values if items.is_goal(item)]
    return worked_out(work, finals, partial(items.by_state, values), {"agenda": 1})


class _Match(NamedTuple):
    """A program node in a machine state, derived from some items with a weight of the input."""

    node: int
    cell: int
    weight: float
    tails: tuple[int, ...]


class _Items:
    """The deduction of a program against a machine, with a sibling finder.

    Items are pairs of states. A subterm passes on each of its matches at once, so that edges are
    whole rules; if `factored`, it is an item too, whose value is the product of its children's.
    """

    def __init__(
        self, prepared: Prepared, monoid: MMonoid[Any] | Semiring[Any], factored: bool
    ) -> None:
        self._plan, self._machine = prepared.plan, prepared.machine
        self._program, self._scale = prepared.plan.program, prepared.plan.table.scale
        self._monoid, self._factored, self._budget = monoid, factored, budget()
        if isinstance(self._machine, Adapter):
            self._machine.prepare_bottom_up()
        self._items: list[tuple[int, int, float]] = []
        self._numbers: dict[tuple[int, int, float], int] = {}
        # By role code and sibling key, then by program node.
        self._entered: dict[tuple[int, int], dict[int, list[_Match]]] = defaultdict(dict)
        self._pending: list[_Match] = []
        self._steps = 0

    def name(self, item: int) -> State:
        node, cell, _ = self._items[item]
        right = DELETED if cell == DELETED_STATE else self._machine.name(cell)
        return self._plan.state(node), right

    def is_goal(self, item: int) -> bool:
        node, cell, _ = self._items[item]
        return bool(self._program.is_final[node]) and self._machine.is_final(cell)

    def by_state(self, values: Values) -> dict[State, Any]:
        is_state = self._program.is_state
        return {self.name(i): value for i, value in values.items() if is_state[self._items[i][0]]}

    def axioms(self) -> Iterator[Edge]:
        program = self._program
        for op in (ANY_LEAF, *self._machine.constants()):
            if program.uses(op) and program.ranks[op] == 0:
                for i in range(program.first_of_op[op], program.first_of_op[op + 1]):
                    yield from self._derive(program.by_op[i], ())
        yield from self._drain()

    def enter(self, item: int) -> Iterator[Edge]:
        self._pending.append(_Match(*self._items[item], (item,)))
        return self._drain()

    def _drain(self) -> Iterator[Edge]:
        program = self._program
        while self._pending:
            match = self._pending.pop()
            for role in range(program.first_role[match.node], program.first_role[match.node + 1]):
                code = program.role_code[role]
                uses = range(program.first_use[role], program.first_use[role + 1])
                if program.ranks[code >> 1] == 1:
                    for use in uses:
                        yield from self._derive(program.use_edge[use], (match,))
                else:
                    yield from self._join(match, code, uses)

    def _join(self, match: _Match, code: int, uses: range) -> Iterator[Edge]:
        """Pair `match` with the siblings entered before, and enter it for those to come."""
        program, side = self._program, code & 1
        keys = list(dict.fromkeys(self._machine.keys_of(code >> 1, side, match.cell)))
        others = [found for key in keys if (found := self._entered.get((code ^ 1, key)))]
        for use in uses if others else ():
            sibling = program.use_sibling[use]
            # Siblings may share several keys, and equal matches may still be different ones.
            met = {id(other): other for found in others for other in found.get(sibling, ())}
            for other in met.values():
                pair = (other, match) if side else (match, other)
                yield from self._derive(program.use_edge[use], pair)
        for key in keys:
            self._entered[code, key].setdefault(match.node, []).append(match)

    def _derive(self, edge: int, children: Sequence[_Match]) -> Iterator[Edge]:
        program, machine, scale = self._program, self._machine, self._scale
        self._steps += 1
        self._budget.check_steps(self._steps)
        node, one = program.target[edge], neutral(scale)
        tails = tuple([tail for child in children for tail in child.tails])
        for cell, factor in machine.parents_of(program.op[edge], *[c.cell for c in children]):
            weight = machine.weights[factor] if factor else one
            for child in children:
                weight = times(weight, child.weight, scale)
            if program.is_state[node]:
                yield self._rule(self._number(node, cell, one), program.entry[edge], weight, tails)
            elif self._factored:
                yield Edge(self._number(node, cell, weight), tails, self._multiply)
            else:
                self._pending.append(_Match(node, cell, weight, tails))

    def _number(self, *item: Any) -> int:
        number = self._numbers.setdefault(item, len(self._items))
        if number == len(self._items):
            self._items.append(item)
        return number

    def _multiply(self, values: Sequence[Any]) -> Any:
        assert isinstance(self._monoid, Semiring)
        return reduce(self._monoid.times, values, self._monoid.one)

    def _rule(self, head: int, row: int, weight: float, tails: tuple[int, ...]) -> Edge:
        table = self._plan.table
        weight, origin = times(table.weights[row], weight, self._scale), table.origins[row]
        assert origin is not None
        if self._factored:  # a semiring does not look at the chart's states
            return Edge(head, tails, partial(self._monoid.apply, reweighted(origin, weight)))
        if order := table.orders[row]:
            tails = tuple([tails[i] for i in order])
        rule = Rule(self.name(head), origin.label, map(self.name, tails), weight, origin=origin)
        return Edge(head, tails, partial(self._monoid.apply, rule))
