import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

import brute
import strategies
import treeauto as ta
from tree_sets import SCALES, acyclic, automata, close, on_scale, parse, plain, trees, weighted
from treeauto import Homomorphism, Rule, Tree
from treeauto.operations._chains import CHAIN, without_chains

LABELS = [("a", 0), ("b", 0), ("g", 1), ("k", 1), ("f", 2)]
TERMS = strategies.homomorphisms([("x", 0), ("y", 0), ("x", 1), ("z", 2)], LABELS, missing=False)
MODES = st.sampled_from([("sum", sum), ("best", max), ("drop", None)])


def check(result, pairs, mode, size):
    """Compare with (tree, weight) pairs, in which a tree may occur many times."""
    groups = {}
    for tree, weight in pairs:
        if tree.size <= size:
            groups.setdefault(tree, []).append(weight)
    combine = mode[1] or (lambda _: 1.0)
    expected = {tree: combine(weights) for tree, weights in groups.items()}
    assert weighted(result, size, mode[1] or max) == close(expected)


@given(acyclic(LABELS), TERMS, SCALES, MODES)
def test_image(a, h, scale, mode):
    pairs = [(brute.image(h.terms, t), w) for t, w in weighted(a, 7, mode[1] or max).items()]
    check(ta.image(on_scale(a, scale), h, weights=mode[0]), pairs, mode, 40)


@given(plain(LABELS), TERMS)
def test_image_of_an_infinite_language(a, h):
    result = ta.image(a, h, weights="drop")
    assert all(brute.image(h.terms, tree) in result for tree in trees(a))
    for tree in sorted(trees(result, 4), key=str)[:3]:
        assert not ta.is_empty(a & ta.inverse_homomorphism(ta.from_trees([tree]), h))


@pytest.mark.parametrize("scale", ["probability", "log", "cost"])
def test_infinitely_many_runs_are_summed(scale):
    a = on_scale(parse("s f(p, q); p g(p) 0.5; p a 0.25; q k(q, q) 0.25; q b 0.5", "s"), scale)
    h = Homomorphism({"f": "h(?1)", "g": "?1", "a": "a"})
    assert weighted(ta.image(a, h)) == close({ta.read_term("h(a)"): 0.5 * (2 - math.sqrt(2))})
    assert weighted(ta.image(a, h, weights="best")) == close({ta.read_term("h(a)"): 0.125})


@pytest.mark.parametrize("terms", [{"f": "?1", "g": "?1", "a": "a"}, {"f": "a"}])
def test_divergence_is_an_error(terms):
    a, h = parse("s f(p); p g(p) 1; p a", "s"), Homomorphism(terms)
    with pytest.raises(ta.WeightError, match="state p have no finite total"):
        ta.image(a, h)
    assert weighted(ta.image(a, h, weights="best")) == {Tree("a"): 1.0}
    growing = parse("s f(p); p g(p) 2; p a", "s")
    with pytest.raises(ta.WeightError, match="no best run"):
        ta.image(growing, h, weights="best")
    assert weighted(ta.image(growing, h, weights="drop")) == {Tree("a"): 1.0}


@pytest.mark.parametrize(
    ("terms", "message"),
    [({"g": "f(?1, ?1)", "a": "a"}, "linear"), ({"g": "?1"}, "no term"), ({"g": "?2"}, "rank 1")],
)
def test_unusable_homomorphisms(terms, message):
    with pytest.raises(ta.Error, match=message):
        ta.image(parse("s g(p); p a", "s"), Homomorphism(terms))


def test_new_states_avoid_the_old_names():
    result = ta.image(parse("_1 a", "_1"), Homomorphism({"a": "g(b)"}))
    assert trees(result) == {ta.read_term("g(b)")}


STATE = st.integers(0, 4)


@given(st.lists(st.tuples(STATE, STATE, st.sampled_from([0.0, 0.03, 0.08])), max_size=12), SCALES)
def test_chain_rules_solve_their_linear_system(chains, scale):
    matrix = np.zeros((5, 5))
    for parent, child, weight in chains:
        matrix[parent, child] += weight
    rules = [Rule(parent, CHAIN, [child], weight) for parent, child, weight in chains]
    source = ta.Automaton([*rules, *(Rule(q, q) for q in range(5))], [0], duplicates="sum")
    for final, row in enumerate(np.linalg.inv(np.eye(5) - matrix)):
        found = weighted(without_chains(on_scale(source, scale).rules, [final], scale))
        assert [found.get(Tree(q), 0) for q in range(5)] == close(list(row))


def test_long_chains_and_cycles():
    rules = [Rule(0, "a"), *(Rule(i + 1, CHAIN, [i]) for i in range(5000))]
    result = without_chains([*rules, Rule(0, CHAIN, [5000], 0.5)], [5000], "probability")
    assert weighted(ta.trim(result)) == {Tree("a"): 2.0}


@given(automata(), SCALES, MODES)
def test_relabel(a, scale, mode):
    labels = {"b": "a", "g": "f", "f": "k"}

    def renamed(tree):
        return Tree(labels.get(tree.label, tree.label), map(renamed, tree.children))

    pairs = [(renamed(tree), w) for tree, w in weighted(a, 5, mode[1] or max).items()]
    result = ta.relabel(on_scale(a, scale), labels, weights=mode[0])
    check(result, pairs, mode, 5)
    assert ta.relabel(on_scale(a, scale), lambda x: labels.get(x, x), weights=mode[0]) == result


@given(plain(), plain(), SCALES, MODES)
def test_substitute(a, b, scale, mode):
    inserted = list(weighted(b, 4, mode[1] or max).items())

    def results(tree):
        if tree == Tree("a"):
            return inserted
        choices = product(*map(results, tree.children))
        pairs = ((Tree(tree.label, [t for t, _ in c]), math.prod(w for _, w in c)) for c in choices)
        return [pair for pair in pairs if pair[0].size <= 4]

    pairs = [
        (t, v * w) for old, v in weighted(a, 4, mode[1] or max).items() for t, w in results(old)
    ]
    check(ta.substitute(on_scale(a, scale), {"a": b}, weights=mode[0]), pairs, mode, 4)
