"""Regular dependency grammars (.rdg)."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

from irtg._grammar import Grammar
from irtg.formats._builder import GrammarBuilder, finish, located
from irtg.formats._reading import Reading
from treeauto import Tree, Variable
from treeauto.syntax import Source, alto_hint, parse, warn

_WORDS = {"STATE": "a state", "ORDER": "<word:order>"}


def read(source: Source, reading: Reading) -> Grammar:
    syntax = parse(Path(__file__).with_name("rdg.lark"), source, words=_WORDS, hint=_hint)
    productions = [production.children for production in syntax.children]
    builder = GrammarBuilder(string="rdg-string", scale=reading.scale)
    blocks = defaultdict(set)  # how many the rules of a state give
    for number, (parent, order, *tokens) in enumerate(productions):
        symbol, children = order[1:-1], [token.value for token in tokens]
        label = f"r{number}.{parent}→{symbol}" + f"[{', '.join(children)}]" * bool(children)
        term = Tree(symbol, [Tree(Variable(k + 1)) for k in range(len(children))])
        with located(source, order.start_pos):
            builder.add(parent.value, children, string=term, label=label)
        digits = symbol.rpartition(":")[2]
        blocks[parent.value].add(digits.count(",") + 1)
        for at, digit in enumerate(digits, order.end_pos - 1 - len(digits)):
            if digit != "," and int(digit) > len(children):
                raise source.error(f"there is no child {digit}; the rule has {len(children)}", at)
    reported = set()
    for _, order, *tokens in productions:
        for k, child in enumerate(tokens, 1):
            asked = order.rpartition(":")[2].count(str(k)) if k < 10 else 0
            if asked not in blocks[child.value] and (child.value, asked) not in reported:
                reported.add((child.value, asked))
                given = " or ".join(map(str, sorted(blocks[child.value])))
                fact = f"its rules give {given}" if given else "it has no rule"
                count = f"{asked} block{'s' * (asked != 1)}"
                warn(
                    f"{source.place(child.start_pos)}: {order} takes {count} of {child}, but {fact}"
                )
    return finish(builder, "S", source.place(productions[0][0].start_pos), reading)


def _hint(source: Source, offset: int) -> str | None:
    found = source.text[offset : offset + 1]
    if found == "[":
        return "this format has no weights"
    return None if found.isalnum() else alto_hint(source, offset)
