"""Charts that keep only their items, against those that store their steps."""

import math
import random
from collections import Counter
from contextlib import contextmanager
from itertools import islice
from unittest import mock

import pytest
from hypothesis import given, settings, strategies as st

import brute
import irtg
import treeauto
from irtg.algebras import WideStringAlgebra
from strategies import LABELS, automata, homomorphisms
from treeauto import LimitError, Pruning, weights
from treeauto.intersection import _sweeping, _textbook
from treeauto.storage._automaton import spans_of
from treeauto.storage._sweep import pace
from treeauto.weights import _spans

SYMBOLS = [("a", 0), ("b", 0), ("", 0), ("*", 2), ("conc3", 3), ("conc1", 1)]
WEIGHTS = st.sampled_from([0.5, 0.25, 0.125, 0.125, 0.03, 1.0, 0.0, 2.0, 1e-120])
METHODS = {
    "plain": {},
    "filtered": {"FILTERED_FROM": 0},
    "logarithms": {"TRIED": (_spans.LOGS,)},
    "modular": {"ROUNDED_BELOW": 0.5, "MOST_STORED": 0, "FILTERED_FROM": 0},
}


@contextmanager
def forced(**settings):
    settings = {"SWEPT_FROM": 0, **settings}
    own = {name: value for name, value in settings.items() if hasattr(_sweeping, name)}
    others = {"TRIED": _spans.TRIED} | {k: v for k, v in settings.items() if k not in own}
    with mock.patch.multiple(_sweeping, **own), mock.patch.multiple(_spans, **others):
        yield


@st.composite
def parses(draw, longest=14):
    """A grammar, and mostly the words of one of its derivations."""
    signature = SYMBOLS if draw(st.booleans()) else [s for s in SYMBOLS if s[0]]
    terms = draw(homomorphisms(signature, missing=False, deleting=False))
    automaton = draw(automata(LABELS, states=4, rules=12, weights=WEIGHTS))
    grammar = irtg.Grammar(automaton, {"s": irtg.Interpretation(WideStringAlgebra(), terms)})
    found = {grammar.interpret(t)["s"] for t in islice(treeauto.language(automaton), 60)}
    strings = sorted((s for s in found if 0 < len(s) <= longest), key=lambda s: (-len(s), s))
    if not strings or draw(st.integers(0, 9)) == 9:
        return grammar, draw(st.lists(st.sampled_from("ab"), min_size=1, max_size=6))
    return grammar, draw(st.sampled_from(strings))


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except treeauto.WeightError as fault:
        return type(fault)


def same(function, chart, stored):
    expected = outcome(function, stored)
    if not isinstance(expected, type):
        expected = pytest.approx(expected, rel=1e-7, abs=1e-9)
    assert outcome(function, chart) == expected


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=150)
@given(parses())
def test_each_method_gives_the_stored_chart_and_its_values(method, parse):
    grammar, words = parse
    stored = grammar.parse(s=words, algorithm="sibling")
    with forced(**METHODS[method]):
        chart = grammar.parse(s=words)
        assert bool(spans_of(chart)) == bool(stored.finals)
        assert (set(chart.finals), chart.state_count) == (set(stored.finals), stored.state_count)
        assert treeauto.count_runs(chart) == treeauto.count_runs(stored)
        for monoid in (weights.LOG_INSIDE, weights.TROPICAL):
            for function in (weights.evaluate, weights.inside, weights.outside):
                same(lambda a, f=function, m=monoid: f(a, m), chart, stored)
        same(lambda a: tuple(weights.evaluate(a, weights.ENTROPY)), chart, stored)
        for part in ("states", "origins"):

            def shares(a, part=part):
                return {k: v for k, v in getattr(weights.marginals(a), part).items() if v > 1e-200}

            same(shares, chart, stored)
        same(lambda a: [d.log_weight for d in islice(treeauto.k_best(a), 4)], chart, stored)
        only = grammar.parse(s=words, pruning=Pruning(best_only=True))
        same(lambda a: [d.log_weight for d in filter(None, [treeauto.best(a)])], only, stored)
        assert set(only.rules) <= set(stored.rules)
        assert chart == stored


@given(parses(longest=3))
def test_a_swept_chart_is_the_textbooks(parse):
    grammar, words = parse
    with forced(FILTERED_FROM=0):
        chart = grammar.parse(s=words[:3])
    preimage = grammar.interpretations["s"].preimage(words[:3])
    assert chart == _textbook.condensed(grammar.automaton, preimage)


@given(parses())
def test_k_best_starts_with_the_best_and_repeats_nothing(parse):
    grammar, words = parse
    with forced():
        chart = grammar.parse(s=words)
    found = outcome(lambda: list(islice(treeauto.k_best(chart), 12)))
    if isinstance(found, list) and found:
        assert found[0] == treeauto.best(chart)
        assert len({each.run for each in found}) == min(12, treeauto.count_runs(chart))
        assert all(brute.tree_of(each.run) in chart for each in found)


def cfg(text):
    return irtg.loads(text, format="nltk")


@pytest.mark.parametrize("method", ["plain", "logarithms"])
def test_samples_follow_the_weights(method):
    grammar = cfg("S -> S S [0.2] | 'a' [0.3] | S E [0.4] | 'a' S [0.1]\nE -> [0.6] | E E [0.1]")
    with forced(**METHODS[method]):
        chart = grammar.parse(string="a a a")
        drawn = Counter(d.tree for d in islice(treeauto.sample(chart, seed=1), 6000))
    total = weights.evaluate(chart, weights.INSIDE)
    for found in islice(treeauto.k_best(chart), 6):
        share = found.weight / total
        assert drawn[found.tree] / 6000 == pytest.approx(share, abs=4 * math.sqrt(share / 6000))


