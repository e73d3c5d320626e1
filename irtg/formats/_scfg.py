"""Alto's synchronous context-free grammars (.scfg)."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from irtg._grammar import Grammar
from irtg.formats._builder import GrammarBuilder, finish, located
from irtg.formats._cfg import WORDS, hint, warn_of_suspects
from irtg.formats._productions import Nonterminal, numbered, string_term, tree_term
from irtg.formats._reading import Reading
from treeauto import Variable
from treeauto.syntax import Source, parse

_ALGEBRAS = {
    "left": "string",
    "left_tree": "tree-with-arities",
    "right": "string",
    "right_tree": "tree-with-arities",
}


def read(source: Source, reading: Reading) -> Grammar:
    words = {**WORDS, "INDEX": "an index"}
    syntax = parse(Path(__file__).with_name("scfg.lark"), source, words=words, hint=_hint)
    start = syntax.children[0]
    productions = [
        (production.children[0], [symbol.children for symbol in production.children[1:]])
        for production in syntax.children[1:]
    ]
    parents = {parent.value for parent, _ in productions}
    builder = GrammarBuilder(_ALGEBRAS, scale=reading.scale)
    for (parent, left), (other, right) in zip(productions[::2], productions[1::2], strict=False):
        if other != parent:
            problem = f"expected the second production for {parent}, found one for {other}"
            raise source.error(f"{problem}; productions come in pairs", other.start_pos)
        for _, index in left:
            if index:
                raise source.error("only the second of a pair has indices", index.start_pos)
        children, leaves = numbered(
            Nonterminal(token.value) if token in parents else token.value for token, _ in left
        )
        sides = {"left": leaves, "right": list(_linked(right, children, parents, source))}
        with located(source, parent.start_pos):
            terms = {name: string_term(side) for name, side in sides.items()}
            terms |= {f"{name}_tree": tree_term(parent, side) for name, side in sides.items()}
            builder.add(parent.value, children, terms)
    if len(productions) % 2:
        last = productions[-1][0]
        raise source.error("this production has no partner; they come in pairs", last.start_pos)
    warn_of_suspects([t for _, side in productions for t, _ in side if t not in parents], source)
    return finish(builder, start.value, source.place(start.start_pos), reading)


def _linked(
    symbols: Sequence[Any], children: Sequence[str], parents: Collection[str], source: Source
) -> Iterator[str | Variable]:
    """Replace each nonterminal of the second production by the child that it stands for."""
    positions = defaultdict(list)
    for position, child in enumerate(children, 1):
        positions[child].append(position)
    for token, index in symbols:
        own = positions[token.value]
        if token not in parents:
            if index:
                problem = f"{token} has no production, so it is a word and takes no index"
                raise source.error(problem, token.start_pos)
            yield token.value
        elif not own:
            raise source.error(f"the first production of the pair has no {token}", token.start_pos)
        elif len(own) == 1:
            yield Variable(own[0])
        elif index and int(index) in own:
            yield Variable(int(index))
        else:
            choices = " or ".join(f"{token}[{position}]" for position in own[:10])
            problem = (
                f"expected {choices}; an index counts all nonterminals of the first production"
            )
            raise source.error(problem, token.start_pos)


def _hint(source: Source, offset: int) -> str | None:
    if re.match(r"\.[0-9]", source.text[offset : offset + 2]):
        return "this format has no weights"
    return hint(source, offset)
