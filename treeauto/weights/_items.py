"""What the rows and states of a chart stand for, as arrays of numbers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, zip_longest
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from attrs import define
from numpy.typing import NDArray

from treeauto.storage._factored import Factored, PairNames
from treeauto.storage._table import Picked, Table
from treeauto.storage._whole import Origins
from treeauto.values._errors import Error
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, State

_NUMBERS: WeakKeyDictionary[Factored, dict[Rule, int]] = WeakKeyDictionary()
_SHARED = -2  # the number for an origin that several rules have


@define(slots=False, eq=False)
class Items:
    """The states of a chart as arrays, in the order of its `states`.

    Item k has the grammar's state with the index `states[k]`. It is at `names[places[k, i]]` in
    input i, where inputs and filters are in the order that they have in the chart's states.
    """

    states: NDArray[Any]
    places: NDArray[Any]
    names: Sequence[State]

    def __attrs_post_init__(self) -> None:
        self.states.flags.writeable = self.places.flags.writeable = False  # the chart keeps them

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def spans(self) -> NDArray[Any]:
        """Span c of item k in input i is from `spans[k, i, c, 0]` to `spans[k, i, c, 1]`.

        Where an item has fewer spans than another, or none, the rest is -1.
        """
        ends = list(map(ends_of, self.names))
        width = max(map(len, ends), default=0)
        table = np.full((len(ends), width), -1)
        for row, known in zip(table, ends, strict=True):
            row[: len(known)] = known
        found: NDArray[Any] = table.reshape(len(ends), width // 2, 2)[self.places]
        found.flags.writeable = False
        return found


def ends_of(place: State) -> list[int]:
    """List the ends of a span or a tuple of spans, if these are numbered positions."""
    spans = place if type(place) is tuple else [place]
    ends = [getattr(span, end, None) for span in spans for end in ("start", "stop")]
    return ends if all(type(end) is int and end >= 0 for end in ends) else []  # type: ignore[return-value]


def items_of(stored: Factored, states: NDArray[Any]) -> Items:
    nodes, name = np.flatnonzero(stored.forest.arrays.is_state), stored.name
    if isinstance(name, PairNames):
        used, places = np.unique(np.asarray(name.rights)[nodes], return_inverse=True)
        return Items(states, places[:, None], list(map(name.right, used.tolist())))
    with paused_collector():
        parts = [q[1:] if type(q) is tuple else () for q in map(name, nodes.tolist())]
        inputs = list(zip_longest(*parts))
        # Equal places of different types, such as a span and a path, must stay apart.
        keys = [list(zip(map(type, column), column, strict=True)) for column in inputs]
        numbers = {key: i for i, key in enumerate(dict.fromkeys(chain.from_iterable(keys)))}
        places = np.array([list(map(numbers.__getitem__, column)) for column in keys], np.intp)
    return Items(states, places.reshape(len(keys), len(nodes)).T, [place for _, place in numbers])


def rule_numbers(own: Factored, table: Table) -> tuple[NDArray[Any], int]:
    """Give each row of a chart's table the index of its rule in the grammar `own`, or -1.

    Also count the intersections that lie between the two, or give 0 if that is not known.
    """
    origins: Any = table.origins
    numbers, depth = np.arange(len(table)), 0
    while isinstance(origins, Picked):
        numbers = _through(origins.numbers, numbers)
        if not isinstance(origins, Origins):
            origins = origins.source
            continue
        whole, depth = origins.source, depth + 1
        if whole is own.whole:
            return numbers, depth
        origins = whole.table.origins
        if not isinstance(origins, Picked) and not any(origins):  # a grammar, but not this one
            if whole.arrays.count != own.rule_count:
                raise _foreign(f"it has {whole.arrays.count:,} rules, not {own.rule_count:,}")
            return _through(_found(own, whole.origin, range(own.rule_count)), numbers), depth
        numbers = _through(whole.rows, numbers)
    by_row = np.full(len(origins), -1)
    if origins is own.table.origins and len(np.unique(own.whole.rows)) == own.rule_count:
        by_row[np.asarray(own.whole.rows)] = np.arange(own.rule_count)  # there was no input
    else:
        rows = np.unique(numbers[numbers >= 0])
        by_row[rows] = _found(own, origins.__getitem__, rows.tolist())
    return _through(by_row, numbers), 0


def _through(mapping: Any, numbers: NDArray[Any]) -> NDArray[Any]:
    found: NDArray[Any] = np.append(mapping, -1).astype(np.intp)[numbers]
    return found


def _found(own: Factored, origin: Any, rows: Sequence[int]) -> list[int]:
    """Look rules up by their value, as for a chart that was pickled or has a lattice's weights."""
    if own not in _NUMBERS:
        known: dict[Rule, int] = {}
        for k, rule in enumerate(map(own.whole.origin, range(own.rule_count))):
            known[rule] = _SHARED if rule in known else k
        _NUMBERS[own] = known
    known, numbers = _NUMBERS[own], []
    for rule in map(origin, rows):
        if rule is not None and rule not in known:
            raise _foreign(f"this one lacks the rule {rule}")
        if known.get(rule) == _SHARED:
            raise Error(f"the chart does not tell apart the rules that stand for {rule}")
        numbers.append(known.get(rule, -1))
    return numbers


def _foreign(reason: str) -> Error:
    return Error(f"the chart is that of another grammar: {reason}")


def states_of(own: Factored, numbers: NDArray[Any]) -> NDArray[Any]:
    """Give the index in the grammar's `states` of the parent of each of these rules."""
    if (numbers < 0).any():
        raise _foreign("its rules do not stand for those of this one")
    columns = np.cumsum(own.forest.arrays.is_state) - 1
    found: NDArray[Any] = columns[np.asarray(own.whole.arrays.parents)[numbers]]
    return found
