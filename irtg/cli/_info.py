"""`irtg info`."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import click
from attrs import asdict

from irtg._grammar import Grammar
from irtg.algebras._registry import name_of
from irtg.analysis._findings import findings
from irtg.cli._loading import grammar_options, load_grammar, states_option
from treeauto.syntax import show_name

_SHOWN = 12  # items of a list, without --all
_REPEATED = re.compile(r"(.*:\d+:\d+): this rule repeats the one", re.DOTALL)


@click.command()
@click.argument("path", metavar="GRAMMAR")
@grammar_options
@states_option
@click.option("--all", "whole", is_flag=True, help="Do not shorten long lists.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def info(path: str, whole: bool, as_json: bool, **reading: Any) -> None:
    """Describe a grammar, and report what may be wrong with it."""
    # A rule that is written twice is gone from the grammar; only the reader's warning tells.
    repeated, show = [], warnings.showwarning

    def note(message: Warning | str, *rest: Any) -> None:
        if match := _REPEATED.match(str(message)):
            repeated.append(match[1])
        show(message, *rest)

    with warnings.catch_warnings():
        warnings.showwarning = note  # type: ignore[assignment]
        grammar = load_grammar(path, **reading)
    record = _record(grammar, repeated)
    if as_json:
        print(json.dumps(record, ensure_ascii=False))
    else:
        print(*_lines(record, None if whole else _SHOWN), sep="\n")


def _record(grammar: Grammar, repeated: Sequence[str]) -> dict[str, Any]:
    automaton = grammar.automaton
    return {
        "rules": automaton.rule_count,
        "states": automaton.state_count,
        "interpretations": {
            name: name_of(found.algebra) or type(found.algebra).__name__
            for name, found in grammar.interpretations.items()
        },
        "finals": automaton.finals,
        "scale": automaton.scale,
        "negative_weights": sum(rule.weight < 0 for rule in automaton.rules),
        "features": [feature.name for feature in grammar.features],
        **asdict(findings(grammar), recurse=False),
        "repeated": repeated,
    }


def _lines(record: dict[str, Any], most: int | None) -> Iterator[str]:
    def listed(items: Sequence[str], separator: str = ", ") -> str:
        shown = items[:most]
        more = f" and {len(items) - len(shown):,} more" * (len(items) > len(shown))
        return separator.join(shown) + more or "none"

    def names(items: Sequence[str]) -> str:
        return listed([show_name(item) for item in items])

    def groups(found: Sequence[Sequence[str]]) -> str:
        return listed([f"{{{names(group)}}}" for group in found])

    yield f"rules: {record['rules']}"
    yield f"states: {record['states']}"
    yield f"final states: {names(record['finals'])}"
    for name, algebra in record["interpretations"].items():
        yield f"interpretation {show_name(name)}: {algebra.rpartition('.')[2]}"
    if record["scale"] != "probability":
        yield f"scale: {record['scale']}"
    elif record["negative_weights"]:
        yield f"negative weights: {record['negative_weights']}; for logarithms, say --scale log"
    if record["features"]:
        yield f"features: {names(record['features'])}"
    yield f"unreachable states: {names(record['unreachable'])}"
    yield f"unproductive states: {names(record['unproductive'])}"
    for name, labels in record["missing_terms"].items():
        yield f"missing terms in {show_name(name)}: {names(labels)}"
    if not record["missing_terms"]:
        yield "missing terms: none"
    if record["duplicates"] or not record["repeated"]:
        yield f"duplicate rules: {groups(record['duplicates'])}"
    if record["repeated"]:
        yield f"duplicate rules, left out: {listed(record['repeated'])}"
    yield f"cycles: {groups(record['cycles'])}"
    for name, found in record["idle_cycles"].items():
        yield f"cycles that add nothing in {show_name(name)}: {groups(found)}"
