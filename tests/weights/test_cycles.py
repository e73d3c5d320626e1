"""Closed forms, divergence, and the preconditions of solvers."""

import math
import operator
import pickle
from fractions import Fraction
from random import Random

import pytest

from treeauto import Automaton, LimitError, Rule, WeightError, limits, weights
from treeauto.weights import (
    INSIDE,
    LOG_INSIDE,
    CycleError,
    Law,
    LawError,
    MMonoid,
    Semiring,
    best,
    evaluate,
    inside,
    marginals,
    outside,
    solve,
)


def polynomial(*coefficients, state="z"):
    """The rules of z = c0 + c1 z + c2 z² + ..."""
    return [Rule(state, f"f{n}", [state] * n, c) for n, c in enumerate(coefficients) if c]


def equation(*coefficients):
    return Automaton(polynomial(*coefficients), ["z"])


def ring(size, *steps):
    """A cycle through `size` states, with a parallel rule for each of the weights `steps`."""
    rules = [Rule((i + 1) % size, n, [i], w) for i in range(size) for n, w in enumerate(steps)]
    return Automaton([*rules, Rule(0, "a")], [0])


@pytest.mark.parametrize(
    ("coefficients", "value", "solver"),
    [
        ((0.3, 0, 0.7), 3 / 7, "newton"),
        ((0.7, 0, 0.3), 1, "newton"),
        ((0.5, 0, 0.5), 1, "newton"),
        ((2 / 3, 0, 0, 1 / 3), 1, "newton"),
        ((0.25, 0.5, 0.25), 1, "newton"),
        ((1e-200, 0, 0.25e200), 2e-200, "newton"),
        ((0.5 - 1e-8, 0, 0.5), 1 - math.sqrt(2e-8), "newton"),
        ((0.5 + 1e-11, 0, 0.5), math.inf, "newton"),
        ((1, 0, 1), math.inf, "newton"),
        ((1, 0.999), 1000, "linear"),
        ((1, 1), math.inf, "linear"),
        ((1e-300, 1.001), math.inf, "linear"),
    ],
)
def test_closed_forms(coefficients, value, solver):
    solution = solve(equation(*coefficients), INSIDE)
    assert solution.value == pytest.approx(value, rel=1e-9, abs=0)
    assert solution.solvers == {solver: 1}


def test_weights_that_sum_to_one_by_rounding_diverge():
    for parts in [(0.1, 0.2, 0.7), (1 / 3,) * 3, (0.1,) * 10]:
        for size in (1, 3, 200):
            assert evaluate(ring(size, *parts), LOG_INSIDE) == math.inf


def test_critical_components_on_top_of_each_other():
    rules = polynomial(0.5, 0, 0.5, state=0)
    for q in range(1, 12):
        rules += [Rule(q, "f", [q, q], 0.5), Rule(q, "g", [q - 1], 0.5)]
    rules += [Rule("top", "f", ["top", 11]), Rule("top", "a")]
    found = inside(Automaton(rules, ["top"]), INSIDE)
    assert found.pop("top") == math.inf
    assert found == pytest.approx(dict.fromkeys(range(12), 1), rel=1e-12)


def test_critical_weights_have_no_finite_means():
    critical = equation(0.5, 0, 0.5)
    assert evaluate(critical, weights.ENTROPY).mean == math.inf
    assert outside(critical, INSIDE) == {"z": math.inf}
    with pytest.raises(WeightError, match="critical"):
        marginals(critical)
    with pytest.raises(WeightError, match="critical"):
        evaluate(critical, weights.expectation(lambda _: 1))


def test_entropy_of_a_geometric_distribution():
    assert evaluate(equation(3, 0.5), weights.ENTROPY) == pytest.approx((math.log(6), math.log(4)))


@pytest.mark.parametrize("size", [100, 3000])
def test_long_cycles(size):
    stay = 0.5 ** (1 / size)
    assert evaluate(ring(size, stay / 2, stay / 2), INSIDE) == pytest.approx(2, rel=1e-9)
    assert marginals(ring(size, stay)).states[1] == pytest.approx(1, rel=1e-9)
    assert evaluate(ring(size, 1, 1), INSIDE) == math.inf
    assert evaluate(ring(size, 1e-3), INSIDE) == pytest.approx(1)
    with pytest.raises(CycleError, match="more") as error:
        best(ring(size, 1.0001))
    assert len(pickle.loads(pickle.dumps(error.value)).states) == size


@pytest.mark.parametrize("size", [40, 400, 2500])
@pytest.mark.parametrize(("branch", "value"), [(0.7, 3 / 7), (0.5, 1)])
def test_large_tangled_components(size, branch, value):
    random = Random(size)
    rules = [Rule(q, "a", [], 1 - branch) for q in range(size)]
    rules += [Rule(q, "f", [(q + 1) % size, random.randrange(size)], branch) for q in range(size)]
    assert evaluate(Automaton(rules, [0]), INSIDE) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("size", [120, 1000, 6000])
def test_sums_far_above_the_best_run(size):
    up, down = 2.4, 0.1
    rules = [Rule(q + 1, "g", [q], up) for q in range(size)]
    rules += [Rule(q, "h", [q + 1], down) for q in range(size)]
    returning, expected = 0.0, size * math.log(up)  # by a continued fraction
    for _ in range(size + 1):
        expected -= math.log(1 - returning)
        returning = up * down / (1 - returning)
    found = evaluate(Automaton([*rules, Rule(0, "a")], [size]), LOG_INSIDE)
    assert found == pytest.approx(expected, abs=1e-8)


