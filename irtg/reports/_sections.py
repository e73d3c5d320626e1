"""The part of a report that shows one parse."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from irtg._grammar import Grammar
from irtg.analysis._dead_ends import dead_end
from irtg.analysis._pieces import largest_pieces, title_of
from irtg.reports._chart import chart_html
from irtg.reports._html import escape, note
from irtg.reports._values import figures_html
from irtg.reports._weights import describe_weight
from treeauto import Automaton, Error

MOST_DERIVATIONS = 100
MOST_PIECES = 12


def parse_html(
    grammar: Grammar, values: Mapping[str, Any], chart: Automaton, found: Sequence[Any], anchor: str
) -> str:
    """Show the derivations that were `found` and the chart, or else how far parsing got."""
    if not chart.finals:
        return pieces_html(grammar, values)
    parts = []
    for rank, derivation in enumerate(found[:MOST_DERIVATIONS], 1):
        title = f"Derivation {rank}: {describe_weight(derivation.log_weight, chart.scale)}"
        parts.append(_fold(title, figures_html(derivation, grammar.interpretations), rank <= 3))
    if len(found) > MOST_DERIVATIONS:
        parts.append(note(f"Cut to the best {MOST_DERIVATIONS} of {len(found):,} derivations."))
    return "".join([*parts, chart_html(grammar, values, chart, anchor)])


def pieces_html(grammar: Grammar, values: Mapping[str, Any], live: bool = False) -> str:
    return "".join(part for name in values for part in _pieces(grammar, name, values[name], live))


def _fold(title: str, body: str, is_open: bool) -> str:
    return f"<details{' open' * is_open}><summary>{escape(title)}</summary>{body}</details>"


def _pieces(grammar: Grammar, name: str, value: Any, live: bool) -> Iterator[str]:
    if stop := dead_end(grammar, name, value):
        yield note(f"In {name}, {stop}", "error")
    yield f"<h3>The largest pieces of {escape(name)} that parse</h3>"
    count = 0
    try:
        for count, piece in enumerate(islice(largest_pieces(grammar, name, value), MOST_PIECES), 1):
            figures = figures_html(piece.derivation, grammar.interpretations, live)
            yield _fold(title_of(piece, grammar.interpretations[name]), figures, count <= 3)
    except Error as fault:
        yield note(f"The search for pieces stopped: {fault}")
        return
    if count in (0, MOST_PIECES):
        yield note(f"Only the {count} largest are shown." if count else "None.")
