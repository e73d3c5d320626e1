import math
from collections import Counter
from contextlib import suppress
from itertools import islice

import pytest
from hypothesis import given, settings, strategies as st

import brute
import irtg
import strategies
import treeauto
from irtg.algebras import StringAlgebra, TagStringAlgebra
from irtg.transforms._summed_values import _all_values
from irtg.transforms._value_search import best_values
from support import CORPORA
from treeauto import LimitError

STRINGS = (StringAlgebra(), [("*", 2), ("a", 0), ("b", 0), ("", 0)])
PARTIAL = (TagStringAlgebra(), [("*CONC11*", 2), ("*WRAP21*", 2), ("a", 0), ("*E*", 0)])
SIZE = 5
FEWER = settings(max_examples=settings().max_examples // 2)


def small(grammar):
    """Restrict the derivations to `SIZE` nodes, keeping the chart factored."""
    terms = ["a", "c(?1, a)", "c(?2, a, ?1)", "c(?2, ?3, a, ?1)"]
    by_size = {label: terms[rank] for label, rank in strategies.LABELS}
    lattice = irtg.Lattice([(i, "a", i + 1) for i in range(SIZE)], 0, range(1, SIZE + 1))
    sizes = irtg.Interpretation(StringAlgebra(), treeauto.Homomorphism(by_size))
    return treeauto.intersect(grammar.automaton, sizes.preimage(lattice))


def check(found, grammar, chart):
    """Compare (value, derivation, log weight) triples with the best run of each value."""
    interpretation, best, trees = grammar.interpretations["out"], {}, {}
    for run in brute.runs_of(chart, SIZE):
        tree, weight = brute.tree_of(run), brute.weight_of(run)
        try:
            value = brute.image(interpretation.homomorphism.terms, tree).fold(
                interpretation.algebra.evaluate
            )
        except (KeyError, irtg.UndefinedError):
            continue
        best[value] = max(best.get(value, 0), weight)
        trees[tree] = max(trees.get(tree, 0), weight)
    assert len(found) == len(best)
    assert {value: math.exp(score) for value, _, score in found} == pytest.approx(best)
    scores = [round(score, 9) for *_, score in found]
    assert scores == sorted(scores, reverse=True)
    for value, tree, score in found:
        assert interpretation.evaluate(tree) == value
        assert trees[tree] == pytest.approx(math.exp(score))


@FEWER
@given(
    st.sampled_from([STRINGS, STRINGS, PARTIAL]).flatmap(
        lambda algebra: strategies.grammars({"out": algebra}, copying=True)
    ),
    strategies.automata(
        strategies.LABELS, states=2, rules=9, weights=st.sampled_from([0.3, 1, 0.5, 2, 0.7, 0])
    ),
)
def test_decoding_agrees_with_brute_force(grammar, automaton):
    grammar = irtg.Grammar(automaton, grammar.interpretations)
    chart = small(grammar)
    decoded = irtg.decode(grammar, chart, "out")
    check([(one.value, one.derivation, one.log_weight) for one in decoded], grammar, chart)
    check(list(best_values(chart, grammar.interpretations["out"])), grammar, chart)


def decoded(grammar, k=None, **inputs):
    found = irtg.decode(grammar, grammar.parse(**inputs), "j")
    return [(" ".join(one.value), round(math.exp(one.log_weight), 9)) for one in islice(found, k)]


@pytest.fixture
def little_work():
    with treeauto.limits(steps=200_000):
        yield


@pytest.mark.parametrize("weight", [1, 0.9])
def test_a_unary_cycle_ends(toy, little_work, weight):
    rules = [f"S -> T : ?1 ; ?1 @@ {weight}", "T -> S : ?1 ; ?1", "S -> : a ; x @@ 0.5"]
    grammar = toy("string string", *rules, "S -> : a ; y @@ 1e-5")
    assert decoded(grammar, i="a") == [("x", 0.5), ("y", 1e-5)]


def test_a_deleted_child_with_endless_values_ends(toy, little_work):
    rules = ["S -> A B C : a ; *(?3, ?1)", "A -> : ; x", "C -> : ; y", "C -> : ; z @@ 0.5"]
    rules += ["B -> B B : ; *(?1, ?2)", "B -> : ; b", "B -> : ; "]
    assert decoded(toy("string string", *rules), i="a") == [("y x", 1), ("z x", 0.5)]


def test_a_vast_number_of_bracketings_with_few_values(toy, little_work):
    rules = [
        "S -> S S : *(?1, ?2) ; *(?1, ?2)",
        "S -> : a ; x",
        "S -> : b ; y",
        "S -> : b ; z @@ 0.5",
    ]
    xs = "x " * 15
    assert decoded(toy("string string", *rules), i="a " * 15 + "b") == [
        (xs + "y", 1),
        (xs + "z", 0.5),
    ]


def test_endless_ties_are_listed_lazily(toy, little_work):
    rules = [
        "S -> S : ?1 ; ?1",
        "S -> S S : *(?1, ?2) ; *(?1, ?2)",
        "S -> : '' ; x",
        "S -> : '' ; ''",
    ]
    grammar = toy("string string", *rules)
    search = best_values(grammar.parse(i=""), grammar.interpretations["j"])
    assert len({value for value, *_ in islice(search, 20)}) == 20
    assert len(set(decoded(grammar, 20, i=""))) == 20


def test_the_best_derivations_may_all_be_undefined(toy, little_work):
    rules = ["S -> S : ?1 ; ?1", "S -> : a ; *WRAP21*(x, x)", "S -> : a ; ", "S -> : a ; y @@ 0.1"]
    assert decoded(toy("string tag-string", *rules), i="a") == [("y", 0.1)]


def test_a_search_that_cannot_end_hits_the_limit(toy, little_work):
    rules = ["S -> A : ?1 ; *WRAP21*(?1, x)", "A -> A : ?1 ; *CONC11*(?1, x)", "A -> : a ; x"]
    with pytest.raises(LimitError, match="the search for another distinct value"):
        decoded(toy("string tag-string", *rules), i="a")


def test_a_deep_derivation(toy):
    grammar = toy("tree string", "S -> S : f(?1) ; *(x, ?1)", "S -> : a ; y")
    assert decoded(grammar, i="f(" * 2000 + "a" + ")" * 2000) == [("x " * 2000 + "y", 1)]


def test_no_parse_and_bad_arguments(toy):
    grammar = toy("string string", "S -> : a ; x")
    assert decoded(grammar, i="b") == []
    with pytest.raises(treeauto.Error, match="no interpretation 'k'; it has i, j"):
        irtg.decode(grammar, grammar.automaton, "k")
    with pytest.raises(TypeError, match="expected a chart"):
        irtg.decode(grammar, "a", "j")


@FEWER
@given(strategies.grammars({"out": STRINGS}))
def test_the_output_automaton_agrees_with_brute_force(grammar):
    chart, expected = small(grammar), {}
    for tree, weight in brute.language(chart, SIZE).items():
        try:
            term = brute.image(grammar.interpretations["out"].homomorphism.terms, tree)
        except KeyError:
            continue
        expected[term] = expected.get(term, 0) + weight
    terms = irtg.output_automaton(grammar, chart, "out")
    assert treeauto.count_trees(terms) == len(expected)
    assert brute.language(terms, max((t.size for t in expected), default=0)) == pytest.approx(
        expected
    )


def test_the_output_automaton_refuses_only_a_copying_term_that_is_used(toy):
    grammar = toy(
        "string string", "S -> A : *(?1, b) ; *(?1, ?1)", "S -> A : ?1 ; ?1", "A -> : a ; x"
    )
    terms = irtg.output_automaton(grammar, grammar.parse(i="a"), "j")
    assert list(map(str, brute.language(terms, 3))) == ["x"]
    with pytest.raises(treeauto.Error, match="'r0' copies a child"):
        irtg.output_automaton(grammar, grammar.parse(i="a b"), "j")


def test_the_output_automaton_of_a_cycle_of_weight_one_needs_another_sum(toy):
    grammar = toy("string string", "S -> S : ?1 ; ?1", "S -> : a ; x @@ 0.5")
    with pytest.raises(treeauto.WeightError):
        irtg.output_automaton(grammar, grammar.parse(i="a"), "j")
    terms = irtg.output_automaton(grammar, grammar.parse(i="a"), "j", weights="best")
    assert brute.language(terms, 3) == {treeauto.Tree("x"): 0.5}


@pytest.mark.parametrize(
    ("sample", "source", "target"),
    [
        ("english", "string", "tree"),
        ("english-german", "english", "german"),
        ("tree-to-string", "tree", "japanese"),
        ("tag", "string", "tree"),
        ("lcfrs", "dutch", "english"),
    ],
)
def test_each_sample_translates_there_and_back(sample, source, target):
    grammar = irtg.load(CORPORA / f"{sample}.irtg")
    for line in (CORPORA / f"{sample}.txt").read_text("utf-8").splitlines():
        there = next(irtg.decode(grammar, grammar.parse({source: line}), target))
        back = irtg.decode(grammar, grammar.parse({target: there.value}), source)
        assert grammar.interpretations[source].algebra.read(line) in [one.value for one in back]


@settings(max_examples=settings().max_examples // 4)
@given(
    st.sampled_from([STRINGS, PARTIAL]).flatmap(
        lambda algebra: strategies.grammars({"out": algebra}, copying=True)
    )
)
def test_ranking_by_sums_agrees_with_brute_force(grammar):
    chart, interpretation, sums = small(grammar), grammar.interpretations["out"], Counter()
    for tree, weight in brute.language(chart, SIZE).items():
        with suppress(irtg.UndefinedError):
            sums[interpretation.evaluate(tree)] += weight
    decoded = [
        (one.value, one.derivation, one.log_weight)
        for one in irtg.decode(grammar, chart, "out", rank="sum")
    ]
    for found in (decoded, list(_all_values(chart, interpretation))):
        weights = [math.exp(score) for *_, score in found]
        assert weights == pytest.approx([sums[value] for value, *_ in found])
        assert weights == pytest.approx(sorted(sums.values(), reverse=True))
        assert all(interpretation.evaluate(tree) == value for value, tree, _ in found)


@pytest.mark.parametrize("algorithm", ["auto", "sibling"])
def test_many_light_derivations_outweigh_one(algorithm):
    grammar = irtg.loads(
        "interpretation s: string\ninterpretation t: string\n"
        "S! -> rare(A) [1e-3] [s] ?1 [t] rare\nS -> common(B) [1e-6] [s] ?1 [t] common\n"
        "S -> again(S) [0.5] [s] ?1 [t] *(very, ?1)\n"
        "A -> more(A) [s] *(a, ?1) [t] x\nA -> a [s] a [t] x\n"
        "B -> pair(B, B) [s] *(?1, ?2) [t] x\nB -> b [s] a [t] x"
    )
    chart = grammar.parse(s="a " * 30, algorithm=algorithm)
    assert next(irtg.decode(grammar, chart, "t")).value == ("rare",)
    first, second = islice(irtg.decode(grammar, chart, "t", rank="sum"), 2)
    assert (first.value, second.value) == (("common",), ("very", "common"))
    assert first.log_weight == pytest.approx(math.log(1e-6 * math.comb(58, 29) / 30))


def test_a_heavy_value_is_found_behind_a_billion_better_derivations():
    bits = [f"B{i} -> b{i}{w}(B{i + 1}) [0.5] [t] *({w}, ?1)" for i in range(30) for w in "xy"]
    same = [f"C{i} -> c{i}{w}(C{i + 1}) [0.5] [t] ?1" for i in range(50) for w in "xy"]
    grammar = irtg.loads(
        "interpretation t: string\nS! -> many(B0) [0.01] [t] ?1\nS -> one(C0) [0.99] [t] ?1\n"
        + "\n".join([*bits, *same, "B30 -> b [t] x", "C50 -> c [t] heavy"])
    )
    found = next(irtg.decode(grammar, grammar.automaton, "t", rank="sum"))
    assert (found.value, math.exp(found.log_weight)) == (("heavy",), pytest.approx(0.99))
