"""Parseval: the labelled brackets that parses share with gold trees."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import Any, TypeAlias

from attrs import astuple, frozen

from irtg._grammar import Grammar
from irtg.algebras._numbered import each_node, positions_of, tags_of
from irtg.formats._brackets import ROOT
from irtg.formats._treebank import PUNCTUATION, strip_tree
from treeauto import Error, Tree

_Bracket: TypeAlias = tuple[Any, int]
"""A label, and the positions of its words as bits."""

_ROOTS = frozenset([ROOT, "TOP", "S1", "VROOT", "top"])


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
    return _compared(_brackets(gold), _brackets(found) if isinstance(found, Tree) else None)


def evalb(gold: Tree, found: object) -> Parseval:
    """Compare as EVALB does with Collins' settings, and as disco-dop does where branches cross.

    Both trees are stripped. A root such as TOP is no bracket, and PRT equals ADVP. The words that
    the gold tree tags as punctuation are left out of both.
    """
    gold = strip_tree(gold) or Tree(ROOT)
    words = sum(1 << i for i, tag in enumerate(tags_of(gold)) if tag not in PUNCTUATION)

    def scored(tree: Tree) -> Counter[_Bracket]:
        return Counter(
            ("ADVP" if label == "PRT" else label, positions & words)
            for label, positions in _brackets(tree).elements()
            if positions & words and label not in _ROOTS
        )

    parse = strip_tree(found) if isinstance(found, Tree) else None
    if parse and (length := len(tags_of(parse))) != (wanted := len(tags_of(gold))):
        raise Error(f"the parse has {length} words, but the gold tree {wanted}")
    return _compared(scored(gold), scored(parse) if parse else None)


def _compared(wanted: Counter[_Bracket], got: Counter[_Bracket] | None) -> Parseval:
    if got is None:
        return Parseval(1, gold=wanted.total())
    return Parseval(1, got == wanted, wanted.total(), got.total(), (wanted & got).total())


def _brackets(tree: Tree) -> Counter[_Bracket]:
    """Count the nodes that are neither a word nor its tag."""
    brackets: Counter[_Bracket] = Counter()
    numbers = iter(positions_of(tree) or count())

    def cover(label: Any, below: Sequence[tuple[int, bool]]) -> tuple[int, bool]:
        if not below:
            return 1 << next(numbers), True
        positions = sum(bits for bits, _ in below)
        if len(below) > 1 or not below[0][1]:
            brackets[label, positions] += 1
        return positions, False

    each_node(tree, cover)
    return brackets
