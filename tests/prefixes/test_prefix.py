"""Prefix weights against their definition."""

import math
import pickle
from collections import defaultdict
from functools import reduce

import pytest
from hypothesis import assume, given, strategies as st

import irtg
import treeauto
from irtg import Prefix
from support import CORPORA
from treeauto import Error, weights


def grammar_of(productions, finals="S", scale="probability"):
    """Capitals are states, and small letters are words."""
    rules, terms = [], {}
    for k, (parent, symbols, weight) in enumerate(productions):
        children = [symbol for symbol in symbols if symbol.isupper()]
        numbers = iter(range(1, len(children) + 1))
        parts = [f"?{next(numbers)}" if s.isupper() else s for s in symbols] or ["''"]
        terms[f"r{k}"] = reduce("*({},{})".format, parts)
        rules.append(treeauto.Rule(parent, f"r{k}", children, weight))
    strings = irtg.Interpretation(irtg.algebras.StringAlgebra(), treeauto.Homomorphism(terms))
    return irtg.Grammar(treeauto.Automaton(rules, list(finals), scale=scale), {"s": strings})


def by_definition(productions, finals, depth, boolean=False):
    """Sum all derivations by the first `depth` words of their strings, height by height.

    Returns None unless the sums have come to rest.
    """
    known = {}
    for _ in range(400):
        new = defaultdict(lambda: defaultdict(float))
        for parent, symbols, weight in productions:
            strings = {"": 1.0 if boolean else weight}
            for symbol in symbols:
                longer = defaultdict(float)
                for end, factor in (
                    known.get(symbol, {}) if symbol.isupper() else {symbol: 1}
                ).items():
                    for start, value in strings.items():
                        longer[(start + end)[:depth]] += value * factor
                strings = longer
            for string, value in strings.items():
                new[parent][string] = 1 if boolean else new[parent][string] + value
        pairs = [(v, known.get(q, {}).get(s, -1)) for q in new for s, v in new[q].items()]
        if any(value > 1e6 for value, _ in pairs):
            return None
        if all(math.isclose(*pair, rel_tol=1e-13) for pair in pairs):
            return [pair for q in finals for pair in new[q].items()]
        known = new
    return None


def productions(weights):
    one = st.tuples(st.sampled_from("SSAB"), st.text("SSABab", max_size=4), weights)
    short = st.tuples(st.sampled_from("SAB"), st.text("SABab", max_size=1), weights)
    return st.builds(
        list.__add__, st.lists(one, max_size=5), st.lists(short, min_size=2, max_size=6)
    )


def compare(prefix, strings, boolean, depth):
    def log(values):
        total = sum(values)
        return -math.inf if not total else 0.0 if boolean else math.log(total)

    text = "".join(prefix.words)
    expected = log(v for s, v in strings if s.startswith(text))
    assert prefix.log_weight == pytest.approx(expected, abs=1e-8)
    if len(text) < depth:
        ending = log(v for s, v in strings if s == text)
        assert prefix.log_ending == pytest.approx(ending, abs=1e-8)
        assert prefix.may_end == (ending > -math.inf)
        following, longer = prefix.next_words(), {word: prefix.extend(word) for word in "abc"}
        assert set(following) == {w for w in longer if longer[w].log_weight > -math.inf}
        for word in "abc" if expected > -math.inf else "":
            assert following[word] == pytest.approx(longer[word].log_weight, abs=1e-12)
            compare(longer[word], strings, boolean, depth)


@given(productions(st.sampled_from([0.1, 0.2, 0.3, 0.05, 0.0, 1.5])), st.sampled_from(["S", "SA"]))
def test_weights_equal_the_sums_over_all_derivations(productions, finals):
    strings = by_definition(productions, finals, 4)
    assume(strings is not None)
    compare(Prefix(grammar_of(productions, finals)), strings, False, 4)


@given(productions(st.sampled_from([0.1, 0.3])), st.sampled_from([-400.0, -120.0, 300.0]))
def test_weights_that_no_float_holds(productions, shift):
    """Each b weighs exp(shift) more, which cannot diverge for as long as there is one b at most."""
    productions = [(q, symbols.replace("b", "a"), w) for q, symbols, w in productions]
    strings = by_definition(productions, "S", 4)
    assume(strings)
    logs = [(q, symbols, math.log(w)) for q, symbols, w in productions]
    grammar = grammar_of([*logs, ("T", "bS", shift), ("T", "c", 0.0)], "T", "log")
    for n in range(4):
        total = sum(value for string, value in strings if len(string) >= n)
        expected = math.log(total) + shift if total else -math.inf
        assert Prefix(grammar).extend("b", *"a" * n).log_weight == pytest.approx(expected, abs=1e-8)


@given(productions(st.sampled_from([-1.0, 0.0, 5.0])), st.sampled_from(["S", "SA"]))
def test_the_boolean_reading_ignores_all_weights(productions, finals):
    strings = by_definition(productions, finals, 4, boolean=True)
    compare(Prefix(grammar_of(productions, finals), boolean=True), strings, True, 4)


