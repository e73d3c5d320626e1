"""NLTK's context-free grammars, as text and as objects."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from irtg._grammar import Grammar
from irtg.formats import _fcfg
from irtg.formats._builder import finish, located, warn_of_undefined
from irtg.formats._productions import Nonterminal, Repeats, add_production, cfg_builder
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
    builder, repeats = cfg_builder(reading.scale), Repeats(source)
    uses: dict[str, int] = {}
    for k, (parent, tokens, number) in enumerate(productions, 1):
        symbols = [t[1:-1] if t.type == "WORD" else Nonterminal(t.value) for t in tokens]
        uses |= {t.value: t.start_pos for t in tokens if t.type != "WORD" and t not in uses}
        weight = number and source.weight(number, number.start_pos)
        if not repeats.has((parent.value, *filter(None, symbols)), [*tokens, parent][0].start_pos):
            with located(source, parent.start_pos):
                add_production(builder, parent.value, symbols, weight, f"r{k}")
    warn_of_undefined(builder, uses, source, "in NLTK's format, words have quotes")
    _warn_of_weights(productions, source, reading)
    starts = [line.children[0] for line in lines if line.data == "directive"]
    start = starts[-1] if starts else productions[0][0]
    return finish(builder, start.value, source.place(start.start_pos), reading)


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
    return None


def from_nltk(grammar: Any) -> Grammar:
    """Convert an `nltk.CFG`, `nltk.PCFG` or `FeatureGrammar`, as `load` does their files."""
    if not hasattr(grammar, "productions") or not hasattr(grammar, "start"):
        raise TypeError(f"expected an nltk.CFG, found {type(grammar).__name__}")
    if isinstance(grammar.start(), dict):
        lines = [f"%start {grammar.start()!r}", *map(str, grammar.productions())]
        return _fcfg.read(Source("\n".join(lines), "<feature grammar>"), Reading())
    builder, seen = cfg_builder("probability"), set()
    for k, production in enumerate(grammar.productions(), 1):
        symbols = [
            Nonterminal(_text(symbol.symbol())) if hasattr(symbol, "symbol") else _text(symbol)
            for symbol in production.rhs()
        ]
        weight = production.prob() if hasattr(production, "prob") else None
        parent = _text(production.lhs().symbol())
        if (key := (parent, *filter(None, symbols))) in seen:
            warn(f"the production {production} is repeated; the first is kept")
        else:
            seen.add(key)
            add_production(builder, parent, symbols, weight, f"r{k}")
    return builder.build(finals=[_text(grammar.start().symbol())])


def _text(symbol: object) -> str:
    if not isinstance(symbol, str):
        raise Error(f"words and nonterminals must be strings; found {symbol!r}")
    return symbol
