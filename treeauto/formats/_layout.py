"""Where the nodes of a tree go in a picture, and how labels look there."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from treeauto.syntax._markup import visible
from treeauto.values._limits import budget
from treeauto.values._tree import Tree


def columns(text: str) -> int:
    """Return the width of `text` in a terminal."""
    if text.isascii():
        return len(text)
    shown = [c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf")]
    return len(shown) + sum(unicodedata.east_asian_width(c) in "WF" for c in shown)


class Node(NamedTuple):
    text: str
    depth: int
    children: list[int]


def nodes_of(tree: Tree) -> list[Node]:
    """List the nodes in pre-order, with children as indices."""
    if not isinstance(tree, Tree):
        raise TypeError(f"expected a Tree, found {type(tree).__name__}")
    # Shared subtrees can make a small object a huge picture.
    budget().check_states(tree.size, "the picture of the tree")
    nodes: list[Node] = []
    pending: list[tuple[Tree, int, list[int]]] = [(tree, 0, [])]
    while pending:
        subtree, depth, siblings = pending.pop()
        siblings.append(len(nodes))
        nodes.append(Node(visible(str(subtree.label)) or "''", depth, []))
        pending += [(child, depth + 1, nodes[-1].children) for child in reversed(subtree.children)]
    return nodes


def lay_out(nodes: list[Node], measure: Callable[[str], int], gap: int) -> tuple[list[int], int]:
    """Return the middle of each node, and the width of the whole. Linear time.

    Each subtree has a strip of its own, and a parent stands midway between its outer children.
    """
    widths = [0] * len(nodes)
    middles = [0] * len(nodes)  # at first within the node's own strip
    lefts = [0] * len(nodes)  # of the strips, at first within the parent's
    for i in reversed(range(len(nodes))):
        own, children = measure(nodes[i].text), nodes[i].children
        end = -gap
        for child in children:
            lefts[child] = end + gap
            end = lefts[child] + widths[child]
        outer = children[:1] + children[-1:]
        middle = sum(lefts[child] + middles[child] for child in outer) // 2
        shift = max(0, own // 2 - middle)
        for child in children:
            lefts[child] += shift
        middles[i] = middle + shift
        widths[i] = max(end + shift, middles[i] - own // 2 + own)
    for i, node in enumerate(nodes):
        middles[i] += lefts[i]
        for child in node.children:
            lefts[child] += lefts[i]
    return middles, widths[0]
