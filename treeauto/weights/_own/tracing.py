"""From the best values back to the runs that have them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

from treeauto.storage._automaton import Automaton, automaton_of, spans_of, storage_of
from treeauto.values._errors import WeightError
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, State
from treeauto.weights._evaluation import add_up, inside
from treeauto.weights._monoid import Law, LawError, MMonoid, Weighting, equal, resolve
from treeauto.weights._own.choice import Choice
from treeauto.weights._own.monoid import NumericMonoid
from treeauto.weights._own.values import are_tied


def trace(automaton: Automaton, monoid: Weighting[Any]) -> Automaton:
    """Return the automaton of the runs that have the best value at each of their states.

    The monoid must be selective, or a `Choice`. Then a state of the result is a pair of a state
    and one of its chosen candidates. Labels and weights stay as they are.

    >>> from treeauto import language
    >>> size = MMonoid(0, max, lambda rule, below: 1 + sum(below), laws=Law.SELECTIVE)
    >>> trees = Automaton([Rule("q", "f", ["p"]), Rule("q", "a"), Rule("p", "b")], ["q"])
    >>> print(*language(trace(trees, size)))
    f(b)
    """
    given = resolve(monoid, automaton.scale)
    if not (isinstance(monoid, Choice) or Law.SELECTIVE in given.laws):
        raise LawError("only a Choice, or a monoid that declares Law.SELECTIVE, has best runs")
    if isinstance(monoid, NumericMonoid) and (chart := spans_of(automaton)):
        from treeauto.weights._own.sweep import swept  # which needs NumPy

        if sweep := swept(chart, monoid):
            _require_best(sweep.total, given.zero)
            return sweep.traced()
    useful = automaton_of(storage_of(automaton).useful())
    if not useful.finals:
        return useful
    # On whole rules, a value is computed again exactly as it was at first.
    whole = MMonoid(given.zero, given.plus, given.apply, laws=given.laws, infinity=given.infinity)
    values = inside(useful, whole)
    total = add_up(whole, [values[state] for state in useful.finals])
    _require_best(total, given.zero)
    if isinstance(monoid, Choice):
        finals = [(q, value) for q in useful.finals for value in values[q] if value in total]
        rules = _of_candidates(useful, monoid, values)
    else:
        finals = [q for q in useful.finals if are_tied(values[q], total, given.zero)]
        rules = (
            rule
            for rule in useful.rules
            if are_tied(
                whole.apply(rule, [values[q] for q in rule.children]),
                values[rule.parent],
                given.zero,
            )
        )
    traced = automaton_of(storage_of(Automaton(rules, finals, scale=useful.scale)).useful())
    if not finals or len(traced.finals) < len(set(finals)):
        raise LawError(f"no run has the value {total!r}, so it cannot be traced back")
    return traced


def _require_best(total: Any, zero: Any) -> None:
    if equal(total, zero):
        raise WeightError(f"no run is best, since all have the monoid's zero, {zero!r}")


def _of_candidates(useful: Automaton, monoid: Choice, values: dict[State, Any]) -> Iterator[Rule]:
    limits, kept = budget(), {state: dict.fromkeys(found) for state, found in values.items()}
    for rule in useful.rules:
        limits.check_time()
        for below in product(*[kept[state] for state in rule.children]):
            if (value := monoid.operation(rule, below)) in kept[rule.parent]:
                children = list(zip(rule.children, below, strict=True))
                yield Rule(
                    (rule.parent, value), rule.label, children, rule.weight, origin=rule.origin
                )
