import re
import warnings
from functools import reduce
from itertools import product

import pytest
from hypothesis import given, strategies as st

import irtg
from irtg.analysis._dead_ends import dead_end
from irtg.formats._checking import build
from irtg.formats._irtg import read_irtg
from irtg.formats._statements import parse_statements
from support import CORPORA
from treeauto import FormatError
from treeauto.syntax import Source


def test_the_terminal_shows_the_word_and_the_pieces(run):
    shown = run("parse", "english.irtg", "-i", "the dog quickly sees a woman").stdout
    assert "no derivation goes on at word 3, 'quickly'; expected 'in', " in shown
    assert shown.endswith("VP over 3-6: sees a woman\n      NP over 0-2: the dog\n\n")
    assert "ends too early" in run("decode", "english.irtg", "-i", "john sees").stdout
    assert "details" not in run("parse", "english.irtg", "-i", "john", "--json").records[0]


SENTENCES = st.lists(st.sampled_from("abc"), max_size=3).map(tuple)


@pytest.mark.parametrize(
    ("algebra", "join"), [("string", "*"), ("tag-string", "*CONC11*"), ("lcfrs", "*")]
)
@given(language=st.sets(SENTENCES.filter(bool), min_size=1, max_size=4), words=SENTENCES)
def test_the_dead_end_is_where_no_sentence_goes_on(algebra, join, language, words):
    terms = [reduce(lambda u, v: f"{join}({u}, {v})", s) for s in sorted(language)]
    rules = "".join(f"S! -> r{i}\n[s] {term}\n" for i, term in enumerate(terms))
    grammar = irtg.loads(f"interpretation s: {algebra}\n{rules}")
    said = dead_end(grammar, "s", (words,) if algebra == "lcfrs" else words)
    if words in language:
        assert said is None
        return
    good = max(n for n, s in product(range(len(words) + 1), language) if s[:n] == words[:n])
    problem, expected = said.split("; expected")
    assert ("too early" if good == len(words) else f"word {good + 1},") in problem
    following = {s[good] for s in language if s[:good] == words[:good] and s[good:]}
    assert set(re.findall(r"'(\w)'", expected)) == following
    assert expected.endswith("the end") == (words[:good] in language)


@pytest.mark.parametrize(
    ("english", "german", "reason"),
    [
        ("john", "hans schläft", "the input of english$"),
        ("john", "hans", "the input of english or of german$"),
        ("john sleeps", "maria schläft", "each input parses alone"),
    ],
)
def test_the_failing_input_is_named(bilingual, english, german, reason):
    assert re.search(reason, str(irtg.explain(bilingual, {"english": english, "german": german})))


@pytest.mark.parametrize(
    ("file", "inputs", "piece"),
    [
        ("tag.irtg", {"string": "john likes mary mary"}, "S_S over 0-3: john likes mary"),
        ("lcfrs.irtg", {"dutch": "dat jan piet zag zwemmen jan"}, "S over 0-5: "),
        ("english-amr.irtg", {"graph": "(f / fox :ARG0 (h / hen :mod (r / red)))"}, "N, NP: [h"),
    ],
)
def test_pieces_in_other_algebras(file, inputs, piece):
    details = irtg.explain(irtg.load(CORPORA / file), inputs, details=True).details
    assert details[details.index("the largest pieces that parse:") + 1].strip().startswith(piece)


def test_a_dead_end_among_crossing_dependencies():
    grammar = irtg.load(CORPORA / "lcfrs.irtg")
    said = irtg.explain(grammar, {"dutch": "dat jan piet marie zag zwemmen"}, details=True).details
    assert said[0].endswith("word 6, 'zwemmen'; expected 'helpen', 'laten' or 'voeren'")


def test_a_search_that_is_too_large_is_given_up(english, monkeypatch):
    monkeypatch.setattr("irtg.analysis._explanation._MOST_STEPS", 100)
    found = irtg.explain(english, {"string": "a dog" + " in the park" * 9}, details=True)
    assert found.reason == "no derivation gives this input" and "too many" in found.details[-1]


def warnings_of(text):
    """Those that both readers give."""
    found = []
    for read in (read_irtg, lambda s: build(parse_statements(s), s, "probability")):
        with warnings.catch_warnings(record=True, action="always") as caught:
            read(Source(text, "g"))
        found.append([str(warning.message) for warning in caught])
    assert found[0] == found[1]
    return found[0]


def test_a_state_without_rules_is_placed_at_its_first_use():
    assert warnings_of("S! -> Np(Np2, /* Np */ NP!,\n 'Np', Q)\nNP -> a(Np)\nNp2 -> b") == [
        "g:2:2: the state Np has no rules; did you mean NP?",
        "g:2:8: the state Q has no rules",
    ]


def test_only_a_word_of_a_sentence_is_doubted():
    text = (
        "interpretation t: tree\ninterpretation s: lcfrs\nS! -> a\n[t] 'a b'\n[s] 'c d'(e, 'a b')\n"
    )
    [warning] = warnings_of(text + "S -> b\n[s] 'a b'")
    assert warning.startswith("g:5:14: no input can match the word 'a b'")


def test_many_slips_make_few_warnings():
    rules = "".join(f"S! -> r{i}(Q{i})\n[s] 'a {i}'\n" for i in range(30))
    found = warnings_of(f"interpretation s: string\n{rules}")
    assert len(found) == 22 and "20 more states" in found[10] and "20 more words" in found[21]


@pytest.mark.parametrize(
    ("algebra", "advice"),
    [
        ("tree", "algebra tree-with-arities,"),
        ("binarizing-tree", "algebra binarizing-tree-with-arities,"),
        ("tag-tree", "algebra tag-tree,"),
        ("wide-string", "one arity$"),
    ],
)
def test_two_arities_name_the_algebra_that_allows_them(algebra, advice):
    with pytest.raises(FormatError) as caught:
        irtg.loads(f"interpretation t: {algebra}\nS! -> a\n[t] VP(a, VP(b))")
    assert re.search(advice, caught.value.problem)
