"""Scores on the chart of a string that keeps just its items."""

from __future__ import annotations

import math
from array import array
from weakref import WeakKeyDictionary

import numpy as np
from attrs import evolve

from treeauto.storage._automaton import Automaton, automaton_of, spans_of
from treeauto.storage._factored import Factored
from treeauto.storage._sweep.chart import SpanChart, SpanRules
from treeauto.storage._sweep.scores import SpanScores
from treeauto.values._limits import Budget
from treeauto.weights._dense import Sums, dense_sums
from treeauto.weights._items import ends_of, rule_numbers, states_of
from treeauto.weights._scored_steps import ScoredSteps
from treeauto.weights._scores import Given, Gradients, Numbers, as_floats, with_logs
from treeauto.weights._spans import lacks_empties, shares_of


class _Edges:
    """The numbers of a sweep's rules and nodes in the grammar, which its charts share."""

    def __init__(self, own: Factored, rules: SpanRules) -> None:
        grammar = rules.grammar
        self.by_row, self.depth = rule_numbers(own, rules.table)
        self.numbers = self.by_row[np.asarray(rules.rows)]
        targets = np.asarray(grammar.target)
        whole = np.asarray(rules.is_state, bool)[targets]
        self.columns = np.full(grammar.nodes, -1, np.intc)
        self.columns[targets[whole]] = states_of(own, self.numbers[whole])
        states = self.columns >= 0
        self.cyclic = self.columns[states & (np.asarray(grammar.cycle_end) > 0)]
        self.nullable = self.columns[states & (np.asarray(grammar.nullable) > 0)]


class ScoredSweeps:
    """A chart of the grammar `own`. The methods give None where sweeps cannot serve."""

    def __init__(self, own: Factored, chart: SpanChart) -> None:
        self.own, self.chart = own, chart
        known = chart.rules.derived.setdefault(_Edges, WeakKeyDictionary())
        if own not in known:
            known[own] = _Edges(own, chart.rules)
        self.edges: _Edges = known[own]
        root = chart.name(chart.rules.grammar.finals[0], 0, len(chart.words))
        whole = list(map(ends_of, root[1:])) if type(root) is tuple else []
        # Scores by span suit a sweep whose nodes are the grammar's, and whose spans are the user's.
        self.direct = self.edges.depth == 1 and whole == [[0, len(chart.words)]]

    def _serves(self, scores: Given) -> bool:
        spans, edges = scores.spans, self.edges
        if spans is None:
            return scores.items is None
        return self.direct and not (
            spans[:, :, edges.cyclic].any() or spans.diagonal()[edges.nullable].any()
        )

    def _spans(self, scores: Given) -> Numbers | None:
        """Add the scores that the chart has already."""
        if self.chart.scores is None:
            return scores.spans
        places = len(self.chart.words) + 1
        old = np.asarray(self.chart.scores.logs).reshape(places, places, -1)
        old = np.where(old > -np.inf, 0.0, old) if scores.alone else old
        return old if scores.spans is None else old + scores.spans

    def _unsearched(self, scores: Given) -> SpanChart | None:
        """Return the chart under the scores, with its old items, which suits passes for sums."""
        chart, spans = self.chart, self._spans(scores)
        logs = scores.added_to(np.asarray(chart.rules.table.log_weights), self.edges.by_row)
        by_edge = as_floats(logs[np.asarray(chart.rules.rows)])
        rules = chart.rules.reweighted(with_logs(chart.rules.table, logs), by_edge)
        rules.derived[_Edges] = chart.rules.derived[_Edges]
        if lacks_empties(rules):
            return None
        hook = None
        if spans is not None:
            columns = array("i", self.edges.columns.tobytes())
            hook = SpanScores(
                rules.grammar,
                len(chart.words),
                columns,
                spans.astype(float, order="C").ravel().data,
            )
        return evolve(chart, rules=rules, scores=hook, rescored=True)

    def rescored(self, scores: Given) -> Automaton | None:
        chart = self._unsearched(scores) if self._serves(scores) else None
        found = chart and chart.sweep(chart.rules.maxima, chart.scores)
        if not (chart and found):
            return None
        if found.total() == -math.inf:
            return Automaton([], [], scale="log")
        own, unscored = self.own, self.chart.store

        def store(chart: SpanChart, limits: Budget) -> Factored:
            spans, places = None, len(chart.words) + 1
            if chart.scores:
                spans = np.asarray(chart.scores.logs).reshape(places, places, -1)
            logs = np.asarray(chart.rules.table.weights)
            return ScoredSteps(own, unscored(chart, limits)).rescored(Given(spans=spans), logs)

        return automaton_of(
            evolve(chart, search=lambda: found, store=unscored if self.chart.rescored else store)
        )

    def gradients(self, scores: Given, best: bool) -> Gradients | None:
        if not self._serves(scores):
            return None
        if best:
            return self._best(scores)
        chart, edges = self.chart, self.edges
        logs = scores.added_to(np.asarray(chart.rules.logs), edges.numbers)
        sums = dense_sums(chart.rules, chart.words, logs, edges.columns, self._spans(scores))
        sums = sums or self._sums(scores)
        if sums is None:
            scored = self.rescored(scores)
            return scores.without_run() if scored is not None and not scored.finals else None
        by_span = None if scores.spans is None else sums.spans
        return sums.log_total, scores.by_rule(edges.numbers, sums.edges), by_span

    def _sums(self, scores: Given) -> Sums | None:
        chart = self._unsearched(scores)
        shares = chart and shares_of(chart)
        if not shares:
            return None
        by_span = np.zeros(0 if scores.spans is None else scores.spans.shape)
        if scores.spans is not None:
            nodes, starts, stops, uses = shares.items()
            columns = self.edges.columns[nodes]
            states = columns >= 0
            by_span[starts[states], stops[states], columns[states]] = uses[states]
        return Sums(shares.log_total, shares.edges, by_span)

    def _best(self, scores: Given) -> Gradients | None:
        scored = self.rescored(scores)
        if scored is None or (chart := spans_of(scored)) is None:
            return None if scored is None else scores.without_run()
        rules, spans = (None if part is None else np.zeros_like(part) for part in scores[:2])
        run = ScoredSteps(self.own, chart.one_run(chart.found))
        return run.gradients(Given(rules, spans), best=False)
