"""What the readers of automata share.

A .lark file defines each syntax and finds the mistakes. Large files are written by programs, with
one rule on each line; a regular expression reads those lines, and lark gets only what is left.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

from treeauto.formats._notes import Notes
from treeauto.storage._automaton import Automaton, declaring
from treeauto.syntax._source import Source, parse
from treeauto.syntax._text import warn
from treeauto.values._names import show_name
from treeauto.values._rule import Rule
from treeauto.values._scale import Scale, neutral

K = TypeVar("K")
V = TypeVar("V")

Row: TypeAlias = tuple[int, str, str, Sequence[Any], str | None, int]
"""A rule as it is spelled: its offset, parent, label, children, weight, and the weight's offset."""

LINE_END = r"[ \t]*+(?:\n|\Z)"


class Syntax(NamedTuple):
    """A format's grammar, and the regular expressions for its usual layout.

    `head` matches all that precedes the first rule. `rule` has the groups parent, label, children
    and weight, and takes in the gap after the rule. `child` finds the names in a list of
    children. `row` converts a node `rule` of lark's tree.
    """

    grammar: str
    head: str
    rule: str
    child: str
    row: Callable[[Any], Row]
    words: Mapping[str, str]
    hint: Callable[[Source, int], str | None]


class Scan:
    """Iterating yields the rows. Afterwards, `head` or `tree` has what precedes them."""

    def __init__(self, source: Source, syntax: Syntax) -> None:
        self._source, self._syntax = source, syntax
        self.head = re.match(syntax.head, source.text)
        self.tree: Any = None

    def __iter__(self) -> Iterator[Row]:
        text, syntax = self._source.text, self._syntax
        first = at = self.head.end() if self.head else 0
        match_rule, split = re.compile(syntax.rule).match, re.compile(syntax.child).findall
        match = self.head and match_rule(text, at)
        while match:
            end = match.end()
            following = match_rule(text, end)
            if not following and end < len(text):
                break  # this rule may go on in the next line
            parent, label, below, weight = match.group("parent", "label", "children", "weight")
            yield at, parent, label, split(below) if below else (), weight, match.start("weight")
            match, at = following, end
        if not self.head or at < len(text):
            grammar = Path(__file__).with_name(syntax.grammar)
            rest = Disguised(self._source, text[:first] + " " * (at - first) + text[at:])
            self.tree = parse(grammar, rest, None, syntax.words, syntax.hint)
            yield from map(syntax.row, self.nodes("rule"))

    def nodes(self, kind: str) -> list[Any]:
        return [node for node in self.tree.children if getattr(node, "data", None) == kind]

    def finals(self) -> list[tuple[str, int]]:
        """List the names before the first rule, as spelled, with their offsets."""
        if self.tree is not None:
            return [(str(t), t.start_pos) for node in self.nodes("final") for t in node.children]
        assert self.head
        found = re.compile(self._syntax.child).finditer(self.head.string, *self.head.span("finals"))
        return [(name[0], name.start()) for name in found]


class Disguised(Source):
    """A source with other text at the same offsets. Messages show the true one."""

    def __init__(self, whole: Source, text: str) -> None:
        super().__init__(text, whole.path)
        self.place = whole.place  # type: ignore[method-assign]


class Memo(dict[K, V]):
    """Converts each key once. Equal names then also share one string."""

    def __init__(self, convert: Callable[[K], V]) -> None:
        self._convert = convert

    def __missing__(self, key: K) -> V:
        value = self[key] = self._convert(key)
        return value


def row_of(parent: Any, label: Any, children: Sequence[Any], weight: Any) -> Row:
    """Make a row from lark's tokens."""
    at = min(parent.start_pos, label.start_pos)
    if weight is None:
        return at, str(parent), str(label), children, None, -1
    return at, str(parent), str(label), children, str(weight), weight.start_pos


def rules_of(
    rows: Iterable[Row],
    source: Source,
    scale: Scale,
    state: Callable[[str], str],
    label: Callable[[str], str],
) -> tuple[list[Rule], list[int]]:
    """Return the rules and their offsets. `state` and `label` turn spellings into names."""
    states, labels, one = Memo(state).__getitem__, Memo(label), neutral(scale)
    rules, offsets = [], []
    for at, parent, symbol, children, written, weight_at in rows:
        weight = one if written is None else source.weight(written, weight_at)
        rules.append(Rule(states(parent), labels[symbol], map(states, children), weight))
        offsets.append(at)
    return rules, offsets


def assemble(
    source: Source, notes: Notes, rules: list[Rule], offsets: list[int], finals: Mapping[str, int]
) -> Automaton:
    """Make the automaton of a format with weights. `finals` gives each final state's offset."""
    automaton = Automaton(rules, [*finals, *notes.finals], scale=notes.scale, duplicates="first")
    if automaton.rule_count < len(rules):
        warn_of_repeats(source, [(r.parent, r.label, r.children) for r in rules], offsets)
    check_finals(source, notes, {rule.parent for rule in rules}, finals)
    return declaring(automaton, notes.symbols)


def warn_of_repeats(source: Source, keys: Sequence[Hashable], offsets: Sequence[int]) -> None:
    first: dict[Hashable, int] = {}
    pairs = zip(keys, offsets, strict=True)
    repeats = [(at, first[key]) for key, at in pairs if first.setdefault(key, at) != at]
    if repeats:
        at, earlier = repeats[0]
        more = f" (and likewise for {len(repeats) - 1} more)" if len(repeats) > 1 else ""
        warn(
            f"{source.place(at)}: this rule repeats the one on line {source.place(earlier).line}; "
            f"the first is kept, with its weight{more}"
        )


def check_finals(
    source: Source, notes: Notes, parents: set[str], finals: Mapping[str, int]
) -> None:
    """Catch the slips that would leave an automaton empty without a word."""
    if not parents and not notes.empty:
        raise source.error("expected a rule, found none", len(source.text.rstrip()))
    if not finals and not notes.finals and not notes.empty:
        warn(f"{source.path}: no state is final, so no tree is accepted")
    for state, at in finals.items():
        if state not in parents and state not in notes.finals:
            warn(f"{source.place(at)}: the final state {show_name(state)} has no rules")
            break
