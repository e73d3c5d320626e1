"""The whole rules of an automaton, numbered, with a `Rule` made only for those that are used."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence

from attrs import define, field

from treeauto.storage._kernel.rules import RuleArrays
from treeauto.storage._table import Picked, Table
from treeauto.values._rule import Rule, State


@define(eq=False)
class WholeRules:
    """Rule k has the states of `arrays`, the label of `rows[k]`, and the weight `weights[k]`."""

    arrays: RuleArrays
    rows: array[int]
    weights: array[float]
    table: Table
    name: Callable[[int], State]
    _made: dict[int, Rule] = field(factory=dict)
    _all: tuple[Rule, ...] | None = None

    def rule(self, k: int) -> Rule:
        """Return rule k, as the same object each time."""
        if self._all is not None:
            return self._all[k]
        if k not in self._made:
            arrays, row = self.arrays, self.rows[k]
            below = [
                self.name(arrays.children[i]) for i in range(arrays.starts[k], arrays.starts[k + 1])
            ]
            label, origin = self.table.labels[row], self.table.origins[row]
            rule = Rule(self.name(arrays.parents[k]), label, below, self.weights[k], origin=origin)
            self._made.setdefault(k, rule)
        return self._made[k]

    def origin(self, k: int) -> Rule:
        return self.table.origins[self.rows[k]] or self.rule(k)

    def listed(self, names: Sequence[State]) -> tuple[Rule, ...]:
        """Return all rules. `names` has the state of each node."""
        if self._all is None:
            arrays, labels, origins, made = (
                self.arrays,
                self.table.labels,
                self.table.origins,
                self._made,
            )
            starts = memoryview(arrays.starts).tolist()
            children = tuple(map(names.__getitem__, memoryview(arrays.children)))
            columns = zip(memoryview(arrays.parents), self.rows, self.weights, strict=True)
            self._all = tuple(
                made.get(k)
                or Rule(
                    names[parent],
                    labels[row],
                    children[starts[k] : starts[k + 1]],
                    weight,
                    origin=origins[row],
                )
                for k, (parent, row, weight) in enumerate(columns)
            )
        return self._all


class Origins(Picked):
    """A table's origins. Row r has that of the rule `numbers[r]`, or None if this is -1."""

    source: WholeRules

    def _origin(self, number: int) -> Rule | None:
        return self.source.origin(number) if number >= 0 else None
