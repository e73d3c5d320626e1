"""The built-in monoids that never round: truth values, counts and fractions."""

from __future__ import annotations

import math
import operator
from fractions import Fraction
from typing import Any

from treeauto.storage._factored import Factored
from treeauto.values._errors import WeightError
from treeauto.values._limits import budget
from treeauto.values._scale import Scale
from treeauto.weights._evaluation import Solution, solution_of, solve_stored
from treeauto.weights._kernel.sums import exact_sums
from treeauto.weights._monoid import BuiltIn, Law, OnSpans, Semiring
from treeauto.weights._numeric import probability_of
from treeauto.weights._reals import extended_plus, extended_times
from treeauto.weights._scoring import positive
from treeauto.weights._solvers import Solver
from treeauto.weights._spans import count_of

_SIMPLE = 100_000  # the greatest denominator of a simple fraction


def by_shape(stored: Factored) -> dict[str, int]:
    """Report a pass that need not look into cycles."""
    return {"topological": stored.components.count} if stored.finals else {}


def _solve_boolean(stored: Factored, _: Solver) -> Solution[bool]:
    return solution_of(stored, _BOOLEAN, lambda _: True, by_shape(stored))  # it is trimmed


def _solve_count(stored: Factored, _: Solver) -> Solution[Any]:
    def solved() -> Solution[Any]:
        counts = exact_sums(stored.components, budget(), None)
        return solution_of(stored, _COUNT, lambda node: counts[node] or math.inf, by_shape(stored))

    if stored.components.acyclic:
        return solved()
    return Solution(lambda: math.inf, lambda: solved().states, by_shape(stored))


_BOOLEAN = Semiring(
    False,
    True,
    operator.or_,
    operator.and_,
    lambda _: True,
    laws=Law.SUPERIOR | Law.COMMUTATIVE | Law.CLOSED,
)
_COUNT: Semiring[Any] = Semiring(
    0,
    1,
    extended_plus,
    extended_times,
    lambda _: 1,
    laws=Law.COMMUTATIVE,
    infinity=math.inf,
    star=lambda count: math.inf if count else 1,
)
BOOLEAN: BuiltIn[bool] = BuiltIn(
    "BOOLEAN", lambda _: _BOOLEAN, _solve_boolean, on_spans=OnSpans(lambda _: True)
)
COUNT: BuiltIn[int | float] = BuiltIn(  # the only float is infinity, as in FRACTION
    "COUNT", lambda _: _COUNT, _solve_count, on_spans=OnSpans(count_of)
)


def exact(number: float) -> Fraction:
    """Return the short decimal or simple fraction that a float stands for, as 1/10 for 0.1."""
    decimal = Fraction(f"{number:.12g}")
    if decimal.denominator <= _SIMPLE and decimal == Fraction(repr(number)):
        return decimal
    # The simple one goes first: 2330/2331 and 0.999570999571 are one float, or neighbours.
    for candidate in (Fraction(number).limit_denominator(_SIMPLE), decimal):
        if math.isclose(candidate, number, rel_tol=5e-16):
            return candidate
    return Fraction(repr(number))


def _fractions(scale: Scale) -> Semiring[Any]:
    if scale != "probability":
        raise WeightError(f"FRACTION needs probabilities, but these weights have the scale {scale}")

    def star(ratio: Any) -> Any:
        return 1 / (1 - ratio) if ratio < 1 else math.inf

    return Semiring(
        Fraction(0),
        Fraction(1),
        extended_plus,
        extended_times,
        lambda rule: exact(probability_of(scale, rule)),
        laws=Law.COMMUTATIVE,
        star=star,
    )


def _solve_fractions(useful: Factored, _: Solver) -> Solution[Any]:
    ring = _fractions(useful.table.scale)
    stored = positive(useful)
    if not stored.components.acyclic:
        return solve_stored(stored, ring, "linear")
    weights: list[Fraction | None] = [None] * len(stored.table)
    for row in set(stored.forest.arrays.entry):
        weights[row] = exact(stored.table.weights[row])
    sums = exact_sums(stored.components, budget(), weights)
    return solution_of(stored, ring, sums.__getitem__, by_shape(stored))


FRACTION: BuiltIn[Fraction | float] = BuiltIn("FRACTION", _fractions, _solve_fractions)
