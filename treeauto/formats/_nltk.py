"""Trees to and from NLTK's."""

from __future__ import annotations

from typing import Any

from treeauto.values._errors import Error
from treeauto.values._tree import Tree

_EMPTY = (Tree(""),)  # the children of an empty constituent


def to_nltk(tree: Tree) -> Any:
    """Return an `nltk.Tree`. Leaves become plain labels, as NLTK has them."""
    try:
        import nltk
    except ImportError:
        raise Error("NLTK is not installed; install it with `pip install nltk`") from None
    # NLTK's trees are mutable, so a subtree that occurs twice is made twice.
    root = nltk.Tree(tree.label, [])
    pending = [(tree, root)]
    while pending:
        ours, theirs = pending.pop()
        for child in ours.children if ours.children != _EMPTY else ():
            theirs.append(nltk.Tree(child.label, []) if child.children else child.label)
            if child.children:
                pending.append((child, theirs[-1]))
    return root


def from_nltk(tree: Any) -> Tree:
    """Convert an `nltk.Tree`. Below the root, a node without children gets the leaf `''`."""
    if not _is_node(tree):
        raise TypeError(f"expected an nltk.Tree, found {type(tree).__name__}")
    made: list[Tree] = []
    pending = [(tree, False)]
    while pending:
        node, ready = pending.pop()
        if not _is_node(node):
            made.append(Tree(node))
        elif ready:
            first = len(made) - len(node)
            made[first:] = [Tree(node.label(), made[first:] or _EMPTY * (node is not tree))]
        else:
            pending += [(node, True), *((child, False) for child in reversed(node))]
    return made[0]


def _is_node(value: Any) -> bool:
    return isinstance(value, list) and hasattr(value, "label")
