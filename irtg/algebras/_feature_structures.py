"""Feature structures under unification."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import ClassVar

from attrs import frozen

from irtg.algebras._algebra import Codecs, UndefinedError
from irtg.algebras._laws import associative
from irtg.algebras._metered import MeteredValues
from irtg.algebras._regrouping import Laws
from irtg.algebras._unification import FeatureStructure, Heap, read_structure
from treeauto import Error, FormatError, Symbol, Tree
from treeauto.extend import LazyAutomaton, budget

_UNARY = re.compile(r"proj_(?P<get>.*)|emb_(?P<put>.*)|emba_(?P<root>[^_]*)_(?P<foot>[^_]*)", re.S)


@frozen
class FeatureStructureAlgebra:
    """`FeatureStructure`s. A constant is one in text form, and the operations are `unify`,
    `proj_a` (the value of a), `emb_a` (`[a: f]`) and `emba_a_b` (`[a: f.root, b: f.foot]`)."""

    codecs: ClassVar[Codecs] = {}

    def evaluate(self, symbol: str, args: Sequence[FeatureStructure]) -> FeatureStructure:
        if not args:
            return constant(symbol)
        heap = Heap()
        return heap.structure(_apply(heap, symbol, [heap.copy(arg) for arg in args]))

    def evaluate_term(self, term: Tree) -> FeatureStructure:
        """Unify in place, which spares a copy of the whole structure at each node."""
        uses: Counter[int] = Counter()
        unseen = [term]
        while unseen:
            tree = unseen.pop()
            uses[id(tree)] += 1
            unseen += tree.children if uses[id(tree)] == 1 else ()
        heap, limits = Heap(), budget()
        copied: dict[int, FeatureStructure] = {}  # each use of a shared subterm needs its own
        nodes: list[int] = []
        pending = [(term, False)]
        while pending:
            tree, ready = pending.pop()
            if id(tree) in copied or not tree.children:
                nodes.append(heap.copy(copied.get(id(tree)) or constant(tree.label)))
                limits.check_steps(heap.steps, "the feature structure")
            elif ready:
                rank = len(tree.children)
                nodes[-rank:] = [_apply(heap, tree.label, nodes[-rank:])]
                if uses[id(tree)] > 1:
                    copied[id(tree)] = heap.structure(nodes[-1])
            else:
                pending += [(tree, True), *((child, False) for child in reversed(tree.children))]
        return heap.structure(nodes[0])

    def read(self, text: str) -> FeatureStructure:
        return read_structure(text)

    def show(self, value: FeatureStructure) -> str:
        return str(value)

    def decompose(self, value: FeatureStructure) -> LazyAutomaton:
        """The states are all the structures that the grammar builds: `proj` may drop any part."""
        if not isinstance(value, FeatureStructure):
            raise TypeError(f"expected a FeatureStructure, found {value!r}")
        what = "the decomposition, which lists every feature structure that the grammar builds,"
        return MeteredValues(self, lambda state: state == value, what=what)

    def filter(self) -> LazyAutomaton:
        """Return a lazy automaton of the terms that have a value."""
        what = "the filter, which lists every feature structure that the chart builds,"
        return MeteredValues(self, lambda state: True, what=what)

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return associative("unify", commutative=True)

    def check_symbol(self, symbol: str, rank: int) -> None:
        if symbol == "unify":
            if rank != 2:
                raise Error(f"unify takes 2 arguments, not {rank}")
        elif rank:
            _unary(symbol, rank)
        else:
            constant(symbol)


@lru_cache(maxsize=1 << 16)
def constant(symbol: str) -> FeatureStructure:
    try:
        return read_structure(symbol)
    except FormatError as fault:
        column = f" at its character {fault.place.column}" if fault.place else ""
        raise UndefinedError(f"it is no feature structure{column}: {fault.problem}") from None


def _unary(symbol: str, rank: int) -> re.Match[str]:
    match = _UNARY.fullmatch(symbol)
    if match is None or rank != 1:
        raise UndefinedError("the operations are unify(f, g), proj_a(f), emb_a(f) and emba_a_b(f)")
    return match


def _apply(heap: Heap, symbol: str, args: Sequence[int]) -> int:
    if symbol == "unify" and len(args) == 2:
        return heap.unify(*args)
    match = _unary(symbol, len(args))
    if match["get"] is not None:
        return heap.follow(args[0], match["get"])
    if match["put"] is not None:
        return heap.new({match["put"]: args[0]})
    return heap.unify(*(heap.new({match[a]: heap.follow(args[0], a)}) for a in ("root", "foot")))
