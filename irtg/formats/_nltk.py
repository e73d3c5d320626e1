"""NLTK's context-free grammars, as text and as objects."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from irtg._grammar import Grammar
from irtg.formats._builder import finish, located, warn_of_undefined
from irtg.formats._productions import Nonterminal, add_production, cfg_builder
from irtg.formats._reading import Reading
from treeauto import Error
from treeauto.syntax import Source, parse, warn

_WORDS = {
    "_NEWLINE": "the end of the line",
    "NONTERMINAL": "a nonterminal",
    "WORD": "a quoted word",
}


def read(source: Source, reading: Reading) -> Grammar:
    lines = parse(Path(__file__).with_name("nltk.lark"), source, words=_WORDS, hint=_hint).children
    productions = [
        (line.children[0], alternative.children[:-1], alternative.children[-1])
        for line in lines
        for alternative in line.children[1:]
    ]
    if not productions:
        raise source.error("expected a production, found none", len(source.text.rstrip()))
    builder = cfg_builder(reading.scale)
    uses: dict[str, int] = {}
    for parent, tokens, number in productions:
        symbols = [t[1:-1] if t.type == "WORD" else Nonterminal(t.value) for t in tokens]
        uses |= {t.value: t.start_pos for t in tokens if t.type != "WORD" and t not in uses}
        weight = number and source.weight(number, number.start_pos)
        with located(source, parent.start_pos):
            add_production(builder, parent.value, symbols, weight)
    warn_of_undefined(builder, uses, source, "in NLTK's format, words have quotes")
    _warn_of_weights(productions, source, reading)
    starts = [line.children[0] for line in lines if line.data == "directive"]
    start = starts[-1] if starts else productions[0][0]
    return finish(builder, start.value, source.place(start.start_pos))


def _warn_of_weights(productions: Sequence[Any], source: Source, reading: Reading) -> None:
    numbers = [number for _, _, number in productions if number]
    if 0 < len(numbers) < len(productions):
        parent, tokens, _ = next(found for found in productions if not found[2])
        place = source.place((tokens[0] if tokens else parent).start_pos)
        warn(f"{place}: an alternative has no weight, though others have; it counts as certain")
    large = next((number for number in numbers if float(number) > 1), None)
    if large and reading.scale == "probability":
        warn(f"{source.place(large.start_pos)}: {large} is above 1, so it is no probability")


def _hint(source: Source, offset: int) -> str | None:
    place = source.place(offset)
    before, found = place.text[: place.column - 1], source.text[offset : offset + 1]
    if len(before.split()) == 1 and "->" in before:
        return "'-' and '>' can be part of a name, so '->' needs a space before it"
    if found in ("'", '"') and "->" in before:
        return None if before.rstrip().endswith("]") else "this quote is not closed on its line"
    if found in ("‘", "’", "“", "”"):
        return "use straight quotes"
    if place.text.lstrip().startswith("//"):
        return "in a file that does not begin with its start symbol, comments start with #"
    if found == "|" and not before.strip():
        return "to continue a line, end it with \\"
    if "[" in before + found and "=" in place.text:
        return "feature grammars are not read"
    return None


def from_nltk(grammar: Any) -> Grammar:
    """Convert an `nltk.CFG` or `nltk.PCFG`. The interpretations are `string` and `tree`."""
    if not hasattr(grammar, "productions") or not hasattr(grammar, "start"):
        raise TypeError(f"expected an nltk.CFG, found {type(grammar).__name__}")
    builder = cfg_builder("probability")
    for production in grammar.productions():
        symbols = [
            Nonterminal(_text(symbol.symbol())) if hasattr(symbol, "symbol") else _text(symbol)
            for symbol in production.rhs()
        ]
        weight = production.prob() if hasattr(production, "prob") else None
        add_production(builder, _text(production.lhs().symbol()), symbols, weight)
    return builder.build(finals=[_text(grammar.start().symbol())])


def _text(symbol: object) -> str:
    if not isinstance(symbol, str):
        raise Error(f"words and nonterminals must be strings, without features; found {symbol!r}")
    return symbol
