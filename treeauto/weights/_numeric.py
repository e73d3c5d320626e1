"""The built-in monoids whose values are floats. They run in the kernel."""

from __future__ import annotations

import math
import operator
import sys
from array import array
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from typing import NamedTuple, cast

from attrs import evolve

from treeauto.storage._automaton import Automaton, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.floats import floats
from treeauto.storage._sweep.chart import SpanChart
from treeauto.values._errors import WeightError
from treeauto.values._rule import Rule, State
from treeauto.values._scale import Scale, from_log, plus, to_log
from treeauto.weights._evaluation import Solution, solution_of
from treeauto.weights._kernel.sums import Scores, state_rows
from treeauto.weights._monoid import BuiltIn, Law, OnSpans, Semiring, Working
from treeauto.weights._reals import WIDE, extended_plus, extended_times, sum_of
from treeauto.weights._scoring import (
    CRITICAL,
    blame,
    divergence,
    outside_scores,
    positive,
    scores,
    with_origins,
)
from treeauto.weights._solvers import NOT_LINEAR, Solver
from treeauto.weights._spans import (
    inside_of,
    log_insides,
    log_outsides,
    log_total,
    shares_of,
)

_CHOOSING = Law.SELECTIVE | Law.COMMUTATIVE
_WIDE_ZERO = Decimal(0)
_SUMMING: tuple[Solver, ...] = ("linear", "newton")


def _checked_times(a: float, b: float) -> float:
    """Multiply numbers that will be compared, where an underflow would make false ties."""
    product: float = extended_times(a, b)
    if a and b and product < sys.float_info.min:
        raise WeightError(f"the product of {a!r} and {b!r} is too small for a float; use TROPICAL")
    return product


def _log_times(a: float, b: float) -> float:
    return -math.inf if -math.inf in (a, b) else a + b


def _log_plus(a: float, b: float) -> float:
    return math.inf if math.inf in (a, b) else plus(a, b, "log")


def _exp(log_weight: float) -> float:
    weight = from_log(log_weight, "probability")
    if weight == math.inf != log_weight:  # this would look like divergence
        raise WeightError(
            f"the weight exp({log_weight:.6g}) is too large for a float; use LOG_INSIDE or TROPICAL"
        )
    return weight


def probability_of(scale: Scale, rule: Rule) -> float:
    log_weight = to_log(rule.weight, scale)
    return rule.weight if scale == "probability" else _exp(log_weight)


def _solvers_of(found: Scores) -> dict[str, int]:
    used = {"topological": found.components.count - len(found.solvers)}
    for name in found.solvers.values():
        used[name] = used.get(name, 0) + 1
    return {name: count for name, count in used.items() if count}


def _sums(stored: Factored, solver: Solver) -> Scores:
    found = scores(stored, summed=True)
    for component, name in found.solvers.items():
        if name == "newton" and solver == "linear":
            raise blame(
                NOT_LINEAR, stored, found.components.order[found.components.start[component]]
            )
    return found


def _scored(
    name: str,
    at_scale: Callable[[Scale], Semiring[float]],
    convert: Callable[[float], float],
    summed: bool,
    working: Callable[[Scale], Working[float]] | None = None,
) -> BuiltIn[float]:
    """Make the monoid whose values `convert` gives for the kernel's logarithms."""

    def solve(useful: Factored, solver: Solver) -> Solution[float]:
        stored = positive(useful)
        found = _sums(stored, solver) if summed else scores(stored, summed=False)
        logs, monoid = found.scores, at_scale(stored.table.scale)
        return solution_of(stored, monoid, lambda node: convert(logs[node]), _solvers_of(found))

    def outside(automaton: Automaton) -> dict[State, float]:
        stored = storage_of(automaton)
        logs = outside_scores(stored, summed)
        return {state: convert(logs[node]) for state, node in stored.numbers.items()}

    def total(chart: SpanChart) -> float | None:
        found = inside_of(chart, summed)
        return convert(log_total(found)) if found else None

    def by_state(logs: Iterable[tuple[State, float]] | None) -> dict[State, float] | None:
        return None if logs is None else {state: convert(log) for state, log in logs}

    on_spans = OnSpans(
        total,
        lambda chart: by_state(log_insides(chart, summed)),
        lambda chart: by_state(log_outsides(chart, summed)),
    )
    solvers = _SUMMING if summed else ()
    return BuiltIn(
        name, at_scale, solve, outside, solvers, not summed, on_spans=on_spans, working=working
    )


def _real(scale: Scale) -> Semiring[float]:
    return Semiring(
        0.0, 1.0, operator.add, extended_times, partial(probability_of, scale), laws=Law.COMMUTATIVE
    )


def _log(scale: Scale) -> Semiring[float]:
    return Semiring(
        -math.inf,
        0.0,
        _log_plus,
        _log_times,
        lambda rule: to_log(rule.weight, scale),
        laws=Law.COMMUTATIVE,
    )


def _viterbi(scale: Scale) -> Semiring[float]:
    weight = partial(probability_of, scale)
    return Semiring(0.0, 1.0, max, _checked_times, weight, laws=_CHOOSING, infinity=math.inf)


def _tropical(scale: Scale) -> Semiring[float]:
    return Semiring(
        math.inf,
        0.0,
        min,
        extended_plus,
        lambda rule: 0.0 - to_log(rule.weight, scale),
        laws=_CHOOSING,
        infinity=-math.inf,
    )


def _wide_weight(scale: Scale, rule: Rule) -> Decimal:
    log_weight = to_log(rule.weight, scale)  # which refuses a negative probability
    if scale == "probability":
        return WIDE.create_decimal(str(float(rule.weight)))
    return WIDE.exp(WIDE.create_decimal_from_float(float(log_weight)))


