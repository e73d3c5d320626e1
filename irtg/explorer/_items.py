"""A chart to browse: its states with their posteriors, and the rules of one state."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from irtg._grammar import Grammar
from irtg.analysis._pieces import best_below
from irtg.reports._cells import Cells
from irtg.reports._html import escape, note
from irtg.reports._values import figures_html
from treeauto import Automaton, Error, WeightError
from treeauto.extend import automaton_of, node_scores, positive, storage_of, to_log
from treeauto.weights import marginals

MOST_STATES = 5000
MOST_RULES, _MOST_RANKED = 50, 20_000  # of one state


class Items:
    def __init__(self, grammar: Grammar, values: Mapping[str, Any], chart: Automaton) -> None:
        self._grammar, self._stored, self._remark = grammar, storage_of(chart), ""
        self._posteriors: dict[int, float] = {}
        self._inside: Sequence[float] = ()
        try:
            stored = positive(self._stored.useful())
            if not stored.finals:
                raise WeightError("every derivation has the weight 0")
            uses = marginals(automaton_of(stored)).states
            self._stored, self._inside = stored, node_scores(stored, summed=True)
            self._posteriors = {node: uses[state] for state, node in stored.numbers.items()}
        except WeightError as fault:
            self._remark = note(f"There are no posteriors: {fault}")
        self._cells = Cells(grammar, values, self._stored, "item")

    def overview(self) -> str:
        nodes = sorted(self._stored.state_nodes, key=lambda node: -self._posteriors.get(node, 0))
        cut = f", of which {MOST_STATES:,} are shown" * (len(nodes) > MOST_STATES)
        return (
            note(f"{len(nodes):,} states{cut}. Click one for its rules.")
            + self._remark
            + self._cells.html(nodes[:MOST_STATES], self._posteriors)
        )

    def details(self, node: int) -> str:
        stored, cells = self._stored, self._cells
        if not (0 <= node < stored.forest.nodes and stored.forest.arrays.is_state[node]):
            raise Error("the chart has no such state")
        rules = list(islice(stored.whole_rules([node]), _MOST_RANKED))
        if self._posteriors:
            rules.sort(key=lambda rule: -self._posterior(*rule))
        rows = []
        for rule in rules[:MOST_RULES]:
            _, row, children, weight = rule
            below = f"({', '.join(map(cells.link, children))})" * bool(children)
            share = f"{self._posterior(*rule):.3g}" if self._posteriors else ""
            label = escape(stored.table.labels[row])
            rows.append(f"<tr><td>{label}{below}</td><td>{weight:.6g}</td><td>{share}</td></tr>")
        among = "the first " * (len(rules) == _MOST_RANKED)
        cut = note(f"These are {MOST_RULES} of {among}{len(rules):,} rules.")
        return (
            f'<h3>{escape(cells.name(node))}</h3><div class="rules"><table>'
            f"<tr><th>rule</th><th>weight</th><th>posterior</th></tr>{''.join(rows)}</table></div>"
            + cut * (len(rules) > MOST_RULES)
            + self._best(node)
        )

    def _posterior(self, parent: int, _: int, children: Sequence[int], weight: float) -> float:
        inside = self._inside
        below = to_log(weight, self._stored.table.scale) + sum(inside[c] for c in children)
        return self._posteriors[parent] * math.exp(below - inside[parent])

    def _best(self, node: int) -> str:
        try:
            found = best_below(self._stored, [node])
        except WeightError as fault:
            return note(fault)
        if found is None:
            return ""
        figures = figures_html(found, self._grammar.interpretations, live=True)
        return note("Its best derivation:") + figures
