"""How the commands print trees and weights."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from itertools import islice
from typing import Any

import click

from treeauto import to_dot, to_latex, to_svg, to_text_art, write_penn
from treeauto.values._errors import Error
from treeauto.values._limits import budget
from treeauto.values._names import quote
from treeauto.values._scale import Scale, from_log
from treeauto.values._tree import Tree, write_term


def term(tree: Tree) -> str:
    # Shared subtrees can make a small object a huge text.
    budget().check_steps(tree.size, "the text of the tree")
    return write_term(tree, quote)


def _penn(tree: Tree) -> str:
    budget().check_steps(tree.size, "the text of the tree")
    return write_penn(tree)


def _words(tree: Tree) -> str:
    budget().check_steps(tree.size, "the text of the tree")
    return " ".join(filter(None, tree.leaves()))


_STYLES: dict[str, Callable[[Tree], str]] = {
    "term": term,
    "penn": _penn,
    "words": _words,
    "art": lambda tree: to_text_art(tree) + "\n",
    "latex": to_latex,
    "dot": lambda tree: to_dot(tree).rstrip(),
    "svg": lambda tree: to_svg(tree).rstrip(),
}

style_option = click.option(
    "--as",
    "style",
    type=click.Choice(list(_STYLES)),
    default="term",
    show_default=True,
    help="How to print a tree.",
)


def tree_lines(trees: Iterable[tuple[Tree, str | None]], style: str) -> Iterator[str]:
    """Print trees, each with its weight where the style has room for one."""
    if style == "svg":
        trees = list(islice(trees, 2))
        if len(trees) > 1:
            raise Error("an SVG file holds one tree, and there are more")
    for tree, weight in trees:
        text = _STYLES[style](tree)
        if weight is not None and style in ("term", "words"):
            text = f"{text}\t{weight}"
        elif weight is not None and style == "art":
            text = f"{weight}\n{text}"
        yield text


def weight_text(log_weight: float, scale: Scale) -> str:
    """Give 12 digits, since the rest is rounding noise, even where a float would underflow."""
    weight = from_log(log_weight, scale)
    fits = scale != "probability" or sys.float_info.min <= weight < math.inf
    if fits or not abs(log_weight) < 1e15:
        return f"{weight + 0.0:.12g}"
    return f"{Context(9, Emin=MIN_EMIN, Emax=MAX_EMAX).exp(Decimal(log_weight)):g}"


def json_line(**fields: Any) -> str:
    """JSON has no infinite numbers, so they are the strings "inf" and "-inf"."""
    finite = {k: str(v) if v in (math.inf, -math.inf) else v for k, v in fields.items()}
    return json.dumps(finite, ensure_ascii=False)
