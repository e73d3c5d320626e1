"""Timbuk files, as libvata reads them: declarations, then `f(p,r) -> q`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from treeauto.formats._reading import LINE_END, Disguised, Row, Scan, Syntax, row_of, rules_of
from treeauto.formats._writing import Spelling
from treeauto.storage._automaton import Automaton, declaring
from treeauto.syntax._source import Source
from treeauto.syntax._text import warn
from treeauto.syntax._typography import as_meant
from treeauto.values._rule import Symbol
from treeauto.values._scale import SCALES, Scale, neutral

_NAME = r"(?:[^\s(),-]++|-(?!>))++"
_SCALED = "treeauto_scale_"
_KEYWORD = r"(?m)^[^\S\n]*+(Ops|Automaton|States|Final\s++States|Transitions)(?!\S)"
_COMMENT = ("#", "%", "//", "(*")  # the format has none, but people write them


def _row(node: Any) -> Row:
    label, below, parent = node.children
    return row_of(parent, label, list(map(str, below.children)) if below else (), None)


SYNTAX = Syntax(
    grammar="timbuk.lark",
    head=r"\s*+",
    rule=(
        rf"(?P<label>{_NAME})(?:\((?P<children>{_NAME}(?:,[ \t]*+{_NAME})*+)?\))?"
        rf"[ \t]*+->[ \t]*+(?P<parent>{_NAME})(?P<weight>(?!))?{LINE_END}\s*+"
    ),
    child=_NAME,
    row=_row,
    words={"_NEWLINE": "the end of the line", "_COMMENT": "the end of the line"},
    hint=lambda source, offset: None,
)


def read(source: Source, scale: Scale) -> Automaton:
    declared, end = _declarations(source)
    # There is no room for the scale but the automaton's name.
    name = [word[0] for word in declared.get("Automaton", ())]
    scale = next((stated for stated in SCALES if name[:1] == [_SCALED + stated]), scale)
    above = re.sub(".+", lambda line: " " * len(line[0]), source.text[:end])
    transitions = as_meant(Disguised(source, above + source.text[end:]), "(?!)", bare=True)
    rules, _ = rules_of(Scan(transitions, SYNTAX), source, scale, _state, str)
    if "Final States" not in declared:
        warn(f"{source.path}: there is no line 'Final States', so no tree is accepted")
    states = {rule.parent for rule in rules}
    states.update(_state(word[0]) for word in declared.get("States", ()))
    finals = _finals(declared.get("Final States", ()), states, source)
    automaton = Automaton(rules, finals, scale=scale, duplicates="first")
    return declaring(automaton, _signature(declared.get("Ops", ()), automaton.signature, source))


def _state(token: str) -> str:
    return token.removesuffix(":0")


def _declarations(source: Source) -> tuple[dict[str, list[re.Match[str]]], int]:
    """Return the words after each keyword, and the offset at which the transitions begin."""
    text, declared = source.text, dict[str, list[re.Match[str]]]()
    keyword, at = "", 0
    while keyword != "Transitions":
        found = re.compile(_KEYWORD).search(text, at)
        end = found.start() if found else len(text)
        declared[keyword] = list(re.compile(r"\S+").finditer(text, at, end))
        if declared[""] or not found:
            stray = re.compile(r"(?m)^.*->" if keyword else r"\S").search(text, at)
            expected = "'Transitions'" if keyword else "'Ops', 'States' or another declaration"
            raise source.error(f"expected {expected}", stray.start() if stray else len(text))
        keyword, at = " ".join(found[1].split()), found.end()
        if keyword in declared:
            raise source.error(f"there is already a line {keyword!r}", found.start(1))
    return declared, at


def _finals(words: Sequence[re.Match[str]], states: set[str], source: Source) -> list[str]:
    finals, comment_end = [], 0
    for word in words:
        if word.start() < comment_end:
            continue
        if word[0].startswith(_COMMENT) and word[0] not in states:
            comment_end = _line_end(word)
        elif stray := re.search("[(),]|->", word[0]):
            problem = f"expected states separated by spaces, found {stray[0]!r}"
            raise source.error(problem, word.start() + stray.start())
        else:
            finals.append(_state(word[0]))
    return finals


def _line_end(word: re.Match[str]) -> int:
    return word.string.find("\n", word.start())


def _signature(
    words: Sequence[re.Match[str]], used: frozenset[Symbol], source: Source
) -> set[Symbol]:
    """Real files declare wrong ranks, so a label's declarations hold only if the rules agree."""
    ranks: dict[str, set[int]] = defaultdict(set)
    labels, comment_end = {label for label, _ in used}, 0
    for word in words:
        if word.start() < comment_end:
            continue
        if symbol := re.fullmatch("(.+):([0-9]{1,9})", word[0]):
            ranks[symbol[1]].add(int(symbol[2]))
        elif word[0].startswith(_COMMENT):
            comment_end = _line_end(word)
        elif word[0] not in labels:
            warn(f"{source.place(word.start())}: {word[0]} has no rank, so it is left out")
    wrong = {label for label, rank in used if rank not in ranks[label]}
    return {Symbol(f, rank) for f in ranks.keys() - wrong for rank in ranks[f]}


def _spell(name: str) -> str | None:
    return name if re.fullmatch(_NAME, name) and ":" not in name else None


def write(automaton: Automaton, number_states: bool) -> Iterator[str]:
    limit = "a name cannot be empty or have white space, brackets, ',', ':' or '->'"
    spelling = Spelling(automaton, "timbuk", _spell, limit, number_states)
    states, labels = spelling.states, spelling.labels
    scale, no_weights = automaton.scale, "it has no weights; drop them with `unweighted`"
    symbols: dict[tuple[str, int], None] = {}
    lines = []
    for rule in spelling.rules():
        if rule.weight != neutral(scale):
            raise spelling.refusal(f"the rule {rule}", no_weights)
        symbols[labels[rule.label], len(rule.children)] = None
        below = f"({','.join([states[q] for q in rule.children])})" if rule.children else ""
        lines.append(f"{labels[rule.label]}{below} -> {states[rule.parent]}\n")
    symbols |= {(labels[label], rank): None for label, rank in spelling.unused_symbols()}
    yield " ".join(["Ops", *(f"{label}:{rank}" for label, rank in symbols)]) + "\n"
    yield f"Automaton {'A' if scale == 'probability' else _SCALED + scale}\n"
    yield " ".join(["States", *states.values()]) + "\n"
    yield " ".join(["Final States", *(states[q] for q in automaton.finals)]) + "\n"
    yield "Transitions\n"
    yield from lines
