"""Alto's and NLTK's CFGs, and the synchronous ones of Alto and Joshua."""

import itertools
import math

import nltk
import pytest
from hypothesis import given, settings, strategies as st

import irtg
import treeauto
from treeauto import FormatError, FormatWarning, Tree

pytestmark = pytest.mark.filterwarnings("error")


def test_a_production_gives_altos_rule_and_terms(read):
    grammar = read("S // start\nS -> A b C [0.5] A -> a\nC /* here */ -> c // no line break")
    assert [str(rule) for rule in grammar.automaton.rules] == [
        "S -> r1(A, C) [0.5]",
        "A -> r2 [1.0]",
        "C -> r3 [1.0]",
    ]
    terms = [str(i.homomorphism.terms["r1"]) for i in grammar.interpretations.values()]
    assert terms == ["*(?1,*(b,?2))", "S_3(?1,b_0,?2)"]


def test_an_empty_side_does_not_swallow_the_next_production(read, best):
    grammar = read("S\nS -> E 3 * 4\nE ->\nE -> minus [0.5]", "cfg")
    assert best(grammar, string="3 * 4")["tree"] == "S(E(''),'3',*,'4')"
    assert best(grammar, string="minus 3 * 4")["weight"] == 0.5


@pytest.mark.parametrize("word", ["|", "'tea'", "T->b", "tea[0.5]"])
def test_a_word_that_looks_like_syntax_gets_a_warning(word, count):
    with pytest.warns(FormatWarning, match=":2:8: .* is read as a word"):
        grammar = irtg.loads(f"S\nS -> a {word}")
    assert count(grammar, string=f"a {word}") == 1


@pytest.mark.parametrize("extension", ["cfg", "pcfg", "CFG"])
@pytest.mark.parametrize(
    "text",
    [
        "/* Alto */ S\nS -> a [0.5]",
        "# NLTK\nS -> 'a' [0.5]",
        "%start S\nT -> 'b' [1]\nS -> 'a' [.5]",
    ],
)
def test_the_content_tells_the_two_cfg_formats_apart(extension, text, tmp_path, best):
    (tmp_path / f"g.{extension}").write_text(text)
    assert best(irtg.load(tmp_path / f"g.{extension}"), string="a")["weight"] == 0.5


def test_nltk_syntax(read, best):
    grammar = read(
        "A -> '#' [1e-05] | \"o'er\" [0.5] # a comment\n"
        "% start S/NP\n"
        "S/NP -> A [0.25]|B [0.5] | \\\n  A '*' Ü [0.25]\n"
        "B -> '|' [1.0]\nÜ -> '' [1]"
    )
    assert best(grammar, string="#")["weight"] == 2.5e-6
    assert best(grammar, string="|")["tree"] == "'S/NP'(B('|'))"
    assert best(grammar, string="o'er *")["weight"] == 0.125


def test_an_empty_alternative(read, count, best):
    grammar = read("Order -> 'soup' More [1.0]\nMore -> 'too' [0.1] | [0.9]")
    assert [count(grammar, string=text) for text in ("soup", "soup too")] == [1, 1]
    assert [best(grammar, string=text)["weight"] for text in ("soup", "soup too")] == [0.9, 0.1]


def test_a_left_recursive_language_is_listed_lazily(read):
    grammar = read("Sum -> Sum '+' 'n' [0.3] | 'n' [0.7]")
    first = list(itertools.islice(treeauto.k_best(grammar.automaton), 3))
    texts = [" ".join(grammar.interpret(found.tree)["string"]) for found in first]
    assert texts == ["n", "n + n", "n + n + n"]
    assert [found.weight for found in first] == pytest.approx([0.7, 0.21, 0.063])


def test_an_unknown_word_is_told_from_a_wrong_order(read, count):
    grammar = read("S -> N V\nN -> 'ants'\nV -> 'dig'")
    texts = ["ants dig", "dig ants", "ants fly"]
    assert [count(grammar, string=text) for text in texts] == [1, 0, 0]
    assert [grammar.unknown(string=text) for text in texts] == [{}, {}, {"string": ["fly"]}]


