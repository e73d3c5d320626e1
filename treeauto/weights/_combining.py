"""M-monoids made of other ones."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias, TypeVar, cast, overload

from attrs import evolve

from treeauto.storage._automaton import Automaton, automaton_of
from treeauto.storage._factored import Factored
from treeauto.values._rule import Rule, State
from treeauto.values._scale import Scale
from treeauto.weights._evaluation import Solution, evaluate, outside, solve_stored
from treeauto.weights._monoid import (
    BuiltIn,
    Law,
    LawError,
    MMonoid,
    OnSpans,
    Semiring,
    Weighting,
    Working,
    close,
    equal,
    resolve,
    working,
)
from treeauto.weights._own.choice import Choice, choice_lexicographic
from treeauto.weights._own.monoid import NumericMonoid, numeric_lexicographic
from treeauto.weights._reals import Cancelled, sum_of
from treeauto.weights._solvers import SOLVERS, Solver

Parts: TypeAlias = tuple[Any, ...]
A = TypeVar("A")
B = TypeVar("B")
C = TypeVar("C")
_Monoid: TypeAlias = MMonoid[Any] | Semiring[Any]
_TIE = 1e-12  # floats this close, relatively, are taken to differ by rounding


@overload
def product(a: Weighting[A], b: Weighting[B], /) -> BuiltIn[tuple[A, B]]: ...
@overload
def product(a: Weighting[A], b: Weighting[B], c: Weighting[C], /) -> BuiltIn[tuple[A, B, C]]: ...
@overload
def product(*monoids: Weighting[Any]) -> BuiltIn[Parts]: ...
def product(*monoids: Weighting[Any]) -> BuiltIn[Any]:
    """Return the monoid of tuples, each part of which is evaluated as if it were alone."""
    if not monoids:
        raise ValueError("a product needs at least one monoid")

    def combine(*parts: _Monoid) -> _Monoid:
        kept = Law.IDEMPOTENT | Law.COMMUTATIVE | Law.CLOSED
        laws = reduce(operator.and_, [part.laws for part in parts], kept)
        return _tuples(parts, _by_part([part.plus for part in parts]), laws, lambda value: value)

    def solve(stored: Factored, solver: Solver) -> Solution[Parts]:
        solved = [solve_stored(stored, monoid, solver) for monoid in monoids]
        zeros = [resolve(monoid, stored.table.scale).zero for monoid in monoids]

        def of_state(state: State) -> Parts:
            return tuple([s.states.get(state, zero) for s, zero in zip(solved, zeros, strict=True)])

        def states() -> dict[State, Parts]:
            # A part may skip a state that it does not need, but a final one only if it is zero.
            finals = set(stored.finals)
            return {
                state: of_state(state)
                for state, node in stored.numbers.items()
                if node in finals or all(state in solution.states for solution in solved)
            }

        return Solution(
            lambda: tuple([solution.value for solution in solved]),
            states,
            sum((Counter(solution.solvers) for solution in solved), Counter()),
        )

    def outsides(automaton: Automaton) -> dict[State, Parts]:
        found = [outside(automaton, monoid) for monoid in monoids]
        return {state: tuple([part[state] for part in found]) for state in automaton.states}

    made = _made_of(monoids, combine, f"product({', '.join(map(repr, monoids))})")
    apart = OnSpans(lambda chart: tuple([evaluate(automaton_of(chart), m) for m in monoids]))
    return evolve(made, solve=solve, outside=outsides, solvers=SOLVERS, on_spans=apart)


def lexicographic(first: Weighting[A], second: Weighting[B]) -> Weighting[tuple[A, B]]:
    """Return the monoid of pairs: the best value in `first`, and `second` summed over its runs.

    `first` must be selective, and its operations strictly monotone: a worse argument must give
    a worse result, which `check_laws` tests as distributivity. Floats tie if they differ by
    1e-12 of their size, or of the size of the terms that they are the sums of.
    """
    if isinstance(first, Choice) and isinstance(second, Choice):
        return cast(Any, choice_lexicographic(first, second))
    if Law.SELECTIVE not in resolve(first, "probability").laws:
        raise LawError(f"the first monoid of a lexicographic choice must be selective: {first!r}")
    if isinstance(first, NumericMonoid) and isinstance(second, NumericMonoid):
        return numeric_lexicographic(first, second)

    def combine(one: _Monoid, other: _Monoid) -> _Monoid:
        def plus(a: Parts, b: Parts) -> Parts:
            better = one.plus(a[0], b[0])
            if close(a[0], b[0], _TIE):
                return better, other.plus(a[1], b[1])
            return a if equal(better, a[0]) else b

        def normal(value: Parts) -> Parts:
            return (one.zero, other.zero) if equal(value[0], one.zero) else value

        return _tuples([_noting_sums(one), other], plus, one.laws & other.laws, normal)

    return _made_of((first, second), combine, f"lexicographic({first!r}, {second!r})")


def _made_of(
    monoids: Sequence[Weighting[Any]], combine: Callable[..., _Monoid], name: str
) -> BuiltIn[Any]:
    def at_scale(scale: Scale) -> _Monoid:
        return combine(*[resolve(monoid, scale) for monoid in monoids])

    def stand_in(scale: Scale) -> Working[Parts]:
        parts = [working(monoid, scale) for monoid in monoids]

        def result(value: Parts) -> Parts:
            plain = [float(x) if type(x) is Cancelled else x for x in value]
            return tuple([part.result(x) for part, x in zip(parts, plain, strict=True)])

        return Working(combine(*[part.monoid for part in parts]), result)

    at_scale("probability")  # checks the arguments
    return BuiltIn(name, at_scale, working=stand_in)


def _noting_sums(monoid: _Monoid) -> _Monoid:
    """Let an operation that turns out to add floats note where they cancel."""

    def noted(total: Any, terms: Sequence[Any]) -> Any:
        if type(total) is not float or not all(isinstance(term, float | int) for term in terms):
            return total
        as_sum = sum_of(total, terms)
        return as_sum if close(as_sum, sum(terms), 1e-15) else total

    if isinstance(monoid, Semiring):
        times = monoid.times
        return evolve(monoid, times=lambda a, b: noted(times(a, b), (a, b)))
    apply = monoid.apply
    return evolve(
        monoid, apply=lambda rule, below: noted(apply(rule, below), (rule.weight, *below))
    )


def _by_part(functions: Sequence[Callable[[Any, Any], Any]]) -> Callable[[Parts, Parts], Parts]:
    return lambda a, b: tuple([f(x, y) for f, x, y in zip(functions, a, b, strict=True)])


def _tuples(
    parts: Sequence[MMonoid[Any] | Semiring[Any]],
    plus: Callable[[Parts, Parts], Parts],
    laws: Law,
    normal: Callable[[Parts], Parts],
) -> MMonoid[Parts] | Semiring[Parts]:
    """Apply operations part by part. Semirings stay semirings, to run on the factored form."""
    zero = tuple([part.zero for part in parts])
    rings = [part for part in parts if isinstance(part, Semiring)]
    if len(rings) == len(parts):
        times = _by_part([ring.times for ring in rings])
        return Semiring(
            zero,
            tuple([ring.one for ring in rings]),
            plus,
            lambda a, b: normal(times(a, b)),
            lambda rule: normal(tuple([ring.weight(rule) for ring in rings])),
            laws=laws,
        )

    def apply(rule: Rule, below: Sequence[Parts]) -> Parts:
        results = [part.apply(rule, [value[i] for value in below]) for i, part in enumerate(parts)]
        return normal(tuple(results))

    return MMonoid(zero, plus, apply, laws=laws)
