"""Tests of a monoid's laws on sample values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from random import Random
from typing import Any

from treeauto.storage._automaton import Automaton
from treeauto.values._rule import Rule
from treeauto.weights._monoid import (
    Law,
    LawError,
    MMonoid,
    Semiring,
    W,
    Weighting,
    close,
    resolve,
)
from treeauto.weights._own.choice import Choice, candidates, chosen

_MOST_CASES = 2000  # for each law and rule
_BELLMAN = "Bellman's principle fails"


def check_laws(
    monoid: Weighting[W], values: Iterable[W], rules: Automaton | Iterable[Rule] = ()
) -> None:
    """Raise `LawError`, with a counterexample, if a law fails on these values and rules.

    This tests the laws of every M-monoid or semiring, and the declared ones but `Law.CLOSED`.
    Floats may differ by 1e-9, relatively. Many combinations are sampled, always in the same way.
    For a `Choice`, the values are single candidates, and lists of them test Bellman's principle.
    """
    samples = list(values)
    if not samples:
        raise ValueError("there are no values to check the laws on")
    scale = rules.scale if isinstance(rules, Automaton) else "probability"
    resolved = resolve(monoid, scale)
    listed = list(rules.rules if isinstance(rules, Automaton) else rules)
    if not listed and not isinstance(resolved, Semiring):
        raise ValueError("give some rules, so that the operations can be checked")
    if isinstance(monoid, Choice):
        lists = [[*case] for size in (1, 2, 3) for case in _cases(samples, size)]
        _check_choice(monoid, lists, listed)
        samples = [chosen(monoid, found) for found in lists[:_MOST_CASES]]
    _check_plus(resolved, samples)
    if isinstance(resolved, Semiring):
        _check_times(resolved, samples)
    for rule in listed:
        _check_operation(resolved, rule, samples)


def _cases(values: Sequence[Any], count: int) -> Iterator[Sequence[Any]]:
    if len(values) ** count <= _MOST_CASES:
        return product(values, repeat=count)
    random = Random(0)
    return (random.choices(values, k=count) for _ in range(_MOST_CASES))


def _same(a: Any, b: Any) -> bool:
    return close(a, b, 1e-9, 1e-12)


def _expect(law: str, one: Any, other: Any, *case: Any) -> None:
    if not _same(one, other):
        shown = ", ".join(map(repr, case))
        raise LawError(f"{law}: on {shown}, one side gives {one!r} and the other {other!r}")


def _check_choice(monoid: Choice, lists: Sequence[list[Any]], rules: Sequence[Rule]) -> None:
    """Choosing early must not change what is chosen in the end."""
    for a, b in _cases(lists, 2):
        early = chosen(monoid, [*chosen(monoid, a), *chosen(monoid, b)])
        _expect(f"{_BELLMAN} where two lists are joined", chosen(monoid, a + b), early, a, b)
    for rule in rules:
        for case in _cases(lists, len(rule.children)):
            late = chosen(monoid, candidates(monoid, rule, case))
            early = monoid.apply(rule, [chosen(monoid, found) for found in case])
            _expect(f"{_BELLMAN} for the operation of {rule}", late, early, *case)


def _check_plus(monoid: MMonoid[Any] | Semiring[Any], values: Sequence[Any]) -> None:
    plus = monoid.plus
    for a in values:
        _expect("zero is not neutral", plus(monoid.zero, a), a, a)
        if Law.IDEMPOTENT in monoid.laws:
            _expect("plus is not idempotent", plus(a, a), a, a)
    for a, b in _cases(values, 2):
        _expect("plus is not commutative", plus(a, b), plus(b, a), a, b)
        if Law.SELECTIVE in monoid.laws and not (_same(plus(a, b), a) or _same(plus(a, b), b)):
            raise LawError(f"plus is not selective: {a!r} and {b!r} give {plus(a, b)!r}")
    for a, b, c in _cases(values, 3):
        _expect("plus is not associative", plus(plus(a, b), c), plus(a, plus(b, c)), a, b, c)


def _check_times(ring: Semiring[Any], values: Sequence[Any]) -> None:
    plus, times = ring.plus, ring.times
    for a in values:
        for side in (times(ring.one, a), times(a, ring.one)):
            _expect("one is not neutral", side, a, a)
        for side in (times(ring.zero, a), times(a, ring.zero)):
            _expect("zero does not absorb", side, ring.zero, a)
        if ring.star is not None:
            _expect(
                "star is no fixed point", ring.star(a), plus(ring.one, times(a, ring.star(a))), a
            )
        if Law.SUPERIOR in ring.laws:
            _expect("times is not superior", plus(ring.one, a), ring.one, a)
    for a, b in _cases(values, 2) if Law.COMMUTATIVE in ring.laws else ():
        _expect("times is not commutative", times(a, b), times(b, a), a, b)
    for case in _cases(values, 3):
        a, b, c = case
        _expect("times is not associative", times(times(a, b), c), times(a, times(b, c)), *case)
        law = "times does not distribute over plus"
        _expect(law, times(a, plus(b, c)), plus(times(a, b), times(a, c)), *case)
        _expect(law, times(plus(a, b), c), plus(times(a, c), times(b, c)), *case)


def _check_operation(
    monoid: MMonoid[Any] | Semiring[Any], rule: Rule, values: Sequence[Any]
) -> None:
    plus, rank = monoid.plus, len(rule.children)
    for other, *arguments in _cases(values, rank + 1):
        result = monoid.apply(rule, arguments)
        for i, argument in enumerate(arguments):
            with_other, with_sum = (
                monoid.apply(rule, [*arguments[:i], value, *arguments[i + 1 :]])
                for value in (other, plus(argument, other))
            )
            law = f"the operation of {rule} does not distribute over plus in argument {i + 1}"
            _expect(f"{law}, so {_BELLMAN}", with_sum, plus(result, with_other), arguments, other)
            if Law.SUPERIOR in monoid.laws and not _same(plus(result, argument), argument):
                raise LawError(
                    f"the operation of {rule} is not superior: on {arguments!r} it gives "
                    f"{result!r}, which is better than {argument!r}"
                )
