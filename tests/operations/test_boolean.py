from itertools import product

import pytest
from hypothesis import given, settings

import treeauto as ta
from tree_sets import (
    ALL_TREES,
    SCALES,
    SIGNATURE,
    automata,
    close,
    nth_from_root,
    on_scale,
    parse,
    plain,
    trees,
    weighted,
)

SMALL = [("a", 0), ("b", 0), ("f", 1), ("f", 2)]
few = settings(max_examples=settings().max_examples // 2)


@few
@given(automata(), automata(), SCALES, SCALES)
def test_union_adds_weights_on_the_first_scale(a, b, first, second):
    ours, theirs = weighted(a), weighted(b)
    both = on_scale(a, first) | on_scale(b, second)
    assert both.scale == first
    assert weighted(both) == close({t: ours.get(t, 0) + theirs.get(t, 0) for t in ours | theirs})


@few
@given(automata(), automata(), SCALES, SCALES)
def test_intersection_multiplies_weights_on_the_first_scale(a, b, first, second):
    ours, theirs = weighted(a), weighted(b)
    both = on_scale(a, first) & on_scale(b, second)
    assert both.scale == first
    assert weighted(both) == close({t: ours[t] * theirs[t] for t in ours.keys() & theirs})


def test_intersection_refuses_a_cost_that_no_probability_can_hold():
    with pytest.raises(ta.WeightError, match="does not fit a float"):
        ta.from_trees(["a"]) & ta.from_trees({"a": 2000.0}, scale="cost")


@given(automata(), automata(), SCALES)
def test_difference_keeps_the_weights_of_the_left(a, b, scale):
    excluded = trees(b)
    rest = on_scale(a, scale) - b
    assert weighted(rest) == close({t: w for t, w in weighted(a).items() if t not in excluded})


@few
@given(plain(), SCALES)
def test_complement(a, scale):
    rest = ta.complement(on_scale(a, scale), SIGNATURE)
    assert weighted(rest) == dict.fromkeys(ALL_TREES - trees(a), 1.0)
    assert rest.deterministic
    assert ta.complete(rest, SIGNATURE) is rest


def test_complement_keeps_to_its_signature():
    a = parse("q a; q g(q)", "q")
    assert ta.is_empty(~a)
    assert ta.is_equivalent(~~a, a)
    assert trees(ta.complement(a, [("a", 0), ("b", 0)])) == {ta.Tree("b")}
    assert ta.is_empty(ta.complement(a, []))


@pytest.mark.parametrize(("signature", "error"), [("ab", TypeError), ([("a", -1)], ValueError)])
def test_bad_signatures(signature, error):
    with pytest.raises(error, match="rank"):
        ta.complement(parse("q a", "q"), signature)


@few
@given(plain(SMALL), plain(SMALL), plain(SMALL))
def test_boolean_laws(a, b, c):
    def no(automaton):
        return ta.complement(automaton, SMALL)

    for left, right in [
        (a | b, b | a),
        (a & b, b & a),
        ((a | b) | c, a | (b | c)),
        ((a & b) & c, a & (b & c)),
        (a & (b | c), (a & b) | (a & c)),
        (a | (b & c), (a | b) & (a | c)),
        (a | (a & b), a),
        (no(a | b), no(a) & no(b)),
        (no(a & b), no(a) | no(b)),
        (no(no(a)), a),
        (a - b, a & no(b)),
        (a | no(a), ta.universal(SMALL)),
        (a & no(a), ta.union()),
    ]:
        assert ta.is_equivalent(left, right)
    assert (a <= b) == (b >= a) == ta.is_empty(a - b)


@few
@given(plain(SMALL), SCALES)
def test_completion(a, scale):
    signature = [*SMALL, ("c", 0)]
    full = ta.complete(on_scale(a, scale), signature)
    assert weighted(full) == close(weighted(a))
    assert full.deterministic == a.deterministic
    for label, rank in signature:
        assert all(full.rules_bottom_up(label, c) for c in product(full.states, repeat=rank))


def test_the_sink_is_a_new_state():
    assert trees(ta.complete(parse("sink1 a", "sink1"), [("b", 0)])) == {ta.Tree("a")}


def test_limits():
    with pytest.raises(ta.LimitError, match="completion"):
        ta.complete(parse("q a", "q"), [("f", 60)])
    with pytest.raises(ta.LimitError, match="signature"):
        ta.universal([("f", 10**12)])
    with ta.limits(states=100), pytest.raises(ta.LimitError, match=r"complement.*100 states"):
        ~nth_from_root(30)


def test_a_complement_of_high_rank_stays_factored():
    rest = ta.complement(parse("q a", "q"), [("a", 0), ("f", 40)])
    assert rest.rule_count == 2**40 + 1
    assert ta.Tree("f", [ta.Tree("a")] * 40) in rest
    assert rest.deterministic
    assert list(ta.language(~rest)) == [ta.Tree("a")]


def test_operators_refuse_other_values():
    a = parse("q a", "q")
    for operation in (lambda: a | 1, lambda: a & 1, lambda: a - 1, lambda: a <= 1, lambda: 1 in a):
        with pytest.raises(TypeError):
            operation()
