from itertools import combinations

import pytest
from hypothesis import given, strategies as st

import treeauto as ta
from tree_sets import (
    SCALES,
    acyclic,
    automata,
    close,
    included,
    nth_from_root,
    on_scale,
    parse,
    plain,
    states_of,
    trees,
    weighted,
)
from treeauto import Automaton, Rule

DENSE = plain([("a", 0), ("b", 0), ("f", 1), ("f", 2)], states=4, rules=14)
MODES = st.sampled_from([("sum", sum), ("best", max)])


def is_trimmed(automaton):
    copy = Automaton(automaton.rules, automaton.finals, scale=automaton.scale)
    return ta.trim(copy) == copy


@given(automata() | DENSE, SCALES)
def test_determinize(a, scale):
    result = ta.determinize(on_scale(a, scale))
    assert weighted(result) == dict.fromkeys(trees(a), 1.0)
    assert result.deterministic and is_trimmed(result)
    for tree in trees(a, 3):
        assert states_of(result, tree) == {states_of(ta.trim(a), tree)}


@given(acyclic(), SCALES, MODES)
def test_weighted_determinization(a, scale, mode):
    result = ta.determinize(on_scale(a, scale), weights=mode[0])
    expected = {tree: weight for tree, weight in weighted(a, 7, mode[1]).items() if weight}
    assert weighted(result, 7) == close(expected)
    assert result.deterministic and is_trimmed(result) and result.scale == scale


@given(automata(), MODES)
def test_weighted_determinization_of_cycles_is_right_or_refused(a, mode):
    try:
        with ta.limits(steps=5000):
            result = ta.determinize(a, weights=mode[0])
    except ta.LimitError:
        assert not a.deterministic
    else:
        assert weighted(result) == close({t: w for t, w in weighted(a, 5, mode[1]).items() if w})


def test_twin_cycles_end_and_others_hit_the_limit():
    rules = "p a 0.3; q a 0.7; p g(p) 0.1; q g(q) {}; r b(p); r c(q)"
    assert ta.determinize(parse(rules.format(0.1), "r"), weights="sum").state_count == 2
    with ta.limits(states=1000), pytest.raises(ta.LimitError, match="may never end"):
        ta.determinize(parse(rules.format(0.1001), "r"), weights="sum")


def test_the_limit_on_states_is_exact():
    with ta.limits(states=256):
        assert ta.determinize(nth_from_root(8)).state_count == 256
    with ta.limits(states=255), pytest.raises(ta.LimitError, match="determinization"):
        ta.determinize(nth_from_root(8))


def test_bad_option():
    with pytest.raises(ValueError, match="sum, best or drop"):
        ta.determinize(parse("q a", "q"), weights=True)


def separable(automaton):
    """Fill the table of the pairs of states that some context tells apart. None is the sink."""
    parent = {(rule.label, rule.children): rule.parent for rule in automaton.rules}
    states = [*automaton.states, None]
    pairs = {(p, q) for p in states for q in states}
    apart = {(p, q) for p, q in pairs if automaton.is_final(p) != automaton.is_final(q)}
    holes = {(f, c[:i], c[i + 1 :]) for f, c in parent for i in range(len(c))}
    while found := {
        (p, q)
        for p, q in pairs - apart
        for f, before, after in holes
        if tuple(parent.get((f, (*before, x, *after))) for x in (p, q)) in apart
    }:
        apart |= found
    return all(pair in apart for pair in combinations(states, 2))


@given(plain(states=3, rules=9) | DENSE)
def test_minimize(a):
    least = ta.minimize(a)
    assert trees(least) == trees(a)
    assert ta.is_equivalent(least, a)
    assert least.deterministic and separable(least)
    assert sorted(least.states) == list(range(least.state_count))
    assert ta.minimize(a | least).rule_count == least.rule_count


def simulation(automaton):
    def matches(rule, other):
        return rule.symbol == other.symbol and related >= {
            *zip(rule.children, other.children, strict=True)
        }

    related = {(p, q) for p in automaton.states for q in automaton.states}
    while failed := {
        (p, q)
        for p, q in related
        for rule in automaton.rules_of(p)
        if not any(matches(rule, other) for other in automaton.rules_of(q))
    }:
        related -= failed
    return related, matches


@given(automata() | DENSE)
def test_reduce(a):
    small = ta.reduce(a | a)
    assert included(small, a) and included(a, small)
    assert small.rule_count <= a.rule_count and small.state_count <= a.state_count
    related, matches = simulation(small)
    assert not any(p != q and (q, p) in related for p, q in related)
    assert not any(p != q and {p, q} <= set(small.finals) for p, q in related)
    for state in small.states:
        rules = small.rules_of(state)
        assert not any(one != other and matches(one, other) for one in rules for other in rules)


def test_reduce_does_not_determinize():
    assert ta.reduce(nth_from_root(50) | nth_from_root(50)).state_count == 51


def test_long_chains():
    chain = Automaton([Rule(0, "a"), *(Rule(i + 1, "g", [i]) for i in range(10_000))], [10_000])
    for result in (ta.minimize(chain), ta.reduce(chain), ta.determinize(chain, weights="sum")):
        assert result.state_count == 10_001
        assert result <= chain
