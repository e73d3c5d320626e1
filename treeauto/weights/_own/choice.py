"""M-monoids made from a choice function, as in Bellman's GAP."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from math import prod
from typing import Any, ClassVar

from attrs import field, frozen

from treeauto.values._limits import budget
from treeauto.values._rule import Rule
from treeauto.weights._monoid import Law, LawError
from treeauto.weights._own.values import are_tied

Candidates = tuple[Any, ...]
_UNWATCHED = 10_000  # candidates


@frozen
class Choice:
    """The M-monoid of tuples of candidates, of which `choose` keeps some.

    `operation(rule, values)` makes a candidate from one of each child. `choose` gets a sorted list
    that is never empty, and must obey Bellman's principle, which `check_laws` tests.

    >>> two_least = Choice(lambda found: found[:2], lambda rule, below: 1 + sum(below))
    >>> two_least.apply(Rule("q", "f", ["q", "q"]), [(1, 3), (1, 5)])
    (3, 5)
    """

    choose: Callable[[list[Any]], Iterable[Any]]
    operation: Callable[[Rule, Sequence[Any]], Any]
    laws: Law = field(default=Law.NONE, kw_only=True)
    zero: ClassVar[Candidates] = ()

    def plus(self, a: Candidates, b: Candidates) -> Candidates:
        return chosen(self, [*a, *b])

    def apply(self, rule: Rule, values: Sequence[Candidates]) -> Candidates:
        return chosen(self, candidates(self, rule, values))


def candidates(monoid: Choice, rule: Rule, values: Sequence[Sequence[Any]]) -> list[Any]:
    if (count := prod(map(len, values))) > _UNWATCHED:
        budget().check_states(count, "a list of candidates")
    return [monoid.operation(rule, below) for below in product(*values)]


def chosen(monoid: Choice, found: Sequence[Any]) -> Candidates:
    """Sorting makes the result independent of the order in which the candidates were found."""
    if not found:
        return ()
    try:
        ordered = sorted(found)
    except TypeError:
        ordered = sorted(found, key=repr)
    kept = monoid.choose(ordered)
    if not isinstance(kept, Iterable):
        raise TypeError(f"a choice function returns a list, such as [min(found)], not {kept!r}")
    return tuple(kept)


def _zero_for(a: Any, b: Any) -> float:
    """A choice does not say whether its scores add up, but positive ones may be probabilities."""
    return math.inf if type(a) is float is type(b) and min(a, b) <= 0 else 0.0


def choice_lexicographic(first: Choice, second: Choice) -> Choice:
    """For each distinct value that `first` keeps, `second` chooses among those paired with it."""

    def choose(pairs: list[Any]) -> Iterable[Any]:
        partners: dict[Any, list[Any]] = {}
        last = None  # stands for all that differ from it by rounding; the pairs are sorted
        for one, other in pairs:
            last = last if partners and are_tied(last, one, _zero_for(last, one)) else one
            partners.setdefault(last, []).append(other)
        for one in dict.fromkeys(chosen(first, list(partners))):
            if one not in partners:
                raise LawError(f"the first choice must keep candidates, but it makes up {one!r}")
            yield from ((one, other) for other in chosen(second, partners[one]))

    def operation(rule: Rule, below: Sequence[Any]) -> Any:
        ones, others = [pair[0] for pair in below], [pair[1] for pair in below]
        return first.operation(rule, ones), second.operation(rule, others)

    return Choice(choose, operation, laws=first.laws & second.laws)
