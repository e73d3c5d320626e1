import math

import pytest
from hypothesis import given, strategies as st

import brute
import irtg
import treeauto as ta
from irtg.algebras._strings import StringAlgebra
from tree_sets import SCALES, acyclic, automata, close, on_scale, parse, probabilities, weighted
from treeauto import Rule


def totals(automaton, combine=sum):
    automaton = probabilities(automaton)
    return {q: combine([0, *(r.weight for r in automaton.rules_of(q))]) for q in automaton.states}


@given(automata(), SCALES)
def test_normalize_states(a, scale):
    before = totals(a)
    after = probabilities(ta.normalize(on_scale(a, scale)))
    assert [r.weight for r in after.rules] == close(
        [r.weight / (before[r.parent] or 1) for r in a.rules]
    )


@given(acyclic(), SCALES)
def test_normalize_the_language(a, scale):
    before = weighted(a, 7)
    if total := sum(before.values()):
        after = ta.normalize(on_scale(a, scale), per="language")
        assert weighted(after, 7) == close({tree: w / total for tree, w in before.items()})
    else:
        with pytest.raises(ta.WeightError, match="is 0"):
            ta.normalize(on_scale(a, scale), per="language")


@given(acyclic() | automata(), SCALES, st.sampled_from([("sum", sum), ("best", max)]))
def test_push(a, scale, mode):
    try:
        pushed = ta.push(on_scale(a, scale), weights=mode[0])
    except ta.WeightError:
        assert mode[0] == "sum" and not ta.is_finite(a)
        return
    for combine in (sum, max, len):
        assert weighted(pushed, combine=combine) == close(weighted(a, combine=combine))
    for state, total in totals(pushed, mode[1]).items():
        assert pushed.is_final(state) or total == 0 or total == pytest.approx(1, abs=1e-6)


def test_a_recursive_grammar_becomes_a_proper_one():
    proper = ta.normalize(parse("q g(q) 0.75; q a 5", "q"), per="language")
    assert {rule.label: rule.weight for rule in proper.rules} == close({"g": 0.75, "a": 0.25})


def test_weights_that_cannot_be_pushed():
    with pytest.raises(ta.WeightError, match="state q"):
        ta.push(parse("q g(q); q a", "q"))
    tiny = parse("q f(p, p); p a 1e-200", "q")
    with pytest.raises(ta.WeightError, match="does not fit"):
        ta.push(tiny)
    assert ta.push(on_scale(tiny, "log")).rules[0].weight == close(-400 * math.log(10))
    with pytest.raises(ta.WeightError, match="negative"):
        ta.normalize(parse("q a -1", "q"))


def rules_within(automaton, size, ratio):
    runs = brute.runs_of(automaton, size)
    best = max(map(brute.weight_of, runs), default=0)
    good = [run for run in runs if 0 < brute.weight_of(run) >= best / ratio * (1 - 1e-9)]
    rules = {node.label for run in good for node in run.subtrees()}
    return {(r.parent, r.label, r.children) for r in rules}, {run.label.parent for run in good}


def shape(automaton):
    return {(r.parent, r.label, r.children) for r in automaton.rules}, set(automaton.finals)


@given(acyclic(), SCALES, st.sampled_from([1, 1.5, 2, 4, math.inf]))
def test_prune(a, scale, ratio):
    source = on_scale(a, scale)
    pruned = ta.prune(source, math.log(ratio))
    assert shape(pruned) == rules_within(a, 7, ratio)
    assert set(pruned.rules) <= set(source.rules)


@pytest.mark.parametrize("ratio", [1, 2, 4, 8, 100])
def test_prune_a_factored_chart(ratio):
    rules = [Rule("S", "s", ["A"] * 4), Rule("A", "one"), Rule("A", "two", [], 0.5)]
    rules += [Rule("A", "none", [], 0.5)]
    terms = {"s": "*(*(?2, ?1), *(?3, ?4))", "one": "a", "two": "*(a, a)", "none": "''"}
    strings = irtg.Interpretation(StringAlgebra(), ta.Homomorphism(terms))
    chart = irtg.Grammar(ta.Automaton(rules, ["S"]), {"i": strings}).parse(i="a a a a")
    assert shape(ta.prune(chart, math.log(ratio))) == rules_within(chart, 5, ratio)


def test_prune_with_cycles():
    a = parse("q g(q) 0.5; q k(q) 0.1; q a", "q")
    assert [rule.label for rule in ta.prune(a, math.log(2)).rules] == ["g", "a"]
    with pytest.raises(ta.WeightError):
        ta.prune(parse("q g(q) 2; q a", "q"), 1)
    for margin in (-1, math.nan):
        with pytest.raises(ValueError, match="margin"):
            ta.prune(a, margin)
