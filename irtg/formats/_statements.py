"""The statements of an .irtg file.

`irtg.lark` defines the syntax and finds the mistakes. The kernel's scanner reads the same
productions much faster, and a few of them are read again here if they deserve a message.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from treeauto import Tree
from treeauto.extend import Label
from treeauto.syntax import (
    QUOTED,
    Source,
    alto_hint,
    build_term,
    parse,
    unquote,
    variable_or_name,
)

# Each statement keeps the offsets at which to report its faults.


class Declaration(NamedTuple):
    name: str
    algebra: str
    at: int
    algebra_at: int


class FeatureDeclaration(NamedTuple):
    name: str
    kind: str
    arguments: Sequence[str]
    at: int
    kind_at: int


class Image(NamedTuple):
    """A line `[interpretation] term`."""

    interpretation: str
    term: Tree
    at: int


class Production(NamedTuple):
    parent: str
    label: str
    children: tuple[str, ...]
    finals: tuple[str, ...]  # the states marked here
    weight: str | None
    images: list[Image]
    at: int
    label_at: int
    weight_at: int


Statement: TypeAlias = Declaration | FeatureDeclaration | Production


def parse_statements(source: Source) -> list[Statement]:
    words = {"VARIABLE": "a variable"}
    grammar = Path(__file__).with_name("irtg.lark")
    found: list[Statement] = parse(grammar, source, transformer(), words, alto_hint)
    return found


@cache
def transformer() -> Any:
    """Return the class that builds statements. It is made here so that lark is imported late."""
    from lark import Transformer, v_args

    @v_args(inline=True)
    class Statements(Transformer[Any, Any]):
        def start(self, *found: Statement) -> list[Statement]:
            return list(found)

        def interpretation(self, name: Any, algebra: Any) -> Declaration:
            return Declaration(unquote(name), unquote(algebra), name.start_pos, algebra.start_pos)

        def feature(self, name: Any, kind: Any, method: Any, arguments: Any) -> FeatureDeclaration:
            full = unquote(kind) + (f"::{unquote(method)}" if method else "")
            at = name.start_pos, kind.start_pos
            return FeatureDeclaration(unquote(name), full, arguments or (), *at)

        def arguments(self, *tokens: Any) -> list[str]:
            return [unquote(token) for token in tokens]

        def production(self, parent: Any, label: Any, *rest: Any) -> Production:
            below = next((item for item in rest if type(item) is list), [])
            weight = next((item for item in rest if isinstance(item, str)), None)
            return Production(
                unquote(parent[0]),
                unquote(label),
                tuple(unquote(name) for name, _ in below),
                tuple(unquote(name) for name, mark in [parent, *below] if mark),
                weight and str(weight),
                [item for item in rest if isinstance(item, Image)],
                parent[0].start_pos,
                label.start_pos,
                getattr(weight, "start_pos", -1),
            )

        def state(self, name: Any, mark: Any) -> tuple[Any, Any]:
            return name, mark

        def states(self, *found: Any) -> list[Any]:
            return list(found)

        def weight(self, number: Any) -> Any:
            return number

        def image(self, name: Any, term: Tree) -> Image:
            return Image(unquote(name), term, name.start_pos)

        def term(self, token: Any, *children: Tree) -> Tree:
            return Tree(_label(str(token)), children)

    return Statements


_REST = r"[a-zA-Z0-9_*$@+<>/.-]*+"
_NAME = rf"(?>[a-zA-Z_*$@+]{_REST}|{QUOTED})"
_SYMBOL = rf"(?>{_NAME}|\?{_REST})"
_GAP = r"(?:[\s\ufeff]++|//[^\n]*+|/\*(?s:.*?)\*/)*+"
_STATE = rf"{_NAME}{_GAP}[!°]?+{_GAP}"

NUMBERED = re.compile(r"\?[0-9]+")
_SKIP = re.compile(_GAP)
_DECLARATION = re.compile(rf"interpretation[ \t]++({_NAME})[ \t]*:[ \t]*({_NAME}){_GAP}")
_HEAD = re.compile(
    rf"({_NAME}){_GAP}[!°]?+{_GAP}->{_GAP}({_NAME}){_GAP}"
    rf"(?:\(({_GAP}{_STATE}(?:,{_GAP}{_STATE})*+)\){_GAP})?(?:\[{_GAP}([-.0-9][-+.0-9eE]*))?"
)
_TOKEN_OR_COMMENT = re.compile(rf"{_GAP}({_SYMBOL}|\S)")


def declarations(text: str) -> tuple[list[Declaration], int]:
    """Read those at the top of a file, and give the offset of what follows."""
    found = []
    at = _SKIP.match(text).end()  # type: ignore[union-attr]
    while match := _DECLARATION.match(text, at):
        name, algebra = map(unquote, match.groups())
        found.append(Declaration(name, algebra, match.start(1), match.start(2)))
        at = match.end()
    return found, at


def production_at(text: str, at: int, images: Sequence[tuple[str, int]]) -> Production:
    """Read a production whose syntax is right. `images` has their names and offsets."""
    head = _HEAD.match(text, at)
    assert head is not None
    parent, label, below, weight = head.groups()
    tokens = _TOKEN_OR_COMMENT.findall(below + ")") if below else []
    children = tuple(unquote(token) for token in tokens if token not in ("!", "°", ",", ")"))
    read = [Image(name, _term_at(text, start), start) for name, start in images]
    return Production(
        unquote(parent),
        unquote(label),
        children,
        (),
        weight,
        read,
        at,
        head.start(2),
        head.start(4),
    )


def _term_at(text: str, at: int) -> Tree:
    tokens: list[str] = []
    depth = 0
    for match in islice(_TOKEN_OR_COMMENT.finditer(text, at), 2, None):  # after the name and ]
        if tokens and depth == 0 and match[1] != "(":
            break
        tokens.append(match[1])
        depth += (match[1] == "(") - (match[1] == ")")
    return build_term(tokens, _label)


def _label(token: str) -> Label | None:
    if token in ("(", ")", ","):
        return None
    name = unquote(token)
    return variable_or_name(name) if name[:1] == "?" else name


def symbol_offsets(text: str, image: Image) -> Iterator[int]:
    """Yield the offset of each node of the image's term, in pre-order."""
    tokens = _TOKEN_OR_COMMENT.finditer(text, image.at)
    next(tokens)  # the name of the interpretation
    return (token.start(1) for token in tokens if token[1] not in ("]", "(", ")", ","))
