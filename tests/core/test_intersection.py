"""All four intersections against enumeration."""

from collections import Counter

import pytest
from hypothesis import given, strategies as st

import brute
from irtg.algebras import TreeAlgebra, WideStringAlgebra
from strategies import LABELS, SIGNATURE, automata, grammars, homomorphisms
from support import ALGORITHMS
from treeauto import Automaton, intersect, inverse_homomorphism, materialize, trim
from treeauto.intersection import _textbook

SIZE = 6
STRINGS = WideStringAlgebra(), [("a", 0), ("b", 0), ("", 0), ("*", 2), ("conc3", 3), ("conc1", 1)]
TREES = TreeAlgebra(), SIGNATURE


def only(automaton, *methods):
    """Hide all but some methods of `automaton`."""
    return type("Lazy", (), {name: getattr(automaton, name) for name in methods})


VIEWS = {
    "explicit": lambda automaton: automaton,
    "bottom-up": lambda automaton: only(automaton, "is_final", "rules_bottom_up"),
    "keyed": lambda automaton: only(automaton, "is_final", "rules_bottom_up", "sibling_key"),
    "top-down": lambda automaton: only(automaton, "finals", "rules_top_down"),
    "condensed": lambda automaton: only(automaton, "finals", "condensed_rules"),
}


def same_for_all(make):
    first, *others = [make(algorithm) for algorithm in [*ALGORITHMS, "auto"]]
    for other in others:
        assert other == first
    assert (
        len(first.rules)
        == first.rule_count
        == len({(r.parent, r.label, r.children) for r in first.rules})
    )
    assert trim(Automaton(first.rules, first.finals)) == first
    return first


def value_of(grammar, name, run):
    try:
        term = brute.image(grammar.interpretations[name].homomorphism.terms, brute.tree_of(run))
    except KeyError:
        return None
    return term if name == "tree" else brute.string_of(term)


def check_parses(grammar, data):
    runs = brute.runs_of(grammar.automaton, SIZE)
    values = {run: {n: value_of(grammar, n, run) for n in grammar.interpretations} for run in runs}
    derived = [v for run, v in values.items() if None not in v.values() and run.size <= 4]
    if not derived:
        return
    # Mostly the values of one derivation, and sometimes those of two.
    first, second = data.draw(st.sampled_from(derived)), data.draw(st.sampled_from(derived))
    mixed = data.draw(st.integers(0, 3)) == 3
    inputs = {name: (second if mixed and i else first)[name] for i, name in enumerate(first)}
    chart = same_for_all(lambda algorithm: grammar.parse(inputs, algorithm=algorithm))
    assert brute.chart_runs(chart, SIZE) == Counter(run for run in runs if values[run] == inputs)
    assert all(rule.weight == rule.origin.weight for rule in chart.rules)


@given(grammars({"string": STRINGS}), st.data())
def test_string_charts_hold_exactly_the_parses(grammar, data):
    check_parses(grammar, data)


@given(grammars({"tree": TREES}), st.data())
def test_tree_charts_hold_exactly_the_parses(grammar, data):
    check_parses(grammar, data)


@given(st.sampled_from([{"string": STRINGS}, {"tree": TREES}]), st.data())
def test_copying_terms_parse(algebras, data):
    check_parses(data.draw(grammars(algebras, copying=True)), data)


@given(grammars({"string": STRINGS, "tree": TREES}), st.data())
def test_two_inputs_must_both_match(grammar, data):
    check_parses(grammar, data)


@pytest.mark.parametrize("view", VIEWS)
@given(automata(), automata())
def test_product_multiplies_weights(view, left, right):
    product = same_for_all(lambda a: intersect(left, VIEWS[view](right), algorithm=a))
    a, b = brute.language(left, 5), brute.language(right, 5)
    assert brute.language(product, 5) == pytest.approx({t: a[t] * b[t] for t in a if t in b})


