import math
import pickle
import shutil
from collections import Counter
from itertools import islice, takewhile

import pytest
from hypothesis import given, strategies as st

import brute
import treeauto as ta
from tree_sets import (
    ALL_TREES,
    SCALES,
    accepted,
    acyclic,
    automata,
    charts,
    close,
    nth_from_root,
    on_scale,
    parse,
    states_of,
    trees,
    weighted,
)
from treeauto import Automaton, Rule, Tree

TREES = st.sampled_from(sorted(ALL_TREES, key=str))


@given(st.dictionaries(TREES, st.sampled_from([1.0, 0.5, 0.0]), max_size=12))
def test_from_trees(weights):
    assert weighted(ta.from_trees(weights), 7) == weights
    plain = ta.from_trees([*map(str, weights), *weights], scale="cost")
    assert weighted(plain, 7) == dict.fromkeys(weights, 1.0)
    assert plain.deterministic


def test_from_trees_refuses_what_it_would_misread():
    with pytest.raises(TypeError, match="collection"):
        ta.from_trees("ab")
    with pytest.raises(ValueError, match="two weights"):
        ta.from_trees({"a": 0.5, Tree("a"): 0.25})


@given(automata() | charts(), st.lists(TREES, max_size=5))
def test_run(a, others):
    for tree in [*sorted(trees(a), key=str)[-10:], *others]:
        assert ta.run(a, tree) == states_of(a, tree)
        assert (tree in a) == accepted(a, tree)


def test_lazy_automata():
    class Heights:
        def is_final(self, state):
            return state == 2

        def rules_bottom_up(self, label, children):
            return [Rule(max(children, default=-1) + 1, label, children)]

    class Countdown:
        finals = (2,)
        signature = (ta.Symbol("a", 0), ta.Symbol("g", 1))

        def rules_top_down(self, symbol, parent):
            fits = symbol == (("g", 1) if parent else ("a", 0))
            return [Rule(parent, symbol.label, [parent - 1] * symbol.rank)] if fits else []

    assert ta.run(Heights(), "f(a, g(a))") == {2}
    for lazy in (Heights(), Countdown()):
        assert ta.accepts(lazy, "g(g(a))") and not ta.accepts(lazy, "g(a)")
    assert ta.is_equivalent(Countdown(), ta.from_trees(["g(g(a))"]))
    assert not ta.is_universal(Countdown())
    assert ta.to_dot(Countdown()) == ta.to_dot(ta.materialize(Countdown()))


@pytest.mark.parametrize(
    "operation",
    [
        *(ta.trim, ta.unweighted, ta.determinize, ta.minimize, ta.reduce, ta.complete),
        *(ta.complement, ta.normalize, ta.push, ta.count_runs, ta.count_trees, ta.is_ambiguous),
        *(ta.is_deterministic, ta.is_empty, ta.is_finite, ta.is_universal),
    ],
)
def test_an_operation_takes_a_lazy_automaton_and_refuses_other_things(operation):
    homomorphism = ta.Homomorphism({"f": "g(?1)", "a": "b"}, [("f", 1), ("a", 0)])
    lazy = ta.inverse_homomorphism(ta.from_trees({"b": 0.5, "g(b)": 0.25}), homomorphism)
    assert operation(lazy) == operation(ta.materialize(lazy))
    with pytest.raises(TypeError, match="expected an automaton"):
        operation("q -> a")


def test_deep_trees():
    tree = Tree("a")
    for _ in range(100_000):
        tree = Tree("g", [tree])
    single = ta.from_trees([tree])
    assert tree in single
    assert ta.counterexample(single, parse("q a", "q")) == tree


@given(automata(), SCALES)
def test_language_lists_each_tree_once_by_size(a, scale):
    listed = list(takewhile(lambda tree: tree.size <= 5, ta.language(on_scale(a, scale))))
    assert Counter(listed) == Counter(trees(a))
    assert [tree.size for tree in listed] == sorted(tree.size for tree in listed)


def test_language_does_not_go_through_runs_or_subsets():
    blurred = parse("p a; q a; p g(p); p g(q); q g(p); q g(q)", "p q")
    with ta.limits(seconds=60):
        assert [tree.size for tree in islice(ta.language(blurred), 60)] == list(range(1, 61))
        assert next(ta.language(nth_from_root(60))).size == 61


@given(acyclic())
def test_counts_and_ambiguity(a):
    runs, distinct = len(brute.runs_of(a, 7)), len(trees(a, 7))
    assert (ta.count_runs(a), ta.count_trees(a)) == (runs, distinct)
    assert ta.is_ambiguous(a) == (runs > distinct)
    assert ta.is_finite(a)


@given(automata())
def test_emptiness_finiteness_and_determinism(a):
    # The states with a tree of each height, and with one of at most that height.
    exactly = within = {rule.parent for rule in a.rules if not rule.children}
    heights = []
    for _ in range(3 * a.state_count):
        heights.append(bool(exactly & set(a.finals)))
        exactly = {
            r.parent for r in a.rules if within >= set(r.children) and exactly & set(r.children)
        }
        within = within | exactly
    assert ta.is_empty(a) == (not any(heights))
    infinite = any(heights[a.state_count :])
    assert ta.is_finite(a) != infinite
    assert (ta.count_trees(a) == math.inf) == infinite
    sides = [(rule.label, rule.children) for rule in a.rules]
    assert a.signature == {rule.symbol for rule in a.rules}
    assert ta.is_deterministic(a) == (len(set(sides)) == len(sides))
    assert ta.is_ambiguous(a) or len(brute.runs_of(a, 5)) == len(trees(a))
    assert ta.is_ambiguous(a | a) != ta.is_empty(a)


def test_an_unambiguous_automaton_is_counted_without_determinizing():
    """Words of up to 80 letters, whose 40th from the root is `a`."""
    bounded = Automaton(
        [Rule(0, "end"), *(Rule(i + 1, x, [i]) for i in range(80) for x in "ab")], range(81)
    )
    with ta.limits(states=10_000):
        assert not ta.is_ambiguous(nth_from_root(40))
        count = ta.count_trees(nth_from_root(40) & bounded)
    assert count == sum(2 ** (length - 1) for length in range(40, 81))


@given(automata(), SCALES)
def test_unweighted_and_pickling(a, scale):
    bare = ta.unweighted(on_scale(a, scale))
    assert weighted(bare) == close(Counter(map(brute.tree_of, brute.runs_of(a, 5))))
    for result in (bare, a - ta.from_trees(["a"]), a | a):
        assert pickle.loads(pickle.dumps(result)) == result


def test_rules_keep_their_order():
    a = parse("q f(p, q) 0.5; p a; q b; p g(q)", "q")
    assert str(a) == "final: q\nq -> f(p, q) [0.5]\np -> a [1.0]\nq -> b [1.0]\np -> g(q) [1.0]"


def test_a_large_automaton_is_shown_in_part_and_not_drawn():
    large = ta.from_trees(Tree(i) for i in range(1000))
    assert str(large).endswith("\n... and 900 more")
    assert large._repr_svg_() is None


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is absent")
def test_a_small_automaton_is_drawn():
    assert "<svg" in parse("q a", "q")._repr_svg_()


def test_deleted_subtrees_are_ordinary_states():
    first = ta.Homomorphism({"f": "?1", "a": "a"}, [ta.Symbol("f", 2), ta.Symbol("a", 0)])
    combs = ta.materialize(ta.inverse_homomorphism(parse("q a", "q"), first))
    assert ta.DELETED in combs.states
    assert ta.is_universal(combs) and not ta.is_ambiguous(combs)
