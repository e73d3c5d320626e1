"""A chart under scores from outside, which come as arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treeauto.storage._automaton import Automaton, automaton_of, spans_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.values._memory import IdentityCache
from treeauto.weights._items import Items
from treeauto.weights._scored_steps import ScoredSteps
from treeauto.weights._scored_sweeps import ScoredSweeps
from treeauto.weights._scores import Given, Gradients, Numbers, checked

_STEPS: IdentityCache[dict[Factored, ScoredSteps]] = IdentityCache(dict)  # by chart and grammar
_MOST_SPANS = 20_000_000  # entries of an array by spans that nobody has asked for


class Rescorer:
    """Adds scores to a `chart` that came from intersections with `automaton`.

    Scores are natural logarithms. `rules[k]` belongs to `automaton.rules[k]`, `spans[i, j, q]` to
    `automaton.states[q]` from position i to j, and `items[k]` to `chart.states[k]`. What does not
    depend on the scores is worked out once for each chart.
    """

    def __init__(self, automaton: Automaton, chart: Automaton) -> None:
        self._own, self._chart, spans = storage_of(automaton), chart, spans_of(chart)
        self._state_count = int(np.count_nonzero(self._own.forest.arrays.is_state))
        self._sweeps = spans and ScoredSweeps(self._own, spans)
        if not spans:
            _ = self._steps  # which checks that the chart is this automaton's

    @property
    def _steps(self) -> ScoredSteps:
        stored, known = storage_of(self._chart), _STEPS[self._chart]
        if self._own not in known:
            known[self._own] = ScoredSteps(self._own, stored.useful())
        return known[self._own]

    @property
    def items(self) -> Items:
        return self._steps.items

    @property
    def length(self) -> int | None:
        """The last position of the one input that has spans, or None if the chart is empty."""
        if self._sweeps and self._sweeps.direct:
            return len(self._sweeps.chart.words)
        return int(self._steps.spans[1].max()) if self._steps.stored.finals else None

    def rescored(
        self,
        rules: ArrayLike | None = None,
        spans: ArrayLike | None = None,
        items: ArrayLike | None = None,
    ) -> Automaton:
        """Return the runs whose weight is then above 0, on the log scale."""
        return self._rescored(self._checked(rules, spans, items))

    def _rescored(self, scores: Given) -> Automaton:
        if self._sweeps and (found := self._sweeps.rescored(scores)) is not None:
            return found
        return automaton_of(self._steps.rescored(scores))

    def gradients(
        self,
        rules: ArrayLike | None = None,
        spans: ArrayLike | None = None,
        items: ArrayLike | None = None,
        *,
        best: bool = False,
    ) -> Gradients:
        """Return the log of the total or `best` weight, and its gradients by rule and by place."""
        scores = self._checked(rules, spans, items)
        if self._sweeps and (found := self._sweeps.gradients(scores, best)):
            return found
        return self._steps.gradients(scores, best)

    def covariances(
        self,
        rules: ArrayLike | None = None,
        spans: ArrayLike | None = None,
        items: ArrayLike | None = None,
        *,
        along: tuple[ArrayLike | None, ArrayLike | None],
    ) -> tuple[Numbers | None, Numbers | None]:
        """Multiply the Hessian of the log total by a direction shaped like the gradients."""
        scores = self._checked(rules, spans, items)
        by_rule, by_place = (None if part is None else np.asarray(part, float) for part in along)
        for part, own in ((by_rule, scores.rules), (by_place, scores.places)):
            if (part is None) != (own is None) or np.shape(part) != np.shape(own):  # type: ignore[arg-type]
                raise ValueError("the direction must have the shapes of the scores")
        direction = Given(by_rule, None, by_place) if spans is None else Given(by_rule, by_place)
        return self._steps.covariances(scores, direction)

    def by_posteriors(self, *, product: bool) -> Automaton:
        """Give each run the sum of its items' expected uses as its log weight, or their product."""
        places = (self.length or 0) + 1 if self._sweeps and self._sweeps.direct else 0
        by_spans = 0 < places * places * self._state_count <= _MOST_SPANS
        if by_spans:
            uses = self.gradients(spans=np.zeros((places, places, self._state_count)))[2]
        else:
            uses = self.gradients(items=np.zeros(len(self._steps.states)))[2]
        assert uses is not None
        if product:  # an item on a cycle can be used more than once on average
            with np.errstate(divide="ignore"):
                uses = np.log(np.minimum(uses, 1.0))
        return self._rescored(
            Given(None, uses, None, True) if by_spans else Given(None, None, uses, True)
        )

    def _checked(self, rules: Any, spans: Any, items: Any) -> Given:
        if spans is not None and items is not None:
            raise TypeError("give scores by spans or by items, not both")
        if rules is not None:
            shape = (self._own.whole.arrays.count,)
            rules = checked("rules", rules, shape, "one score for each rule of the grammar")
        if items is not None:
            shape = (len(self._steps.states),)
            items = checked("items", items, shape, "one score for each state of the chart")
        if spans is not None:
            length = self.length
            places = (*np.shape(spans), 1)[0] if length is None else length + 1
            meaning = "by start, stop and state of the grammar"
            spans = checked("spans", spans, (places, places, self._state_count), meaning)
        return Given(rules, spans, items)
