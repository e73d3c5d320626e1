"""The features of a log-linear model, and the weights that they give to rules."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from attrs import evolve

from irtg._features import Feature, candidates_of
from irtg._grammar import Grammar
from irtg.training._weights_file import entries
from treeauto import Automaton, Error, Rule, WeightError
from treeauto.extend import Scale, from_log, to_log
from treeauto.syntax import PathLike, source_of, warn

Values: TypeAlias = Mapping[str, float] | Iterable[str]
"""Features with their values, or just the names of those whose value is 1."""

RuleFeatures: TypeAlias = Callable[[Rule], Values]
ChartFeatures: TypeAlias = Callable[[Rule, Mapping[str, Any]], Values]

_LARGEST_SCORE = 700  # whose exponential, and its inverse, fit a float


def with_feature_weights(
    grammar: Grammar,
    weights: Mapping[str, float] | PathLike,
    *,
    features: RuleFeatures | None = None,
) -> Grammar:
    """Give each rule the weight exp(Σ weight × value), in place of its own.

    `weights` is a mapping or a weights file. The features are the grammar's declarations, which
    keep their weight if none is given, and what `features(rule)` returns, which then have 0.
    """
    if not grammar.features and features is None:
        raise Error("the grammar declares no features, so feature weights mean nothing to it")
    if not isinstance(weights, Mapping):
        source, weights = source_of(weights), {}
        names = {feature.name for feature in grammar.features}
        for name, weight, at in entries(source):
            weights[name] = weight
            if features is None and name not in names:
                warn(f"{source.place(at)}: the grammar declares no feature {name}; it is ignored")
    declared = [evolve(f, weight=weights.get(f.name, f.weight)) for f in grammar.features]
    known = {**weights, **{feature.name: feature.weight for feature in declared}}
    scores = [_score(found, known) for found in all_features(grammar.automaton, declared, features)]
    automaton = _weighted(grammar.automaton, scores, chart=False)
    return Grammar(automaton, grammar.interpretations, features=() if features else declared)


def weigh_chart(
    chart: Automaton,
    inputs: Mapping[str, Any],
    weights: Mapping[str, float],
    chart_features: ChartFeatures,
) -> Automaton:
    """Multiply each rule of a chart by exp(Σ weight × value) over `chart_features(rule, inputs)`.

    As in training, `inputs` should hold values, such as tuples of tokens, rather than texts.
    """
    scores = [
        to_log(rule.weight, chart.scale) + _score(checked(chart_features(rule, inputs)), weights)
        for rule in chart.rules
    ]
    return _weighted(chart, scores, chart=True)


def all_features(
    automaton: Automaton, declared: Sequence[Feature], written: RuleFeatures | None
) -> Iterator[Mapping[str, float]]:
    """Yield the features of each rule, both declared and written in Python."""
    names = {feature.name for feature in declared}
    for rule, candidates in zip(automaton.rules, candidates_of(automaton, declared), strict=True):
        values = checked(written(rule)) if written else {}
        for name in values:
            if name in names:
                raise Error(f"the feature {name} is both declared and written in Python")
        yield values | {declared[i].name: value for i in candidates if (value := declared[i](rule))}


def checked(values: Values) -> dict[str, float]:
    """Return what a feature function gave as a dict. A name that is listed twice counts twice."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise Error(f"a feature function must give a mapping or a list of names, not {values!r}")
    found: dict[str, float] = {}
    for name, value in values.items() if isinstance(values, Mapping) else ((f, 1) for f in values):
        if not (isinstance(name, str) and math.isfinite(value)):
            raise Error(f"a feature needs a string as name and a finite value: {name!r}, {value}")
        found[name] = found.get(name, 0.0) + float(value)
    return found


def _score(values: Mapping[str, float], weights: Mapping[str, float]) -> float:
    return math.fsum(weights.get(name, 0.0) * value for name, value in values.items())


def _weighted(old: Automaton, scores: Sequence[float], chart: bool) -> Automaton:
    scale: Scale = old.scale
    if not (chart or all(map(math.isfinite, scores))):
        raise WeightError("the feature weights must be finite, and so must their sums")
    if scale == "probability" and any(_LARGEST_SCORE < abs(score) < math.inf for score in scores):
        problem = "some weights are too large or small for a float, so all are given as logarithms"
        warnings.warn(problem, stacklevel=3)
        scale = "log"
    new = (
        Rule(r.parent, r.label, r.children, from_log(s, scale), origin=r.origin if chart else None)
        for r, s in zip(old.rules, scores, strict=True)
    )
    return Automaton(new, old.finals, scale=scale)
