"""The probabilities of start states, and the start of the search for feature weights."""

import math

import pytest

import irtg
import treeauto
from irtg import Instance, training
from treeauto import Tree, read_term, weights

TWO = "interpretation s: string\nA! -> a1 [s] x\nA -> a2 [s] y\nB! -> b [s] x\n"
NESTED = TWO + "B -> over(A) [s] *(z, ?1)\nroot1 -> other [s] o"


def weight(grammar, text):
    chart = irtg.loads(irtg.dumps(grammar)).automaton
    return math.exp(weights.weight_of(chart, read_term(text), weights.LOG_INSIDE))


@pytest.mark.parametrize("scale", ["probability", "cost"])
def test_starts_have_their_relative_frequencies(scale):
    seen = ["a1"] * 6 + ["a2", "b", "over(a2)", "over(a2)"]
    grammar = irtg.loads(NESTED, scale=scale)
    trained = training.maximum_likelihood(grammar, map(read_term, seen))
    expected = {"a1": 0.7 * 6 / 9, "a2": 0.7 * 3 / 9, "b": 0.1, "over(a2)": 0.2 * 3 / 9}
    assert {tree: weight(trained.grammar, tree) for tree in expected} == pytest.approx(expected)
    assert trained.log_likelihood == pytest.approx(sum(math.log(expected[t]) for t in seen))
    assert trained.grammar.automaton.finals == ("root2", "B")
    assert treeauto.is_equivalent(trained.grammar.automaton, grammar.automaton)


@pytest.mark.parametrize("method", [training.em, training.variational_bayes])
@pytest.mark.parametrize("options", [{}, {"algorithm": "sibling", "memory": 0}])
def test_the_trained_grammar_is_a_distribution(method, options):
    corpus = ["x"] * 5 + ["y", "z y"]
    trained = method(irtg.loads(NESTED), corpus, **options)
    assert weights.evaluate(trained.grammar.automaton, weights.INSIDE) == pytest.approx(1)
    assert all(one.log_likelihood < 0 for one in trained.iterations)
    again = training.em(trained.grammar, corpus, iterations=0)
    assert again.log_likelihood == pytest.approx(trained.log_likelihood)


def test_a_start_that_is_never_seen():
    trained = training.maximum_likelihood(irtg.loads(NESTED), [read_term("over(a1)")])
    assert (weight(trained.grammar, "over(a1)"), weight(trained.grammar, "a1")) == (1, 0)
    smoothed = training.maximum_likelihood(irtg.loads(TWO), [Tree("a1")], smoothing=1)
    assert weight(smoothed.grammar, "b") == pytest.approx(1 / 3)


CYCLES = irtg.loads(
    "interpretation s: string\nS! -> up(S) [s] ?1\nS -> a [s] a\nS -> t(T) [s] ?1\n"
    "T -> down(T) [s] ?1\nT -> b [s] b"
)
CORPUS = [Instance({"s": "a"}, read_term("up(a)")), Instance({"s": "b"}, read_term("t(down(b))"))]


@pytest.mark.parametrize("in_chart", [False, True])
@pytest.mark.parametrize(
    "values",
    [
        {"up": {"f": -1}, "down": {"g": -1}},
        {"up": {"f": -1}, "down": {"g": 1}},
        {"up": {"f": -0.001}, "down": {"g": 50}},
        {"up": {"f": 1, "g": -1}, "down": {"f": -2, "g": 1}},
    ],
)
def test_a_start_is_found_whatever_the_signs_on_cycles(values, in_chart):
    def features(rule, *_):
        return values.get(rule.label, {})

    given = {"chart_features" if in_chart else "features": features}
    trained = training.log_linear(CYCLES, CORPUS, threshold=1e-12, **given)
    assert not trained.skipped
    # One turn of the first cycle in two instances, and one of the second in one.
    assert trained.log_likelihood == pytest.approx(math.log(4 / 27 / 4), abs=1e-5)


def test_a_cycle_without_features_costs_only_its_own_instances():
    trained = training.log_linear(
        CYCLES, CORPUS, features=lambda r: {"f": -(r.label == "up"), "g": r.label == "b"}
    )
    assert [one.number for one in trained.skipped] == [2]
    assert trained.log_likelihood == pytest.approx(math.log(1 / 4), abs=1e-4)
