"""The states of a chart, arranged by the part of the input that they cover."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from irtg._grammar import Grammar
from irtg.algebras._graphs._decomposition import Subgraph
from irtg.algebras._protocols import Filters, offers
from irtg.algebras._spans import Span
from irtg.analysis._pieces import best_below, sentence_of
from irtg.reports._html import escape, note
from irtg.reports._values import cards_html, value_html
from treeauto import Error
from treeauto.extend import Factored, state_name

MOST_WORDS = 40
MOST_GRAPHS = 24
_UNFOLDED = 6  # states of a cell


class Cells:
    """Names the states of a chart over `values`, and links to them by ids that start with `anchor`.

    Subgraphs are named G1, G2, ... as they are met, since only a picture can say what they are.
    """

    def __init__(
        self, grammar: Grammar, values: Mapping[str, Any], stored: Factored, anchor: str
    ) -> None:
        self._grammar, self._values, self._stored, self._anchor = grammar, values, stored, anchor
        self._graphs: dict[tuple[int, Any], str] = {}

    def name(self, node: int) -> str:
        return ",".join(self._names(node))

    def link(self, node: int, text: str | None = None) -> str:
        return f'<a href="#{self._anchor}{node}">{escape(text or self.name(node))}</a>'

    def html(self, nodes: Iterable[int], posteriors: Mapping[int, float]) -> str:
        """Lay out the states as a CKY table if an input is a sentence, and else by their parts."""
        nodes = list(nodes)
        inputs = self._inputs(nodes[0]) if nodes else []
        place, words = next(
            (
                (place, words)
                for place, name in enumerate(inputs, 1)
                if name in self._values
                and (words := sentence_of(self._grammar, name, self._values[name]))
                and len(words) <= MOST_WORDS
            ),
            (0, ()),
        )
        spans, others = defaultdict(list), defaultdict(list)
        for node in nodes:
            names, part = self._names(node), self._parts(node)[place]
            if span := place and _extent(part):
                shown = [
                    n for i, n in enumerate(names) if i != place or part not in (span, (span,))
                ]
                spans[span].append(self._entry(node, ",".join(shown), posteriors))
            else:
                others[",".join(names[1:])].append(self._entry(node, names[0], posteriors))
        rows = (f"<tr><th>{escape(p)}</th><td>{_cell(e)}</td></tr>" for p, e in others.items())
        return (
            "".join(_triangle(spans, words) if spans else ())
            + f'<div class="rules"><table>{"".join(rows)}</table></div>' * bool(others)
            + self._gallery(nodes, inputs)
        )

    def _entry(self, node: int, text: str, posteriors: Mapping[int, float]) -> str:
        share = f' <span class="note">{posteriors[node]:.3g}</span>' if posteriors else ""
        return f'<span class="item">{self.link(node, text)}{share}</span>'

    def _parts(self, node: int) -> tuple[Any, ...]:
        state = self._stored.name(node)
        return state if type(state) is tuple else (state,)

    def _names(self, node: int) -> list[str]:
        return [
            self._graphs.setdefault((place, part), f"G{len(self._graphs) + 1}")
            if _is_graph(part)
            else state_name(part)
            for place, part in enumerate(self._parts(node))
        ]

    def _inputs(self, node: int) -> list[str]:
        """Name the interpretation of each part of a state, after the grammar's own."""
        is_filtered = len(self._parts(node)) > 1 + len(self._values)
        return [
            name
            for name, found in self._grammar.interpretations.items()
            if name in self._values or (is_filtered and offers(found.algebra, Filters))
        ]

    def _gallery(self, nodes: Sequence[int], inputs: Sequence[str]) -> str:
        graphs = {
            self._graphs[place, part]: (node, self._grammar.interpretations[inputs[place - 1]])
            for node in nodes
            for place, part in enumerate(self._parts(node))
            if _is_graph(part)
        }
        cards = []
        for name, (node, interpretation) in list(graphs.items())[:MOST_GRAPHS]:
            with suppress(Error):
                if found := best_below(self._stored, [node]):
                    graph = interpretation.evaluate(found.tree)
                    cards.append((name, value_html(graph, interpretation.algebra.show)))
        cut = note(f"{len(cards)} of {len(graphs):,} subgraphs are drawn.")
        return cards_html(cards) * bool(cards) + cut * (len(cards) < len(graphs))


def _is_graph(part: Any) -> bool:
    """A set of subgraphs has the places at which one graph fits the input."""
    return isinstance(next(iter(part), None) if isinstance(part, frozenset) else part, Subgraph)


def _extent(part: Any) -> Span | None:
    """Return the stretch from the first word of a part to its last, if it has words."""
    components = part if type(part) is tuple else (part,)
    spans = [span for span in components if isinstance(span, Span) and span.start < span.stop]
    return Span(min(s.start for s in spans), max(s.stop for s in spans)) if spans else None


def _cell(entries: Sequence[str]) -> str:
    rest = entries[_UNFOLDED:]
    folded = f"<details><summary>{len(rest):,} more</summary>{' '.join(rest)}</details>"
    return " ".join(entries[:_UNFOLDED]) + folded * bool(rest)


def _triangle(cells: Mapping[Span, Sequence[str]], words: Sequence[str]) -> Iterator[str]:
    yield '<div class="picture"><table class="spans">'
    for start, word in enumerate(words):
        yield "<tr>" + '<td class="void"></td>' * start + f"<th>{escape(word)}</th>"
        for stop in range(start + 1, len(words) + 1):
            yield f'<td title="{start}-{stop}">{_cell(cells.get(Span(start, stop), ()))}</td>'
        yield "</tr>"
    yield "</table></div>"