def test_a_cycle_of_weight_one_does_not_improve():
    for factor in (3, 7, 10, 49, 1e100):
        rules = [
            Rule("p", "g", ["q"], factor),
            Rule("q", "g", ["p"], 1 / factor),
            Rule("q", "a", [], 0.3),
        ]
        automaton = Automaton(rules, ["q"])
        assert str(best(automaton).tree) == "a"
        for solver in ("auto", "worklist", "fixed-point"):
            assert evaluate(automaton, weights.VITERBI, solver=solver) == pytest.approx(0.3)


def test_a_cycle_under_weight_zero_does_not_matter():
    automaton = Automaton([*polynomial(1, 2), Rule("q", "g", ["z"], 0.0), Rule("q", "b")], ["q"])
    assert str(best(automaton).tree) == "b"
    assert evaluate(automaton, INSIDE) == evaluate(automaton, weights.FRACTION) == 1


def test_exact_fractions():
    assert evaluate(equation(0.1, 1 / 3), weights.FRACTION) == Fraction(3, 20)
    assert evaluate(ring(30, 0.1, 0.4), weights.FRACTION) == 1 / (1 - Fraction(1, 2**30))
    assert evaluate(ring(3, 0.1, 0.2, 0.7), weights.FRACTION) == math.inf
    with pytest.raises(CycleError, match="two children on this cycle: z -> z"):
        evaluate(equation(0.3, 0, 0.7), weights.FRACTION)


@pytest.mark.parametrize(
    "weight", ["2330/2331", "1/3", "99990/99991", "0.123456789012", "1e-30", "0.1234567890123456"]
)
def test_a_float_is_read_as_the_fraction_it_stands_for(weight):
    assert evaluate(equation(float(Fraction(weight))), weights.FRACTION) == Fraction(weight)


def test_solutions_and_marginals_pickle():
    automaton = equation(0.7, 0, 0.3)
    solution, uses = solve(automaton, INSIDE), marginals(automaton)
    solution_again, uses_again = pickle.loads(pickle.dumps((solution, uses)))
    assert (solution_again.value, solution_again.states) == (solution.value, solution.states)
    assert (uses_again.log_total, uses_again.rules) == (uses.log_total, uses.rules)


COUNTING = Semiring(0, 1, operator.add, operator.mul, lambda _: 1)
REALS = Semiring(0.0, 1.0, operator.add, operator.mul, lambda rule: rule.weight)


@pytest.mark.parametrize(
    ("automaton", "monoid", "options"),
    [
        (equation(1, 0, 1), COUNTING, {}),
        (equation(0.5, 0, 0.5), REALS, {}),
        (equation(1, 0, 0, 1), weights.DERIVATIONS, {}),
        (equation(1, 0, 0, 1), weights.DERIVATIONS, {"solver": "fixed-point"}),
        (equation(1, 0, 1), weights.DERIVATIONS, {"select": min}),
        (equation(1, 1), weights.BEST_DERIVATIONS, {}),
        (equation(1, 2), weights.n_best(2), {}),
        (equation(1, 2), weights.n_best(2), {"solver": "worklist"}),
        (equation(1, 1), MMonoid((), lambda a, b: (b, a), lambda _, below: tuple(below)), {}),
        (equation(1, 0.5), INSIDE, {"solver": "topological"}),
        (equation(0.3, 0, 0.7), INSIDE, {"solver": "linear"}),
        (equation(1, 2), weights.VITERBI, {"solver": "best-first"}),
    ],
)
def test_errors_show_the_cycle(automaton, monoid, options):
    with pytest.raises(CycleError, match=r": z -> z$"):
        evaluate(automaton, monoid, **options)


def test_own_monoids_on_cycles():
    assert evaluate(equation(0.3, 0, 0.7), REALS) == pytest.approx(3 / 7, rel=1e-12)
    deepest = MMonoid(
        -1, max, lambda _, v: 1 + max(v, default=0), laws=Law.SELECTIVE, infinity=math.inf
    )
    assert evaluate(ring(5, 1), deepest) == math.inf
    capped = MMonoid(-1, max, lambda _, v: min(500, 1 + max(v, default=0)), laws=Law.SELECTIVE)
    solution = solve(ring(5, 1), capped)
    assert (solution.value, solution.solvers) == (500, {"worklist": 1})


def test_solvers_refuse_unfit_monoids():
    automaton = equation(1, 0.5)
    for monoid, solver in [(INSIDE, "best-first"), (REALS, "linear"), (weights.COUNT, "newton")]:
        with pytest.raises(LawError, match="needs"):
            evaluate(automaton, monoid, solver=solver)
    with pytest.raises(LawError, match="changed after it was selected"):
        evaluate(automaton, INSIDE, select=min)
    with pytest.raises(LawError, match="COMMUTATIVE"):
        outside(automaton, REALS)
    with pytest.raises(ValueError, match="not on the agenda"):
        evaluate(automaton, weights.VITERBI, select=lambda _: "other")
    with pytest.raises(ValueError, match="needs a select"):
        evaluate(automaton, INSIDE, solver="agenda")
    with pytest.raises(TypeError, match="lacks zero"):
        evaluate(automaton, "count")


def test_huge_values_meet_a_limit():
    rules = [Rule(0, "a"), Rule(0, "b"), *[Rule(i + 1, "f", [i, i]) for i in range(60)]]
    assert evaluate(Automaton(rules, [12]), weights.COUNT) == 2**4096
    with pytest.raises(WeightError, match="too large"):
        evaluate(Automaton(rules, [12]), INSIDE)
    for monoid in (weights.COUNT, weights.DERIVATIONS):
        with limits(steps=10_000, states=10_000), pytest.raises(LimitError):
            evaluate(Automaton(rules, [60]), monoid)
