"""Each solver and monoid against the sum over enumerated runs."""

import math
import operator
from fractions import Fraction
from functools import reduce

import pytest
from hypothesis import assume, given, settings, strategies as st

import brute
from strategies import LABELS, SIGNATURE, automata, homomorphisms
from treeauto import Automaton, Rule, intersect, inverse_homomorphism, trim, weights
from treeauto.weights import (
    Law,
    MMonoid,
    Semiring,
    deduce,
    evaluate,
    inside,
    outside,
)

ANY_WEIGHTS = st.sampled_from([1.0, 0.5, 0.25, 0.0, 2.0, 0.75])
HEIGHT = MMonoid(math.inf, min, lambda _, below: 1 + max(below, default=-1), laws=Law.SUPERIOR)
WORDS = Semiring(
    frozenset(),
    frozenset([()]),
    operator.or_,
    lambda a, b: frozenset(x + y for x in a for y in b),
    lambda rule: frozenset([((rule.label, rule.weight),)]),
    laws=Law.IDEMPOTENT,
)
PLAIN = Semiring(0.0, 1.0, operator.add, operator.mul, lambda r: r.weight, laws=Law.COMMUTATIVE)
MONOIDS = [
    *[getattr(weights, name) for name in weights.__all__ if name.isupper()],
    weights.n_best(1),
    weights.n_best(3),
    weights.expectation(lambda rule: len(rule.children) - 0.5),
    weights.product(weights.COUNT, weights.TROPICAL, HEIGHT),
    weights.lexicographic(weights.VITERBI, weights.COUNT),
    weights.lexicographic(weights.TROPICAL, weights.DERIVATIONS),
    HEIGHT,
    WORDS,
    PLAIN,
]


def layered(automaton):
    """Make an acyclic automaton from the runs of height 2 at most."""
    rules = [
        Rule((r.parent, level), r.label, [(q, level - 1) for q in r.children], r.weight)
        for r in automaton.rules
        for level in range(bool(r.children), 3)
    ]
    return Automaton(rules, [(q, 2) for q in automaton.finals])


@st.composite
def products(draw):
    """An acyclic left side, and a weighted right one under terms that permute and delete."""
    left = layered(draw(automata(LABELS, states=2, weights=ANY_WEIGHTS)))
    right = draw(automata(states=2, rules=10))
    return left, inverse_homomorphism(right, draw(homomorphisms(SIGNATURE)))


acyclic = st.one_of(
    automata(weights=ANY_WEIGHTS).map(layered), products().map(lambda pair: intersect(*pair))
).filter(lambda a: trim(a).rule_count < 40 and evaluate(a, weights.COUNT) < 150)


def same(a, b):
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(same, a, b))
    return a == (pytest.approx(b, rel=1e-9, abs=1e-11) if isinstance(b, float) else b)


def sum_over(runs, monoid):
    return reduce(monoid.plus, [run.fold(monoid.apply) for run in runs], monoid.zero)


def lowest_first(automaton):
    heights = {}
    for _ in automaton.states:
        for rule in automaton.rules:
            height = 1 + max((heights.get(q, 0) for q in rule.children), default=0)
            heights[rule.parent] = max(heights.get(rule.parent, 0), height)
    return lambda agenda: min(agenda, key=heights.get)


@settings(max_examples=40)
@given(acyclic)
def test_every_solver_sums_over_the_runs(automaton):
    runs = brute.runs_of(trim(automaton), 13)
    options = [{"solver": name} for name in ("auto", "topological", "fixed-point", "worklist")]
    options.append({"select": lowest_first(trim(automaton))})
    for monoid in MONOIDS:
        expected = sum_over(runs, monoid)
        for option in options + [{"solver": "best-first"}] * (Law.SELECTIVE in monoid.laws):
            assert same(evaluate(automaton, monoid, **option), expected), (monoid, option)


@settings(max_examples=40)
@given(acyclic)
def test_built_ins_mean_what_they_say(automaton):
    runs = brute.runs_of(trim(automaton), 13)
    ranked = sorted((brute.weight_of(run) for run in runs), reverse=True)
    total, top = sum(ranked), max(ranked, default=0.0)
    entropy = -sum(w / total * math.log(w / total) for w in ranked if w)
    size = sum(brute.weight_of(run) * run.size for run in runs) / total if total else 0.0
    tied = {brute.tree_of(run) for run in runs if brute.weight_of(run) == top > 0}
    expected = {
        weights.BOOLEAN: bool(runs),
        weights.COUNT: len(runs),
        weights.INSIDE: float(total),
        weights.FRACTION: Fraction(total),
        weights.VITERBI: top,
        weights.TROPICAL: -math.log(top) if top else math.inf,
        weights.DERIVATIONS: {brute.tree_of(run) for run in runs},
        weights.BEST_DERIVATIONS: (Fraction(top) or None, tied),
        weights.REDUCT: {node.label.origin for run in runs for node in run.subtrees()},
        weights.ENTROPY: (math.log(total) if total else -math.inf, float(entropy)),
        weights.expectation(lambda _: 1): (math.log(total) if total else -math.inf, size),
    }
    for monoid, value in expected.items():
        assert same(evaluate(automaton, monoid), value), monoid
    assert [w for w, _ in evaluate(automaton, weights.n_best(4))] == [w for w in ranked[:4] if w]


