"""Grammars as other programs, and people, really write them."""

import math

import nltk
import pytest
from click.testing import CliRunner

import irtg
import treeauto
from irtg.cli import main
from treeauto import FormatError, FormatWarning, Tree

pytestmark = pytest.mark.filterwarnings("error")


def test_a_repeated_production_counts_once_and_labels_stay(count):
    text = "S -> 'a' | 'a' | 'b'"
    with pytest.warns(FormatWarning, match="1:12: this rule repeats the one on line 1"):
        grammar = irtg.loads(text)
    assert count(grammar, string="a") == 1
    assert [rule.label for rule in grammar.automaton.rules] == ["r1", "r3"]
    with pytest.warns(FormatWarning, match="repeated"):
        assert irtg.from_nltk(nltk.CFG.fromstring(text)) == grammar


def test_an_empty_constituent_is_no_word(count):
    text = "S -> 'open' Opt 'door'\nOpt -> 'the' |"
    grammar = irtg.loads(text)
    tree = grammar.interpret(treeauto.best(grammar.parse(string="open door")).tree)["tree"]
    [theirs] = nltk.ChartParser(nltk.CFG.fromstring(text)).parse(["open", "door"])
    assert treeauto.to_nltk(tree) == theirs
    assert treeauto.write_penn(tree) == str(theirs)
    assert treeauto.from_nltk(theirs) == treeauto.read_penn(str(theirs)) == tree
    assert grammar.interpretations["tree"].algebra.codecs["tree-yield"](tree) == "open door"
    assert count(grammar, tree=tree) == 1


@pytest.mark.parametrize("name", ["g.cfg", "g.wcfg", "g"])
@pytest.mark.parametrize(
    "text",
    [
        '# a remark\nS\nS -> a "%" E # .5 @ 1\na -> "a"\nE -> *e*',
        '% start here\nS % this one\nS->a "%" E#0.5%note\n\na -> "a"\nE -> *e* % none\n',
    ],
)
def test_tiburons_cfgs(name, text, tmp_path, best):
    (tmp_path / name).write_text(text)
    found = best(irtg.load(tmp_path / name), string="a %")
    assert (found["weight"], found["tree"]) == (0.5, "S(a(a),'%',E(''))")


def test_altos_words_are_not_taken_for_tiburons_syntax(count):
    assert count(irtg.loads("S\nS -> % # [0.5]\n% -> 5\n# -> b"), string="5 b") == 1


def test_tiburons_quotes_tell_symbols_apart(count, refused):
    with pytest.warns(FormatWarning, match='2:8: "a" keeps its quotes'):
        grammar = irtg.loads('S\nS -> a "a" """ # 1')
    assert count(grammar, string='a "a" "') == 1
    refused("S\nS -> # 1", "tiburon", "2:6", r"written \*e\*")


def test_joshua_starts_at_goal_and_says_what_its_glue_needs(best):
    text = "[X] ||| a ||| b ||| 2 good=0.5 # a note\n[GOAL] ||| <s> [X,1] ||| [X,1] ||| 0"
    with pytest.warns(FormatWarning, match="2:1: inputs must be between <s> and </s>"):
        assert best(irtg.loads(text), left="<s> a")["weight"] == 1.5


