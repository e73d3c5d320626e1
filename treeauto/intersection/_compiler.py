"""Writes terms with the numbered operations of a kind of machine."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias

from treeauto.intersection.machine import BUILT_IN_RANKS
from treeauto.storage.vectors import Ints
from treeauto.values._rule import Rule, Symbol
from treeauto.values._tree import Tree, Variable

Code: TypeAlias = tuple[int, ...]
"""A linear term in postfix order. An operation is its number, and the variable ?i is -i."""


class Lowered(NamedTuple):
    """How to do a symbol with operations of rank 2 at most.

    The children are joined from the left, child i + 1 by the binary `joins[i]`. Then `top`, if
    there is one, is applied to the result; for a constant, it is the nullary operation.
    """

    joins: Sequence[int]
    top: int | None


class Compiler:
    """Numbers the operations of one kind of machine, and writes terms with them."""

    def __init__(self) -> None:
        self.ranks = Ints(BUILT_IN_RANKS)
        self.operations: list[Hashable] = [None] * len(BUILT_IN_RANKS)
        self.numbers: dict[Hashable, int] = {}
        self._lowered: dict[tuple[Hashable, int], Lowered | None] = {}
        self._codes: dict[Tree, Code | None] = {}

    def lower(self, symbol: Symbol) -> Lowered | None:
        """Say how to do `symbol`, or None if it is never defined. Subclasses define this."""
        raise NotImplementedError

    def added(self, operation: Hashable) -> None:
        """Take note of a new operation, which has the highest number."""

    def number(self, operation: Hashable, rank: int) -> int:
        number = self.numbers.get(operation)
        if number is None:
            number = self.numbers[operation] = len(self.operations)
            self.operations.append(operation)
            self.added(operation)
            self.ranks.push(rank)
        return number

    def lowered(self, label: Hashable, rank: int) -> Lowered | None:
        try:
            return self._lowered[label, rank]
        except KeyError:
            lowered = self._lowered[label, rank] = self.lower(Symbol(label, rank))
            return lowered

    def code(self, rule: Rule, term: Tree) -> Code | None:
        """Return the code for the `term` of `rule`, or None if the rule can never be used."""
        return self.written(term)

    def written(self, term: Tree) -> Code | None:
        try:
            return self._codes[term]
        except KeyError:
            code = self._codes[term] = self.write(term)
            return code

    def write(self, term: Tree) -> Code | None:
        code = []
        pending: list[Tree | int] = [term]
        while pending:
            item = pending.pop()
            if isinstance(item, int):
                code.append(item)
            elif type(item.label) is Variable:
                code.append(-item.label.index)
            else:
                lowered = self.lowered(item.label, len(item.children))
                if lowered is None:
                    return None
                if lowered.top is not None:
                    pending.append(lowered.top)
                for i in range(len(item.children) - 1, 0, -1):
                    pending += (lowered.joins[i - 1], item.children[i])
                pending += item.children[:1]
        return tuple(code)
