"""A chart as HTML: its rules by state, each child a link to its own rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from irtg.algebras._spans import Span
from irtg.reports._values import escape, note
from treeauto import Automaton
from treeauto.extend import state_name, storage_of

MOST_RULES = 2000
MOST_RULES_OF_STATE = 20  # in a chart that is cut
_MOST_WORDS = 40


def chart_html(chart: Automaton, words: Sequence[str] | None, anchor: str) -> str:
    """`words` is the input if that is one sentence. `anchor` starts each id."""
    stored = storage_of(chart)
    rules = _nearest_rules(chart)
    states = {node: stored.name(node) for node in rules}

    def link(node: int) -> str:
        name = escape(state_name(stored.name(node)))
        return f'<a href="#{anchor}{node}">{name}</a>' if node in rules else name

    finals, rows, shown = set(stored.finals), [], 0
    for node, (listed, complete) in rules.items():
        lines = [
            f"{escape(stored.table.labels[row])}"
            + f"({', '.join(map(link, children))})" * bool(children)
            + f' <span class="note">[{weight:.6g}]</span>'
            for _, row, children, weight in listed
        ]
        shown += len(lines)
        name = escape(state_name(states[node])) + "!" * (node in finals)
        body = "<br>".join(lines + ["…"] * (not complete))
        rows.append(f'<tr id="{anchor}{node}"><th>{name}</th><td>{body}</td></tr>')
    size = f"{chart.state_count:,} states, {chart.rule_count:,} rules"
    cut = f"Cut to the {len(rows):,} states nearest the top, with {shown:,} of their rules."
    return (
        f'<details class="chart"><summary>Chart: {size}</summary>'
        + note(cut) * (shown < chart.rule_count)
        + "".join(_triangle(states, words, anchor) if words else ())
        + f'<div class="rules"><table>{"".join(rows)}</table></div></details>'
    )


def _nearest_rules(chart: Automaton) -> dict[int, tuple[list[Any], bool]]:
    """Go breadth-first from the final states. Give each node's rules, and if they are all."""
    stored = storage_of(chart)
    most = MOST_RULES if chart.rule_count <= MOST_RULES else MOST_RULES_OF_STATE
    found: dict[int, tuple[list[Any], bool]] = {}
    room = MOST_RULES
    agenda = list(stored.finals)
    for node in agenda:
        if room and node not in found:
            rules = list(islice(stored.whole_rules([node]), most + 1))
            kept = rules[: min(most, room)]
            found[node] = kept, len(kept) == len(rules)
            room -= len(kept)
            agenda += [child for rule in kept for child in rule[2]]
    return found


def _triangle(states: Mapping[int, Any], words: Sequence[str], anchor: str) -> Iterator[str]:
    """Lay out the states by their span, as a CKY table, if each has exactly one."""
    cells = defaultdict(list)
    for node, state in states.items():
        if not isinstance(state[1], Span) or len(words) > _MOST_WORDS:
            return
        cells[state[1]].append(f'<a href="#{anchor}{node}">{escape(state_name(state[0]))}</a>')
    yield '<div class="picture"><table class="spans">'
    for start, word in enumerate(words):
        yield "<tr>" + '<td class="void"></td>' * start + f"<th>{escape(word)}</th>"
        for stop in range(start + 1, len(words) + 1):
            yield f'<td title="{start}-{stop}">{" ".join(cells[Span(start, stop)])}</td>'
        yield "</tr>"
    yield "</table></div>"
