"""M-monoids made of other ones."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

from treeauto.storage._automaton import Automaton
from treeauto.storage._factored import Factored
from treeauto.values._rule import Rule, State
from treeauto.values._scale import Scale
from treeauto.weights._evaluation import Solution, outside, solve_stored
from treeauto.weights._monoid import (
    BuiltIn,
    Law,
    LawError,
    MMonoid,
    Semiring,
    Weighting,
    close,
    equal,
    resolve,
)
from treeauto.weights._solvers import Solver

Parts: TypeAlias = tuple[Any, ...]
_TIE = 1e-12  # floats this close, relatively, are taken to differ by rounding


def product(*monoids: Weighting[Any]) -> BuiltIn[Parts]:
    """Return the monoid of tuples, each part of which is evaluated as if it were alone."""
    if not monoids:
        raise ValueError("a product needs at least one monoid")

    def at_scale(scale: Scale) -> MMonoid[Parts] | Semiring[Parts]:
        parts = [resolve(monoid, scale) for monoid in monoids]
        kept = Law.IDEMPOTENT | Law.COMMUTATIVE | Law.CLOSED
        laws = reduce(operator.and_, [part.laws for part in parts], kept)
        return _tuples(parts, _by_part([part.plus for part in parts]), laws, lambda value: value)

    def solve(stored: Factored, solver: Solver) -> Solution[Parts]:
        solved = [solve_stored(stored, monoid, solver) for monoid in monoids]
        zeros = at_scale(stored.table.scale).zero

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

    at_scale("probability")  # checks the arguments
    name = f"product({', '.join(map(repr, monoids))})"
    return BuiltIn(name, at_scale, solve, outsides, ("linear", "newton"))


def lexicographic(first: Weighting[Any], second: Weighting[Any]) -> BuiltIn[Parts]:
    """Return the monoid of pairs: the best value in `first`, and `second` summed over its runs.

    `first` must be selective, and its operations strictly monotone: a worse argument must give
    a worse result, which `check_laws` tests as distributivity. Floats within 1e-12 tie.
    """
    if Law.SELECTIVE not in resolve(first, "probability").laws:
        raise LawError(f"the first monoid of a lexicographic choice must be selective: {first!r}")

    def at_scale(scale: Scale) -> MMonoid[Parts] | Semiring[Parts]:
        one, other = resolve(first, scale), resolve(second, scale)

        def plus(a: Parts, b: Parts) -> Parts:
            better = one.plus(a[0], b[0])
            if close(a[0], b[0], _TIE):
                return better, other.plus(a[1], b[1])
            return a if equal(better, a[0]) else b

        def normal(value: Parts) -> Parts:
            return (one.zero, other.zero) if equal(value[0], one.zero) else value

        return _tuples([one, other], plus, one.laws & other.laws, normal)

    at_scale("probability")
    return BuiltIn(f"lexicographic({first!r}, {second!r})", at_scale)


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