def test_long_productions_survive_binarizing_and_saving(read, best, count):
    grammar = read("S -> P 'and' Q 'or' P [0.6] | P [0.4]\nP -> Q [0.5] | 'p' [0.5]\nQ -> 'q' [1]")
    binary = irtg.loads(irtg.dumps(irtg.binarize(grammar)))
    assert max(len(rule.children) for rule in binary.automaton.rules) == 2
    for text, weight in (("p and q or q", 0.15), ("q", 0.2)):
        assert count(binary, string=text) == 1
        assert best(binary, string=text) == {**best(grammar, string=text), "weight": weight}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("S -> NP runs\nNP -> 'ada'", ":1:9: the nonterminal runs has no rule; .* quotes"),
        ("S -> 'a' [0.5] | 'b'", ":1:18: an alternative has no weight"),
        ("S -> 'a' [7]", ":1:11: 7 is above 1"),
        ("%start T\nS -> 'a'", ":1:8: the start symbol T has no rule"),
        ("S\nS -> a\n# nouns\nN -> b", ":3:1: # is read as a word"),
        ("T\nS -> a", ":1:1: the start symbol T has no rule"),
    ],
)
def test_warnings(text, warning):
    with pytest.warns(FormatWarning, match=warning):
        irtg.loads(text, format="cfg")


@pytest.mark.parametrize("word", ["?1", "?0", "a'\"b"])
def test_a_word_that_irtg_cannot_hold_parses_but_is_not_written(word, count):
    grammar = irtg.loads(f"S\nS -> {word} T\nT -> t")
    assert (count(grammar, string=f"{word} t"), count(grammar, string="t t")) == (1, 0)
    with pytest.raises(FormatError, match="cannot write"):
        irtg.dumps(grammar)


@pytest.mark.parametrize("word", ["*", "?", "?x", "a_1", "S_1", "feature", "''", "a//b", "é", "-"])
def test_odd_words_come_back(word, read):
    grammar = read(f"S\nS -> {word}")
    derivation = treeauto.best(grammar.parse(string=word)).tree
    assert grammar.interpret(derivation) == {"string": (word,), "tree": Tree("S", [Tree(word)])}


def test_a_very_long_production(read):
    grammar = read("S -> " + "'a' " * 3000)
    assert grammar.interpret(Tree("r1"))["string"] == ("a",) * 3000


# Each side begins with a word, so that NLTK's parser meets no cycle.
SIDES = st.tuples(st.sampled_from(["'a'", "'*'"]), *[st.sampled_from(["", "S", "T", "'a'"])] * 2)


@settings(max_examples=30)
@given(st.lists(st.tuples(st.sampled_from("ST"), SIDES), max_size=6))
def test_parses_agree_with_nltk(productions):
    lines = ["S -> 'a' T", "T -> '*'"]
    lines += [" ".join(filter(None, [parent, "->", *side])) for parent, side in productions]
    text = "\n".join(dict.fromkeys(lines))
    theirs, ours = nltk.CFG.fromstring(text), irtg.loads(text)
    assert irtg.from_nltk(theirs) == ours
    for words in itertools.product("a*", repeat=3):
        expected = [str(treeauto.from_nltk(t)) for t in nltk.ChartParser(theirs).parse(words)]
        found = [
            str(ours.interpret(d.tree)["tree"]) for d in treeauto.k_best(ours.parse(string=words))
        ]
        assert sorted(found) == sorted(expected)


def test_from_nltk_keeps_probabilities():
    text = "%start S\nA -> 'a' [1.0]\nS -> A S [0.25] | [0.75]"
    assert irtg.from_nltk(nltk.PCFG.fromstring(text)) == irtg.loads(text)


def test_scfg_links_by_name_or_by_position(read, best):
    grammar = read(
        "S\nS -> N V N\nS -> N[3] N[1] V[7] *\nN -> i N -> ich\nN -> it N -> es\nV -> see V -> sehe"
    )
    assert best(grammar, left="i see it") == {
        "weight": 1,
        "left": "i see it",
        "left_tree": "S(N(i),V(see),N(it))",
        "right": "es ich sehe *",
        "right_tree": "S(N(es),N(ich),V(sehe),*)",
    }


JOSHUA = """\
# glue first
[S] ||| [X,2] no [X,1] ||| [X,1] of [X,2] * ||| 0.5 0.25 lex=1,5 ||| 0-0 1-1

[X] ||| neko ||| cat ||| 1 0
[X] ||| neko ||| kitten ||| 0.5 2
[X] ||| o |||
"""


