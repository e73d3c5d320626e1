"""The productions of a feature grammar, and which of them NLTK takes for one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

from irtg.formats._categories import SLASH, TYPE, Category, Value
from irtg.formats._productions import Nonterminal
from treeauto.syntax import Source, unquote, warn

_Values: TypeAlias = dict[tuple[Any, ...], str]
_MOST_RIVALS = 200  # productions of one shape, which are compared in pairs


class Symbol(NamedTuple):
    kind: str  # "category", "word", or a sign of the syntax
    at: int
    word: str
    category: Category

    @property
    def name(self) -> str:
        return unquote(str(self.category[TYPE]))

    @property
    def state(self) -> str:
        """A category with a slash never unifies with one without."""
        return self.name + "/" * (SLASH in self.category)


class Production(NamedTuple):
    at: int
    parent: Symbol
    symbols: Sequence[Symbol]

    @property
    def categories(self) -> list[Category]:
        """Those of the children, and then the parent's."""
        return [s.category for s in (*self.symbols, self.parent) if s.category]

    @property
    def right_side(self) -> tuple[str | Nonterminal, ...]:
        return tuple(Nonterminal(s.state) if s.category else s.word for s in self.symbols)


def covered_productions(productions: Sequence[Production], source: Source) -> set[int]:
    """Find the productions that only fill in the variables of another one.

    NLTK counts a phrase once if two productions come out equal on it. Of those that may do so
    without one covering the other, we can only warn.
    """
    rivals = defaultdict(list)
    for number, production in enumerate(productions):
        if len(categories := production.categories) > 1:
            shape = production.parent.state, production.right_side, *map(frozenset, categories)
            rivals[shape].append(number)
    covered: set[int] = set()
    for group in (group for group in rivals.values() if 1 < len(group) <= _MOST_RIVALS):
        values = {number: _values(productions[number].categories) for number in group}
        overlaps = []
        for one, other in combinations(group, 2):
            ours, theirs = values[one], values[other]
            if not covered.isdisjoint((one, other)) or ours.keys() != theirs.keys():
                continue
            special, general = _fills(ours, theirs), _fills(theirs, ours)
            if special != general:
                one, other = (one, other) if special else (other, one)
                covered.add(one)
                place, first = (source.place(productions[n].at) for n in (one, other))
                warn(
                    f"{place}: this production only fills in variables of the one on line "
                    f"{first.line}, so it is left out"
                )
            elif not special and _overlap(ours, theirs):
                overlaps.append((other, one))
        for pair in [pair for pair in overlaps if covered.isdisjoint(pair)][:1]:
            place, first = (source.place(productions[n].at) for n in pair)
            warn(
                f"{place}: this production can come out equal to the one on line {first.line}; "
                "such a phrase counts twice, and in NLTK once"
            )
    return covered


def _values(categories: Sequence[Category]) -> _Values:
    """Map each path to its atom or variable. A variable that no child can bind is ''."""
    values: _Values = {}
    pending: list[tuple[tuple[Any, ...], Value]] = [((i,), c) for i, c in enumerate(categories)]
    for path, value in pending:
        if isinstance(value, str):
            values[path] = value
        else:
            pending += [((*path, feature), below) for feature, below in value.items()]
    bound = {value for path, value in values.items() if path[0] < len(categories) - 1}
    return {path: v if v[0] != "?" or v in bound else "" for path, v in values.items()}


def _fills(special: _Values, general: _Values) -> bool:
    bound: dict[str, str] = {}
    return all(
        special[path] == (bound.setdefault(value, special[path]) if value[:1] == "?" else value)
        and bool(special[path]) == bool(value)
        for path, value in general.items()
    )


def _overlap(first: _Values, second: _Values) -> bool:
    bound: dict[str, str] = {}
    for path, one in first.items():
        ends = []
        for value in (one, second[path] + "'" * (second[path][:1] == "?")):
            while value in bound:
                value = bound[value]
            ends.append(value)
        variable, value = sorted(ends, key=lambda end: end[:1] != "?")
        if variable != value:
            if variable[:1] != "?" or not value:
                return False
            bound[variable] = value
    return True
