"""NLTK's feature grammars, against NLTK and against filtering a context-free chart."""

import itertools
import json
import pickle
import random
import warnings

import nltk
import pytest
from hypothesis import given, settings, strategies as st

import irtg
import treeauto
from irtg.algebras import _unification
from treeauto import FormatError, FormatWarning

QUESTIONS = """\
% start S[+FIN]
S[FIN=?f] -> NP[AGR=?a] VP[AGR=?a, FIN=?f]   # agreement
S[+FIN] -> 'whom' S[+FIN]/NP
S[FIN=?f]/?x -> NP[AGR=?a] VP[AGR=?a, FIN=?f]/?x
VP[AGR=?a, FIN=?f] -> V[AGR=?a, FIN=?f, VAL=1] | V[AGR=?a, FIN=?f, VAL=2] NP
VP[AGR=?a, FIN=?f]/?x -> V[AGR=?a, FIN=?f, VAL=2] \\
    NP/?x
NP/NP ->
NP[AGR=[NUM=sg, PER=3]] -> 'she'
NP[AGR=[NUM="pl"]] -> 'owls'
V[AGR=[NUM=sg, PER=3], +FIN, VAL=?v] -> 'hunts'
V[AGR=[NUM=pl], FIN=True, VAL=2] -> 'see'
V[-FIN, VAL=2, ] -> 'see'
"""


def nltk_counter(text):
    lines = [line.partition(" # ")[0] for line in text.splitlines()]
    parser = nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(lines))
    return lambda words: len(list(parser.parse(words)))


def test_counts_are_nltks(read, count):
    grammar, expected = read(QUESTIONS), nltk_counter(QUESTIONS)
    words = ["whom", "she", "owls", "hunts", "see"]
    sentences = [s for n in (2, 3) for s in itertools.product(words, repeat=n)]
    counts = [count(grammar, string=sentence) for sentence in sentences]
    assert counts == list(map(expected, sentences))
    assert sum(counts) == 7


def test_values(best):
    found = best(irtg.loads(QUESTIONS), string="whom she hunts")
    assert found["tree"] == "S(whom,S(NP(she),VP(V(hunts),NP(''))))"
    assert found["features"] == "[*slash*: 0, *type*: S, FIN: 1]"


def test_objects_of_nltk_are_converted():
    theirs = nltk.grammar.FeatureGrammar.fromstring(QUESTIONS.replace("# agreement", ""))
    assert irtg.from_nltk(theirs) == irtg.loads(QUESTIONS)


@pytest.mark.parametrize("name", ["g.fcfg", "g.cfg", "g.nltk", "g"])
def test_features_are_recognized(name, tmp_path):
    (tmp_path / name).write_text("S[N=?n, +F] -> A[N=?n]\nA[N=1] -> 'a'")
    assert list(irtg.load(tmp_path / name).interpretations) == ["string", "tree", "features"]


def test_an_index_shares_a_structure(count):
    text = "S -> A[F=[N=1], G=[N={}]]\nA[F=(1)[], G->(1)] -> 'a'"
    for n in (1, 2):
        grammar = text.format(n)
        assert count(irtg.loads(grammar), string="a") == nltk_counter(grammar)(["a"]) == (n == 1)


def random_grammar(rng):
    def value(depth):
        nested = [f"[F={value(1)}]", f"A[G={value(1)}]"] if depth == 0 else []
        return rng.choice(["x", "y", "?a", "?a", "?b", *nested])

    def category(name):
        features = ", ".join(f"{f}={value(0)}" for f in "FG" if rng.random() < 0.5)
        return f"{name}[{features}]"

    # No two have the same names, and none can derive itself alone.
    sides = ["S A B", "S A", "S S a B", "A A B a", "A a", "A B b", "B b", "B", "B a A"]
    lines = [
        [category(s) if s.isupper() else repr(s) for s in side.split()]
        for side in sides
        if rng.random() < 0.9
    ]
    return "%start S\n" + "\n".join(f"{parent} -> {' '.join(rest)}" for parent, *rest in lines)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_the_chart_is_that_of_filtering_afterwards(seed, count):
    grammar = irtg.loads(random_grammar(random.Random(seed)), format="fcfg")
    features = grammar.interpretations["features"]
    for words in (s for n in range(4) for s in itertools.product("ab", repeat=n)):
        plain = grammar.parse(string=words, filter=False)
        filtered = treeauto.intersect(plain, features.preimage(features.algebra.filter()))
        expected = treeauto.extend.renamed(filtered, lambda state: (*state[0], state[1]))
        assert grammar.parse(string=words) == expected


@pytest.mark.parametrize("algorithm", treeauto.extend.ALGORITHMS)
def test_every_algorithm_and_a_pickle(algorithm):
    grammar = irtg.loads(QUESTIONS)
    chart = grammar.parse(string="whom owls see")
    again = pickle.loads(pickle.dumps(grammar)).parse(string="whom owls see", algorithm=algorithm)
    assert chart.finals and again == chart == pickle.loads(pickle.dumps(chart))