def test_a_reading_that_was_all_but_impossible_can_still_win():
    sides = [("A", "aA", 0.5), ("A", "b", 0.5), ("B", "aB", 1e-9), ("B", "c", 0.5)]
    prefix = Prefix(grammar_of([("S", "A", 1), ("S", "B", 1), *sides])).extend(*"a" * 100)
    assert prefix.next_words()["b"] == pytest.approx(101 * math.log(0.5))
    assert prefix.extend("c").log_ending == pytest.approx(100 * math.log(1e-9) + math.log(0.5))


def test_critical_weights():
    prefix = Prefix(grammar_of([("S", "SS", 0.5), ("S", "a", 0.5)]))
    found = [math.exp(prefix.extend(*"a" * n).log_weight) for n in range(5)]
    assert found == pytest.approx([1, 1, 1 / 2, 3 / 8, 5 / 16])
    empties = Prefix(grammar_of([("S", "Aa", 1), ("A", "AA", 0.5), ("A", "", 0.5)]))
    assert dict(empties.next_words()) == pytest.approx({"a": 0}, abs=1e-9)


def test_a_long_prefix_is_read_and_freed():
    prefix = Prefix(grammar_of([("S", "aSb", 0.5), ("S", "", 0.5)])).extend(*"a" * 30_000)
    assert prefix.extend("b").log_weight == pytest.approx(30_001 * math.log(0.5))


def test_only_a_useful_cycle_can_diverge():
    useless = [("S", "a", 0.5), ("S", "AB", 1), ("A", "AA", 2), ("A", "a", 2)]
    assert Prefix(grammar_of(useless)).log_weight == pytest.approx(math.log(0.5))
    with pytest.raises(weights.CycleError, match="diverges on this cycle: A -> A"):
        Prefix(grammar_of([*useless, ("B", "b", 1)]))
    with pytest.raises(treeauto.WeightError, match="negative"):
        Prefix(grammar_of([("S", "a", -1)]))


def test_terms_may_permute_and_delete_children():
    grammar = irtg.loads(
        """interpretation s: string
        S! -> r(A, B, C) [0.5]  [s] *(?3, ?1)
        A -> a [0.5]  [s] a
        B -> more(B) [0.75]  [s] *(b, ?1)
        B -> b [0.5]  [s] b
        C -> c  [s] __*__""".replace("  [s]", "\n[s]"),
        format="irtg",
    )
    assert dict(Prefix(grammar).next_words()) == pytest.approx({"*": math.log(0.5)})
    assert Prefix(grammar).extend("*", "a").log_ending == pytest.approx(math.log(0.5))


def test_derivations_with_a_feature_clash_do_not_count():
    grammar = irtg.loads(
        """interpretation s: string
        interpretation f: de.up.ling.irtg.algebra.FeatureStructureAlgebra
        S! -> r(N, V)  [s] *(?1, ?2)  [f] unify(?1, ?2)
        N -> he  [s] he  [f] "[n: sg]"
        V -> is  [s] is  [f] "[n: sg]"
        V -> are  [s] are  [f] "[n: pl]"
        """.replace("  [s]", "\n[s]").replace("  [f]", "\n[f]"),
        format="irtg",
    )
    assert set(Prefix(grammar).extend("he").next_words()) == {"is"}
    assert set(Prefix(grammar, filter=False).extend("he").next_words()) == {"is", "are"}


def test_a_grammar_that_is_compiled_by_input_has_all_its_words(monkeypatch):
    monkeypatch.setattr("treeauto.intersection._plan.SELECTED_FROM", 0)
    grammar = irtg.loads(irtg.dumps(grammar_of([("S", "ab", 1), ("S", "c", 1)])), format="irtg")
    assert set(Prefix(grammar).next_words()) == {"a", "c"}


def test_a_prefix_is_a_value():
    start = Prefix(grammar_of([("S", "ab", 0.5), ("S", "ac", 0.25)])).extend("a")
    assert start.extend("b").may_end and start.extend("c").may_end and start.words == ("a",)
    following = pickle.loads(pickle.dumps(start)).next_words()
    assert following == start.next_words() and len(following) == 2
    assert following["z"] == -math.inf and "z" not in following and following.get("z") is None
    lost = start.extend("z", "b")
    assert (lost.log_weight, lost.may_end, dict(lost.next_words())) == (-math.inf, False, {})


def test_unsuitable_arguments():
    with pytest.raises(Error, match="need a string algebra, but that of 'string' is TagString"):
        Prefix(irtg.load(CORPORA / "tag.irtg"), "string")
    with pytest.raises(Error, match="name the interpretation"):
        Prefix(irtg.load(CORPORA / "english-german.irtg"))
    with pytest.raises(Error, match="no interpretation 'x'"):
        Prefix(grammar_of([]), "x")
    with pytest.raises(TypeError, match=r"extend\(\*words\)"):
        Prefix(grammar_of([])).extend(["a"])
    copying = "interpretation s: string\nS! -> r(A)\n[s] *(?1,?1)\nA -> a\n[s] a"
    with pytest.raises(Error, match="copies a child"):
        Prefix(irtg.loads(copying, format="irtg"))
