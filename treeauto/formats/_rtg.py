"""Tiburon's .rtg files: the start state, then `q -> f(p g(r a)) # 0.5`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from treeauto.formats._chain_rules import unchain
from treeauto.formats._notes import opening_notes, read_notes
from treeauto.formats._reading import (
    LINE_END,
    Memo,
    Row,
    Scan,
    Syntax,
    check_finals,
    row_of,
    warn_of_repeats,
)
from treeauto.formats._writing import NUMBER_THE_STATES, Spelling
from treeauto.operations._chains import CHAIN
from treeauto.storage._automaton import Automaton
from treeauto.syntax._source import Source
from treeauto.values._errors import WeightError
from treeauto.values._rule import Rule
from treeauto.values._scale import Scale, neutral
from treeauto.values._tree import Tree

_DOUBLE = r'"[^"\n]*+"'
_SINGLE = r"'(?:[^\s']+|[^\s'()][^'()\n]*[^\s'()])'(?![^\s()#])"
_BARE = r"""(?![%"])(?:[^\s()#-]++|-(?!>))++"""
_NAME = rf"(?>{_DOUBLE}|{_SINGLE}|{_BARE})"
_GAP = r"(?:\s++|%[^\n]*+)*+"


def _row(node: Any) -> Row:
    parent, term, weight = node.children
    trees: dict[int, Tree] = {}
    for part in term.iter_subtrees():  # children first, without recursion
        label, *below = part.children
        trees[id(part)] = Tree(str(label), [trees[id(child)] for child in below])
    children = [tree if tree.children else tree.label for tree in trees[id(term)].children]
    return row_of(parent, term.children[0], children, weight)


def _hint(source: Source, offset: int) -> str | None:
    if source.text[offset : offset + 1] == '"':
        return "this quote may not be closed"
    return None


SYNTAX = Syntax(
    grammar="rtg.lark",
    head=rf"{_GAP}(?P<finals>(?:{_NAME}(?!\s*->)\s*+)*+){_GAP}",
    rule=(
        rf"(?P<parent>(?!@){_NAME})[ \t]*+->[ \t]*+(?P<label>{_NAME})"
        rf"(?:\((?P<children>{_NAME}(?: (?!@){_NAME})*+)\))?"
        rf"(?:[ \t]*+#[ \t]*+(?P<weight>[^\s%@]++))?(?:[ \t]++@[ \t]*+[0-9]++)?{LINE_END}{_GAP}"
    ),
    child=_NAME,
    row=_row,
    words={"WEIGHT": "a number", "_TIE": "a tie such as '@ 1'"},
    hint=_hint,
)


def read(source: Source, scale: Scale) -> Automaton:
    kind = re.match(r"\s*%+[ \t]*TYPE[ \t]+(CFG|XRS?)\b", source.text)
    if kind:
        raise source.error(f"this is a Tiburon file of type {kind[1]}, not RTG", kind.start(1))
    notes, scan = read_notes(source, scale), Scan(source, SYNTAX)
    rows = list(scan)
    finals = {_unquote(token): at for token, at in scan.finals()}
    every_final = [*finals, *notes.finals]
    flattener = _Flattener({row[1] for row in rows}, every_final, neutral(notes.scale))
    rules: dict[object, Rule] = {}
    keys = []
    for _, parent, label, children, written, weight_at in rows:
        weight = neutral(notes.scale) if written is None else source.weight(written, weight_at)
        rule = flattener.rule(parent, label, children, weight)
        keys.append((rule.parent, rule.label, rule.children))
        rules.setdefault(keys[-1], rule)
    warn_of_repeats(source, keys, [row[0] for row in rows])
    check_finals(source, notes, {rule.parent for rule in rules.values()}, finals)
    whole = [*rules.values(), *flattener.added.values()]
    chain_at = next((row[0] for row, key in zip(rows, keys, strict=True) if key[1] is CHAIN), None)
    if chain_at is None:
        return Automaton(whole, every_final, scale=notes.scale)
    try:
        return unchain(whole, every_final, notes.scale, source.path)
    except WeightError as fault:
        raise source.error(f"cannot remove the chain rules: {fault}", chain_at) from None


def _unquote(token: str) -> str:
    return token[1:-1] if token[0] == '"' or re.fullmatch(_SINGLE, token) else token


class _Flattener:
    """Gives each leaf and nested term of a right-hand side a state; equal ones share it.

    A token is a state if some left-hand side is spelled the same, so `a -> "a"` has a leaf.
    """

    def __init__(self, parents: set[str], finals: list[str], one: float) -> None:
        self._parents, self._one = parents, one
        self._names = Memo(_unquote)
        self._taken = {*map(_unquote, parents), *finals}
        self._count = 0
        self.added: dict[tuple[str, tuple[str, ...]], Rule] = {}

    def rule(self, parent: str, label: str, children: Any, weight: float) -> Rule:
        names = self._names
        if not children and label in self._parents:
            return Rule(names[parent], CHAIN, [names[label]], weight)
        below = [c.fold(self._state) if type(c) is Tree else self._state(c, ()) for c in children]
        return Rule(names[parent], names[label], below, weight)

    def _state(self, token: str, children: Any) -> str:
        if not children and token in self._parents:
            return self._names[token]
        side = self._names[token], tuple(children)
        while side not in self.added:
            self._count += 1
            if f"_q_{self._count}" not in self._taken:
                self.added[side] = Rule(f"_q_{self._count}", *side, self._one)
        return str(self.added[side].parent)


def _spellings(name: str) -> Iterator[str]:
    """Yield the tokens that are read as `name`, first those that Tiburon and Alto agree on."""
    bare = re.fullmatch(_BARE, name) and name[0] not in "'@"
    if bare and not re.search('[%@"]', name):
        yield name
    if re.fullmatch(_DOUBLE, f'"{name}"'):
        yield f'"{name}"'
    if bare:
        yield name
    if re.fullmatch(_SINGLE, f"'{name}'"):
        yield f"'{name}'"


def _spell(name: str) -> str | None:
    return next(_spellings(name), None)


def write(automaton: Automaton, number_states: bool) -> Iterator[str]:
    limit = "a name cannot have a line break, nor '\"' together with other signs that need quotes"
    spelling = Spelling(automaton, "rtg", _spell, limit, number_states)
    states, labels = spelling.states, spelling.labels
    tokens = set(states.values())

    def leaf(label: Any) -> str:
        if labels[label] not in tokens:
            return labels[label]
        for token in _spellings(label):
            if token not in tokens:
                return token
        raise spelling.refusal(f"the leaf {label!r}", f"a state has its name; {NUMBER_THE_STATES}")

    yield "% TYPE RTG\n"
    yield from opening_notes(automaton, "%")
    yield from (f"{states[state]}\n" for state in automaton.finals)
    children: set[object] = set()
    for rule in spelling.rules():
        children.update(rule.children)
        below = " ".join([states[q] for q in rule.children])
        side = f"{labels[rule.label]}({below})" if below else leaf(rule.label)
        yield f"{states[rule.parent]} -> {side}{spelling.weight(rule, ' # {}')}\n"
    for state, name in spelling.names.items():
        if state in children and state not in spelling.parents:
            why = "it has no rules, so it would be read as a leaf; `trim` removes it"
            raise spelling.refusal(f"the state {name!r}", why)
    yield from spelling.closing_notes("%")
