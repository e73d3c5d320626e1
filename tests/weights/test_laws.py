"""The checker of laws, and the built-in monoids under it."""

import math
import operator
import pickle

import pytest

from treeauto import Automaton, Rule, weights
from treeauto.weights import Law, LawError, MMonoid, Semiring, check_laws, inside, lexicographic

RULES = [Rule(0, "a", [], 0.5), Rule(1, "b", [], 0.25), Rule(1, "g", [0], 0.5)]
RULES += [Rule(2, "f", [0, 1], 0.1), Rule(3, "g", [1], 0.0)]
CONSTANTS = [getattr(weights, name) for name in weights.__all__ if name.isupper()]
COMBINED = [
    weights.n_best(1),
    weights.n_best(2),
    weights.expectation(lambda rule: len(rule.children)),
    weights.product(weights.COUNT, weights.DERIVATIONS),
    lexicographic(weights.VITERBI, weights.COUNT),
]


@pytest.mark.parametrize("monoid", CONSTANTS + COMBINED, ids=lambda monoid: repr(monoid)[:20])
def test_built_ins_keep_their_laws(monoid):
    automaton = Automaton(RULES, [2])
    assert check_laws(monoid, [monoid.zero, *inside(automaton, monoid).values()], automaton) is None


def add(_, below):
    return 1 + sum(below)


def semiring(times, one=1, **options):
    return Semiring(0, one, operator.add, times, lambda _: 1, **options)


@pytest.mark.parametrize(
    ("monoid", "complaint"),
    [
        (MMonoid(2, min, add), "zero is not neutral"),
        (MMonoid(0, lambda a, b: b, add), "not commutative"),
        (MMonoid(0, lambda a, b: abs(a - b), add), "not associative"),
        (MMonoid(0, operator.add, add), "does not distribute"),
        (MMonoid(0, operator.add, add, laws=Law.IDEMPOTENT), "not idempotent"),
        (MMonoid(0, operator.or_, add, laws=Law.SELECTIVE), "not selective"),
        (MMonoid(0, max, add, laws=Law.SUPERIOR), "not superior"),
        (semiring(operator.mul, one=2), "one is not neutral"),
        (semiring(max), "zero does not absorb"),
        (semiring(operator.mul, star=lambda _: 1), "star"),
        (
            lexicographic(
                MMonoid(math.inf, min, lambda _, v: max(v, default=0), laws=Law.SUPERIOR),
                weights.COUNT,
            ),
            "distribute",
        ),
    ],
)
def test_broken_laws_are_found(monoid, complaint):
    values = [(n, 1) for n in (1, 2, 3)] if isinstance(monoid.zero, tuple) else [1, 2, 3]
    with pytest.raises(LawError, match=complaint):
        check_laws(monoid, values, RULES)


def test_nothing_to_check_is_an_error():
    with pytest.raises(ValueError, match="no values"):
        check_laws(weights.COUNT, [])
    with pytest.raises(ValueError, match="some rules"):
        check_laws(MMonoid(math.inf, min, add), [1])


def test_lexicographic_choice():
    with pytest.raises(LawError, match="selective"):
        lexicographic(weights.COUNT, weights.VITERBI)
    rules = [Rule("a", "a", [], 0.1), Rule("b", "b", [], 0.3), Rule("q", "c", [], 0.01)]
    # These two round differently.
    rules += [Rule("q", "f", ["a", "b"], 0.7), Rule("q", "f", ["b", "a"], 0.7)]
    found = weights.evaluate(Automaton(rules, ["q"]), lexicographic(weights.VITERBI, weights.COUNT))
    assert found == (pytest.approx(0.021), 2)


def test_any_object_can_be_a_monoid():
    class Leaves:
        zero = math.inf

        def plus(self, a, b):
            return min(a, b)

        def apply(self, rule, values):
            return sum(values) or 1

    assert weights.evaluate(Automaton(RULES, [2]), Leaves()) == 2


def test_constants_pickle():
    assert pickle.loads(pickle.dumps(CONSTANTS)) == CONSTANTS
