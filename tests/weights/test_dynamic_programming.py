"""Numeric monoids, choice functions and tracing, against lists of all candidates."""

import math
import operator
import random
import re
from functools import cache
from itertools import islice
from math import inf
from unittest import mock

import pytest
from attrs import evolve
from hypothesis import assume, given, settings, strategies as st

import irtg
import treeauto
from irtg.algebras import WideStringAlgebra
from strategies import LABELS, automata, homomorphisms
from support import CORPORA, ROOT
from treeauto import WeightError, weights
from treeauto.intersection import _sweeping
from treeauto.storage._automaton import spans_of
from treeauto.weights import Choice, Law, LawError, NumericMonoid
from treeauto.weights._own import jit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SYMBOLS = [("a", 0), ("b", 0), ("", 0), ("*", 2), ("conc3", 3), ("conc1", 1)]


def swept(grammar, **inputs):
    with mock.patch.object(_sweeping, "SWEPT_FROM", 0):
        return grammar.parse(**inputs)


@st.composite
def charts(draw):
    """The chart of a string, with few runs."""
    terms = draw(homomorphisms(SYMBOLS, missing=False, deleting=False))
    automaton = draw(automata(LABELS, states=4, rules=9, weights=st.sampled_from([1.0, 2.0, 3.0])))
    grammar = irtg.Grammar(automaton, {"s": irtg.Interpretation(WideStringAlgebra(), terms)})
    found = {grammar.interpret(t)["s"] for t in islice(treeauto.language(automaton), 30)}
    strings = sorted((s for s in found if 0 < len(s) < 10), key=lambda s: (-len(s), s))
    assume(strings)
    words = draw(st.sampled_from(strings))
    assume(treeauto.count_runs(grammar.parse(s=words)) < 200)
    return swept(grammar, s=words)


def lopsided(item, *below):
    """No product, and it depends on the order of the children and on the positions."""
    own = item.parameters * ((3 * item.start + item.stop) % 3)
    return own + sum((i + 1) * value for i, value in enumerate(below))


def scored(rule, below):
    span = rule.parent[1]
    own = rule.weight * ((3 * span.start + span.stop) % 3)
    return own + sum((i + 1) * value for i, value in enumerate(below))


def scores(chart):
    return [(d.run.fold(scored), str(d.tree)) for d in treeauto.k_best(chart)]


def trees(automaton):
    return sorted(str(d.tree) for d in treeauto.k_best(automaton))


MOST = NumericMonoid(-inf, max, lambda _: lopsided, laws=Law.SELECTIVE, compiled=False)
COUNT = NumericMonoid(0, operator.add, lambda _: lambda _, *xs: math.prod(xs), compiled=False)