def test_joshua_scores_are_costs_unless_named(read, best):
    grammar = read(JOSHUA)
    assert grammar.automaton.scale == "cost"
    assert str(grammar.automaton.rules[0]) == "S -> r0(X, X) [-0.75]"
    assert best(grammar, left="neko no o")["right"] == "of cat *"
    assert treeauto.best(grammar.parse(left="neko no o")).log_weight == pytest.approx(-0.25)


def test_a_model_weighs_joshuas_scores(read, best):
    for model in ({"0": 2}, '{"0": 2}'):
        grammar = read(JOSHUA, model=model)
        assert [rule.weight for rule in grammar.automaton.rules] == [1, 2, 1, 0]
    assert best(grammar, left="o no neko")["right"] == "kitten of *"
    for model in ({"lx": 1}, {"0": "1"}, {"0": math.nan}, '{"0": '):
        with pytest.raises(treeauto.Error, match="the model"):
            irtg.loads(JOSHUA, model=model)


def test_joshua_scores_as_probabilities_multiply(read):
    weights = [rule.weight for rule in read(JOSHUA, scale="probability").automaton.rules]
    assert weights == [0.1875, 0, 1, 1]


def test_joshuas_single_scores_are_available(tmp_path):
    (tmp_path / "g").write_text(JOSHUA)
    scores = irtg.joshua_scores(tmp_path / "g")
    assert (scores["r0"], scores["r3"]) == ({"0": 0.5, "1": 0.25, "lex": 1.5}, {})


@pytest.mark.parametrize(
    ("format", "text", "place", "problem"),
    [
        ("cfg", "S\nS -> a [0.5] ]\nS -> b", "2:14", "expected"),
        ("cfg", "S\nS -> a [0,5]", "2:10", "expected ']'"),
        ("cfg", "S\nS -> a [1e-999]", "2:9", "does not fit"),
        ("cfg", "S\nS -> a /* b\nS -> c", "2:8", "never closed"),
        ("cfg", "S\nS -> -> a", "2:6", "expected"),
        ("cfg", "S\nS -> __*__", "2:1", "cannot hold the word"),
        ("cfg", "S", "1:2", "the end of the file"),
        ("cfg", "# nothing", "1:10", "found none"),
        ("cfg", "S -> 'a\nS -> 'b'", "1:6", "not closed"),
        ("cfg", "S->'a'", "1:4", "needs a space"),
        ("cfg", "S -> 'a'\n  | 'b'", "2:3", "continue a line"),
        ("scfg", "S\nS -> a\nS -> b\nS -> c", "4:1", "no partner"),
        ("scfg", "S\nS -> a\nT -> b", "3:1", "second production for S"),
        ("scfg", "S\nS -> S[1]\nS -> S", "2:8", "only the second"),
        ("scfg", "S\nS -> a\nS -> S", "3:6", "has no S"),
        ("scfg", "S\nS -> S S\nS -> S S", "3:6", r"S\[1\] or S\[2\]"),
        ("scfg", "S\nS -> S T S\nS -> S[2] T\nT -> a T -> a", "3:6", r"S\[1\] or S\[3\]"),
        ("scfg", "S\nS -> X\nS -> X[1]", "3:6", "takes no index"),
        ("scfg", "S\nS -> a\nS -> b [0.5]", "3:10", "no weights"),
        ("joshua", "[X] ||| a ||| b\n[X] ||| c", "2:1", "expected"),
        ("joshua", "X ||| a ||| b", "1:1", "square brackets"),
        ("joshua", "[X] ||| [X,1] ||| [X,2]", "1:19", "source side has no"),
        ("joshua", "[X] ||| [X] [X] ||| a", "1:13", "twice"),
        ("joshua", "[X] ||| [X][X] ||| a", "1:9", "Moses"),
        ("joshua", "[X] ||| a ||| b ||| p=nan", "1:23", "expected a number"),
        ("joshua", "[X] ||| a ||| b ||| p=1 p=2", "1:25", "twice"),
        ("joshua", "[X] ||| a ||| b ||| 1e308 1e308", "1:1", "no usable weight"),
    ],
)
def test_mistakes(format, text, place, problem, refused):
    refused(text, format, place, problem)
