"""Answers top-down for a machine that would otherwise have to guess its states."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from treeauto.intersection._kernel import rows
from treeauto.intersection.machine import Machine
from treeauto.storage.vectors import Ints, Tuples


class Explored(Machine):
    """Passes the bottom-up questions on to `inner`, and later splits by the rules that it gave.

    `_rules` numbers these as (op, left, right, factor, parent), and each parent has a list of its
    own from `_newest[parent]` on through `_older`.
    """

    def __init__(self, inner: Machine) -> None:
        Machine.__init__(self, inner.ranks)
        self.inner, self.weights = inner, inner.weights
        self._rules, self._newest, self._older = Tuples(), Ints(), Ints()

    def constants(self) -> Iterable[int]:
        return self.inner.constants()

    def leaf(self, op: int) -> None:
        self.binary(op, -1, -1, -1)

    def unary(self, op: int, child: int) -> None:
        self.binary(op, child, -1, -1)

    def binary(self, op: int, left: int, right: int, key: int) -> None:
        for i in range(self.inner.apply(op, left, right, key)):
            parent = self.inner.parents.data[rows.PARENT * i + rows.PARENT_STATE]
            factor = self.inner.parents.data[rows.PARENT * i + rows.PARENT_FACTOR]
            self.found(parent, factor)
            self._newest.pad(parent + 1, -1)
            if left >= 0:
                self._rules.draft.push_pair(op, left)
                self._rules.draft.push_pair(right, factor)
                self._rules.draft.push(parent)
                if self._rules.intern() == self._older.size:
                    self._older.push(self._newest.data[parent])
                    self._newest.data[parent] = self._older.size - 1

    def sibling_keys(self, op: int, side: int, state: int) -> None:
        for i in range(self.inner.find_keys(op, side, state)):
            self.found_key(self.inner.keys.data[i])

    def split_all(self, parent: int) -> None:
        rule, values = self._newest.get(parent), self._rules.values
        while rule >= 0:
            at = self._rules.start.data[rule]
            left, right = values.data[at + rows.RULE_LEFT], values.data[at + rows.RULE_RIGHT]
            self.found_rule(
                values.data[at + rows.RULE_OP], left, right, values.data[at + rows.RULE_FACTOR]
            )
            rule = self._older.data[rule]

    def extent(self, state: int) -> int:
        return self.inner.extent(state)

    def is_final(self, state: int) -> bool:
        return self.inner.is_final(state)

    def finals(self) -> Iterable[int]:
        return [state for state in range(self._newest.size) if self.inner.is_final(state)]

    def name(self, state: int) -> Any:
        return self.inner.name(state)
