"""Tiburon's context-free grammars: the start symbol, then `A -> b C # 0.5`, one rule a line."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from irtg._grammar import Grammar
from irtg.formats._builder import finish, located
from irtg.formats._productions import Nonterminal, add_production, cfg_builder
from irtg.formats._reading import Reading
from treeauto.syntax import Source, parse, warn

_WORDS = {
    "_NEWLINE": "the end of the line",
    "SYMBOL": "a symbol",
    "WEIGHT": "a number",
    "_TIE": "a tie such as '@ 1'",
}


def read(source: Source, reading: Reading) -> Grammar:
    syntax = parse(Path(__file__).with_name("tiburon.lark"), source, words=_WORDS, hint=_hint)
    start, *productions = syntax.children
    states = _names([*(production.children[0] for production in productions), start], source)
    parents = {production.children[0] for production in productions}
    tokens = (token for production in productions for token in production.children[1:-1])
    words = _names((token for token in tokens if token not in parents), source)
    builder = cfg_builder(reading.scale)
    for production in productions:
        parent, *side, number = production.children
        side = [] if side == ["*e*"] else side
        symbols = [Nonterminal(states[t]) if t in parents else words[t] for t in side]
        weight = number and source.weight(number, number.start_pos)
        with located(source, parent.start_pos):
            add_production(builder, states[parent], symbols, weight)
    return finish(builder, states[start], source.place(start.start_pos), reading)


def _names(tokens: Iterable[Any], source: Source) -> dict[str, str]:
    """Drop the quotes, unless they alone tell two symbols apart."""
    names = {token: str(token) for token in dict.fromkeys(tokens)}
    for token in [token for token in names if token[0] == '"']:
        if token[1:-1] in names:
            warn(f"{source.place(token.start_pos)}: {token} keeps its quotes, being also used bare")
        else:
            names[token] = token[1:-1]
    return names


def _hint(source: Source, offset: int) -> str | None:
    if source.text[offset : offset + 1] in ("(", ")"):
        return "a word with a bracket needs quotes, and treeauto reads tree grammars"
    if source.place(offset).text.partition("#")[0].rstrip().endswith("->"):
        return "the empty string is written *e*"
    return None
