"""Pictures as SVG, text art and LaTeX."""

from __future__ import annotations

import re

from treeauto.formats._dot import drawn, to_dot
from treeauto.formats._layout import Node, columns, lay_out, nodes_of
from treeauto.syntax._markup import latex_text, render_svg
from treeauto.values._errors import LimitError
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._tree import Tree

_MOST_DRAWN_RULES = 300  # beyond this, `dot` may take minutes over a picture that no one can read

_FONT, _LEVEL, _MARGIN, _GAP = 14, 46, 8, 14  # pixels

_XML = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def to_svg(value: Tree | LazyAutomaton, *, empty_spans: bool = True) -> str:
    """Draw a tree, or an automaton of at most 300 rules as `to_dot` does, through `dot`."""
    if isinstance(value, Tree):
        return _tree_svg(nodes_of(value))
    value = drawn(value, empty_spans)
    if value.rule_count > _MOST_DRAWN_RULES:
        raise LimitError(
            f"an automaton is drawn with up to {_MOST_DRAWN_RULES} rules, and this one has "
            f"{value.rule_count:,}; prune it, or write it as DOT and run Graphviz on that"
        )
    return render_svg(to_dot(value))


def _tree_svg(nodes: list[Node]) -> str:
    middles, width = lay_out(nodes, _pixels, _GAP)
    width += 2 * _MARGIN
    height = max(node.depth for node in nodes) * _LEVEL + _FONT + 2 * _MARGIN + 4
    edges, labels = [], []
    for node, x in zip(nodes, middles, strict=True):
        y = node.depth * _LEVEL + _FONT  # the baseline
        edges += [f"M{x} {y + 6}L{middles[c]} {y + _LEVEL - _FONT - 1}" for c in node.children]
        colour = "" if node.children else ' fill="#1a56a0"'
        labels.append(f'<text x="{x}" y="{y}"{colour}>{node.text.translate(_XML)}</text>\n')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">\n'
        f'<rect width="{width}" height="{height}" fill="white"/>\n'
        f'<g transform="translate({_MARGIN} {_MARGIN})" text-anchor="middle" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="{_FONT}" xml:space="preserve">\n'
        f'<path d="{"".join(edges)}" stroke="#666" fill="none"/>\n{"".join(labels)}</g>\n</svg>\n'
    )


def _pixels(text: str) -> int:
    """Estimate a label's width, on the generous side: the viewer chooses the font."""
    broad = sum(1 if c in "mwMW@%" else 0.4 * (c.isupper() or not c.isascii()) for c in text)
    return round(_FONT * (0.6 * columns(text) + 0.4 * broad))


def to_text_art(tree: Tree) -> str:
    """Draw a tree with box-drawing characters.

    >>> print(to_text_art(Tree("f", [Tree("a"), Tree("g", [Tree("b")])])))
     f
    ┌┴─┐
    a  g
       │
       b
    """
    nodes = nodes_of(tree)
    middles, _ = lay_out(nodes, lambda text: max(1, columns(text)), 2)
    # Each line is a list of (column, text), from left to right.
    lines: list[list[tuple[int, str]]] = [[] for _ in range(2 * max(n.depth for n in nodes) + 1)]
    for node, middle in zip(nodes, middles, strict=True):
        lines[2 * node.depth].append((middle - columns(node.text) // 2, node.text))
    size = 2 * sum(line[-1][0] for line in lines if line)
    budget().check_steps(size, "the picture of the tree")
    for node, middle in zip(nodes, middles, strict=True):
        if node.children:
            below = [middles[child] for child in node.children]
            lines[2 * node.depth + 1].append((below[0], _fork(middle, below)))
    return "\n".join(map(_join, lines))


def _fork(middle: int, below: list[int]) -> str:
    if len(below) == 1:
        return "│"
    signs = ["─"] * (below[-1] - below[0] + 1)
    for column in below:
        signs[column - below[0]] = "┬"
    signs[0], signs[-1] = "┌", "┐"
    signs[middle - below[0]] = "┼" if middle in below else "┴"
    return "".join(signs)


def _join(pieces: list[tuple[int, str]]) -> str:
    parts: list[str] = []
    end = 0
    for column, text in pieces:
        parts += (" " * (column - end), text)
        end = column + columns(text)
    return "".join(parts)


def to_latex(tree: Tree) -> str:
    r"""Write a tree for the LaTeX package tikz-qtree.

    >>> print(to_latex(Tree("NP", [Tree("50%"), Tree("off")])))
    \Tree [.{NP} {50\%} {off} ]
    """
    nodes = nodes_of(tree)
    parts = [r"\Tree"]
    for node, next_depth in zip(nodes, [*(n.depth for n in nodes[1:]), 0], strict=True):
        # The empty group keeps pairs such as -- from becoming one sign.
        label = "{" + re.sub(r"([-',])(?=\1)", r"\1{}", latex_text(node.text)) + "}"
        parts.append(f"[.{label}" if node.children or len(nodes) == 1 else label)
        parts += "]" * (node.depth - next_depth)
    return " ".join(parts) + " ]" * (len(nodes) == 1)
