"""Punctuation that a treebank leaves at the root, where it would cut gaps into every phrase."""

from __future__ import annotations

from collections.abc import Sequence

from irtg.algebras._numbered import numbered
from irtg.formats._treebank import PUNCTUATION
from treeauto import Tree


def with_punctuation_lowered(tree: Tree) -> Tree:
    """Move each mark under the root to the lowest node that has the words on both its sides."""
    marks = {
        int(child.children[0].label.partition("=")[0]): child
        for child in tree.children
        if child.label in PUNCTUATION and child.children and not child.children[0].children
    }
    rest = [child for child in tree.children if child not in marks.values()]
    neighbours = {}
    for at in marks:
        before = next((i for i in range(at, -1, -1) if i not in marks), None)
        after = next(i for i in range(at, at + len(marks) + 1) if i not in marks)
        if before is not None:
            neighbours[at] = 1 << before | 1 << after

    def lowered(label: str, below: Sequence[tuple[Tree, int]]) -> tuple[Tree, int]:
        if not below:
            return Tree(label), 1 << int(label.partition("=")[0])
        covered = sum(bits for _, bits in below)
        here = [at for at, bits in neighbours.items() if at in marks and covered & bits == bits]
        return Tree(label, [child for child, _ in below] + [marks.pop(at) for at in here]), covered

    children = [child.fold(lowered)[0] for child in rest]
    return numbered(Tree(tree.label, [*children, *marks.values()]))
