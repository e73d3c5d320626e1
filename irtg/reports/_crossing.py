"""A derivation drawn over its words, so that the branches of discontinuous phrases cross."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from irtg.reports._drawing import Drawing, Picture, text_width
from irtg.reports._marks import Marked, mark
from treeauto import Tree

_LEVEL, _GAP = 44, 12  # pixels


class _Placed(NamedTuple):
    """A word or node. Columns are positions of words, and the words have the level 0."""

    label: str
    column: float
    level: int
    covers: frozenset[int]
    children: Sequence[_Placed] = ()


def crossing_picture(derivation: Tree, components: Sequence[Sequence[Marked]]) -> Picture:
    """Hang each word under the node that it is marked with. Nodes without words are left out."""
    words: list[str] = [word for component in components for word in ("…", *component)][1:]
    placed = _place(derivation, words)
    widths = [text_width(word) + _GAP for word in words]
    for node in placed:
        for column in (math.floor(node.column), math.ceil(node.column)):
            widths[column] = max(widths[column], text_width(node.label) + _GAP)
    middles = [end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True)]
    levels = max((node.level for node in placed), default=0)

    def point(node: _Placed) -> tuple[float, float]:
        x = (middles[math.floor(node.column)] + middles[math.ceil(node.column)]) / 2
        return x, (levels - node.level) * _LEVEL + 9

    drawing = Drawing(sum(widths), levels * _LEVEL + 18)
    for word, x in zip(words, middles, strict=True):
        drawing.label(x, levels * _LEVEL + 9, word, is_leaf=True)
    for node in placed:
        x, y = point(node)
        drawing.label(x, y, node.label)
        ends, bar = [point(child) for child in node.children], y + 20
        drawing.line((x, y + 10), (x, bar))
        drawing.line((ends[0][0], bar), (ends[-1][0], bar))
        for end, below in ends:
            drawing.line((end, bar), (end, below - 11))
    return Picture(drawing.svg(), drawing.tikz)


def _place(derivation: Tree, words: Sequence[str]) -> list[_Placed]:
    own = defaultdict(list)
    for position, word in enumerate(words):
        if isinstance(word, Marked):
            own[word.node].append(_Placed(word, position, 0, frozenset([position])))
    placed: list[_Placed] = []
    stack: list[_Placed | None] = []
    bars: dict[int, list[tuple[float, float]]] = defaultdict(list)  # by level
    for node, tree in reversed(list(enumerate(derivation.subtrees()))):
        below = [*filter(None, [stack.pop() for _ in tree.children]), *own[node]]
        if not below:
            stack.append(None)
            continue
        below.sort(key=lambda child: child.column)
        first, last = below[0].column, below[-1].column
        covers = frozenset().union(*(child.covers for child in below))
        # Over a gap, a label would be in the way of other nodes' branches.
        column = (first + last) / 2
        if not {math.floor(column), math.ceil(column)} <= covers:
            column = below[len(below) // 2].column
        level = 1 + max(child.level for child in below)
        while any(start <= last and first <= end for start, end in bars[level]):
            level += 1
        bars[level].append((first, last))
        placed.append(_Placed(mark(str(tree.label), node), column, level, covers, below))
        stack.append(placed[-1])
    return placed
