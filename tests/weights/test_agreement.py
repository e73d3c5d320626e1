"""Solvers and products agree where floats are short of range or digits, and sums rank trees."""

import math
import operator
from itertools import islice

import pytest
from hypothesis import given, settings, strategies as st

import brute
import irtg
import treeauto
from strategies import automata
from treeauto import Automaton, Rule, weights
from treeauto.weights import (
    COUNT,
    INSIDE,
    TROPICAL,
    VITERBI,
    Law,
    MMonoid,
    Semiring,
    evaluate,
    lexicographic,
    product,
)

WAYS = [{"solver": name} for name in ("auto", "topological", "worklist", "fixed-point")]
WAYS.append({"select": lambda agenda: next(iter(agenda))})
EXTREME = [
    ("q! -> f(p, r, r) [0]  p -> a [800]  r -> a [-400]", "cost"),
    ("q! -> f(p, r, r) [0]  p -> a [800]  r -> a [-400]", "log"),
    ("q! -> f(p, r)  p -> f(x, x)  r -> f(y, y)  x -> a [1e-200]  y -> a [1e200]", "probability"),
]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("text", "scale"), EXTREME)
def test_nothing_underflows_on_the_way(text, scale, way):
    automaton = treeauto.loads(text, scale=scale)
    height = MMonoid(0, max, lambda _, below: 1)
    for monoid in (INSIDE, VITERBI):
        assert evaluate(automaton, monoid, **way) == pytest.approx(1)
        for pair in (
            product(monoid, COUNT),
            product(monoid, height),
            lexicographic(VITERBI, monoid),
        ):
            assert evaluate(automaton, pair, **way) == pytest.approx((1, 1))
    nested = evaluate(automaton, lexicographic(TROPICAL, product(INSIDE, VITERBI)), **way)
    assert (nested[0], *nested[1]) == pytest.approx((0, 1, 1))
    assert {type(part) for part in (nested[0], *nested[1])} == {float}


@pytest.mark.parametrize("algorithm", ["auto", "sibling"])
def test_a_long_chart_keeps_its_range(algorithm):
    grammar = irtg.loads(
        "interpretation s: string\nS! -> s(A, B) [s] *(?1, ?2)\n"
        "A -> aa(A) [1e-20] [s] *(a, ?1)\nA -> a [s] a\n"
        "B -> bb(B) [1e20] [s] *(b, ?1)\nB -> b [s] b"
    )
    words = "a " * 40 + "b " * 40
    chart = grammar.parse(s=words, algorithm=algorithm)
    for way in WAYS[:3]:
        assert evaluate(chart, product(INSIDE, VITERBI), **way) == pytest.approx((1, 1))
    assert evaluate(chart, lexicographic(VITERBI, COUNT)) == pytest.approx((1, 1))
    assert next(treeauto.best_trees(chart)).weight == pytest.approx(1)


def test_select_sees_plain_values():
    seen = []

    def select(agenda):
        seen.extend(agenda.values())
        return next(reversed(agenda))

    evaluate(treeauto.loads("q! -> f(p) [0.5]  p -> a [0.25]"), INSIDE, select=select)
    assert seen == [0.25, 0.125] and type(seen[0]) is float


@pytest.mark.parametrize("solver", ["auto", "worklist"])
def test_divergence_is_the_same_for_each_solver(solver):
    growing = treeauto.loads("q! -> f(q) [2]  q -> a")
    assert evaluate(growing, product(INSIDE, COUNT), solver=solver) == (math.inf, math.inf)


MIN_PLUS = Semiring(math.inf, 0.0, min, operator.add, lambda r: r.weight, laws=Law.SELECTIVE)
MIN_SUM = MMonoid(math.inf, min, lambda r, below: r.weight + sum(below), laws=Law.SELECTIVE)


@pytest.mark.parametrize("first", [TROPICAL, VITERBI, MIN_PLUS, MIN_SUM])
def test_ties_are_found_where_costs_cancel(first):
    def ties(text):
        return evaluate(treeauto.loads(text, scale="cost"), lexicographic(first, COUNT))[1]

    assert ties("q! -> f(p, r) [-0.3]  p -> a [0.1]  r -> a [0.2]  q -> b [0]") == 2
    assert ties("q! -> f(p) [-100000.1]  p -> g(r) [100000]  r -> a [0.1]  q -> b [0]") == 2
    assert ties("q! -> f(p, r) [-0.3]  p -> a [0.1]  r -> a [0.2]  q -> b [1e-9]") == 1
    assert ties("q! -> a [1e-20]  q -> b [2e-20]") == 1


def test_ties_of_probabilities():
    near_one = "q! -> f(p, p)  p -> a [0.99999]  q -> b [0.9999800001]"
    tiny = "q! -> f(p) [1e-20]  p -> a [1e-20]  q -> b [2e-40]"
    own = MMonoid(0.0, max, lambda r, below: r.weight * math.prod(below), laws=Law.SELECTIVE)
    for first in (TROPICAL, VITERBI, own):
        counts = [
            evaluate(treeauto.loads(t), lexicographic(first, COUNT))[1] for t in (near_one, tiny)
        ]
        assert counts == [2, 1]


@pytest.mark.parametrize("solver", ["auto", "best-first", "worklist", "fixed-point"])
@pytest.mark.parametrize("costs", [(0.3, -0.1, -0.2), (-0.3, 0.1, 0.2), (-0.1, -0.2, 0.3)])
def test_a_cycle_of_cost_zero_improves_nothing(costs, solver):
    rules = [Rule(i, "f", [(i + 1) % 3], cost) for i, cost in enumerate(costs)]
    automaton = Automaton([*rules, Rule(0, "a", [], 0.0)], [0], scale="cost")
    assert evaluate(automaton, TROPICAL, solver=solver) == 0


@settings(max_examples=60)
@given(automata(weights=st.sampled_from([0.5, 0.25, 0.125, 0.0625, 0.0])), st.booleans())
def test_trees_are_ranked_by_their_sums(automaton, finite):
    if finite:
        rules = [
            Rule((r.parent, h), r.label, [(q, h - 1) for q in r.children], r.weight)
            for h in range(2)
            for r in automaton.rules
        ]
        automaton = Automaton(rules, [(q, h) for q in automaton.finals for h in range(2)])
    sums, found = brute.language(automaton, 5), []
    try:
        with treeauto.limits(steps=50_000):
            found.extend(islice(treeauto.best_trees(automaton), 30 if finite else 3))
    except (treeauto.LimitError, weights.CycleError):
        assert not finite
    trees, listed = [d.tree for d in found], [d.weight for d in found]
    assert len(set(trees)) == len(trees) and (not finite or set(trees) == set(sums))
    assert listed == pytest.approx([weights.weight_of(automaton, tree) for tree in trees])
    assert listed == pytest.approx(sorted(listed, reverse=True))
    assert all(w <= listed[-1] * (1 + 1e-9) for t, w in sums.items() if listed and t not in trees)
    assert all(rule.label in automaton.rules for d in found for rule in d.run.subtrees())


def test_sums_rank_an_automaton_that_has_no_deterministic_form():
    text = "p! -> g(p) [0.5]  p -> a [0.1]  q! -> g(q) [0.25]  q -> a [0.1]  r! -> b [0.15]"
    with treeauto.limits(states=20):
        found = list(islice(treeauto.best_trees(treeauto.loads(text)), 3))
    assert {str(d.tree): round(d.weight, 9) for d in found} == {"a": 0.2, "b": 0.15, "g(a)": 0.075}
    assert str(found[0].tree) == "a"
