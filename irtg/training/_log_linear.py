"""Training of conditional log-linear (maximum entropy) models."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, Unpack

import numpy as np

from irtg._grammar import Grammar
from irtg.training._charts import Floats, Weights
from irtg.training._examples import Evidence
from irtg.training._features import (
    ChartFeatures,
    RuleFeatures,
    Values,
    all_features,
    with_feature_weights,
)
from irtg.training._passes import Corpus, Options, Passes, Totals, passes, require_non_negative
from irtg.training._results import Trained
from treeauto import Error

_LOWERINGS = (1, 2, 4, 8, 16, 32)  # tried on all weights if a chart diverges at the start
_MOST_MOVES = 40  # in the search for a start, if that does not help


def log_linear(
    grammar: Grammar,
    corpus: Corpus,
    *,
    features: RuleFeatures | None = None,
    chart_features: ChartFeatures | None = None,
    weights: Mapping[str, float] | None = None,
    given: Iterable[str] | None = None,
    l2: float = 0.0,
    iterations: int = 100,
    threshold: float = 1e-6,
    **options: Unpack[Options],
) -> Trained:
    """Find the feature weights that make the derivations most likely, given their inputs.

    The features are the grammar's declarations, `features(rule)` on the grammar's rules, and
    `chart_features(rule, inputs)` on those of charts. L-BFGS starts from `weights`, else from a
    declaration's own weight or 0, and maximizes the log-likelihood less `l2` / 2 × Σ weight².

    If `given` names the inputs to condition on, the other values are predicted too, and an
    instance needs no derivation.
    """
    require_non_negative(l2=l2, iterations=iterations, threshold=threshold)
    if not (grammar.features or features or chart_features):
        raise Error(
            "a log-linear model needs features; declare them in the grammar, as in "
            "feature f: RuleNameFeature(LABEL), or write them in Python"
        )
    names = None if given is None else (given,) if isinstance(given, str) else tuple(given)
    for name in names or ():
        grammar._interpretation(name)
    if chart_features and options.get("scheduler"):
        chart_features = _SentByValue(chart_features)
    evidence = Evidence(kind="condition", given=names, chart_features=chart_features)
    start = {feature.name: feature.weight for feature in grammar.features} | dict(weights or {})
    if not all(map(math.isfinite, start.values())):
        raise ValueError("the weights to start from must be finite")
    with passes(grammar, corpus, evidence, options) as data:
        objective = Objective(grammar, features, data, l2)
        search = _Search(objective, objective.first_point(start), iterations, threshold)
        converged = search.run()
        found = dict(zip(objective.columns, search.best.weights.tolist(), strict=True))
        if not (grammar.features or features):
            features = _no_features
        trained = with_feature_weights(grammar, found, features=features)
        return Trained(trained, tuple(data.iterations), converged, found)


class _SentByValue(partial[Values]):
    """A function that reaches a cluster even if it is a lambda, or defined in a script."""

    def __reduce__(self) -> tuple[Any, ...]:
        cloudpickle = import_module("cloudpickle")
        return cloudpickle.loads, (cloudpickle.dumps(self.func),)


def _no_features(_: object) -> list[str]:
    return []


class Point(NamedTuple):
    """Feature weights, with the objective and its gradient there."""

    weights: Floats
    log_likelihood: float
    value: float
    gradient: Floats


class Objective:
    """The penalized log-likelihood, as a function of a vector with an entry for each feature."""

    def __init__(
        self, grammar: Grammar, features: RuleFeatures | None, data: Passes, l2: float
    ) -> None:
        self.data, self._l2 = data, l2
        self.columns = {feature.name: i for i, feature in enumerate(grammar.features)}
        cells = [
            (row, self.columns.setdefault(name, len(self.columns)), value)
            for row, found in enumerate(all_features(grammar.automaton, grammar.features, features))
            for name, value in found.items()
        ]
        rows, columns, self._values = np.array(cells).reshape(-1, 3).T
        self._rows, self._columns = rows.astype(int), columns.astype(int)
        self._rule_count = grammar.automaton.rule_count
        self._local: list[str] = []  # the features that charts have

    def first_point(self, start: Mapping[str, float]) -> Point:
        """Learn the charts' features, and move to where as few charts as possible diverge."""

        def attempt(lowered: float, cycles: bool = False) -> Totals:
            named = {name: weight - lowered for name, weight in start.items()}
            weights = np.array([named.get(name, -lowered) for name in self.columns])
            return self._totals(weights, named, -lowered, cycles)

        lowered, totals = 0.0, attempt(0.0)
        for lowering in _LOWERINGS:
            if not totals.diverged:
                break
            if len((found := attempt(lowering)).diverged) < len(totals.diverged):
                lowered, totals = lowering, found
        self._local = list((attempt(lowered, cycles=True) if totals.diverged else totals).named)
        for name in self._local:
            self.columns.setdefault(name, len(self.columns))
        if not self.columns:
            raise Error("the feature functions give no feature for any rule")
        weights = np.array([start.get(name, 0.0) - lowered for name in self.columns])
        if totals.diverged:
            weights = self._with_tame_cycles(weights, len(totals.diverged))
            totals = self._totals(weights, self._named(weights))
        self.data.skip(totals.diverged)
        return self._point(weights, totals, self._l2)

    def _with_tame_cycles(self, weights: Floats, diverged: int) -> Floats:
        """Move each weight the way that its feature's sign on the diverging cycles asks for.

        This is the relaxation method for inequalities: each step mirrors the weights in a plane
        that parts them from all those under which the sums are finite.
        """
        best, before = weights, 0.0
        for _ in range(_MOST_MOVES):
            totals = self._totals(weights, self._named(weights), cycles=True)
            point = self._point(weights, totals, 0.0)
            slope = math.fsum(point.gradient**2)
            if not slope or math.isclose(point.value, before):  # no feature is on these cycles
                break
            weights, before = weights - 4 * point.value / slope * point.gradient, point.value
            if (found := len(self._totals(weights, self._named(weights)).diverged)) < diverged:
                best, diverged = weights, found
            if not found:
                break
        return best

    def at(self, weights: Floats) -> Point | None:
        """Return None if a chart diverges."""
        totals = self._totals(weights, self._named(weights))
        return None if totals.diverged else self._point(weights, totals, self._l2)

    def _named(self, weights: Floats) -> dict[str, float]:
        return {name: float(weights[self.columns[name]]) for name in self._local}

    def _totals(
        self,
        weights: Floats,
        named: Mapping[str, float],
        default: float = 0.0,
        cycles: bool = False,
    ) -> Totals:
        scores = np.bincount(self._rows, self._values * weights[self._columns], self._rule_count)
        on_rules = Weights(scores.astype(float), named=named, default=default, cycles=cycles)
        return self.data.run(on_rules, keep_diverged=True)

    def _point(self, weights: Floats, totals: Totals, l2: float) -> Point:
        terms = self._values * totals.counts[self._rows]
        gradient = np.bincount(self._columns, terms, len(weights)) - l2 * weights
        for name, value in totals.named.items():
            if name not in self.columns:
                raise Error(f"the feature {name} is new; a function must always give the same")
            gradient[self.columns[name]] += value
        value = totals.log_likelihood - l2 / 2 * math.fsum(weights**2)
        return Point(weights.copy(), totals.log_likelihood, value, gradient)


