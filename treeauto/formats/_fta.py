"""Alto's bottom-up .fta files: the final states, then `f(p, r) -> q <0.5>`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from treeauto.formats._notes import opening_notes, read_notes
from treeauto.formats._reading import LINE_END, Row, Scan, Syntax, assemble, row_of, rules_of
from treeauto.formats._writing import Spelling
from treeauto.storage._automaton import Automaton
from treeauto.syntax._source import Source
from treeauto.syntax._typography import CURLY, as_meant
from treeauto.values._names import QUOTED, unquote
from treeauto.values._scale import Scale

_ARROW = r"->(?![^\s(),])"
_BARE = rf"""(?!{_ARROW})[^\s(),'"<#][^\s(),]*+"""
_ANGLED = r"<[^>\n]*+>"  # the brackets are part of such a name
_NAME = rf"(?>{QUOTED}|{_ANGLED}|{_BARE})"
_GAP = r"(?:\s++|#[^\n]*+)*+"
_NO_LABEL = rf"(?!\s*(?:\(|{_ARROW}))"


def _row(node: Any) -> Row:
    label, below, parent, weight = node.children
    if weight:
        weight = weight.update(value=weight[1:-1])
        weight.start_pos += 1
    return row_of(parent, label, list(map(str, below.children)) if below else (), weight)


def _hint(source: Source, offset: int) -> str | None:
    line = source.place(offset).text
    if re.search(r"[^\s)]->|->\S", line):
        return "'->' needs spaces around it"
    if source.text[offset : offset + 1] in ("'", '"', "<"):
        return "this quote or bracket may not be closed"
    return None


SYNTAX = Syntax(
    grammar="fta.lark",
    head=rf"{_GAP}(?P<finals>(?:{_NAME}{_NO_LABEL}\s*+)*+){_GAP}",
    rule=(
        rf"(?P<label>{_NAME})(?:\((?P<children>{_NAME}(?:,[ \t]*+{_NAME})*+)\))?"
        rf"[ \t]*+->[ \t]++(?P<parent>{_NAME})"
        rf"(?:[ \t]*+<(?P<weight>[^>\n]*+)>{_NO_LABEL})?{LINE_END}{_GAP}"
    ),
    child=_NAME,
    row=_row,
    words={"WEIGHT": "a weight such as <0.5>"},
    hint=_hint,
)


def read(source: Source, scale: Scale) -> Automaton:
    source = as_meant(source, rf"(?<![^\s(,])(?:{QUOTED}|#.*)", bare=True)
    notes, scan = read_notes(source, scale), Scan(source, SYNTAX)
    rules, offsets = rules_of(scan, source, notes.scale, unquote, unquote)
    finals = {}
    for token, at in scan.finals():
        if "->" in token and token[0] not in "'\"<":
            raise source.error("'->' needs spaces around it", at + token.index("->"))
        finals[unquote(token)] = at
    return assemble(source, notes, rules, offsets, finals)


def _spell(name: str) -> str | None:
    bare = re.fullmatch(_BARE, name) and "->" not in name
    if bare and '"' not in name and re.search(f"[{CURLY}]", name):
        return f'"{name}"'
    if bare or re.fullmatch(_ANGLED, name):
        return name
    return next((quote + name + quote for quote in "\"'" if quote not in name), None)


def write(automaton: Automaton, number_states: bool) -> Iterator[str]:
    limit = "a name that needs quotes cannot have both kinds of quote"
    spelling = Spelling(automaton, "fta", _spell, limit, number_states)
    states, labels = spelling.states, spelling.labels
    yield "# Final states\n"
    yield from opening_notes(automaton, "#")
    yield from (f"{states[state]}\n" for state in automaton.finals)
    yield "# Transitions\n"
    for rule in spelling.rules():
        below = f"({', '.join([states[q] for q in rule.children])})" if rule.children else ""
        weight = spelling.weight(rule, " <{}>")
        yield f"{labels[rule.label]}{below} -> {states[rule.parent]}{weight}\n"
    yield from spelling.closing_notes("#")
