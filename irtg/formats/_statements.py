"""The statements of an .irtg file.

`irtg.lark` defines the syntax and finds the mistakes. Large grammars are written by programs,
with a rule or a term on each line; `scan` reads that layout five times as fast, and gives up on
anything else.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from treeauto import Tree
from treeauto.extend import Label
from treeauto.syntax import (
    QUOTED,
    Source,
    Unexpected,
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


def statements(source: Source) -> list[Statement]:
    return scan(source.text) or parse_statements(source)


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
_STATE = rf"{_NAME}[ \t]*+[!°]?+[ \t]*+"
_NUMBER = r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

_SKIP = re.compile(_GAP)
_DECLARATION = re.compile(rf"interpretation[ \t]++({_NAME})[ \t]*:[ \t]*({_NAME}){_GAP}")
_PRODUCTION = re.compile(
    rf"({_NAME})[ \t]*+([!°])?[ \t]*+->[ \t]*+({_NAME})[ \t]*+"
    rf"(?:\(([ \t]*+{_STATE}(?:,[ \t]*+{_STATE})*+)\)[ \t]*+)?(?:\[({_NUMBER})\])?{_GAP}"
)
_IMAGE = re.compile(rf"\[(?!\+)({_NAME})\][ \t]*+((?:{_SYMBOL}|[(), \t])++){_GAP}")
_CHILD = re.compile(rf"({_NAME})[ \t]*([!°]?)")
_TOKEN = re.compile(rf"{_SYMBOL}|[(),]")
_TOKEN_OR_COMMENT = re.compile(rf"{_GAP}({_SYMBOL}|\S)")


def scan(text: str) -> list[Statement] | None:
    """Read the usual layout, or return None."""
    found: list[Statement] = []
    terms: dict[str, Tree] = {}
    lists: dict[str | None, tuple[tuple[str, ...], tuple[str, ...]]] = {None: ((), ())}
    at = _SKIP.match(text).end()  # type: ignore[union-attr]
    while match := _DECLARATION.match(text, at):
        name, algebra = map(unquote, match.groups())
        found.append(Declaration(name, algebra, match.start(1), match.start(2)))
        at = match.end()
    while match := _PRODUCTION.match(text, at):
        parent, mark, label, below, weight = match.groups()
        if parent in ("interpretation", "feature"):
            return None
        if below not in lists:
            pairs = [(unquote(name), final) for name, final in _CHILD.findall(below)]
            lists[below] = tuple([q for q, _ in pairs]), tuple([q for q, final in pairs if final])
        children, finals = lists[below]
        parent = unquote(parent)
        images: list[Image] = []
        finals = (parent, *finals) if mark else finals
        places = at, match.start(3), match.start(5)
        found.append(Production(parent, unquote(label), children, finals, weight, images, *places))
        at = match.end()
        while match := _IMAGE.match(text, at):
            name, written = match.groups()
            if written not in terms:
                try:
                    terms[written] = build_term(_TOKEN.findall(written), _label)
                except Unexpected:
                    return None
            images.append(Image(unquote(name), terms[written], at + 1))
            at = match.end()
    return found if at == len(text) else None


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
