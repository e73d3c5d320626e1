import pytest

import irtg
from treeauto import FormatWarning

pytestmark = pytest.mark.filterwarnings("error")


def test_a_gap(read, count):
    grammar = read(
        "S -> <has:101>(VP) // a comment\nVP-><fed:1,02>(NP, NP)\n"
        "NP -> <goat:10>(D)  NP -> <kim:0>  D -> <a:0>"
    )
    assert grammar.automaton.rules[1].label == "r1.VP→fed:1,02[NP, NP]"
    texts = ["kim has fed a goat", "a goat has fed a goat", "has kim fed a goat"]
    assert [count(grammar, string=text) for text in texts] == [1, 1, 0]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("S -> <a:101>(T) T -> <b:0>", ":1:14: <a:101> takes 2 blocks of T, but its rules give 1"),
        ("S -> <a:0>(T) T -> <b:0>", "takes 0 blocks of T"),
        ("S -> <a:01>(T)", "it has no rule"),
        ("T -> <a:0>", "the start symbol S has no rule"),
    ],
)
def test_warnings(text, warning):
    with pytest.warns(FormatWarning, match=warning):
        irtg.loads(text)


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        ("S -> <a:102>(S)", "1:11", "no child 2"),
        ("S -> <a:1,,0>(S)", "1:6", "single commas"),
        ("S -> <a>", "1:6", "word:annotation"),
        ("S -> <a:0> [0.5]", "1:12", "no weights"),
        ("S -> <a:0>)\nS -> <b:0>", "1:11", "expected"),
    ],
)
def test_mistakes(text, place, problem, refused):
    refused(text, "rdg", place, problem)