class _InstancesChangedError(Exception):
    """An instance has failed, so values so far cannot be compared with those to come."""


class _Search:
    """L-BFGS, kept out of the region where charts diverge. `best` is the last point reported."""

    def __init__(self, objective: Objective, start: Point, iterations: int, threshold: float):
        self._objective, self._data = objective, objective.data
        self._iterations, self._threshold = iterations, threshold
        self.best = self._last = start
        self._number = 0
        self._converged = False

    def run(self) -> bool:
        """Say whether the search converged."""
        from scipy.optimize import minimize

        self._data.report(0, self.best.log_likelihood, self.best.value)
        while self._number < self._iterations and not self._converged:
            before = self._number
            try:
                result = minimize(
                    self._loss,
                    self.best.weights,
                    jac=True,
                    method="L-BFGS-B",
                    callback=self._accept,
                    options={"maxiter": 2**31 - 1, "maxfun": 2**31 - 1, "ftol": 0, "gtol": 1e-9},
                )
            except _InstancesChangedError:
                self._last = self._objective.at(self.best.weights) or self.best
                self._advance()
                continue
            if self._number == before:  # not even the gradient's own direction gains anything
                flat = math.fsum(self.best.gradient**2) < max(self._threshold, 1e-9)
                return bool(result.success or flat)
        return self._converged

    def _loss(self, weights: Floats) -> tuple[float, Floats]:
        if np.array_equal(weights, self.best.weights):
            self._last = self.best
            return -self.best.value, -self.best.gradient
        instances = len(self._data)
        point = self._objective.at(weights)
        if len(self._data) < instances:
            raise _InstancesChangedError
        if point is None:
            # An infinite value would end the line search. A wall that mirrors the slope where it
            # began makes it take a shorter step.
            rise = abs(math.fsum(self.best.gradient * (weights - self.best.weights)))
            return rise - self.best.value, self.best.gradient
        self._last = point
        return -point.value, -point.gradient

    def _accept(self, intermediate_result: Any) -> None:
        if not np.array_equal(intermediate_result.x, self._last.weights):
            raise StopIteration  # it ended on the wall
        self._advance()
        if self._converged or self._number == self._iterations:
            raise StopIteration

    def _advance(self) -> None:
        self.best, self._number = self._last, self._number + 1
        gain = self._data.report(self._number, self.best.log_likelihood, self.best.value)
        self._converged = gain < self._threshold or gain == 0
