"""Timbuk files, as libvata reads them: declarations, then `f(p,r) -> q`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from treeauto.formats._reading import LINE_END, Row, Scan, Syntax, row_of, rules_of
from treeauto.formats._writing import Spelling
from treeauto.storage._automaton import Automaton
from treeauto.syntax._source import Source
from treeauto.syntax._text import warn
from treeauto.values._scale import SCALES, Scale, neutral

_NAME = r"(?:[^\s(),-]++|-(?!>))++"
_SCALED = "treeauto_scale_"
_DECLARATION = r"(Ops|Automaton|States|Final[ \t]++States)(?!\S)([^\n]*+)\n\s*+"


def _row(node: Any) -> Row:
    label, below, parent = node.children
    return row_of(parent, label, list(map(str, below.children)) if below else (), None)


SYNTAX = Syntax(
    grammar="timbuk.lark",
    head=rf"\s*+(?:{_DECLARATION})*Transitions[^\S\n]*+(?:\n\s*+|\Z)",
    rule=(
        rf"(?P<label>{_NAME})(?:\((?P<children>{_NAME}(?:,[ \t]*+{_NAME})*+)?\))?"
        rf"[ \t]*+->[ \t]*+(?P<parent>{_NAME})(?P<weight>(?!))?{LINE_END}\s*+"
    ),
    child=_NAME,
    row=_row,
    words={
        **{word.upper(): repr(word) for word in ("Ops", "Automaton", "States")},
        "FINALS": "'Final States'",
        "_TRANSITIONS": "'Transitions'",
        "WORD": "a name",
        "_NEWLINE": "the end of the line",
    },
    hint=lambda source, offset: None,
)


def read(source: Source, scale: Scale) -> Automaton:
    # The declared arities are often wrong, so only the transitions count.
    scale, finals = _declarations(source, scale)
    rules, _ = rules_of(Scan(source, SYNTAX), source, scale, _state, str)
    if finals is None:
        warn(f"{source.path}: there is no line 'Final States', so no tree is accepted")
    return Automaton(rules, finals or (), scale=scale, duplicates="first")


def _state(token: str) -> str:
    return token.removesuffix(":0")


def _declarations(source: Source, scale: Scale) -> tuple[Scale, list[str] | None]:
    """Return the scale, for which there is no room but the automaton's name, and the finals."""
    declared: dict[str, re.Match[str]] = {}
    at = len(source.text) - len(source.text.lstrip())
    while line := re.compile(_DECLARATION).match(source.text, at):
        keyword = " ".join(line[1].split())
        if declared.setdefault(keyword, line) is not line:
            raise source.error(f"there is already a line {keyword!r}", at)
        at = line.end()
    name = declared["Automaton"][2].strip() if "Automaton" in declared else None
    scale = next((stated for stated in SCALES if name == _SCALED + stated), scale)
    finals = declared.get("Final States")
    if finals is None:
        return scale, None
    if stray := re.compile("[(),]|->").search(source.text, *finals.span(2)):
        problem = f"expected states separated by spaces, found {stray[0]!r}"
        raise source.error(problem, stray.start())
    return scale, [_state(token) for token in finals[2].split()]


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
    yield " ".join(["Ops", *(f"{label}:{rank}" for label, rank in symbols)]) + "\n"
    yield f"Automaton {'A' if scale == 'probability' else _SCALED + scale}\n"
    yield " ".join(["States", *states.values()]) + "\n"
    yield " ".join(["Final States", *(states[q] for q in automaton.finals)]) + "\n"
    yield "Transitions\n"
    yield from lines
