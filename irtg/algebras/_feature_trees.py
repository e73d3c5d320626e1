"""Trees with ordered, labelled edges, as in the meanings of the COGS and SLOG corpora."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from attrs import frozen

from irtg.algebras._algebra import Codecs, UndefinedError
from treeauto import FormatError, Tree
from treeauto.extend import budget

_EDGE = re.compile(r"(?:(pre)_|post_)?(?:(.*)<([^>]+)>|(.*))", re.DOTALL)
_CONTROL = re.compile(r"(.*)\[(\w+)\s*(=|->)\s*(\w+)\s*!\s*(\w+)\]", re.DOTALL)


class _Edge(NamedTuple):
    name: str


@frozen(repr=False)
class FeatureTree:
    """A label, and a sequence of labelled edges to other feature trees."""

    # The children of a node are labelled with `_Edge`s, and each has one node below it.
    _tree: Tree

    @property
    def label(self) -> str:
        return str(self._tree.label)

    @property
    def edges(self) -> tuple[tuple[str, FeatureTree], ...]:
        return tuple((e.label.name, FeatureTree(e.children[0])) for e in self._tree.children)

    def __str__(self) -> str:
        budget().check_steps(self._tree.size, "the feature tree")
        parts: list[str] = []
        pending: list[Tree | str] = [self._tree]
        while pending:
            item = pending.pop()
            parts.append(item if isinstance(item, str) else item.label)
            if isinstance(item, Tree) and item.children:
                pending.append(")")
                for edge in reversed(item.children):
                    pending += (edge.children[0], f"{edge.label.name} = ", " , ")
                pending[-1] = "("
        return "".join(parts)

    def __repr__(self) -> str:
        return f"<FeatureTree {self}>"


@frozen
class OrderedFeatureTreeAlgebra:
    """`FeatureTree`s, for output only. A constant is a node, and `e(x, y)` adds y to x under the
    edge e: last, or first for `pre_e`. `'e<w>'` first puts x in place of each w in y."""

    codecs: ClassVar[Codecs] = {"cogs": lambda tree: _cogs(tree)}

    def evaluate(self, symbol: str, args: Sequence[FeatureTree]) -> FeatureTree:
        self.check_symbol(symbol, len(args))
        if not args:
            return FeatureTree(Tree(symbol))
        match = _EDGE.fullmatch(symbol)
        assert match is not None
        first, annotated, replaced, plain = match.groups()
        head, child = args[0]._tree, args[1]._tree
        if replaced is not None:
            child = child.fold(
                lambda label, below: head if label == replaced else Tree(label, below)
            )
        edge = Tree(_Edge(annotated if plain is None else plain), [child])
        edges = [edge, *head.children] if first else [*head.children, edge]
        return FeatureTree(_controlled(head.label, edges))

    def read(self, text: str) -> FeatureTree:
        raise FormatError("OrderedFeatureTreeAlgebra is for output only: it cannot be parsed")

    def show(self, value: FeatureTree) -> str:
        return str(value)

    def check_symbol(self, symbol: str, rank: int) -> None:
        if rank not in (0, 2):
            raise UndefinedError(f"an edge joins 2 feature trees, not {rank}")


def _controlled(label: str, edges: list[Tree]) -> Tree:
    """Build a node that has just got an edge, and carry out control and raising below it."""
    path: list[tuple[str, list[Tree], int, _Edge | None]] = []
    while match := _CONTROL.fullmatch(label):
        verb, source, kind, target, role = match.groups()
        names = [edge.label.name for edge in edges]
        if source not in names or target not in names:
            break
        at = names.index(target)
        path.append((verb, edges, at, _Edge(source) if kind == "->" else None))
        below = edges[at].children[0]
        if any(edge.label.name == role for edge in below.children):
            raise UndefinedError(f"{label} passes down {role}, which {below.label} already has")
        passed = Tree(_Edge(role), edges[names.index(source)].children)
        label, edges = below.label, [*below.children, passed]
    node = Tree(label, edges)
    for label, edges, at, raised in reversed(path):
        edges[at] = Tree(edges[at].label, [node])
        node = Tree(label, [edge for edge in edges if edge.label != raised])
    return node


def _cogs(tree: FeatureTree) -> str:
    """Write the variable-free form of the COGS corpus: `nap ( agent = * cat )`.

    A `det` edge to "the" becomes `*`, and the `case` of an `nmod` joins that edge: `nmod . on`.
    """
    budget().check_steps(tree._tree.size, "the feature tree")
    words: list[str] = []
    pending: list[FeatureTree | str] = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            words.append(node)
            continue
        words += ["*"] * (_below(node, "det") == "the") + [node.label]
        edges = [(name, child) for name, child in node.edges if name not in ("det", "case")]
        if edges:
            pending.append(")")
            for name, child in reversed(edges):
                case = name == "nmod" and _below(child, "case")
                pending += child, f"{name} . {case} =" if case else f"{name} =", ","
            pending[-1] = "("
    return " ".join(words)


def _below(node: FeatureTree, edge: str) -> str | None:
    return next((child.label for name, child in node.edges if name == edge), None)
