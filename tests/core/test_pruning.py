"""Best-only, beam and threshold search against the full chart."""

import math
from itertools import product

import pytest
from hypothesis import given, strategies as st

import brute
import irtg
import treeauto
from irtg.algebras import WideStringAlgebra
from strategies import automata, grammars
from treeauto import Automaton, Pruning, Rule, intersect

STRINGS = WideStringAlgebra(), [("a", 0), ("b", 0), ("", 0), ("*", 2), ("conc3", 3)]
WORDS = st.lists(st.sampled_from("aab"), max_size=4).map(tuple)
BEST = Pruning(best_only=True)
A_STAR = Pruning(best_only=True, astar=True)

CATALAN = """interpretation i: string
S! -> pair(S, S) [0.4]
[i] *(?1, ?2)
S -> long(S, T) [0.1]
[i] *(?1, ?2)
T -> up(S) [0.9]
[i] ?1
S -> leaf [0.5]
[i] a
"""


def log_best(chart):
    found = treeauto.best(chart)
    return found and found.log_weight


@given(grammars({"s": STRINGS}), WORDS)
def test_best_only_keeps_one_best_run(grammar, words):
    full, alone = grammar.parse(s=words), grammar.parse(s=words, pruning=BEST)
    assert log_best(alone) == pytest.approx(log_best(full))
    assert set(alone.rules) <= set(full.rules)
    assert treeauto.evaluate(alone, treeauto.weights.COUNT) == bool(full.finals)


def outcome(grammar, words, pruning=None):
    try:
        return log_best(grammar.parse(s=words, pruning=pruning))
    except treeauto.weights.CycleError:
        return math.inf


@given(grammars({"s": STRINGS}), st.data())
def test_a_star_is_exact_with_any_weights(grammar, data):
    weights = st.sampled_from([0.001, 0.1, 0.3, 0.5, 0.9, 1.0, 1.0, 1.5, 0.0])
    old = grammar.automaton
    rules = [Rule(r.parent, r.label, r.children, data.draw(weights)) for r in old.rules]
    grammar = irtg.Grammar(Automaton(rules, old.finals), grammar.interpretations)
    for size in range(5):
        for words in product("ab", repeat=size):
            assert outcome(grammar, words, A_STAR) == pytest.approx(outcome(grammar, words))


def test_a_star_skips_what_the_estimates_rule_out():
    # Every span is also an X, but a parse through X is far worse.
    grammar = irtg.loads("""interpretation i: string
        S! -> more(A, S) [0.5]
        [i] *(?1, ?2)
        S -> last [0.5]
        [i] b
        A -> a
        [i] a
        S -> rare(X, S) [1e-30]
        [i] *(?1, ?2)
        X -> pair(X, X)
        [i] *(?1, ?2)
        X -> x
        [i] a
    """)
    words = "a " * 80 + "b"
    with treeauto.limits(steps=12_000):
        assert log_best(grammar.parse(i=words, pruning=A_STAR)) == pytest.approx(81 * math.log(0.5))
        with pytest.raises(treeauto.LimitError):
            grammar.parse(
                i=words, algorithm="sibling", pruning=Pruning(best_only=True, astar=False)
            )


@given(automata(weights=st.sampled_from([0.0, 0.5, 1.0])), automata())
def test_best_only_counts_the_weights_of_both_sides(left, right):
    alone = intersect(left, right, algorithm="sibling", pruning=BEST)
    assert log_best(alone) == pytest.approx(log_best(intersect(left, right)))


@given(grammars({"s": STRINGS}), WORDS, st.integers(1, 2), st.booleans())
def test_a_beam_keeps_only_true_parses(grammar, words, beam, best_only):
    full = grammar.parse(s=words)
    pruned = grammar.parse(s=words, pruning=Pruning(beam=beam, threshold=0.5, best_only=best_only))
    assert set(pruned.rules) <= set(full.rules)
    assert treeauto.trim(Automaton(pruned.rules, pruned.finals)) == pruned
    assert grammar.parse(s=words, pruning=Pruning(beam=1000)) == full


