"""The part of a report that shows one parse."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from irtg._grammar import Grammar
from irtg.analysis._pieces import largest_pieces
from irtg.reports._chart import chart_html
from irtg.reports._values import escape, figures_html, note
from irtg.reports._weights import describe_weight
from treeauto import Automaton, Error, Tree
from treeauto.extend import state_name

MOST_DERIVATIONS = 100
MOST_PIECES = 12


def parse_html(
    grammar: Grammar, values: Mapping[str, Any], chart: Automaton, found: Sequence[Any], anchor: str
) -> str:
    """Show the derivations that were `found` and the chart, or else how far parsing got."""
    if not chart.finals:
        return "".join(part for name in values for part in _pieces(grammar, name, values[name]))
    parts = []
    for rank, derivation in enumerate(found[:MOST_DERIVATIONS], 1):
        title = f"Derivation {rank}: {describe_weight(derivation.log_weight, chart.scale)}"
        parts.append(_fold(title, _figures(grammar, derivation.tree), rank <= 3))
    if len(found) > MOST_DERIVATIONS:
        parts.append(note(f"Cut to the best {MOST_DERIVATIONS} of {len(found):,} derivations."))
    sole = next(iter(values.values())) if len(values) == 1 else None
    is_sentence = type(sole) is tuple and all(type(word) is str for word in sole)
    return "".join([*parts, chart_html(chart, sole if is_sentence else None, anchor)])


def _fold(title: str, body: str, is_open: bool) -> str:
    return f"<details{' open' * is_open}><summary>{escape(title)}</summary>{body}</details>"


def _figures(grammar: Grammar, derivation: Tree) -> str:
    def show(name: str, value: Any) -> str:
        return grammar.interpretations[name].algebra.show(value)

    return figures_html(derivation, grammar.interpret(derivation), show)


def _pieces(grammar: Grammar, name: str, value: Any) -> Iterator[str]:
    yield f"<h3>The largest pieces of {escape(name)} that parse</h3>"
    interpretation = grammar.interpretations[name]
    count = 0
    try:
        for count, piece in enumerate(islice(largest_pieces(grammar, name, value), MOST_PIECES), 1):
            states = ", ".join(sorted(map(state_name, piece.states)))
            try:
                text = interpretation.algebra.show(interpretation.evaluate(piece.derivation))
            except Error:
                text = "<null>"
            title = f"{states} over {state_name(piece.part)[:80]}: {text[:200]}"
            yield _fold(title, _figures(grammar, piece.derivation), count <= 3)
    except Error as fault:
        yield note(f"The search for pieces stopped: {fault}")
        return
    if count in (0, MOST_PIECES):
        yield note(f"Only the {count} largest are shown." if count else "None.")
