"""Tiburon's .rtg files: the start state, then `q -> f(p g(r a)) # 0.5`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from treeauto.formats._chain_rules import unchain
from treeauto.formats._notes import name_note, opening_notes, read_notes
from treeauto.formats._reading import (
    LINE_END,
    Disguised,
    Row,
    Scan,
    Syntax,
    check_finals,
    row_of,
    warn_of_repeats,
)
from treeauto.formats._writing import NUMBER_THE_STATES, Spelling
from treeauto.formats._xr import DOUBLE as _DOUBLE
from treeauto.operations._chains import CHAIN
from treeauto.storage._automaton import Automaton, declaring
from treeauto.syntax._source import Source
from treeauto.syntax._text import warn
from treeauto.syntax._typography import CURLY, as_meant
from treeauto.values._errors import WeightError
from treeauto.values._rule import Rule
from treeauto.values._scale import Scale, neutral
from treeauto.values._tree import Tree

_SINGLE = r"'(?:[^\s']+|[^\s'()][^'()\n]*[^\s'()])'(?![^\s()#%])"
_TIE = r"@[^\S\n]*+-?[0-9]++[^\S\n]*+(?:%|\n|\Z)"
_BARE = rf"""(?!")(?:[^\s()#%@-]++|-(?!>)|(?!{_TIE})@)++"""
_NAME = rf"(?>{_DOUBLE}|{_SINGLE}|{_BARE})"
_TIBURON = r'''"""|"[^"%]+"|(?!')[^\s()"%]+'''  # the tokens that it reads as we do
_PERCENT = "\0"  # stands for a % that starts no comment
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
        problem = f"this is a Tiburon file of type {kind[1]}, not RTG"
        raise source.error(problem + "; `irtg` reads it" * (kind[1] == "CFG"), kind.start(1))
    source = _with_percent_leaves(source)
    source = as_meant(source, rf"{_DOUBLE}|(?<![^\s(]){_SINGLE}|%.*|(?<!\S)//.*", bare=True)
    source = _without_slashes(source) if "//" in source.text else source
    notes, scan = read_notes(source, scale), Scan(source, SYNTAX)
    rows = [row for row in scan if row[1] != notes.start]
    states = _names({row[1] for row in rows})
    finals = {states.get(t) or _unquote(t): at for t, at in scan.finals() if t != notes.start}
    every_final = [*finals, *notes.finals]
    flattener = _Flattener(states, _labels(rows, states, source), every_final, neutral(notes.scale))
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
        return declaring(Automaton(whole, every_final, scale=notes.scale), notes.symbols)
    try:
        return unchain(whole, every_final, notes.scale, source.path)
    except WeightError as fault:
        raise source.error(f"cannot remove the chain rules: {fault}", chain_at) from None


def _with_percent_leaves(source: Source) -> Source:
    """Hide the `%` of a bare leaf that is named as a quoted state, as we once wrote it."""
    states = {*re.findall(r'(?m)^"([^"\s%]+%[^"\s]*)" ->', source.text)}
    if not states or not source.text.startswith("% TYPE RTG"):
        return source

    def hide(token: re.Match[str]) -> str:
        return token[0].replace("%", _PERCENT) if token[0] in states else token[0]

    return Disguised(source, re.sub(rf"{_DOUBLE}|[^\s()]+", hide, source.text))


def _without_slashes(source: Source) -> Source:
    """Turn Betty's comments into Tiburon's. In a file marked as Tiburon's own, `//x` is a name."""
    marked = source.text.startswith("% TYPE RTG")
    line = r"(?m)^[^\S\n]*+//" + r"(?= (?!->))" * marked
    after_rule = r"(?<=[^\s>])[^\S\n]++//(?=\s)(?![^()\n]*+[)#])"
    kept = rf"({_DOUBLE}|(?<![^\s(]){_SINGLE}|%.*)"
    text = re.sub(f"{line}|{after_rule}|{kept}", lambda m: m[1] or m[0][:-2] + "%%", source.text)
    return Disguised(source, text)


def _unquote(token: str) -> str:
    return (
        token[1:-1]
        if token[0] == '"' or re.fullmatch(_SINGLE, token)
        else token.replace(_PERCENT, "%")
    )


def _names(tokens: Collection[str]) -> dict[str, str]:
    """Drop the quotes, unless they alone tell two symbols apart, as they do for Tiburon.

    Then they become curly, which every format can hold.
    """
    names = {token: _unquote(token) for token in tokens}
    uses = Counter(names.values())
    for token, name in names.items():
        if uses[name] > 1 and token != name:
            names[token] = f"“{name}”" if token[0] == '"' else f"‘{name}’"
    return names


def _labels(rows: Sequence[Row], states: Collection[str], source: Source) -> list[dict[str, str]]:
    """Return the names of the tokens that are leaves, and of those that have children."""
    offsets: list[dict[str, int]] = [{}, {}]
    for at, _, label, children, _, _ in rows:
        offsets[bool(children)].setdefault(label, at)
        for child in children:
            if type(child) is Tree:
                for node in child.subtrees():
                    offsets[bool(node.children)].setdefault(node.label, at)
            elif child not in states:
                offsets[0].setdefault(child, at)
    offsets[0] = {token: at for token, at in offsets[0].items() if token not in states}
    names = [_names(tokens) for tokens in offsets]
    for found, named in zip(offsets, names, strict=True):
        if token := next((t for t, name in named.items() if name != _unquote(t)), None):
            place = source.place(found[token])
            warn(f"{place}: {token} is read as {named[token]}, since it is also spelled otherwise")
    return names


class _Flattener:
    """Gives each leaf and nested term of a right-hand side a state; equal ones share it.

    A token is a state if some left-hand side is spelled the same, so `a -> "a"` has a leaf.
    """

    def __init__(
        self,
        states: Mapping[str, str],
        labels: Sequence[Mapping[str, str]],
        finals: list[str],
        one: float,
    ) -> None:
        self._states, self._labels, self._one = states, labels, one
        self._taken = {*states.values(), *finals}
        self._count = 0
        self.added: dict[tuple[str, tuple[str, ...]], Rule] = {}

    def rule(self, parent: str, label: str, children: Any, weight: float) -> Rule:
        states = self._states
        if not children and label in states:
            return Rule(states[parent], CHAIN, [states[label]], weight)
        below = [c.fold(self._state) if type(c) is Tree else self._state(c, ()) for c in children]
        return Rule(states[parent], self._labels[bool(below)][label], below, weight)

    def _state(self, token: str, children: Any) -> str:
        if not children and token in self._states:
            return self._states[token]
        side = self._labels[bool(children)][token], tuple(children)
        while side not in self.added:
            self._count += 1
            if f"_q_{self._count}" not in self._taken:
                self.added[side] = Rule(f"_q_{self._count}", *side, self._one)
        return str(self.added[side].parent)


def _spellings(name: str) -> Iterator[str]:
    """Yield the tokens that are read as `name`, first those that Tiburon and Alto agree on."""
    bare = re.fullmatch(_BARE, name) and name[0] not in "'@" and not name.startswith("//")
    if bare and not re.search(f'[@"{CURLY}]', name):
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

    # Tiburon takes one start state, which is one word. A new state can stand for any others.
    start = states[automaton.finals[0]] if len(automaton.finals) == 1 else " "
    stands_in = bool(re.search(r"\s", start))
    if stands_in:
        taken = {*spelling.names.values(), *(label for label, _ in automaton.signature)}
        start = next(name for n in count() if (name := "start" + "_" * n) not in taken)
    yield "% TYPE RTG\n"
    yield from opening_notes(automaton, "%")
    if stands_in:
        yield name_note("start", start, "%")
        yield from (name_note("final", spelling.names[q], "%") for q in automaton.finals)
    yield f"{start}\n"
    children: set[object] = set()
    for rule in spelling.rules():
        children.update(rule.children)
        below = " ".join([states[q] for q in rule.children])
        side = f"{labels[rule.label]}({below})" if below else leaf(rule.label)
        # Without a weight after them, Tiburon takes these signs for that of a weight or a tie.
        weight = spelling.weight(rule, " # {}") or " # 1.0" * ("#" in side or "@" in side)
        yield f"{states[rule.parent]} -> {side}{weight}\n"
        if stands_in and automaton.is_final(rule.parent):
            yield f"{start} -> {side}{weight}\n"
    for state, name in spelling.names.items():
        if state in children and state not in spelling.parents:
            why = "it has no rules, so it would be read as a leaf; `trim` removes it"
            raise spelling.refusal(f"the state {name!r}", why)
    yield from spelling.closing_notes("%")
    written = [*states.values(), *labels.values()]
    if odd := next((token for token in written if not re.fullmatch(_TIBURON, token)), None):
        warn(f"Tiburon cannot read the name {odd}, so only treeauto can read this file")
