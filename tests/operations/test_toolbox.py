"""Weighted minimization, the operators, and what lazy automata share with explicit ones."""

import math
import shutil
import subprocess
from itertools import combinations

import pytest
from hypothesis import given, settings, strategies as st

import irtg
import treeauto as ta
from irtg.algebras import StringAlgebra
from tree_sets import SCALES, acyclic, close, on_scale, plain, trees, weighted
from treeauto import Automaton, Homomorphism, Rule

FEW = settings(max_examples=settings.default.max_examples // 2)


def context_weights(automaton, state, depth=4):
    """Give the weight of each context, as a path of rules with a hole, in a small automaton."""
    found = {(): 1.0} if automaton.is_final(state) else {}
    for rule in automaton.rules if depth else ():
        for i in (i for i, child in enumerate(rule.children) if child == state):
            step = rule.label, rule.children[:i], rule.children[i + 1 :]
            for above, weight in context_weights(automaton, rule.parent, depth - 1).items():
                found[step, *above] = rule.weight * weight
    return found


@FEW
@given(acyclic(), st.sampled_from(["sum", "best"]), SCALES)
def test_weighted_minimization_keeps_weights_and_leaves_nothing_to_merge(automaton, how, scale):
    result = ta.minimize(on_scale(automaton, scale), weights=how)
    expected = weighted(automaton, combine=sum if how == "sum" else max)
    assert result.deterministic and result.scale == scale
    assert weighted(result) == close({tree: w for tree, w in expected.items() if w})
    result = ta.minimize(automaton, weights=how)
    for p, q in combinations([context_weights(result, state) for state in result.states], 2):
        ratios = [p[context] / q[context] for context in p] if p.keys() == q.keys() else [0, 1]
        assert not math.isclose(min(ratios), max(ratios))


@FEW
@given(plain(), st.randoms(use_true_random=True))
def test_weighted_minimization_undoes_the_splitting_of_states(automaton, rng):
    shape = ta.minimize(ta.unweighted(automaton))
    rules = [Rule(r.parent, r.label, r.children, rng.choice([0.5, 0.3, 2])) for r in shape.rules]
    original = Automaton(rules, shape.finals)
    parity = Automaton(
        (
            Rule((bin(bits).count("1") + 1) % 2, label, [bits >> i & 1 for i in range(rank)])
            for label, rank in shape.signature
            for bits in range(2**rank)
        ),
        [0, 1],
    )
    split = original & parity
    factor = {q: 1 if split.is_final(q) else rng.uniform(0.5, 2) for q in split.states}
    moved = (
        Rule(r.parent, r.label, r.children, r.weight * factor[r.parent] / below)
        for r in split.rules
        for below in [math.prod(map(factor.get, r.children))]
    )
    result = ta.minimize(Automaton(moved, split.finals), weights="sum")
    assert result.state_count == shape.state_count
    assert weighted(result) == close(weighted(original))


def test_weighted_minimization_tells_apart_the_beginnings_of_wide_rules():
    given = {"h(a, a, a, a)": 1, "h(a, a, b, a)": 2, "h(b, a, a, a)": 3, "h(b, a, b, a)": 4}
    given |= {"h(a, b, a, a)": 5, "h(a, b, b, a)": 6, "h(b, a, a, b)": 7}
    automaton = ta.from_trees(given)
    assert weighted(ta.minimize(automaton, weights="sum")) == close(weighted(automaton))
    wide = [f"q -> h({x}, a, {y}, a) [{w}]" for x, y, w in ("aa1", "ab2", "ba3", "bb4")]
    automaton = ta.loads(" ".join(["a -> a b -> b", *wide]).replace("q ->", "q! ->"))
    assert weighted(ta.minimize(automaton, weights="sum")) == close(weighted(automaton))


@FEW
@given(plain(), plain(), plain())
def test_operators_are_those_of_sets(a, b, c):
    assert trees(a ^ b) == trees(a) ^ trees(b)
    assert (a < a | b) == (a | b > a) == (not ta.is_subset(b, a))
    product = ta.intersect(a, b, c)
    assert weighted(product) == close(weighted(a & b & c))
    assert set(product.states) == {(*pair, q) for pair, q in (a & b & c).states}
    assert ta.intersect(a) == ta.trim(a)


def test_lazy_automata_have_the_operators():
    spans, some = StringAlgebra().decompose(["a", "b"]), ta.from_trees(["*(a, b)", "a"])
    assert "*(a, *('', b))" in spans and "a" not in spans
    assert [str(tree) for tree in ta.language(spans & some)] == ["*(a,b)"]
    assert spans & some < spans and not spans >= some
    assert "a" in spans ^ some and "a" in spans | some and "a" in ~spans
    assert "*(a, b)" not in spans - some
    assert ta.intersect(spans, spans, some).finals == (((0, 2), (0, 2), 2),)
    preimage = ta.inverse_homomorphism(spans, Homomorphism({"r": "*(a, b)"}))
    assert "r" in preimage
    assert repr(preimage).startswith("<Inverse image of <Lazy automaton Spans, bottom-up and")


def test_homomorphisms_compose():
    first = Homomorphism({"f": "g(?2, g(?1, ?2))", "a": "b", "c": "d"})
    second = Homomorphism({"g": "h(?2)", "b": "k(e)"})
    tree = ta.read_term("f(c, f(a, a))")
    assert first.then(second)(tree) == second(first(tree))
    assert "c" not in first.then(second).terms


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_pictures_keep_the_order_of_children():
    leaves = [Rule(state, f"leaf_{state}") for state in "abc"]
    for order in "cab", "bca", "cba":
        dot = ta.to_dot(Automaton([*leaves, Rule("top", "f", list(order))], ["top"]))
        drawn = subprocess.run(["dot", "-Tplain"], input=dot, capture_output=True, text=True).stdout
        nodes = [line.split() for line in drawn.splitlines() if line.startswith("node")]
        places = {node[6]: float(node[2]) for node in nodes}
        assert "".join(sorted("abc", key=places.get)) == order
    assert ">0&#45;1<" in StringAlgebra().decompose(["a"])._repr_svg_()
    assert StringAlgebra().decompose(["a"] * 200)._repr_svg_() is None


def test_both_packages_have_a_version():
    assert irtg.__version__ == ta.__version__ and ta.__version__[0].isdigit()