@pytest.mark.parametrize(
    ("format", "text", "start"),
    [
        ("irtg", "interpretation string: string\nB -> b [string] b\nA -> a [string] a", "A"),
        ("cfg", "Z\nB -> b\nA -> a", "A"),
        ("nltk", "B -> 'b'\nA -> 'a'", ["A", "A"]),
        ("fcfg", "B[F=1] -> 'b'\nA[F=2] -> 'a'", "A"),
        ("rdg", "B -> <b:0>\nA -> <a:0>", "A"),
        ("tag", "tree t: A { X+ }\nword a: t", "A_S"),
    ],
)
def test_the_start_can_be_chosen(format, text, start, count):
    grammar = irtg.loads(text, format=format, start=start)
    assert [count(grammar, string=word) for word in "ab"] == [1, 0]
    with pytest.raises(treeauto.Error, match="no state 'Y'"):
        irtg.loads(text, format=format, start="Y")


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("irtg", "interpretation s: string\nS! -> r(A) [s] *('a-b', ?1)\nA -> a [s] '→' // → “x”"),
        ("nltk", "S -> \"a\" A\nA -> 'b'"),
        ("fcfg", "S[F='x'] -> \"a\" A\nA -> 'b'"),
        ("cfg", "S\nS -> a A\nA -> b →"),
        ("scfg", "S\nS -> a\nS -> b"),
        ("tiburon", "S\nS -> a A # 1\nA -> b"),
        ("rdg", "S -> <a→:0>"),
        ("hrg", "S -> (. :a);"),
    ],
)
def test_signs_of_word_processors_are_read_as_meant(format, text):
    expected = irtg.loads(text, format=format)
    assert irtg.loads(text.replace(" ->", "\xa0->\xa0"), format=format) == expected
    stated = format if format == "scfg" else None
    with pytest.warns(FormatWarning, match=r":\d:\d+: this arrow is read as '->'"):
        assert irtg.loads(text.replace("->", "→"), format=stated) == expected
    curly = text.replace("'a b'", "‘a b’").replace('"a"', "“a”")
    if curly != text:
        with pytest.warns(FormatWarning, match="curly quotes are read as straight"):
            assert irtg.loads(curly) == expected


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("S\nS -> “New York”", "2:6: curly quotes are letters"),
        ("S\nS -> a # the end", "2:8: # is read as a word"),
        ("S\nS -> a % the end", "2:8: % is read as a word"),
        ("S\nS -> a A\nA→b", "3:1: .* an arrow needs a space"),
        ("S\nS -> cafe\u0301", "2:6: .* decomposed"),
        ("S -> E\u0301\nE\u0301 -> 'a'", "1:6: .* decomposed"),
        ("S -> 'New\xa0York'", "1:10: the invisible no-break space"),
        ("[X] ||| a ||| b # the end", "1:1: # is read as a word"),
        ("[X] ||| a\u200b ||| b", "1:10: the invisible zero width space"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(text, warning):
    with pytest.warns(FormatWarning, match=warning):
        irtg.loads(text)


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"PK\x03\x04\x14\0\x08\xe9", "zip archive"),
        (b"\x28\xb5\x2f\xfd\x04", "zstd"),
        (b"S\x01\xe9\x9b\x02", "control byte 01"),
        (b"S\nS -> __*__ \x1b[2J \x00 and more", "NUL"),
    ],
)
def test_binary_files_are_named_and_not_shown(data, problem):
    with pytest.raises(FormatError, match=problem) as caught:
        irtg.loads(data)
    assert str(caught.value).isascii() and str(caught.value).isprintable()


def test_control_characters_in_messages_are_spelled_out():
    with pytest.warns(FormatWarning, match=r"start symbol \\x1bc has no rule"):
        irtg.loads("\x1bc\nS -> a", format="cfg")
    with pytest.raises(FormatError, match=r"no algebra \\x1bc"):
        irtg.loads("interpretation s: '\x1bc'\nS! -> a")


def test_many_places_in_one_line_share_its_text():
    source = treeauto.syntax.Source("a\n" + "b " * 1000, "f")
    first, second = source.place(1500), source.place(4)
    assert first.text is second.text
    assert (str(first), str(second), source.place(1).text) == ("f:2:1499", "f:2:3", "a")


def test_what_alto_would_misread_is_said():
    assert "[2e16]" in irtg.dumps(irtg.loads("S\nS -> a [2e16]"))
    with pytest.warns(FormatWarning, match="Alto would multiply"):
        irtg.dumps(irtg.loads("[X] ||| a ||| b ||| 2"))
    with pytest.warns(FormatWarning, match="Alto finds no parse"):
        irtg.dumps(irtg.loads("S -> 'a' S |"))
    lonely = treeauto.Automaton([treeauto.Rule("S", "a")], ["S", "T"])
    terms = irtg.Interpretation(
        irtg.algebras.TreeAlgebra(), treeauto.Homomorphism({"a": Tree("a")})
    )
    with pytest.raises(FormatError, match="occurs in no rule"):
        irtg.dumps(irtg.Grammar(lonely, {"t": terms}))


def test_costs_are_converted_for_alto():
    def convert(cost):
        arguments = ["convert", "-", "--probabilities", "--start", "Y"]
        text = f"[X] ||| a ||| b\n[Y] ||| a ||| b ||| {cost}"
        return CliRunner().invoke(main, arguments, text)

    automaton = irtg.loads(convert(2).stdout).automaton
    assert (automaton.scale, automaton.finals) == ("probability", ("Y",))
    assert [rule.weight for rule in automaton.rules] == [1, math.exp(-2)]
    assert "does not fit a float" in convert(800).stderr