@settings(max_examples=settings().max_examples * 2 // 5)
@given(charts())
def test_a_numeric_monoid_equals_the_list_of_all_runs(chart):
    stored = treeauto.Automaton(chart.rules, chart.finals)
    found = scores(stored)
    top = max(found)[0]
    best = sorted(tree for score, tree in found if score == top)
    for each in chart, stored:
        assert weights.evaluate(each, weights.product(MOST, COUNT)) == (top, len(found))
        assert weights.evaluate(each, weights.lexicographic(MOST, COUNT)) == (top, len(best))
        assert trees(weights.trace(each, MOST)) == best
    assert weights.inside(chart, MOST) == weights.inside(stored, MOST)


@settings(max_examples=settings().max_examples * 2 // 5)
@given(charts())
def test_a_choice_equals_choosing_among_all_runs(chart):
    found = scores(chart)
    values = [score for score, _ in found]
    three = Choice(lambda found: found[:3], scored)
    two = Choice(lambda found: sorted(set(found))[-2:], scored)
    count = Choice(lambda found: [sum(found)], lambda _, below: math.prod(below))
    kept = sorted(set(values))[-2:]
    assert weights.evaluate(chart, three) == tuple(sorted(values)[:3])
    counted = weights.evaluate(chart, weights.lexicographic(two, count))
    assert counted == tuple((value, values.count(value)) for value in kept)
    assert trees(weights.trace(chart, two)) == sorted(t for score, t in found if score in kept)


@pytest.fixture(scope="module")
def manual():
    """The definitions of the manual's examples."""
    text, names = (ROOT / "docs" / "dynamic-programming.md").read_text("utf-8"), {}
    for block in re.findall(r"(?ms)^```python\n(.*?)^```", text):
        exec(block.replace("corpora/", f"{CORPORA.as_posix()}/"), names)
    return names


def foldings(bases):
    """Map each structure to its energy."""

    @cache
    def structures(i, j):
        if j <= i:
            return [()]
        closing = [k for k in range(i + 4, j) if bases[i] + bases[k] in "au ua cg gc gu ug"]
        paired = [
            ((i, k), *a, *b)
            for k in closing
            for a in structures(i + 1, k)
            for b in structures(k + 1, j)
        ]
        return structures(i + 1, j) + paired

    def energy(i, k, pairs):
        inner = sum(1 + (bases[at] in "cg") for at in (i + 1, k - 1)) / 2
        return -inner * (1.5 if "c" in bases[i] + bases[k] else 1) if (i + 1, k - 1) in pairs else 3

    def shape(pairs):
        marks = {at: mark for pair in pairs for at, mark in zip(pair, "()", strict=True)}
        return "".join(marks.get(at, ".") for at in range(len(bases)))

    return {shape(s): sum(energy(*pair, s) for pair in s) for s in structures(0, len(bases))}


@pytest.mark.parametrize("compiled", [False, True])
def test_rna_folding(manual, compiled):
    if compiled:
        pytest.importorskip("numba")
    rng, rna, before, folded = random.Random(0), manual["rna"], len(jit._COMPILED), 0
    for _ in range(12):
        bases = rng.choices("acgggccu", k=17)
        chart = swept(rna, bases=bases)
        monoid, expected = evolve(manual["energy"](bases), compiled=compiled), foldings(bases)
        least = min(expected.values())
        assert weights.evaluate(chart, monoid) == least
        best = treeauto.language(weights.trace(chart, monoid))
        shapes = sorted("".join(rna.interpret(tree)["shape"]) for tree in best)
        assert shapes == sorted(shape for shape in expected if expected[shape] == least)
        assert "stored" not in vars(spans_of(chart))
        folded += least < 0
    assert folded > 3
    assert len(jit._COMPILED) - before <= 2 * compiled  # new data need no new code


def alignments(u, v, last=None):
    if not (u or v):
        yield 0
    if u and v:
        yield from (2 * (u[0] != v[0]) + rest for rest in alignments(u[1:], v[1:]))
    if u:
        yield from (1 + 3 * (last != "u") + rest for rest in alignments(u[1:], v, "u"))
    if v:
        yield from (1 + 3 * (last != "v") + rest for rest in alignments(u, v[1:], "v"))


@pytest.mark.parametrize("compiled", [False, True])
def test_alignment_with_affine_gaps(manual, compiled):
    if compiled:
        pytest.importorskip("numba")
    rng, monoid = random.Random(0), evolve(manual["affine"], compiled=compiled)
    for _ in range(15):
        u, v = (rng.choices("ac", k=rng.randint(1, 6)) for _ in "uv")
        chart = swept(manual["edits"], string=[*u, "$", *v[::-1]])
        assert weights.evaluate(chart, monoid)[0] == min(alignments(u, v))
    weights.check_laws(monoid, [(0, 0, 0), (7, 4, 7), (5, 5, 2)], manual["edits"].automaton)


BONUS = 1


def bonus():
    return BONUS


BINARY = irtg.loads("S -> S S | 'a'", format="nltk")


def by_rank(zero, plus, leaf, join, **options):
    return NumericMonoid(zero, plus, lambda rule: join if rule.children else leaf, **options)


def test_compiled_products_helpers_and_changed_globals(monkeypatch):
    pytest.importorskip("numba")
    chart = swept(BINARY, string=["a"] * 6)
    depths = by_rank(
        (inf, inf),
        min,
        lambda item: (0, bonus()),
        lambda item, x, y: (x[0] + y[0] + item.stop - item.start, x[1] + y[1]),
        laws=Law.SELECTIVE,
    )
    both = weights.lexicographic(
        depths, by_rank(0, operator.add, lambda _: 1, lambda _, x, y: x * y)
    )
    assert weights.evaluate(chart, both) == ((16, 6), 6)
    monkeypatch.setitem(bonus.__globals__, "BONUS", 2)
    assert weights.evaluate(chart, both) == ((16, 12), 6)


def test_what_numba_cannot_compile_runs_with_a_warning_and_without_numba_silently(monkeypatch):
    pytest.importorskip("numba")
    chart, table = swept(BINARY, string=["a"] * 3), {"one": 1}
    monoid = by_rank(0, max, lambda item: table["one"], lambda item, x, y: x + y)
    with pytest.warns(RuntimeWarning, match="runs interpreted"):
        assert weights.evaluate(chart, monoid) == 3
    monkeypatch.setattr(jit, "find_spec", lambda name: None)
    assert weights.evaluate(chart, monoid) == 3


def test_an_operation_need_be_defined_on_useful_items_only():
    grammar = irtg.loads("S -> A 'a'\nA -> 'a'", format="nltk")
    operations = {0: lambda item: item.data[item.start], 1: lambda item, x: x}
    monoid = evolve(MOST, operations=lambda rule: operations[len(rule.children)], data=[7])
    assert weights.evaluate(swept(grammar, string="a a"), monoid) == 7
    with pytest.raises(IndexError):  # compiled code checks the index too
        weights.evaluate(swept(grammar, string="a a"), evolve(monoid, data=[], compiled=True))


def test_an_item_of_two_inputs_has_two_starts():
    builder, seen = irtg.GrammarBuilder(u="string", v="string"), set()
    builder.add("S", ["S"], u="*(?1,a)", v="?1")
    builder.add("S", u="a", v="b")
    chart = swept(builder.build(finals=["S"]), u="a a", v="b")
    noting = NumericMonoid(0, max, lambda _: lambda item, *_: seen.add(item[:2]) or 0)
    weights.evaluate(chart, noting)
    assert seen == {((0, 0), (1, 1)), ((0, 0), (2, 1))}


def test_a_long_pass_keeps_the_time_limit():
    chart = swept(BINARY, string=["a"] * 300)
    with treeauto.limits(seconds=0.1), pytest.raises(treeauto.LimitError):
        weights.evaluate(chart, MOST)


def test_bellmans_principle():
    def size(rule, below):
        return 1 + sum(below)

    rules, values = BINARY.automaton, [0, 1, 2, 5]
    weights.check_laws(Choice(lambda found: found[:2], size), values, rules)
    with pytest.raises(LawError, match="Bellman's principle fails where two lists are joined"):
        weights.check_laws(Choice(lambda found: [found[len(found) // 2]], size), values, rules)
    with pytest.raises(LawError, match="Bellman's principle fails for the operation of S"):
        weights.check_laws(Choice(lambda found: found[:1], lambda _, xs: -sum(xs)), values, rules)
    with pytest.raises(LawError, match="Bellman's principle fails"):
        weights.check_laws(by_rank(0, max, lambda _: 1, lambda _, x, y: x - y), values, rules)


def test_mistakes():
    chart = BINARY.parse(string="a a a")
    count = Choice(lambda found: [sum(found)], lambda _, below: math.prod(below))
    invented = weights.lexicographic(Choice(lambda _: [-1], scored), count)
    forbidden = evolve(MOST, operations=lambda _: lambda *_: -inf)
    for error, message, function, monoid in [
        (LawError, "SELECTIVE", weights.trace, COUNT),
        (LawError, "no run has the value", weights.trace, count),
        (LawError, "makes up", weights.evaluate, invented),
        (WeightError, "monoid's zero", weights.trace, forbidden),
        (WeightError, "no operation for the rule", weights.evaluate, evolve(MOST, operations={})),
        (TypeError, "shape of", weights.evaluate, evolve(MOST, zero=(0, 0))),
        (TypeError, "parameters", weights.evaluate, evolve(MOST, parameters=str)),
        (TypeError, "returns a list", weights.evaluate, Choice(min, scored)),
    ]:
        with pytest.raises(error, match=message):
            function(chart, monoid)
    with pytest.raises(TypeError, match="data must be numbers"):
        evolve(MOST, data="acgu")
    assert not weights.trace(BINARY.parse(string="b"), MOST).finals


@pytest.mark.parametrize("compiled", [False, True])
def test_sums_that_cancel_tie_and_tiny_products_do_not(compiled):
    builder = irtg.GrammarBuilder(s="string")
    builder.add("S", ["S", "S"], label="pair", s="*(?1, ?2)")
    for label in ("x", "y"):
        builder.add("S", ["A"], label=label, s="?1")
    builder.add("A", label="a", s="a")
    chart = builder.build(finals=["S"]).parse(s="a " * 30)

    def traced(zero, x, y, pair):
        operations = {"pair": pair, "x": x, "y": y, "a": lambda item: 0.1}
        monoid = weights.NumericMonoid(
            zero, max, operations, laws=weights.Law.SELECTIVE, compiled=compiled
        )
        return {rule.label for rule in weights.trace(chart, monoid).rules}

    sums = lambda item, a: a + 0.2 - 0.3, lambda item, a: a - 0.1, lambda item, a, b: a + b
    assert traced(-math.inf, *sums) == {"pair", "x", "y", "a"}
    products = lambda item, a: a * 3e-15, lambda item, a: a * 1e-15, lambda item, a, b: max(a, b)
    assert traced(-math.inf, *products) == {"pair", "x", "a"}
