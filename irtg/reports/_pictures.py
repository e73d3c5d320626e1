"""The picture of a value, for the kinds of values that have one."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import treeauto
from irtg._interpretation import Interpretation
from irtg.algebras._feature_trees import FeatureTree
from irtg.algebras._graphs import GraphAlgebra, SGraph
from irtg.algebras._tag_strings import TagStringAlgebra
from irtg.algebras._trees import TreeAlgebra
from irtg.algebras._unification import FeatureStructure
from irtg.reports._drawing import Picture
from irtg.reports._marks import attribute, mark
from irtg.reports._matrices import matrix_picture
from treeauto import Error, Tree

MOST_NODES = 1000


def pictures_of(value: Any) -> list[Picture]:
    """Draw a value, or each component of a tuple. Raise `Error` if it is too large."""
    parts = value if type(value) is tuple else (value,)
    kinds = Tree, FeatureTree, FeatureStructure
    if all(isinstance(part, kinds) or hasattr(part, "to_svg") for part in parts):
        return [_picture(part) for part in parts]
    return []


def _picture(value: Any) -> Picture:
    match value:
        case Tree():
            return _tree_picture(value)
        case FeatureTree():
            return _tree_picture(value._tree.fold(_with_edge_names))
        case FeatureStructure():
            return matrix_picture(value)
        case SGraph():
            return _graph_picture(value)
    document: str = value.to_svg()
    return Picture(document[document.index("<svg") :], None)


def _with_edge_names(label: Any, children: Any) -> Tree:
    return Tree(label if isinstance(label, str) else f"{label.name}:", children)


def _tree_picture(tree: Tree) -> Picture:
    if tree.size > MOST_NODES:
        raise Error(f"the tree has more than {MOST_NODES:,} nodes")
    marks = (attribute(node.label) for node in tree.subtrees())  # the order of `to_svg`
    svg = re.sub("<text", lambda _: f"<text{next(marks)}", treeauto.to_svg(tree))
    return Picture(svg, lambda: treeauto.to_latex(tree))


def _graph_picture(graph: SGraph) -> Picture:
    if len(graph.labels) + len(graph.edges) > MOST_NODES:
        raise Error(f"the graph has more than {MOST_NODES:,} nodes and edges")
    labels = {"node": graph.labels, "edge": [role for _, role, _ in graph.edges]}

    def marked(group: re.Match[str]) -> str:
        return f"<g{attribute(labels[group[1]][int(group[2]) - 1])}"

    # Graphviz numbers nodes and edges as they are declared. On a page, its ids would repeat.
    svg = re.sub(r'<g id="(node|edge)(\d+)"', marked, graph.to_svg())
    svg = re.sub(r'(?s)<title>.*?</title>|<!--.*?-->|(?<=<g) id="graph0"', "", svg)
    return Picture(svg, lambda: GraphAlgebra.codecs["tikz-sgraph"](graph))


def shown_derivation(derivation: Tree, interpretations: Mapping[str, Interpretation]) -> Tree:
    """Mark each node with its number, and leave out the empty adjunctions of a TAG."""
    empty = [
        (found.homomorphism.terms, Tree("*EE*" if is_string else "*"))
        for found in interpretations.values()
        if (is_string := isinstance(found.algebra, TagStringAlgebra))
        or (isinstance(found.algebra, TreeAlgebra) and found.algebra._holes)
    ]
    stack: list[Tree | None] = []
    for node, tree in reversed(list(enumerate(derivation.subtrees()))):
        children = [*filter(None, [stack.pop() for _ in tree.children])]
        adds_nothing = empty and all(terms.get(tree.label) == term for terms, term in empty)
        is_hidden = node and adds_nothing and not tree.children
        stack.append(None if is_hidden else Tree(mark(str(tree.label), node), children))
    return stack[0] or derivation
