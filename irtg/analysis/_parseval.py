"""Parseval: the labelled brackets that parses share with gold trees."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from attrs import astuple, frozen

from irtg._grammar import Grammar
from treeauto import Error, Tree


@frozen
class Parseval:
    """Counts of trees and of brackets, which add up over a corpus with `+`."""

    trees: int = 0
    exact: int = 0
    gold: int = 0
    found: int = 0
    shared: int = 0

    def __add__(self, other: Parseval) -> Parseval:
        return Parseval(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def precision(self) -> float:
        """The share of the found brackets that are right, or NaN if there are none."""
        return _ratio(self.shared, self.found)

    @property
    def recall(self) -> float:
        return _ratio(self.shared, self.gold)

    @property
    def f1(self) -> float:
        return _ratio(2 * self.shared, self.gold + self.found)

    def __str__(self) -> str:
        shares = self.precision, self.recall, self.f1, _ratio(self.exact, self.trees)
        shown = ["undefined" if math.isnan(share) else f"{100 * share:.2f}" for share in shares]
        return "Parseval on {} tree{}: precision {}, recall {}, F1 {}, exact {}".format(
            self.trees, "s" * (self.trees != 1), *shown
        )


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else math.nan


def require_trees(grammar: Grammar, name: str) -> None:
    algebra = grammar._interpretation(name).algebra
    try:
        if isinstance(algebra.read("a"), Tree):
            return
    except Error:
        pass
    raise Error(f"--parseval scores trees, but {name} is a {type(algebra).__name__}")


def parseval(gold: Tree, found: object) -> Parseval:
    """Compare a parse with its gold tree. If `found` is no tree, all brackets are missed."""
    wanted = _brackets(gold)
    if not isinstance(found, Tree):
        return Parseval(1, gold=wanted.total())
    got = _brackets(found)
    return Parseval(1, got == wanted, wanted.total(), got.total(), (wanted & got).total())


def _brackets(tree: Tree) -> Counter[tuple[Any, int, int]]:
    """Count (label, start, end) for the nodes that are neither a word nor its tag."""
    brackets: Counter[tuple[Any, int, int]] = Counter()
    position = 0
    pending: list[tuple[Tree, int | None]] = [(tree, None)]
    while pending:
        node, start = pending.pop()
        if start is not None:
            brackets[node.label, start, position] += 1
        elif not node.children or (len(node.children) == 1 and not node.children[0].children):
            position += 1
        else:
            pending.append((node, position))
            pending += [(child, None) for child in reversed(node.children)]
    return brackets