def test_a_dense_chart_needs_no_steps():
    n, grammar = 300, cfg("S -> S S [1e-30] | 'a' [0.5]")
    trees = math.comb(2 * n - 2, n - 1) // n
    one = (n - 1) * math.log(1e-30) + n * math.log(0.5)
    with treeauto.limits(steps=100_000):
        chart = grammar.parse(string=["a"] * n)
        assert treeauto.count_runs(chart) == trees
        assert weights.evaluate(chart, weights.LOG_INSIDE) == pytest.approx(one + math.log(trees))
        assert sorted(weights.marginals(chart).origins.values()) == pytest.approx([n - 1, n])
        assert treeauto.best(chart).log_weight == pytest.approx(one)
        assert next(treeauto.sample(chart, seed=0)).log_weight == pytest.approx(one)
        assert repr(chart) == "<Automaton of 45150 states, whose rules are not stored>"
        with pytest.raises(LimitError, match="100,000 steps"):
            _ = chart.rule_count


def test_weights_far_apart_in_one_cell_do_not_underflow():
    grammar = cfg(
        "S -> A 'x' [1.0] | B 'y' [1.0]\nA -> A A [1e-40] | 'a' [1.0]\nB -> B B [1.0] | 'a' [1.0]"
    )
    chart = grammar.parse(string=["a"] * 30 + ["x"])
    expected = 29 * math.log(1e-40) + math.log(math.comb(58, 29) // 30)
    assert weights.evaluate(chart, weights.LOG_INSIDE) == pytest.approx(expected)


def test_logarithms_that_overflow_lose_no_item():
    text = "interpretation s: string\nS! -> f(S, S) [-1e308]\n[s] *(?1, ?2)\nS -> a\n[s] a"
    assert (
        treeauto.count_runs(irtg.loads(text, scale="log").parse(s="a " * 30))
        == math.comb(58, 29) // 30
    )


LINEAR = {
    "left": ("S -> S 'a' | 'a'", "a " * 3000),
    "right": ("S -> 'a' S | 'a'", "a " * 3000),
    "suffix": ("S -> A 'a' 'b'\nA -> 'a' A | 'a'", "a " * 3000 + "b"),
    "prefix": ("S -> 'b' 'a' A\nA -> A 'a' |", "b " + "a " * 3000),
    "two lists": ("S -> L R\nL -> 'a' L | 'a'\nR -> R 'b' | 'b'", "a " * 1500 + "b " * 1500),
    "separator": ("S -> '(' L ')' | 'y' ',' L\nL -> L ',' 'x' | 'x'", "( " + "x , " * 1500 + "x )"),
    "expression": (
        "E -> T '+' E | T\nT -> T 'x' F | F\nF -> 'n' | '(' E ')'",
        "n x ( n + n ) + " * 400 + "n",
    ),
    "json": (
        "V -> '[' L ']' | 'n'\nL -> V M |\nM -> ',' V M |",
        "[ " + "[ n , [ ] ] , " * 400 + "n ]",
    ),
}


@pytest.mark.parametrize("name", LINEAR)
def test_lists_and_expressions_take_linear_memory(name):
    text, words = LINEAR[name]
    with treeauto.limits(steps=40 * len(words.split())):
        chart = cfg(text).parse(string=words)
        assert treeauto.count_runs(chart) == 1
        assert chart.rule_count == treeauto.best(chart).tree.size


def test_what_will_pass_the_limit_is_refused_early():
    with mock.patch.object(pace, "_TRIAL", 1e7), pytest.raises(LimitError, match="going to pass"):
        cfg("S -> S S | 'a'").parse(string=["a"] * 50_000)


def aligner():
    builder = irtg.GrammarBuilder(u="string", v="string")
    builder.add("S", u="''", v="''")
    for x, y in ((x, y) for x in ("", *"ab") for y in ("", *"ab") if x or y):
        u, v = (f"*(?1,{letter})" if letter else "?1" for letter in (x, y))
        builder.add("S", ["S"], u=u, v=v, weight=1 if x == y else 0.5)
    return builder.build(finals=["S"])


def test_a_beam_applies_across_two_inputs():
    u = random.Random(0).choices("ab", k=400)
    v = u[:100] + u[102:300] + ["a"] + u[300:]
    for best_only in (True, False):
        with treeauto.limits(steps=60_000):
            chart = aligner().parse(u=u, v=v, pruning=Pruning(beam=10, best_only=best_only))
            with pytest.raises(LimitError):
                aligner().parse(u=u, v=v)
        assert (
            treeauto.best(chart).weight == treeauto.best(aligner().parse(u=u, v=v)).weight == 0.5**3
        )


@given(parses(), st.integers(1, 3))
def test_a_swept_beam_keeps_part_of_the_chart_and_a_wide_one_its_best(parse, beam):
    grammar, words = parse
    stored = grammar.parse(s=words, algorithm="sibling")
    with forced(BEAM_SWEPT_FROM=0):
        narrow, wide = (
            outcome(lambda b=b: grammar.parse(s=words, pruning=Pruning(beam=b)))
            for b in (beam, 999)
        )
    assert set(narrow.rules) <= set(stored.rules)
    if all(rule.weight for rule in stored.rules):
        assert wide == stored
