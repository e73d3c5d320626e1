"""Best runs, samples, marginals and the weights of trees."""

import math
import pickle
import subprocess
import sys
from collections import Counter, defaultdict
from itertools import islice

import pytest
from hypothesis import assume, given, settings, strategies as st

import brute
from strategies import LABELS, SIGNATURE, automata, homomorphisms
from treeauto import (
    Automaton,
    LimitError,
    Rule,
    Tree,
    WeightError,
    intersect,
    inverse_homomorphism,
    limits,
    weights,
)
from treeauto.storage._automaton import automaton_of, storage_of
from treeauto.weights import CycleError, best, evaluate, k_best, marginals, sample, weight_of
from treeauto.weights._distinct import distinct_trees
from treeauto.weights._scoring import viterbi

SIZE = 5
charts = st.builds(
    lambda left, right, terms: intersect(left, inverse_homomorphism(right, terms)),
    automata(LABELS, states=2),
    automata(states=2, rules=10),
    homomorphisms(SIGNATURE),
).filter(lambda chart: chart.rule_count < 25)
anything = st.one_of(automata(weights=st.sampled_from([1.0, 0.5, 0.25, 0.0, 1.5])), charts)


def check_ranking(automaton, found, complete, key):
    """`found` must be real runs, in order, and miss no small one that is better than the last."""
    rules, last = set(automaton.rules), math.inf
    for derivation in found:
        for node in derivation.run.subtrees():
            assert node.label in rules
            assert node.label.children == tuple(child.label.parent for child in node.children)
        assert automaton.is_final(derivation.run.label.parent)
        assert derivation.tree == brute.tree_of(derivation.run)
        assert derivation.weight == pytest.approx(brute.weight_of(derivation.run))
        assert math.exp(derivation.log_weight) == pytest.approx(derivation.weight)
        assert derivation.weight <= last * (1 + 1e-12)
        last = derivation.weight
    listed = {key(derivation.run): derivation.weight for derivation in found}
    assert len(listed) == len(found)
    for run in brute.runs_of(automaton, SIZE):
        if complete or brute.weight_of(run) > last * (1 + 1e-12):
            assert listed[key(run)] >= brute.weight_of(run) * (1 - 1e-12)


@settings(max_examples=60)
@given(anything, st.booleans())
def test_k_best(automaton, distinct):
    if evaluate(automaton, weights.VITERBI) == math.inf:
        with pytest.raises(CycleError, match="improves"):
            best(automaton)
        return
    found = list(islice(k_best(automaton, distinct=distinct), 25))
    check_ranking(automaton, found, len(found) < 25, brute.tree_of if distinct else lambda run: run)
    assert best(automaton) == (found[0] if found else None)


@settings(max_examples=60)
@given(st.one_of(automata(SIGNATURE[:4:2] + SIGNATURE[3:4], rules=12), charts))
def test_search_for_distinct_trees(automaton):
    assume(evaluate(automaton, weights.VITERBI) < math.inf)
    automaton = automaton_of(storage_of(automaton).useful())
    stored = storage_of(automaton)
    found = list(islice(distinct_trees(stored, viterbi(stored)), 25))
    check_ranking(automaton, found, len(found) < 25, lambda r: (r.label.parent, brute.tree_of(r)))


@pytest.mark.parametrize("weight", [0.5, 1.0])
def test_distinct_trees_with_exponentially_many_runs(weight):
    rules = [Rule(p, "g", [q], weight) for p in "pq" for q in "pq"] + [Rule("p", "a")]
    found = islice(k_best(Automaton(rules, ["p", "q"]), distinct=True), 200)
    assert sorted(derivation.tree.height for derivation in found) == list(range(200))


@settings(max_examples=40)
@given(anything)
def test_weight_of_a_tree(automaton):
    language = brute.language(automaton, 4)
    for tree, weight in list(language.items())[:15]:
        assert weight_of(automaton, tree) == pytest.approx(weight)
        mirrored = tree.fold(lambda label, children: Tree(label, children[::-1]))
        assert weight_of(automaton, mirrored) == pytest.approx(language.get(mirrored, 0))