def _wide_times(a: Decimal, b: Decimal) -> Decimal:
    return WIDE.multiply(a, b) if a and b else _WIDE_ZERO


def _narrowed(weight: Decimal) -> float:
    narrow = float(weight)
    return _exp(float(WIDE.ln(weight))) if narrow == math.inf else narrow


def _wide_sums(scale: Scale) -> Working[float]:
    weight = partial(_wide_weight, scale)
    ring = Semiring(_WIDE_ZERO, Decimal(1), WIDE.add, _wide_times, weight, laws=Law.COMMUTATIVE)
    return Working(ring, _narrowed)


def _choosing(scale: Scale, *, costs: bool) -> Working[float]:
    """Compare on the weights' own scale, since converting them would blur ties."""
    if scale != "probability":
        ring = evolve(_tropical(scale), times=lambda a, b: sum_of(extended_plus(a, b), (a, b)))
        return Working(ring, float if costs else lambda cost: _exp(-cost))
    wide = evolve(_wide_sums(scale).monoid, plus=max, laws=_CHOOSING, infinity=Decimal("inf"))
    return Working(wide, (lambda weight: 0.0 - float(WIDE.ln(weight))) if costs else _narrowed)


INSIDE = _scored("INSIDE", _real, _exp, True, _wide_sums)
LOG_INSIDE = _scored("LOG_INSIDE", _log, float, True)
VITERBI = _scored("VITERBI", _viterbi, _exp, False, partial(_choosing, costs=False))
TROPICAL = _scored(
    "TROPICAL", _tropical, lambda log: 0.0 - log, False, partial(_choosing, costs=True)
)


class Expectation(NamedTuple):
    """The log of the total weight of some runs, and a mean over them in proportion to weight."""

    log_total: float
    mean: float


_NO_RUNS = Expectation(-math.inf, 0.0)


def _mixing(weight: Callable[[Rule], Expectation], entropic: bool) -> Semiring[Expectation]:
    """The expectation semiring (Eisner 2002), normalized so that nothing underflows."""

    def mix(a: Expectation, b: Expectation) -> Expectation:
        total, mean = _log_plus(a.log_total, b.log_total), 0.0
        for part in (a, b):
            if part.log_total > -math.inf and (share := math.exp(part.log_total - total)):
                mean += share * (part.mean + (total - part.log_total if entropic else 0.0))
        return Expectation(total, mean)

    def times(a: Expectation, b: Expectation) -> Expectation:
        total = _log_times(a.log_total, b.log_total)
        return Expectation(total, a.mean + b.mean) if total > -math.inf else _NO_RUNS

    one = Expectation(0.0, 0.0)
    return Semiring(
        _NO_RUNS, one, mix, times, lambda r: times(one, weight(r)), laws=Law.COMMUTATIVE
    )


def _means(stored: Factored, solver: Solver, rows: array[float]) -> tuple[Scores, array[float]]:
    found = _sums(stored, solver)
    if math.inf in found.scores:
        raise divergence(stored, found)
    return found, found.means(rows)


def _entropy(scale: Scale) -> Semiring[Expectation]:
    return _mixing(lambda rule: Expectation(to_log(rule.weight, scale), 0.0), entropic=True)


def _solve_entropy(useful: Factored, solver: Solver) -> Solution[Expectation]:
    stored = positive(useful)
    found, means = _means(stored, solver, stored.table.log_weights)

    def value(node: int) -> Expectation:
        entropy = found.scores[node] - means[node]
        return Expectation(
            found.scores[node], math.inf if math.isnan(entropy) else max(entropy, 0.0)
        )

    return solution_of(stored, _entropy("log"), value, _solvers_of(found))


def _mean_on_spans(chart: SpanChart, of_row: Callable[[int], float]) -> Expectation | None:
    shares = shares_of(chart)
    if shares is None:
        return None
    return Expectation(
        shares.log_total, math.fsum(shares.rows[row] * of_row(row) for row in shares.used if row)
    )


def _entropy_on_spans(chart: SpanChart) -> Expectation | None:
    shares = shares_of(chart)
    return Expectation(shares.log_total, shares.entropy()) if shares else None


ENTROPY: BuiltIn[Expectation] = BuiltIn(
    "ENTROPY", _entropy, _solve_entropy, None, _SUMMING, on_spans=OnSpans(_entropy_on_spans)
)


def expectation(feature: Callable[[Rule], float]) -> BuiltIn[Expectation]:
    """Return the monoid of pairs `(log_total, mean)`, for the sum of `feature` over a run's rules.

    `feature` gets the grammar's own rule.
    """

    def at_scale(scale: Scale) -> Semiring[Expectation]:
        return _mixing(
            lambda rule: Expectation(to_log(rule.weight, scale), feature(rule.origin)), False
        )

    def solve(useful: Factored, solver: Solver) -> Solution[Expectation]:
        stored = with_origins(positive(useful))
        features = floats(len(stored.table), 0.0)
        for row in state_rows(stored.forest):
            features[row] = feature(cast(Rule, stored.table.origins[row]))
        found, means = _means(stored, solver, features)
        if found.critical:
            raise WeightError(CRITICAL)
        return solution_of(
            stored,
            at_scale("log"),
            lambda node: Expectation(found.scores[node], means[node]),
            _solvers_of(found),
        )

    def on_spans(chart: SpanChart) -> Expectation | None:
        return _mean_on_spans(
            chart, lambda row: feature(cast(Rule, chart.rules.table.origins[row]))
        )

    name = f"expectation({feature!r})"
    return BuiltIn(name, at_scale, solve, None, _SUMMING, on_spans=OnSpans(on_spans))
