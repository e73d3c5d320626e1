"""How often a random run uses each state and rule."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from functools import cached_property

from treeauto.storage._automaton import Automaton, automaton_of, spans_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.floats import floats
from treeauto.values._errors import WeightError
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, State
from treeauto.values._scale import to_log
from treeauto.weights._kernel.sums import state_rows
from treeauto.weights._scoring import CRITICAL, distribution, positive
from treeauto.weights._spans import Shares, shares_of


class Marginals:
    """Expected numbers of uses in a run that is drawn in proportion to its weight.

    What no run of positive weight uses is left out. `log_total` is the log of the sum over runs.
    """

    def __init__(self, stored: Factored) -> None:
        self._stored = stored
        self._nodes, self._rows = floats(stored.forest.nodes, 0.0), floats(len(stored.table), 0.0)
        self._inside = array("d")
        self.log_total = -math.inf
        if stored.finals:
            inside, self.log_total = distribution(stored)
            self._inside = inside.scores
            for node in stored.finals:
                self._nodes[node] = math.exp(inside.scores[node] - self.log_total)
            if not inside.expect(self._nodes, self._rows):
                raise WeightError(CRITICAL)

    @property
    def rows(self) -> array[float]:
        """The expected uses of each row of the table in `treeauto.extend.storage_of`."""
        return self._rows[:]

    @cached_property
    def states(self) -> dict[State, float]:
        """The expected uses of each state."""
        return {state: self._nodes[node] for state, node in self._stored.numbers.items()}

    @cached_property
    def rules(self) -> dict[Rule, float]:
        """The expected uses of each whole rule, of which a chart may have very many."""
        stored, inside = self._stored, self._inside
        budget().check_steps(stored.rule_count, "the list of whole rules")
        uses: dict[Rule, float] = defaultdict(float)
        for whole in stored.whole_rules(stored.state_nodes):
            parent, _, children, weight = whole
            below = to_log(weight, stored.table.scale) + sum(inside[child] for child in children)
            uses[stored.rule(whole)] += self._nodes[parent] * math.exp(below - inside[parent])
        return dict(uses)

    @cached_property
    def origins(self) -> dict[Rule, float]:
        """The expected uses of each of the grammar's own rules: the counts that EM needs."""
        table = self._stored.table
        uses: dict[Rule, float] = {}
        for row in state_rows(self._stored.forest):
            origin = table.origins[row]
            if origin is None:
                return self._origins_of_whole_rules()
            uses[origin] = uses.get(origin, 0.0) + self._rows[row]
        return uses

    def _origins_of_whole_rules(self) -> dict[Rule, float]:
        uses: dict[Rule, float] = defaultdict(float)
        for rule, count in self.rules.items():
            uses[rule.origin] += count
        return dict(uses)

    def __reduce__(self) -> tuple[object, ...]:
        return marginals, (automaton_of(self._stored),)

    def __repr__(self) -> str:
        return f"<Marginals with log total {self.log_total:.6g}>"


class _SpanMarginals(Marginals):
    """Those of a string's chart, whose steps are stored only if whole rules are asked for."""

    def __init__(self, shares: Shares) -> None:
        self._shares, self._rows, self.log_total = shares, shares.rows, shares.log_total

    @cached_property
    def states(self) -> dict[State, float]:
        with paused_collector():
            return dict(self._shares.states())

    @cached_property
    def rules(self) -> dict[Rule, float]:
        return Marginals(positive(self._shares.chart.stored)).rules

    @cached_property
    def origins(self) -> dict[Rule, float]:
        origins = self._shares.chart.rules.table.origins
        uses: dict[Rule, float] = {}
        for row in sorted(self._shares.used):
            if (origin := origins[row]) is not None:
                uses[origin] = uses.get(origin, 0.0) + self._rows[row]
        return uses

    def __reduce__(self) -> tuple[object, ...]:
        return marginals, (automaton_of(self._shares.chart),)


def marginals(automaton: Automaton) -> Marginals:
    """Run the inside and outside passes, in time linear in the factored size but for cycles.

    Without a run of positive weight, `log_total` is `-inf` and there are no counts. If the sum
    over runs or the expected size of a run is infinite, `WeightError` is raised.
    """
    if (chart := spans_of(automaton)) and (shares := shares_of(chart)):
        return _SpanMarginals(shares)
    return Marginals(positive(storage_of(automaton).useful()))
