"""Alto's context-free grammars (.cfg)."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from irtg._grammar import Grammar
from irtg.formats._builder import finish, located
from irtg.formats._productions import Nonterminal, add_production, cfg_builder
from irtg.formats._reading import Reading
from treeauto.syntax import Source, parse, warn

WORDS = {"PARENT": "a symbol followed by ' -> '", "SYMBOL": "a symbol"}

# Words that Alto accepts, but that were probably meant as syntax.
_SUSPECTS = {
    r"\|": "alternatives need a production each",
    r"""'[^']+'|"[^"]+\"""": "its quotes are part of it",
    r".*->.*|.+[→⟶⇒⟹].*|[→⟶⇒⟹].+": "an arrow needs a space on both sides",
    r"=>|::?=": "the arrow is ->",
    r"[^:]+//": "a comment needs a space before it",
    r".+\[[0-9.]+\]": "a weight needs a space before it",
}
_MORE = re.compile(r"[^\S\n]*+[^\s\[]")  # than a weight, on this line


def read(source: Source, reading: Reading) -> Grammar:
    syntax = parse(Path(__file__).with_name("cfg.lark"), source, words=WORDS, hint=hint)
    start, *productions = syntax.children
    parents = {str(production.children[0]) for production in productions}
    builder = cfg_builder(reading.scale)
    words: list[Any] = []
    for production in productions:
        parent, *tokens, number = production.children
        symbols = [Nonterminal(t.value) if t in parents else t.value for t in tokens]
        words += [t for t in tokens if t not in parents]
        weight = number and source.weight(number, number.start_pos)
        with located(source, parent.start_pos):
            add_production(builder, parent.value, symbols, weight)
    warn_of_suspects(words, source)
    return finish(builder, start.value, source.place(start.start_pos), reading)


def warn_of_suspects(words: Collection[Any], source: Source) -> None:
    for word in words:
        if word[0] in "#%;" and (word.column == 1 or _MORE.match(source.text, word.start_pos + 1)):
            warn(
                f"{source.place(word.start_pos)}: {word} is read as a word; comments start with //"
            )
            break
    for pattern, advice in _SUSPECTS.items():
        word = next(filter(re.compile(pattern).fullmatch, words), None)
        if word is not None:
            warn(f"{source.place(word.start_pos)}: {word} is read as a word; {advice}")


def hint(source: Source, offset: int) -> str | None:
    if source.text.startswith("/*", offset):
        return "this comment is never closed"
    if source.place(offset).text.lstrip().startswith("#"):
        return "in a file that begins with its start symbol, comments start with //"
    return None