@pytest.mark.parametrize("pruning", [Pruning(beam=1), Pruning(threshold=0.5)])
def test_pruning_drops_the_unlikely_reading(pruning):
    grammar = irtg.loads("""interpretation i: string
        S! -> s(N, V)
        [i] *(?1, ?2)
        S -> t(A, V)
        [i] *(?1, ?2)
        N -> n [0.9]
        [i] x
        A -> a [0.1]
        [i] x
        V -> v
        [i] y
    """)
    assert len(brute.language(grammar.parse(i="x y"), 3)) == 2
    assert list(map(str, brute.language(grammar.parse(i="x y", pruning=pruning), 3))) == ["s(n,v)"]


def test_a_beam_spares_empty_strings():
    grammar = irtg.loads("""interpretation i: string
        S! -> s(E, F)   [i] *(*(?1, a), ?2)
        E -> e          [i] ''
        F -> f [0.5]    [i] ''
    """)
    assert grammar.parse(i="a", pruning=Pruning(beam=1)) == grammar.parse(i="a")


@pytest.mark.parametrize(("beam", "kept"), [(1, 1), (2, 2), (3, 3), (4, 4), (9, 5)])
def test_a_beam_keeps_just_so_many_even_among_ties(beam, kept):
    rules = "".join(
        f"S! -> s{i}(N{i}) [i] *(?1, y)\nN{i} -> n{i} [{weight}] [i] x\n"
        for i, weight in enumerate([0.5, 0.5, 0.9, 0.5, 0.1])
    )
    grammar = irtg.loads(f"interpretation i: string\n{rules}")
    chart = grammar.parse(i="x y", pruning=Pruning(beam=beam))
    weights = [found.weight for found in treeauto.k_best(chart)]
    assert weights == [0.9, 0.5, 0.5, 0.5, 0.1][:kept]


def test_best_only_fits_a_limit_that_the_chart_does_not():
    rules = [
        f"{a} -> r{a}{b}{c}({b}, {c}) [0.01]\n[i] *(?1, ?2)"
        for a, b, c in product("STUVWX", repeat=3)
    ]
    rules += [f"{a}! -> leaf{a}\n[i] a" for a in "STUVWX"]
    grammar = irtg.loads("\n".join(["interpretation i: string", *rules]))
    with treeauto.limits(steps=400_000):
        alone = grammar.parse(i="a " * 40, pruning=BEST)
        with pytest.raises(treeauto.LimitError):
            grammar.parse(i="a " * 40, algorithm="sibling")
    assert log_best(alone) == pytest.approx(39 * math.log(0.01))


def test_a_cycle_that_gains_is_reported_and_not_followed():
    left = Automaton([Rule("q", "a"), Rule("q", "g", ["q"], 2.0)], ["q"])
    chart = intersect(left, left, algorithm="sibling", pruning=BEST)
    with pytest.raises(treeauto.Error):
        treeauto.best(chart)


def test_a_beam_needs_the_sibling_algorithm():
    with pytest.raises(treeauto.Error, match="sibling can"):
        irtg.loads(CATALAN).parse(i="a", algorithm="condensed", pruning=Pruning(beam=1))


def test_a_partial_chart_shows_the_pieces():
    chart = irtg.loads(CATALAN).parse(i="a a b a", partial=True)
    assert {span for state, span in chart.finals if state == "S"} == {
        (0, 1),
        (1, 2),
        (0, 2),
        (3, 4),
    }


def test_best_only_sees_a_small_gain_beside_a_large_cost():
    text = "interpretation i: string\nS! -> a [1e9] [i] a\nS -> up(S) [-0.001] [i] ?1"
    with pytest.raises(treeauto.weights.CycleError):
        treeauto.best(irtg.loads(text, scale="cost").parse(i="a", pruning=BEST))


def test_best_only_soon_gives_up_on_an_improving_cycle_in_a_lazy_automaton():
    grammar = irtg.loads("""interpretation i: string
        Q -> empty [i] ''
        Q -> word [i] a
        Q -> copy(Q, Q, Q) [2] [i] *(?3, *(*(?1, ?1), ?2))
        S! -> top(Q) [i] *(?1, stop)
        S -> plain [i] *(a, *(a, a))
    """)
    terms, calls = WideStringAlgebra().decompose(("a",) * 3), []

    class Counting:
        is_final = staticmethod(terms.is_final)

        def rules_bottom_up(self, label, children):
            calls[-1] += 1
            return terms.rules_bottom_up(label, children)

    for pruning in (None, BEST):
        calls.append(0)
        assert str(treeauto.best(grammar.parse(i=Counting(), pruning=pruning)).tree) == "plain"
    assert calls[1] < 10 * calls[0]
