"""Relations over a model, and subsets of a universe, for generating referring expressions."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

from attrs import field, frozen

from irtg.algebras._algebra import Codecs, UndefinedError
from irtg.algebras._laws import associative
from irtg.algebras._metered import MeteredValues
from irtg.algebras._regrouping import Laws
from treeauto import Error, FormatError, Rule, Symbol
from treeauto.extend import LazyAutomaton
from treeauto.syntax import Source, clean, parse

Relation: TypeAlias = frozenset[tuple[str, ...]]
Subset: TypeAlias = frozenset[str]

_SYNTAX = Path(__file__).with_name("relation.lark")
_WORDS = {"ELEMENT": "an individual", "$END": "the end"}
_UNARY = re.compile(r"(project)_(0*[1-9]\d{0,8})|(size)_(\d{1,9})|(uniq|member)_(.*)", re.A | re.S)
_BINARY = re.compile(r"(intersect)_(0*[1-9]\d{0,8})", re.A)
_SET_OPERATIONS = {
    "intersect": frozenset.intersection,
    "union": frozenset.union,
    "diff": frozenset.difference,
}
_TOO_MANY = "the decomposition, which lists every set that the grammar builds,"


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _relation(rows: Any, what: str) -> Relation:
    shape = f'{what} must be a list of tuples of individuals, such as [["a"], ["b"]]'
    if not _is_list(rows):
        raise FormatError(f"{shape}; found {rows!r:.60}")
    tuples = []
    for row in rows:
        items = tuple(row) if _is_list(row) else (None,)
        if not all(type(item) is int or isinstance(item, str) for item in items):
            raise FormatError(f"{shape}; found {row!r:.60} in it")
        tuples.append(tuple(map(str, items)))
    return frozenset(tuples)


def _model(relations: Mapping[str, Iterable[Iterable[str]]]) -> dict[str, Relation]:
    if not isinstance(relations, Mapping):
        raise FormatError('a model maps names to relations, as in {"in": [["a", "b"]]}')
    return {name: _relation(rows, f"the relation {name!r}") for name, rows in relations.items()}


def read_model(text: str) -> dict[str, Relation]:
    """Read a model in JSON. A blank text is the empty model."""

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in pairs:
            if name in found:
                raise FormatError(f"the model gives the relation {name!r} twice")
            found[name] = value
        return found

    text = clean(text)
    try:
        decoded = json.loads(text.rstrip() or "{}", object_pairs_hook=once_each, parse_int=str)
    except json.JSONDecodeError as fault:
        problem = f"the model is not JSON: {fault.msg[:1].lower()}{fault.msg[1:]}"
        raise Source(text, "<model>").error(problem.removesuffix(" at"), fault.pos) from None
    except RecursionError:
        raise FormatError("the model is nested too deeply; a relation is a list of lists") from None
    return _model(decoded)


def _operation(symbol: str, rank: int) -> tuple[str, str]:
    """Split a symbol such as `size_2` into its name and its parameter."""
    match = (_UNARY if rank == 1 else _BINARY).fullmatch(symbol)
    if match is None or rank > 2:
        raise UndefinedError(
            "the operations are project_i(R), intersect_i(R, S), uniq_a(R), member_a(R), "
            "size_n(R), intersect, union and diff; positions count from 1"
        )
    name, parameter = (group for group in match.groups() if group is not None)
    return name, parameter


@frozen(slots=False)
class SetAlgebra:
    """Sets of tuples of individuals. A constant names a relation of `model`, which is the option.

    The empty set acts as failure: no operation takes it.

    >>> algebra = SetAlgebra({"in": [("rabbit", "hat")]})
    >>> algebra.evaluate("project_2", [algebra.evaluate("in", [])])
    frozenset({('hat',)})
    """

    codecs: ClassVar[Codecs] = {}
    model: Mapping[str, Relation] = field(factory=dict, converter=_model, hash=False)

    def with_option(self, text: str) -> SetAlgebra:
        return SetAlgebra(read_model(text))

    @cached_property
    def _individuals(self) -> Relation:
        return frozenset((a,) for rows in self.model.values() for row in rows for a in row)

    def evaluate(self, symbol: str, args: Sequence[Relation]) -> Relation:
        if not args:
            return self._individuals if symbol == "T" else self.model.get(symbol, frozenset())
        if not all(args):
            raise UndefinedError("an argument is empty" + ", as is the model" * (not self.model))
        if symbol in _SET_OPERATIONS:
            return _SET_OPERATIONS[symbol](*args)
        name, parameter = _operation(symbol, len(args))
        rows = args[0]
        if name == "size":
            return rows if len(rows) == int(parameter) else frozenset()
        if name in ("uniq", "member"):
            return rows & {(parameter,)} if name == "member" or len(rows) == 1 else frozenset()
        i = int(parameter) - 1
        if name == "project":
            return frozenset([(row[i],) for row in rows if i < len(row)])
        allowed = {row[0] for row in args[1] if row}
        return frozenset([row for row in rows if i < len(row) and row[i] in allowed])

    def read(self, text: str) -> Relation:
        rows = parse(_SYNTAX, Source(text, "<set>"), words=_WORDS).children
        return frozenset(tuple(map(str, row.children)) for row in rows)

    def show(self, value: Relation) -> str:
        return "[" + ", ".join(f"[{', '.join(row)}]" for row in sorted(value)) + "]"

    def show_input(self, value: Relation) -> str:
        return "{" + ", ".join(f"({', '.join(row)})" for row in sorted(value)) + "}"

    def decompose(self, value: Iterable[Iterable[str]]) -> LazyAutomaton:
        goal = _relation(value, "the input")
        return MeteredValues(self, lambda state: state == goal, _unless_empty, what=_TOO_MANY)

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return associative("union", commutative=True)

    def check_symbol(self, symbol: str, rank: int) -> None:
        if rank and symbol not in _SET_OPERATIONS:
            _operation(symbol, rank)

    def unknown(self, value: Iterable[Iterable[str]], symbols: object) -> list[str]:
        named = {a for row in _relation(value, "the input") for a in row}
        return sorted(a for a in named if (a,) not in self._individuals)


def _unless_empty(value: frozenset[Any]) -> frozenset[Any] | None:
    return value or None


def _elements(text: str, path: str) -> dict[str, int]:
    """Read `x + y + z`, and map each element to where it first starts."""
    found: dict[str, int] = {}
    offset = 0
    for part in text.split("+") if text.strip() else ():
        start = offset + len(part) - len(part.lstrip())
        if not part.strip():
            raise Source(text, path).error("expected an element on each side of '+'", start)
        found.setdefault(part.strip(), start)
        offset += len(part) + 1
    return found


def _subset(elements: Iterable[str]) -> Subset:
    if isinstance(elements, str):
        raise TypeError(f"expected a collection of elements, found the string {elements!r}")
    return frozenset(elements)


def _check_subset_operation(symbol: str, rank: int) -> None:
    binary = symbol in ("dunion", "eunion", "contains", "not_contains")
    if symbol not in ("union", "firstarg") and not (binary and rank == 2):
        raise UndefinedError(
            "the operations are union, firstarg, and with two arguments dunion, eunion, "
            "contains and not_contains"
        )


@frozen
class SubsetAlgebra:
    """Subsets of `universe`, which is the option. Both are written `x + y + z`.

    A parse is any derivation whose value includes the input, and has no empty subterm.
    """

    codecs: ClassVar[Codecs] = {}
    universe: Subset = field(default=frozenset(), converter=_subset)

    def with_option(self, text: str) -> SubsetAlgebra:
        return SubsetAlgebra(_elements(clean(text), "<universe>"))

    def evaluate(self, symbol: str, args: Sequence[Subset]) -> Subset:
        if not args:
            try:
                return frozenset() if symbol == "EMPTYSET" else self.read(symbol)
            except FormatError as fault:
                raise UndefinedError(fault.problem) from None
        _check_subset_operation(symbol, len(args))
        first, last = args[0], args[-1]
        if symbol == "dunion" and not first.isdisjoint(last):
            raise UndefinedError(f"both arguments have {min(first & last)}")
        if symbol == "eunion" and (first <= last or last <= first):
            raise UndefinedError("one argument includes the other")
        if symbol.endswith("contains") and (last <= first) != (symbol == "contains"):
            raise UndefinedError(f"the second argument is{' not' * (not last <= first)} included")
        return first.union(*args) if symbol.endswith("union") else first

    def read(self, text: str) -> Subset:
        elements = _elements(text, "<subset>")
        for element, offset in elements.items():
            if element not in self.universe:
                raise Source(text, "<subset>").error(self._outside(element), offset)
        return frozenset(elements)

    def _outside(self, element: str) -> str:
        advice = "; give one as the interpretation's option" * (not self.universe)
        return f"{element!r} is not in the universe{advice}"

    def show(self, value: Subset) -> str:
        return " + ".join(sorted(value))

    def decompose(self, value: Iterable[str]) -> LazyAutomaton:
        goal = _subset(value)
        if not goal <= self.universe:
            raise Error(self._outside(min(goal - self.universe, key=str)))
        return _Supersets(self, goal.issubset, _unless_empty, what=_TOO_MANY)

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return associative("union", "dunion", commutative=True)

    def check_symbol(self, symbol: str, rank: int) -> None:
        if rank:
            _check_subset_operation(symbol, rank)
            return
        try:
            _elements(symbol, "<subset>")
        except FormatError as fault:
            raise UndefinedError(fault.problem) from None


class _Supersets(MeteredValues):
    def rules_bottom_up(self, label: str, children: tuple[Any, ...]) -> Iterator[Rule]:
        if not children:
            # Skipping such a constant would silently lose parses to a slip in the option.
            try:
                self.algebra.evaluate(label, ())
            except UndefinedError as reason:
                raise Error(f"cannot use the grammar's constant {label!r}: {reason}") from None
        return super().rules_bottom_up(label, children)
