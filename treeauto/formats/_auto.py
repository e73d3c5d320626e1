"""Alto's .auto files: `q! -> f(p, r) [0.5]`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from treeauto.formats._notes import opening_notes, read_notes
from treeauto.formats._reading import Row, Scan, Syntax, assemble, row_of, rules_of
from treeauto.formats._writing import Spelling
from treeauto.storage._automaton import Automaton, storage_of
from treeauto.syntax._source import Source, alto_hint
from treeauto.syntax._typography import as_meant
from treeauto.values._names import QUOTED, show_name, unquote
from treeauto.values._rule import State
from treeauto.values._scale import Scale

_NAME = rf"(?>[a-zA-Z_*$@+][a-zA-Z0-9_*$@+<>/.-]*+|{QUOTED})"
_STATE = rf"{_NAME}[!°]?+"
_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_GAP = r"(?:\s++|//[^\n]*+|/\*(?s:.*?)\*/)*+"


def _row(node: Any) -> Row:
    parent, label, *rest = node.children
    parts = {part.data: part.children for part in rest if part is not None}
    children = [str(_marked(state)) for state in parts.get("states", ())]
    return row_of(_marked(parent), label, children, parts.get("weight", [None])[0])


def _marked(state: Any) -> Any:
    name, mark = state.children
    return name.update(value=name + (mark or ""))


def _hint(source: Source, offset: int) -> str | None:
    if re.match(r"\s*interpretation\s.*:", source.place(offset).text):
        return "this looks like a grammar, not an automaton; `irtg` reads those"
    return alto_hint(source, offset)


SYNTAX = Syntax(
    grammar="auto.lark",
    head=_GAP,
    rule=(
        rf"(?P<parent>{_STATE})[ \t]*+->[ \t]*+(?P<label>{_NAME})"
        rf"(?:\((?P<children>{_STATE}(?:,[ \t]*+{_STATE})*+)\))?"
        rf"(?:[ \t]*+\[(?P<weight>{_NUMBER})\])?{_GAP}"
    ),
    child=_STATE,
    row=_row,
    words={},
    hint=_hint,
)


def read(source: Source, scale: Scale) -> Automaton:
    source = as_meant(source, rf"{QUOTED}|//.*|/\*(?s:.*?)(?:\*/|\Z)", bare=False)
    notes = read_notes(source, scale)
    marked: list[str] = []

    def state(token: str) -> str:
        name = unquote(token.rstrip("!°"))
        if token[-1] in "!°":
            marked.append(name)
        return name

    rules, offsets = rules_of(Scan(source, SYNTAX), source, notes.scale, state, unquote)
    # A mark stands in a rule, so it is never a stray name to warn of.
    notes = notes._replace(finals=dict.fromkeys([*marked, *notes.finals]))
    return assemble(source, notes, rules, offsets, {})


def _spell(name: str) -> str | None:
    return None if "'" in name and '"' in name else show_name(name)


def _finals_without_rules(automaton: Automaton) -> list[State]:
    stored = storage_of(automaton)
    start = stored.forest.arrays.start
    return [stored.name(node) for node in stored.finals if start[node] == start[node + 1]]


def write(automaton: Automaton, number_states: bool) -> Iterator[str]:
    limit = "a name cannot have both kinds of quote"
    spelling = Spelling(automaton, "auto", _spell, limit, number_states)
    states, labels = spelling.states, spelling.labels
    parents = states | {state: states[state] + "!" for state in automaton.finals}
    if ruleless := _finals_without_rules(automaton):
        states = states | {state: parents[state] for state in ruleless}  # marked as children
    yield from opening_notes(automaton, "//")
    for rule in spelling.rules():
        below = f"({', '.join([states[q] for q in rule.children])})" if rule.children else ""
        weight = spelling.weight(rule, " [{}]")
        yield f"{parents[rule.parent]} -> {labels[rule.label]}{below}{weight}\n"
    yield from spelling.closing_notes("//")
