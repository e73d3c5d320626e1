"""Reading .irtg files."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import sub
from typing import Any

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._protocols import ChecksSymbols, offers
from irtg.algebras._registry import by_name, is_built_in
from irtg.formats._cache import Record, cached
from irtg.formats._checking import Checker, build
from irtg.formats._kernel.scanner import Scanner
from irtg.formats._statements import declarations, parse_statements, production_at
from treeauto import Error, FormatError, Homomorphism
from treeauto.extend import (
    Factored,
    Forest,
    Labels,
    RuleArrays,
    Scale,
    Table,
    TermArrays,
    automaton_of,
    budget,
    neutral,
    paused_collector,
)
from treeauto.syntax import Source, warn

_COLUMNS = "start", "left", "right", "entry", "is_state"
_CONTEXT = 50  # productions before a mistake that the advice on it may look at
_LONGEST = 2**31 - 2  # characters, since the kernel keeps offsets in 32 bits


def read_irtg(source: Source, scale: Scale = "probability", *, is_file: bool = False) -> Grammar:
    if len(source.text) > _LONGEST:
        raise FormatError(f"{source.path}: a grammar can have at most {_LONGEST:,} characters")
    with paused_collector():
        # Another package's algebra may come to judge its symbols differently.
        if is_file and all(is_built_in(found.algebra) for found in declarations(source.text)[0]):
            record = cached(source, scale, lambda: _scan(source, scale))
        else:
            record = _scan(source, scale)
        return (
            build(parse_statements(source), source, scale)
            if record is None
            else _grammar(record, scale)
        )


def _scan(source: Source, scale: Scale) -> Record | None:
    """Read the file into arrays. Return None if it has more than declarations and then rules."""
    text, warnings = source.text, list[str]()
    declared, start = declarations(text)
    scanner, at = Scanner(text, [found.name for found in declared], neutral(scale)), start
    limits = budget()
    while 0 <= at < len(text):
        at = scanner.run(at, 10_000)
        limits.check_time()
    if at < 0 and scanner.at.size > _CONTEXT:  # a mistake is found sooner without the rest
        parse_statements(_Rest(source, scanner.at.get(scanner.at.size - _CONTEXT)))
    if at < 0 or not scanner.labels:
        return None
    checker = Checker(source, scale, warnings.append)
    try:
        for declaration in declared:
            checker.declare(declaration)
        for number in sorted({*scanner.suspects.to_array(), *_refused(scanner, checker)}):
            checker.add_rule(production_at(text, scanner.at.get(number), _images(scanner, number)))
    except FormatError:
        for message in warnings:
            warn(message)
        raise
    record = _arrays(scanner, scale)
    record["facts"] = {
        "finals": list(scanner.finals),
        "warnings": warnings,
        "interpretations": [
            [name, algebra, scanner.images[name].linear, checker.terms[name].undefined]
            for name, algebra, _, _ in declared
        ],
    }
    return record


class _Rest(Source):
    """A source from some offset on, with the places of the whole."""

    def __init__(self, whole: Source, start: int) -> None:
        super().__init__(" " * start + whole.text[start:], whole.path)
        self.place = whole.place  # type: ignore[method-assign]


def _refused(scanner: Scanner, checker: Checker) -> Iterator[int]:
    """Yield the first production with each symbol that its algebra objects to."""
    for name, images in scanner.images.items():
        algebra = checker.terms[name].algebra
        if offers(algebra, ChecksSymbols):
            for number, symbol in enumerate(
                zip(images.names, images.arities.to_array(), strict=True)
            ):
                try:
                    algebra.check_symbol(*symbol)
                except Error:
                    yield images.first_use.get(number)


def _images(scanner: Scanner, number: int) -> list[tuple[str, int]]:
    found = []
    for name, images in scanner.images.items():
        terms, production = range(images.at.size), images.production.get
        first, end = (
            search(terms, number, key=production) for search in (bisect_left, bisect_right)
        )
        found += [(name, images.at.get(term)) for term in range(first, end)]
    return sorted(found, key=lambda image: image[1])


def _arrays(scanner: Scanner, scale: Scale) -> Record:
    """Lay out the rules as the rows of a table, after its row 0."""
    starts, children = scanner.starts.to_array(), scanner.children.to_array()
    ranks = array("i", map(sub, starts[1:], starts))
    repeats = scanner.repeats.to_array()
    kept = list(zip([0, *(number + 1 for number in repeats)], [*repeats, len(ranks)], strict=True))

    def of_rules(values: Any, places: Sequence[int] = range(len(starts))) -> Any:
        found = values[:0]
        for first, end in kept:
            found += values[places[first] : places[end]]
        return found

    ranks, children, first = (
        of_rules(ranks),
        of_rules(children, starts),
        of_rules(scanner.first.to_array()),
    )
    starts = array("i", accumulate(ranks, initial=0))
    rules = RuleArrays(of_rules(scanner.parents.to_array()), starts, children, len(scanner.states))
    record: Record = dict(zip(_COLUMNS, rules.forest().arrays, strict=True))
    record["states"], record["labels"] = list(scanner.states), of_rules(scanner.labels)
    record["weights"] = array("d", [neutral(scale)]) + of_rules(scanner.weights)
    record["ranks"] = array("i", [0]) + ranks
    for i, images in enumerate(scanner.images.values()):
        images.term_of.pad(len(scanner.labels), -1)
        record[f"terms {i}"] = array("i", [-1, *map(images.term_of.to_array().__getitem__, first)])
        record[f"starts {i}"], record[f"code {i}"] = (
            images.starts.to_array(),
            images.code.to_array(),
        )
        record[f"names {i}"], record[f"arities {i}"] = images.names, images.arities.to_array()
    return record


def _grammar(record: Record, scale: Scale) -> Grammar:
    facts, labels = record["facts"], [None, *record["labels"]]
    for message in facts["warnings"]:
        warn(message)
    table = Table(scale, labels, record["weights"], [None] * len(labels), [None] * len(labels))
    start, left, right, entry, is_state = (record[column] for column in _COLUMNS)
    forest = Forest(start, left, right, entry, is_state, len(labels))
    stored = Factored(forest, table, facts["finals"], record["states"].__getitem__, ordered=True)
    interpretations, ranked = {}, Labels(labels, record["ranks"])
    for i, (name, algebra, linear, undefined) in enumerate(facts["interpretations"]):
        parts = {
            part: record[f"{part} {i}"] for part in ("terms", "starts", "code", "names", "arities")
        }
        terms = Homomorphism(TermArrays(ranked, linear=linear, **parts))
        interpretations[name] = Interpretation(by_name(algebra), terms, _places=undefined)
    return Grammar(automaton_of(stored), interpretations)
