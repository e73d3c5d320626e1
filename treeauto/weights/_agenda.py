"""Solvers that pop items from an agenda, and so can run while the items are being deduced."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, Protocol, TypeAlias

from treeauto.values._limits import budget
from treeauto.values._rule import State, state_name
from treeauto.weights._monoid import Law, LawError, MMonoid, Semiring, Working, close, equal, same
from treeauto.weights._system import Edge, Patience, Values

Select: TypeAlias = Callable[[Mapping[State, Any]], State]
"""Gets the waiting states with their values so far, oldest first, and returns one of them."""


class Deduction(Protocol):
    """A source of edges. It gives each one once, when the last of its tails has been entered."""

    def axioms(self) -> Iterable[Edge]: ...

    def enter(self, node: int, /) -> Iterable[Edge]: ...


class Listed:
    """The deduction of given edges. Tails that are no heads must have values already, or never."""

    def __init__(self, edges: Iterable[Edge], values: Values) -> None:
        self._edges = list(edges)
        self._missing = []
        self._uses: dict[int, list[int]] = defaultdict(list)
        for number, edge in enumerate(self._edges):
            open_tails = [tail for tail in edge.tails if tail not in values]
            self._missing.append(len(open_tails))
            for tail in open_tails:
                self._uses[tail].append(number)

    def axioms(self) -> list[Edge]:
        return [edge for edge, count in zip(self._edges, self._missing, strict=True) if not count]

    def enter(self, node: int) -> Iterator[Edge]:
        for number in self._uses[node]:
            self._missing[number] -= 1
            if not self._missing[number]:
                yield self._edges[number]


class ImprovedError(Exception):
    """Best-first search has bettered a value that it had taken as final, that of the argument."""


def best_first(
    deduction: Deduction, monoid: MMonoid[Any] | Semiring[Any], values: Values
) -> Iterator[int]:
    """Knuth's algorithm. Put each node's value in `values` and yield the node, best first."""
    from sortedcontainers import SortedList  # the kernel's monoids never get here

    plus, limits = monoid.plus, budget()

    class Candidate:
        __slots__ = ("node", "value")

        def __init__(self, node: int, value: Any) -> None:
            self.node, self.value = node, value

        def __lt__(self, other: Candidate) -> bool:
            if equal(self.value, other.value):
                return self.node < other.node
            return equal(plus(self.value, other.value), self.value)

    agenda = SortedList()
    so_far: dict[int, Candidate] = {}

    def fire(edges: Iterable[Edge]) -> None:
        for head, tails, operation in edges:
            limits.check_time()
            value, rival = operation([values[tail] for tail in tails]), so_far.get(head)
            if rival and equal(plus(rival.value, value), rival.value):
                continue
            if head not in values:
                if rival:
                    agenda.discard(rival)
                so_far[head] = Candidate(head, value)
                agenda.add(so_far[head])
            elif not close(value, values[head], 1e-14):
                raise ImprovedError(head)

    fire(deduction.axioms())
    while agenda:
        node = agenda.pop(0).node
        if node not in values:  # `discard` misses a rival if the values have no total order
            values[node] = so_far[node].value
            yield node
            fire(deduction.enter(node))


class _Waiting(Mapping[State, Any]):
    """The agenda as `select` sees it."""

    def __init__(self, values: dict[State, Any], result: Callable[[Any], Any]) -> None:
        self._values, self._result = values, result

    def __getitem__(self, state: State) -> Any:
        return self._result(self._values[state])

    def __iter__(self) -> Iterator[State]:
        return iter(self._values)

    def __reversed__(self) -> Iterator[State]:
        return reversed(self._values.keys())

    def __len__(self) -> int:
        return len(self._values)


def by_agenda(
    deduction: Deduction,
    work: Working[Any],
    select: Select,
    name: Callable[[int], State],
    patience: Patience,
) -> Values:
    """Pop the selected state, fire the rules whose children are all popped, and add the results.

    If a popped state changes, an idempotent monoid puts it back; any other would count twice.
    """
    monoid = work.monoid
    plus, limits = monoid.plus, budget()
    values: Values = {}
    waiting: dict[State, Any] = {}
    nodes: dict[State, int] = {}
    uses: dict[int, list[Edge]] = {}  # by popped node: the edges fired so far

    def fire(edges: Iterable[Edge]) -> None:
        for edge in edges:
            limits.check_time()
            patience.charge([edge], values)
            head, value = edge.head, edge.operation([values[tail] for tail in edge.tails])
            if head in values:
                value = plus(values[head], value)
                if equal(value, values[head]):
                    continue
            state = name(head)
            if head in uses:
                if Law.IDEMPOTENT not in monoid.laws:
                    raise LawError(
                        f"the value of {state_name(state)} changed after it was selected; unless "
                        "the monoid is idempotent, select each state after all those below it"
                    )
                patience.changed(head)
            values[head] = waiting[state] = value
            nodes[state] = head

    fire(deduction.axioms())
    shown = MappingProxyType(waiting if work.result is same else _Waiting(waiting, work.result))
    while waiting:
        state = select(shown)
        if state not in waiting:
            raise ValueError(f"select returned {state!r}, which is not on the agenda")
        del waiting[state]
        node = nodes[state]
        if node not in uses:
            uses[node] = []
            for edge in deduction.enter(node):
                for tail in dict.fromkeys(edge.tails):
                    uses[tail].append(edge)
        fire(uses[node])
    return values