TEXTBOOK = {
    "naive": _textbook.naive,
    "sibling": _textbook.sibling,
    "topdown": _textbook.top_down,
    "condensed": _textbook.condensed,
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(automata(), automata())
def test_the_kernel_agrees_with_the_textbook_on_automata(algorithm, left, right):
    assert intersect(left, right, algorithm=algorithm) == TEXTBOOK[algorithm](left, right)


@pytest.mark.parametrize("algorithm", ["naive", "topdown", "condensed"])
@given(grammars({"s": STRINGS}), st.lists(st.sampled_from("ab"), max_size=2))
def test_the_kernel_agrees_with_the_textbook_on_strings(algorithm, grammar, words):
    expected = TEXTBOOK[algorithm](grammar.automaton, grammar.interpretations["s"].preimage(words))
    assert same_for_all(lambda a: grammar.parse(s=words, algorithm=a)) == expected


@given(automata(), automata())
def test_either_side_may_be_lazy(left, right):
    lazy = only(left, "is_final", "rules_bottom_up", "signature")
    assert intersect(lazy, right) == intersect(left, right)
    assert intersect(lazy, VIEWS["top-down"](right)) == intersect(left, right)


def weight_in(automaton, tree):
    def at(state, tree):
        total = 0.0
        for rule in automaton.rules:
            if (rule.parent, rule.label) == (state, tree.label):
                weight = rule.weight
                for child, subtree in zip(rule.children, tree.children, strict=True):
                    weight *= at(child, subtree)
                total += weight
        return total

    return sum(at(final, tree) for final in automaton.finals)


def preimage_weights(left, right, homomorphism):
    expected = {}
    for tree, weight in brute.language(left, 4).items():
        try:
            expected[tree] = weight * weight_in(right, brute.image(homomorphism.terms, tree))
        except KeyError:
            continue
    return {tree: weight for tree, weight in expected.items() if weight}


@pytest.mark.parametrize("view", VIEWS)
@given(automata(LABELS), automata(rules=10, states=2), homomorphisms(SIGNATURE))
def test_preimage_has_the_weight_of_the_image(view, left, right, homomorphism):
    preimage = inverse_homomorphism(VIEWS[view](right), homomorphism)
    chart = same_for_all(lambda a: intersect(left, preimage, algorithm=a))
    assert brute.language(chart, 4) == pytest.approx(preimage_weights(left, right, homomorphism))


@pytest.mark.parametrize("view", ["bottom-up", "top-down", "condensed"])
@given(automata(LABELS), automata(rules=10, states=2), homomorphisms(SIGNATURE))
def test_preimage_answers_the_protocols_itself(view, left, right, homomorphism):
    preimage = inverse_homomorphism(right, homomorphism)
    assert intersect(left, VIEWS[view](preimage)) == intersect(left, preimage)


@given(
    automata(LABELS),
    automata(rules=10, states=2, weights=st.just(1.0)),
    homomorphisms(SIGNATURE, copying=True),
)
def test_copies_may_have_different_runs(left, right, homomorphism):
    preimage = inverse_homomorphism(right, homomorphism)
    chart = same_for_all(lambda a: intersect(left, preimage, algorithm=a))
    assert set(brute.language(chart, 4)) == set(preimage_weights(left, right, homomorphism))


@given(automata(LABELS), automata(states=2), homomorphisms(LABELS), homomorphisms(SIGNATURE))
def test_preimages_nest(left, right, first, second):
    inner = inverse_homomorphism(right, second)
    lazy = intersect(left, inverse_homomorphism(inner, first))
    listed = intersect(left, inverse_homomorphism(materialize(inner), first))
    assert brute.language(lazy, 4) == pytest.approx(brute.language(listed, 4))


@given(automata())
def test_trim_keeps_exactly_what_accepting_runs_use(automaton):
    productive = set()
    for _ in automaton.states:
        productive |= {r.parent for r in automaton.rules if productive.issuperset(r.children)}
    rules = [r for r in automaton.rules if productive.issuperset(r.children)]
    reached = productive & set(automaton.finals)
    for _ in automaton.states:
        reached |= {child for r in rules if r.parent in reached for child in r.children}
    assert trim(automaton).rules == tuple(r for r in rules if r.parent in reached)
    assert set(trim(automaton).states) == reached