def test_productions_in_an_irtg_file_may_delete_a_child():
    grammar = irtg.loads(
        "interpretation f: feature-structure interpretation s: string\n"
        "S! -> r(A) [s] a [f] '[n: 1]'\nA -> x [s] b [f] y"
    )
    assert grammar.parse(s="a") == grammar.parse(s="a", f="[n: 1]")
    assert grammar.parse(s="a").rule_count == 2


def test_features_prune_while_parsing(count):
    text = "S[N=0] -> S[N=0] S[N=1] S[N=1] S[N=1]\nS[N=0] -> 'a'\nS[N=1] -> 'b'"
    grammar, words = irtg.loads("%start S\n" + text), "a" + " b" * 90
    with treeauto.limits(steps=5000):
        assert count(grammar, string=words) == 1
        with pytest.raises(treeauto.LimitError):
            count(grammar, string=words, filter=False, algorithm="sibling")


def test_categories_without_end_pass_a_limit():
    grammar = irtg.loads("S[F=[F=?x]] -> S[F=?x]\nS[F=a] -> 'a'")
    with treeauto.limits(steps=50_000), pytest.raises(treeauto.LimitError, match="feature struc"):
        grammar.parse(string="a")


@pytest.mark.parametrize(
    ("second", "warning", "parses"),
    [
        ("S[N=?m] -> A[N=?m]", "3:12: this rule repeats the one on line 2", 1),
        ("S[N=pl] -> A[N=pl]", "3:12: this production only fills in variables", 1),
        ("S[N=sg] -> A[N=?n]", "3:12: this production can come out equal", 2),
    ],
)
def test_productions_that_nltk_takes_for_one(second, warning, parses, count):
    text = f"%start S\nS[N=?n] -> A[N=?n]\n{second}\nA[N=pl] -> 'a'"
    with pytest.warns(FormatWarning, match=warning):
        assert count(irtg.loads(text), string="a") == nltk_counter(text)(["a"]) == parses


@pytest.mark.filterwarnings("error")
def test_a_variable_that_nothing_binds_makes_another_production(count):
    text = "%start S\nS[N=?n] -> A[N=pl]\nS[N=pl] -> A[N=pl]\nA[N=pl] -> 'a'"
    assert count(irtg.loads(text), string="a") == nltk_counter(text)(["a"]) == 2


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        ("S[SEM=<\\x.walk(x)>] -> 'a'", "1:7", "logic expressions"),
        ("S[SEM=(?a + ?b)] -> 'a'", "1:7", "tuples"),
        ("S[F=[a, b]] -> 'a'", "1:6", "lists"),
        ("S[F=a, F=b] -> 'a'", "1:8", "twice"),
        ("S[F=a -> 'a'", "1:6", "expected ',' or ']'"),
        ("S[F->(1)] -> 'a'", "1:3", "not defined"),
        ("S -> NP [F=a]", "1:9", "starts with its name"),
        ("S -> ?x[F=a]", "1:6", "starts with its name"),
        ("S[F=a] 'a'", "1:8", "expected '->'"),
        ("S -> 'a", "1:6", "expected a category"),
        ("S" + "[F=" * 200, "1:305", "at most 100 deep"),
        ("# nothing", "1:10", "found none"),
    ],
)
def test_mistakes(text, place, problem, refused):
    refused(text, "fcfg", place, problem)


def test_damage_is_read_or_refused():
    rng, refusals = random.Random(0), 0
    for _ in range(200):
        at = rng.randrange(len(QUESTIONS))
        text = QUESTIONS[:at] + rng.choice([*"[]()/?=,'\"\\|%-+<\n é", ""]) + QUESTIONS[at + 1 :]
        with warnings.catch_warnings(action="ignore"):
            try:
                features = irtg.loads(text, format="fcfg").interpretations["features"]
            except FormatError as fault:
                refusals += fault.place is not None
            else:
                for symbol in features.symbols:
                    features.algebra.check_symbol(*symbol)
    assert 50 < refusals < 190


@settings(max_examples=300)
@given(st.lists(st.sampled_from(["a: ", "b: ", "[", "]", ", ", "#1", "x", "'y z'", "7", "[]"])))
def test_the_shortcut_reads_structures_as_the_grammar_does(parts):
    for text in (f"[a: {''.join(parts)}]", f"[c: #1, a: [b: {''.join(parts[:2])}], b: x]"):
        quick = _unification._read_plain(text)
        assert quick is None or quick == _unification._read_any(text)


@pytest.mark.filterwarnings("ignore:.*has no rule")
def test_alvey(shared, count):
    grammar = irtg.load(shared / "bench/alvey/grammar.fcfg")
    for line in (shared / "bench/alvey/cases.jsonl").read_text().splitlines()[4:100:30]:
        case = json.loads(line)
        assert count(grammar, **case["inputs"]) == int(case["count"])
