"""The labels and weights that the steps of a forest refer to."""

from __future__ import annotations

import math
import operator
from array import array
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast, overload

from attrs import define, field

from treeauto.values._rule import Rule
from treeauto.values._scale import Scale, negative_weight, neutral
from treeauto.values._tree import Label


class Picked(Sequence[Rule | None]):
    """A table's origins. Row r has the one at `numbers[r]` in `source`."""

    def __init__(self, source: Any, numbers: array[int]) -> None:
        self.source, self.numbers = source, numbers

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, row: int) -> Rule | None: ...
    @overload
    def __getitem__(self, row: slice) -> list[Rule | None]: ...
    def __getitem__(self, row: int | slice) -> Any:
        if isinstance(row, slice):
            return list(map(self._origin, self.numbers[row]))
        return self._origin(self.numbers[row])

    def _origin(self, number: int) -> Rule | None:
        return cast(Rule | None, self.source[number])

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self[:],)


@define(slots=False, eq=False)
class Table:
    """One row for each kind of step. All charts of a grammar share one table.

    Row 0 is for partial steps that have no weight. A step of a state has the label of its rule.
    The weight of a whole rule combines those of its steps.

    `orders[row]`, unless None, says that child i of the rule is the `orders[row][i]`-th state
    below the step, from the left. `origins[row]`, unless None, is the grammar's own rule.
    """

    scale: Scale
    labels: list[Label] = field(factory=list)
    weights: array[float] = field(factory=lambda: array("d"))
    orders: list[tuple[int, ...] | None] = field(factory=list)
    origins: Sequence[Rule | None] = field(factory=list)

    def __attrs_post_init__(self) -> None:
        if not self.labels:
            self.add(None, neutral(self.scale))

    def __len__(self) -> int:
        return len(self.labels)

    def add(
        self,
        label: Label,
        weight: float,
        order: tuple[int, ...] | None = None,
        origin: Rule | None = None,
    ) -> int:
        """Append a row and return its number. Only for a table that is not yet in use."""
        self.labels.append(label)
        self.weights.append(weight)
        self.orders.append(order)
        cast(list[Rule | None], self.origins).append(origin)
        return len(self.labels) - 1

    def picked(self, rows: array[int], weights: array[float], scale: Scale) -> Table:
        """Return a table that repeats some rows, with new weights. The first must be row 0."""
        labels, orders = (list(map(part.__getitem__, rows)) for part in (self.labels, self.orders))
        return Table(scale, labels, weights, orders, Picked(self.origins, rows))

    @cached_property
    def log_weights(self) -> array[float]:
        """The natural logarithm of each row's weight, read as a probability."""
        if self.scale == "log":
            return self.weights
        if self.scale == "cost":
            return array("d", map(operator.neg, self.weights))
        if min(self.weights) < 0:
            row = next(row for row, weight in enumerate(self.weights) if weight < 0)
            label = "" if self.labels[row] is None else f" of the rule {self.labels[row]!r}"
            raise negative_weight(f"the weight {self.weights[row]!r}{label}")
        log, nothing = math.log, -math.inf
        return array("d", [log(weight) if weight else nothing for weight in self.weights])
