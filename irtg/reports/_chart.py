"""A chart as HTML: its rules by state, each child a link to its own rules."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Any

from irtg._grammar import Grammar
from irtg.reports._cells import Cells
from irtg.reports._html import escape, note
from treeauto import Automaton
from treeauto.extend import storage_of

MOST_RULES = 2000
MOST_RULES_OF_STATE = 20  # in a chart that is cut


def chart_html(grammar: Grammar, values: Mapping[str, Any], chart: Automaton, anchor: str) -> str:
    """`values` are the inputs. `anchor` starts each id."""
    stored = storage_of(chart)
    rules = _nearest_rules(chart)
    cells = Cells(grammar, values, stored, anchor)
    overview = cells.html(rules, {})

    def link(node: int) -> str:
        return cells.link(node) if node in rules else escape(cells.name(node))

    finals, rows, shown = set(stored.finals), [], 0
    for node, (listed, complete) in rules.items():
        lines = [
            f"{escape(stored.table.labels[row])}"
            + f"({', '.join(map(link, children))})" * bool(children)
            + f' <span class="note">[{weight:.6g}]</span>'
            for _, row, children, weight in listed
        ]
        shown += len(lines)
        name = escape(cells.name(node)) + "!" * (node in finals)
        body = "<br>".join(lines + ["…"] * (not complete))
        rows.append(f'<tr id="{anchor}{node}"><th>{name}</th><td>{body}</td></tr>')
    size = f"{chart.state_count:,} states, {chart.rule_count:,} rules"
    cut = f"Cut to the {len(rows):,} states nearest the top, with {shown:,} of their rules."
    return (
        f'<details class="chart"><summary>Chart: {size}</summary>'
        + note(cut) * (shown < chart.rule_count)
        + overview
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
