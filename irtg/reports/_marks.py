"""Which node of a derivation brought each word or label into a value.

Nodes are numbered in pre-order from 0. The algebras pass labels on as they are, so a label that
is marked when it first appears still has its mark in the value of the whole.
"""

from __future__ import annotations

from typing import Any

from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._feature_trees import FeatureTree
from irtg.algebras._graphs import SGraph, TypedGraph
from irtg.algebras._registry import BUILT_IN
from irtg.algebras._tag_strings import StringPair
from irtg.algebras._trees import Siblings
from irtg.algebras._unification import FeatureStructure
from treeauto import Tree


class Marked(str):
    """A label that knows its `node`, and is otherwise the same string."""

    node: int


def mark(text: str, node: int) -> Marked:
    marked = Marked(text)
    marked.node = node
    return marked


def attribute(label: object) -> str:
    """Write the label's mark, if it has one, for a tag of HTML or SVG."""
    return f' data-node="{label.node}"' if isinstance(label, Marked) else ""


def marked_values(interpretation: Interpretation, derivation: Tree) -> list[Any]:
    """List the value at each node, or its `UndefinedError`. Users' algebras get no marks."""
    is_built_in = type(interpretation.algebra).__name__ in BUILT_IN
    values: list[Any] = []
    stack: list[Any] = []
    for node, tree in reversed(list(enumerate(derivation.subtrees()))):
        value = interpretation._apply(tree.label, [stack.pop() for _ in tree.children])
        if is_built_in and not isinstance(value, UndefinedError):
            value = _stamped(value, node)
        stack.append(value)
        values.append(value)
    return values[::-1]


def _stamped(value: Any, node: int) -> Any:
    """Mark the labels that have no mark yet."""

    def stamp(part: Any) -> Any:
        return _stamped(part, node)

    if type(value) is str:
        return mark(value, node)
    if type(value) is tuple:
        return tuple(map(stamp, value))
    match value:
        case Tree():
            return value.fold(lambda label, children: Tree(stamp(label), children))
        case StringPair():
            return StringPair(*map(stamp, value))
        case Siblings():
            return Siblings(stamp(value.trees))
        case FeatureTree():
            return FeatureTree(stamp(value._tree))
        case FeatureStructure():
            return FeatureStructure(stamp(value._nodes))
        case SGraph():
            graph = SGraph._of(
                stamp(value.labels), stamp(value.edges), dict(value.sources), value._spellings
            )
            return TypedGraph(graph, value.type) if isinstance(value, TypedGraph) else graph
    return value
