"""Trees whose branches may cross. Each word has its position in front, as in `2=up`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from treeauto import Tree

T = TypeVar("T")

NUMBERED = re.compile(r"([0-9]{1,9})=(.+)", re.DOTALL)


def positions_of(tree: Tree) -> list[int] | None:
    """List the number of each leaf, if the leaves are numbered from 0 without a gap or repeat."""
    found = []
    for leaf in tree.leaves():
        if not (match := NUMBERED.fullmatch(str(leaf))):
            return None
        found.append(int(match[1]))
    return found if sorted(found) == list(range(len(found))) else None


def with_leaves(tree: Tree, labels: Iterable[Any]) -> Tree:
    """Relabel the leaves from left to right."""
    given = iter(labels)
    return each_node(tree, lambda label, below: Tree(label if below else next(given), below))


def each_node(tree: Tree, combine: Callable[[Any, Sequence[Any]], T]) -> T:
    """Fold from left to right. Unlike `Tree.fold`, visit a shared subtree at each of its places."""
    done: list[T] = []
    pending = [(tree, -1)]
    while pending:
        node, mark = pending.pop()
        if mark < 0 and node.children:
            pending.append((node, len(done)))
            pending += [(child, -1) for child in reversed(node.children)]
        elif mark < 0:
            done.append(combine(node.label, ()))
        else:
            done[mark:] = [combine(node.label, done[mark:])]
    return done[0]


def sentence_of(tree: Tree) -> list[str]:
    """Return the words of a plain or numbered tree, in the order of the sentence."""
    if (positions := positions_of(tree)) is None:
        return list(tree.leaves())
    return [
        leaf.partition("=")[2] for _, leaf in sorted(zip(positions, tree.leaves(), strict=True))
    ]


def tags_of(tree: Tree) -> list[str]:
    """Return the label above each word, in the order of the sentence."""
    tags, pending = [], [(tree, tree.label)]
    while pending:
        node, above = pending.pop()
        if not node.children:
            tags.append(above)
        pending += [(child, node.label) for child in reversed(node.children)]
    positions = positions_of(tree) or range(len(tags))
    return [tag for _, tag in sorted(zip(positions, tags, strict=True))]


def with_sentence(tree: Tree, words: Sequence[str]) -> Tree:
    positions = positions_of(tree)
    return with_leaves(tree, words if positions is None else [f"{i}={words[i]}" for i in positions])


def numbered(tree: Tree) -> Tree:
    """Number the words if they are not, and order all children by their first word."""
    if positions_of(tree) is None:
        return with_leaves(tree, [f"{i}={word}" for i, word in enumerate(tree.leaves())])

    def ordered(label: str, below: Sequence[tuple[int, Tree]]) -> tuple[int, Tree]:
        if not below:
            return int(label.partition("=")[0]), Tree(label)
        below = sorted(below, key=lambda child: child[0])
        return below[0][0], Tree(label, [child for _, child in below])

    return tree.fold(ordered)[1]


def renumbered(tree: Tree) -> Tree:
    """Close the gaps that removed words have left in the numbers."""
    leaves = [leaf.split("=", 1) for leaf in tree.leaves()]
    rank = {old: new for new, old in enumerate(sorted(int(number) for number, _ in leaves))}
    return with_leaves(tree, [f"{rank[int(number)]}={word}" for number, word in leaves])


def plain(tree: Tree) -> Tree | None:
    """Return the tree without numbers, or None if its branches cross."""
    if positions_of(tree) is None:
        return tree
    tree = numbered(tree)
    positions = positions_of(tree) or []
    return with_leaves(tree, sentence_of(tree)) if positions == sorted(positions) else None


def arrangement(children: Sequence[int]) -> list[list[int]]:
    """Given the positions of each child as bits, say for each block whose blocks make it up."""
    starts = []
    for child, bits in enumerate(children):
        firsts = bits & ~(bits << 1)
        while firsts:
            starts.append((first := firsts & -firsts, child))
            firsts ^= first
    covered = sum(children)
    blocks: list[list[int]] = []
    for first, child in sorted(starts):
        if not covered & first >> 1:
            blocks.append([])
        blocks[-1].append(child)
    return blocks