@settings(max_examples=40)
@given(anything)
def test_marginals_are_derivatives_of_the_total(automaton):
    def total(changed=None, by=1.0):
        rules = [
            Rule(r.parent, r.label, r.children, r.weight * (by if r.origin == changed else 1))
            for r in automaton.rules
        ]
        return evaluate(Automaton(rules, automaton.finals), weights.LOG_INSIDE)

    origins = {rule.origin for rule in automaton.rules}
    assume(all(math.isfinite(total(origin, 1.05)) for origin in origins) and origins)
    found = marginals(automaton)
    assert found.log_total == pytest.approx(total())
    by_origin, by_state = defaultdict(float), defaultdict(float)
    for rule, uses in found.rules.items():
        by_origin[rule.origin] += uses
        by_state[rule.parent] += uses
    assert found.origins == pytest.approx(by_origin)
    assert found.states == pytest.approx(by_state)
    for origin in origins:
        slope = (total(origin, math.exp(1e-6)) - total(origin, math.exp(-1e-6))) / 2e-6
        assert found.origins.get(origin, 0) == pytest.approx(slope, rel=1e-5, abs=1e-6)
    size = evaluate(automaton, weights.expectation(lambda _: 1)).mean
    assert size == pytest.approx(sum(found.origins.values()))


def test_samples_follow_the_weights():
    rules = [Rule("q", "f", ["q", "p", "q"], 0.1), Rule("q", "a", [], 0.5), Rule("q", "z", [], 0.0)]
    automaton = Automaton([*rules, Rule("p", "b", [], 2.0), Rule("p", "c", [], 1.0)], ["q", "p"])
    total = evaluate(automaton, weights.INSIDE)
    drawn = list(islice(sample(automaton, seed=5), 6000))
    counts = Counter(derivation.tree for derivation in drawn)
    for tree, weight in brute.language(automaton, 7).items():
        expected = 6000 * weight / total
        assert abs(counts[tree] - expected) <= 4 * math.sqrt(expected)
    assert all(math.isclose(math.exp(d.log_weight), brute.weight_of(d.run)) for d in drawn[:99])
    assert list(islice(sample(automaton, seed=5), 50)) == drawn[:50]
    assert list(islice(sample(automaton, seed=6), 50)) != drawn[:50]


def test_sampling_needs_a_distribution():
    with pytest.raises(WeightError, match="no accepting run"):
        sample(Automaton([Rule("q", "a", [], 0.0)], ["q"]))
    with pytest.raises(CycleError, match="diverges on this cycle: q -> q"):
        sample(Automaton([Rule("q", "g", ["q"]), Rule("q", "a")], ["q"]))
    with limits(states=1000), pytest.raises(LimitError):
        next(sample(Automaton([Rule("q", "g", ["q"], 1 - 1e-9), Rule("q", "a")], ["q"]), seed=1))


def test_deep_runs_do_not_recurse_or_underflow():
    depth = 100_000
    rules = [Rule(i + 1, "g", [i], 0.001) for i in range(depth)]
    automaton = Automaton([*rules, Rule(0, "a"), Rule(0, "b", [], 0.5)], [depth])
    first, second = k_best(automaton)
    assert first.log_weight == pytest.approx(depth * math.log(0.001))
    assert list(second.tree.leaves()) == ["b"]
    assert evaluate(automaton, weights.LOG_INSIDE) - first.log_weight == pytest.approx(
        math.log(1.5), abs=1e-4
    )


@pytest.mark.parametrize(("scale", "tree", "weight"), [("log", "a", 1.0), ("cost", "b", -3.0)])
def test_scales(scale, tree, weight):
    rules = [Rule("q", "a", [], 1.0), Rule("q", "b", [], -3.0)]
    automaton = Automaton(rules, ["q"], scale=scale)
    assert (best(automaton).tree, best(automaton).weight) == (Tree(tree), weight)
    assert evaluate(automaton, weights.n_best(1)) == ((weight, Tree(tree)),)
    assert weight_of(automaton, Tree("b")) == -3.0
    for solver in ("auto", "worklist"):
        assert evaluate(automaton, weights.TROPICAL, solver=solver) == -abs(weight)
        for monoid in (weights.INSIDE, weights.FRACTION, weights.BEST_DERIVATIONS):
            with pytest.raises(WeightError, match="--scale log"):
                evaluate(Automaton(rules, ["q"]), monoid, solver=solver)


def test_a_derivation_pickles_without_its_automaton():
    found = best(Automaton([Rule("q", "f", ["p", "p"], 0.5), Rule("p", "a", [], 0.5)], ["q"]))
    copy = pickle.loads(pickle.dumps(found))
    assert (copy, copy.tree, copy.weight, hash(copy)) == (found, found.tree, 0.125, hash(found))


def test_small_cycles_need_no_numpy():
    script = (
        "import sys; from treeauto import Automaton, Rule, weights as w\n"
        "a = Automaton([Rule(0, 'f', [0, 0], .3), Rule(0, 'a', [], .5)], [0])\n"
        "w.best(a), w.marginals(a), w.evaluate(a, w.COUNT); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0