@settings(max_examples=40)
@given(automata(SIGNATURE[:4], weights=st.sampled_from([0.5, 0.25, 0.125])))
def test_closed_monoids_on_cycles(automaton):
    runs = brute.runs_of(automaton, 7)  # with 3 states, this covers all runs without a cycle
    closed = [HEIGHT, weights.BOOLEAN, weights.VITERBI, weights.TROPICAL, weights.n_best(1)]
    for monoid in [*closed, weights.BEST_DERIVATIONS]:
        expected = sum_over(runs, monoid)
        options = [{"solver": name} for name in ("auto", "fixed-point", "worklist")]
        options += [{"select": min}, {"select": max}]
        for option in options + [{"solver": "best-first"}] * (monoid in closed):
            assert same(evaluate(automaton, monoid, **option), expected), (monoid, option)
    for monoid in (weights.n_best(4), weights.REDUCT, weights.COUNT):
        assert evaluate(automaton, monoid) == evaluate(automaton, monoid, solver="fixed-point")


def iterated(automaton, combine, rounds):
    values = dict.fromkeys(automaton.states, 0.0)
    for _ in range(rounds):
        terms = {state: [0.0] for state in values}
        for rule in automaton.rules:
            factors = [rule.weight, *[values[q] for q in rule.children]]
            terms[rule.parent].append(math.prod(factors) if all(factors) else 0.0)
        values = {state: combine(terms[state]) for state in values}
    return values


@given(automata(weights=ANY_WEIGHTS))
def test_maxima_with_weights_above_one(automaton):
    early, late = iterated(automaton, max, 10), iterated(automaton, max, 40)
    expected = {q: late[q] if late[q] == early[q] else math.inf for q in late}
    for solver in ("auto", "worklist", "fixed-point"):
        assert inside(automaton, weights.VITERBI, solver=solver) == pytest.approx(expected)


@given(automata(weights=st.sampled_from([0.0, 0.05, 0.11, 0.23, 0.37, 1.3])))
def test_real_sums_on_cycles(automaton):
    early, late = iterated(automaton, sum, 300), iterated(automaton, sum, 600)
    assume(all(late[q] > 1e9 or math.isclose(early[q], late[q], rel_tol=1e-11) for q in late))
    expected = {q: value if value < 1e9 else math.inf for q, value in late.items()}
    assert inside(automaton, weights.INSIDE) == pytest.approx(expected, rel=1e-9)


@settings(max_examples=40)
@given(acyclic)
def test_inside_weights_of_all_states(automaton):
    assume(automaton.rule_count < 25)
    both = weights.product(weights.COUNT, weights.BEST_DERIVATIONS)
    for version in (automaton, trim(automaton)):
        for monoid in (weights.INSIDE, weights.n_best(2), both):
            for state, value in inside(version, monoid).items():
                assert same(value, evaluate(Automaton(version.rules, [state]), monoid))


def with_hole(automaton, state):
    """The automaton of the contexts of `state`."""
    rules = [*automaton.rules, Rule(("above", state), "hole")]
    for r in automaton.rules:
        for i, child in enumerate(r.children):
            children = [*r.children[:i], ("above", child), *r.children[i + 1 :]]
            rules.append(Rule(("above", r.parent), r.label, children, r.weight))
    return Automaton(rules, [("above", q) for q in automaton.finals])


@settings(max_examples=40)
@given(st.one_of(automata(weights=st.sampled_from([0.0, 0.05, 0.11])), acyclic))
def test_outside_sums_over_contexts(automaton):
    assume(automaton.state_count < 10)
    for monoid in (weights.INSIDE, weights.VITERBI, weights.COUNT, weights.BOOLEAN, PLAIN):
        expected = {q: evaluate(with_hole(automaton, q), monoid) for q in automaton.states}
        assert outside(automaton, monoid) == pytest.approx(expected, rel=1e-9), monoid


@settings(max_examples=40)
@given(automata(LABELS), automata(states=2, rules=10), homomorphisms(SIGNATURE), st.booleans())
def test_deduction_agrees_with_the_chart(left, inner, homomorphism, deterministic):
    if deterministic:
        inner = Automaton({(r.label, r.children): r for r in inner.rules}.values(), inner.finals)
    right = inverse_homomorphism(inner, homomorphism)
    chart = intersect(left, right)
    assume(evaluate(chart, weights.VITERBI) < math.inf)
    for monoid in (HEIGHT, weights.VITERBI, weights.BOOLEAN, weights.n_best(1), weights.COUNT):
        assert same(deduce(left, right, monoid).value, evaluate(chart, monoid)), monoid
    for monoid in (HEIGHT, weights.REDUCT):
        newest = deduce(left, right, monoid, select=lambda agenda: list(agenda)[-1])
        assert newest.value == evaluate(chart, monoid)
