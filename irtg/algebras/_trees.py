"""The tree algebras: plain, with arities, with holes (TAG) and binarizing, in all mixtures."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

from attrs import frozen

import treeauto
from irtg.algebras._algebra import Codecs, UndefinedError
from irtg.algebras._kernel.nodes import NodeMachine
from irtg.algebras._laws import SIBLINGS, TreeLaws
from irtg.algebras._regrouping import Laws
from treeauto import Error, Symbol, Tree, read_term
from treeauto.extend import Compiled, Compiler, LazyAutomaton, Lowered, budget

_SUFFIXED = re.compile(r"(.+)_[0-9]+", re.DOTALL)


class _Hole(str):
    """The label of a hole. It equals `*`, but `@` tells it from a leaf that is labelled so."""

    __slots__ = ()


_HOLE = Tree(_Hole("*"))


@frozen
class Siblings:
    """The value of `_@_`: trees side by side, waiting for a parent."""

    trees: tuple[Tree, ...]


def tree_input(value: object) -> Tree:
    if not isinstance(value, Tree):
        raise Error(f"expected a Tree as input, found {type(value).__name__}")
    budget().check_steps(value.size, "the input tree")
    return value


def _shown(value: Tree | Siblings) -> Tree:
    if isinstance(value, Siblings):
        raise Error("the codec cannot print a sequence of trees")
    budget().check_steps(value.size, "the tree")
    return value


@frozen
class TreeAlgebra:
    """Trees. Every symbol builds a node with that label."""

    sample_input = "a"
    codecs: ClassVar[Codecs] = {
        "ptb-out": lambda tree: treeauto.write_penn(_shown(tree), escape=True),
        "tree-yield": lambda tree: " ".join(filter(None, map(str, _shown(tree).leaves()))),
        "tikz-qtree": lambda tree: treeauto.to_latex(_shown(tree)),
        "GraphViz-dot": lambda tree: treeauto.to_dot(_shown(tree)),
    }
    _cuts: ClassVar[int] = 0  # how many suffixes like `_2` a label loses
    _holes: ClassVar[bool] = False
    _binarizing: ClassVar[bool] = False

    def _label(self, symbol: str) -> str:
        for _ in range(self._cuts):
            if match := _SUFFIXED.fullmatch(symbol):
                symbol = match[1]
        return symbol

    def _role(self, symbol: str, rank: int) -> str:
        if self._binarizing and symbol == "_@_" and rank:
            return "sequence"
        if self._holes and (symbol, rank) in (("*", 0), ("@", 2)):
            return "fill" if rank else "hole"
        return "node"

    def evaluate(self, symbol: str, args: Sequence[Tree | Siblings]) -> Tree | Siblings:
        trees = [t for arg in args for t in (arg.trees if isinstance(arg, Siblings) else (arg,))]
        role = self._role(symbol, len(args))
        if role == "node":
            return Tree(self._label(symbol), trees)
        if role == "sequence":
            budget().check_steps(len(trees), "the sequence of trees")
            return Siblings(tuple(trees)) if len(trees) > 1 else trees[0]
        if role == "hole":
            return _HOLE
        if len(trees) != 2:
            raise UndefinedError("it takes two trees, not sequences of them")
        context, filler = trees
        return context.fold(lambda f, below: filler if type(f) is _Hole else Tree(f, below))

    def read(self, text: str) -> Tree:
        return read_term(text)

    def show(self, value: Tree | Siblings) -> str:
        tree = value.trees[0] if isinstance(value, Siblings) else value  # as Alto does
        budget().check_steps(tree.size, "the tree")
        return str(tree)

    def decompose(self, value: Tree) -> LazyAutomaton:
        return _Nodes(self, tree_input(value))

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        variant = self if self._binarizing else _BINARIZING.get(type(self), lambda: None)()
        if variant is None or (variant is not self and any(f == SIBLINGS for f, _ in symbols)):
            return Laws()
        return TreeLaws(self._role, variant)

    def effort(self, value: Tree) -> float:
        return value.size**3 if self._holes else value.size

    def unknown(self, value: Tree, symbols: Collection[Symbol]) -> list[str]:
        known = {self._label(label) for label, _ in symbols}
        return [f for f in dict.fromkeys(t.label for t in value.subtrees()) if f not in known]


class TreeWithAritiesAlgebra(TreeAlgebra):
    """Trees. A symbol such as `NP_2` builds a node labelled `NP`."""

    _cuts = 1


class BinarizingTreeAlgebra(TreeAlgebra):
    """Trees, where `_@_` joins sequences of siblings."""

    _binarizing = True


class BinarizingTreeWithAritiesAlgebra(TreeAlgebra):
    """`BinarizingTreeAlgebra` with the labels of `TreeWithAritiesAlgebra`."""

    _cuts, _binarizing = 1, True


class TagTreeAlgebra(TreeAlgebra):
    """Trees with holes `*`, which `@(context, tree)` fills. A label loses one suffix like `_2`."""

    _cuts, _holes = 1, True


class TagTreeWithAritiesAlgebra(TreeAlgebra):
    """`TagTreeAlgebra`, where a label loses two suffixes."""

    _cuts, _holes = 2, True


class BinarizingTagTreeAlgebra(TreeAlgebra):
    """`TagTreeAlgebra`, where `_@_` joins sequences of siblings."""

    _cuts, _holes, _binarizing = 1, True, True


class BinarizingTagTreeWithAritiesAlgebra(TreeAlgebra):
    """`TagTreeWithAritiesAlgebra`, where `_@_` joins sequences of siblings."""

    _cuts, _holes, _binarizing = 2, True, True


_BINARIZING: dict[type, Callable[[], TreeAlgebra | None]] = {
    TreeAlgebra: BinarizingTreeAlgebra,
    TreeWithAritiesAlgebra: BinarizingTreeWithAritiesAlgebra,
    TagTreeAlgebra: BinarizingTagTreeAlgebra,
    TagTreeWithAritiesAlgebra: BinarizingTagTreeWithAritiesAlgebra,
}


class Nodes(NamedTuple):
    """The adjacent subtrees from `first` to `last`, less the one at `hole`. Nodes are numbered
    in pre-order from 0."""

    first: int
    last: int
    hole: int | None = None

    def __str__(self) -> str:
        run = f"{self.first}" if self.first == self.last else f"{self.first}..{self.last}"
        return run if self.hole is None else f"{run}/{self.hole}"


class _TreeCompiler(Compiler):
    """The operations are the three special ones, and (label, whether it has children)."""

    def __init__(self, algebra: TreeAlgebra) -> None:
        super().__init__()
        self._algebra = algebra
        self.special = self.number("sequence", 2), self.number("fill", 2), self.number("hole", 0)

    def lower(self, symbol: Symbol) -> Lowered:
        sequence, fill, hole = self.special
        label, rank = symbol
        role = self._algebra._role(label, rank)
        if role in ("fill", "hole"):
            return Lowered([fill], None) if rank else Lowered((), hole)
        joins = [sequence] * (rank - 1)
        if role == "sequence":
            return Lowered(joins, None)
        return Lowered(joins, self.number((self._algebra._label(label), rank > 0), min(rank, 1)))


class _TreeMachine(NodeMachine):
    def __init__(self, compiler: Any, tree: Tree) -> None:
        parents: list[int] = []
        ops, holes = [], [-1]
        pending = [(tree, -1)]
        while pending:
            node, parent = pending.pop()
            if node.label == "*" and not node.children:
                holes.append(len(parents))  # a value may keep its hole
            pending += [(child, len(parents)) for child in reversed(node.children)]
            parents.append(parent)
            ops.append(compiler.numbers.get((node.label, bool(node.children)), -1))
        super().__init__(compiler.ranks, parents, ops, *compiler.special)
        for hole in holes:
            self.add_final(self.state(0, 0, hole))

    def name(self, state: int) -> Nodes:
        first, last, hole = self.nodes_of(state)
        return Nodes(first, last, None if hole < 0 else hole)

    def number(self, name: Any) -> int:
        try:
            first, last, hole = name
            return self.state(first, last, -1 if hole is None else hole)
        except (TypeError, ValueError, OverflowError):
            return -1


class _Nodes(Compiled):
    def __init__(self, algebra: TreeAlgebra, tree: Tree) -> None:
        self._algebra, self._tree = algebra, tree

    @property
    def kind(self) -> Hashable:
        return self._algebra

    def constants(self) -> list[str] | None:
        if self._algebra._cuts:  # any suffix would do
            return None
        return [label for label, rank in self.signature if not rank]

    def new_compiler(self) -> Compiler:
        return _TreeCompiler(self._algebra)

    def machine(self, compiler: Compiler) -> _TreeMachine:
        return _TreeMachine(compiler, self._tree)

    @property
    def signature(self) -> Iterable[Symbol]:
        algebra = self._algebra
        symbols = [("*", 0), ("@", 2)] * algebra._holes + [("_@_", 2)] * algebra._binarizing
        for node in self._tree.subtrees():
            label, rank = node.label, len(node.children)
            if algebra._cuts:
                label = f"{label}{f'_{rank}' * algebra._cuts}"
            ranks = range(1, rank + 1) if algebra._binarizing and rank else [rank]
            symbols += [(label, r) for r in ranks]
        return [Symbol(*symbol) for symbol in dict.fromkeys(symbols)]
