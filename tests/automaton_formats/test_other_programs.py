"""Automata as Tiburon, Betty and libvata read and write them."""

import pickle
import re

import pytest

import treeauto
from treeauto import Automaton, FormatWarning, Rule, dumps, loads

pytestmark = pytest.mark.filterwarnings("error")


def trees(text, **options):
    return sorted(map(str, treeauto.language(loads(text, **options))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s\ns -> a%note", ["a"]),
        ('s\ns -> f("50%" """)% note', ["f('50%','\"')"]),
        ("s\ns -> f(a@b)\ns -> a@3", ["a", "f('a@b')"]),
        ('s\ns -> f(q "q")\nq -> a\n"q" -> b', ["f(a,b)"]),
        ("% TYPE RTG\n// a note\n//s\n//s -> a", ["a"]),
        ('"s"\n"s" -> a\ns -> b', ["a"]),
        ("// s is (not) np\ns\n//s -> b\ns -> f(a) # 1 // why\ns -> c // so", ["c", "f(a)"]),
        ('s\ns -> f(a // " // ")\ns -> //', ["'//'", "f(a,'//',' // ')"]),
    ],
)
def test_tokens_of_rtg(text, expected):
    assert trees(text, format="rtg") == expected


def test_slashes_open_files_of_betty_and_of_alto():
    assert trees("// c\ns\n// d\ns -> f(a b)") == ["f(a,b)"]
    assert trees("// c\ns!\n-> a") == trees("// c\ns! -> a") == ["a"]


def test_quotes_alone_tell_labels_apart():
    with pytest.warns(FormatWarning, match='3:1: "a" is read as “a”'):
        automaton = loads('s\ns -> a\ns -> "a"')
    assert treeauto.count_trees(automaton) == 2
    assert loads(dumps(automaton, format="rtg")) == automaton


@pytest.mark.parametrize("finals", [[], ["p", "start"], ["a b"]])
def test_rtg_is_written_with_one_start_state(finals):
    rules = [Rule("p", "a", [], 0.5), Rule("start", "f", ["p"]), Rule("a b", "f", ["start"])]
    text = dumps(automaton := Automaton(rules, finals), format="rtg")
    assert loads(text) == automaton
    plain = re.sub("%.*\n", "", text)
    assert re.match(r"\S+\n\S+ ->", plain)
    if finals:
        assert treeauto.is_equivalent(loads(plain, format="rtg"), automaton)


@pytest.mark.parametrize(
    ("format", "automaton", "warning"),
    [
        ("auto", Automaton([Rule("q", "a")], ["q"], scale="log"), "Alto would multiply"),
        ("rtg", Automaton([Rule("q", "a")], ["q"], scale="cost"), "-m tropical"),
        ("fta", Automaton([Rule("q", "a"), Rule("q", "a", ["q"])], ["q"]), "several ranks"),
        ("rtg", Automaton([Rule("q", "50%")], ["q"]), "Tiburon cannot read"),
    ],
)
def test_what_others_would_misread_is_said(format, automaton, warning):
    with pytest.warns(FormatWarning, match=warning):
        assert loads(dumps(automaton, format=format)) == automaton


def test_a_final_state_without_rules_is_marked_as_a_child():
    assert dumps(Automaton([Rule("q", "f", ["p"])], ["p"])).startswith("q -> f(p!)\n")


TIMBUK = """\
Ops a:0
    b:0 f:1  # b is unused
Automaton A
States
  q
Final \xa0States
  q  // the only one
Transitions
a -> q  # a leaf
f(q) -> q
"""


@pytest.mark.parametrize("format", ["timbuk", "auto", "fta", "rtg"])
def test_ops_declares_the_signature(format):
    automaton = loads(dumps(loads(TIMBUK), format=format))
    assert automaton.finals == ("q",)
    for same in (automaton, pickle.loads(pickle.dumps(automaton)), treeauto.trim(automaton)):
        assert same.signature == {("a", 0), ("b", 0), ("f", 1)}
    assert not treeauto.is_universal(automaton)
    assert "f(b)" in treeauto.complement(automaton)


def test_ranks_that_the_transitions_contradict_are_dropped():
    text = "Ops f:0 a:0 a:1 c\nFinal States q\nTransitions\na -> q\nf(q,q) -> q"
    with pytest.warns(FormatWarning, match="1:17: c has no rank"):
        assert loads(text).signature == {("a", 0), ("a", 1), ("f", 2)}


@pytest.mark.parametrize("format", ["timbuk", "auto", "fta", "rtg"])
def test_signs_of_word_processors(format):
    automaton = Automaton([Rule("q", "f", ["p"]), Rule("p", "→")], ["q"])
    text = dumps(automaton, format=format)
    assert loads(text.replace(" ->", "\xa0->")) == automaton
    with pytest.warns(FormatWarning, match="this arrow is read as"):
        assert loads(text.replace("f(p) ->", "f(p) →").replace("-> f", "→ f")) == automaton
    with pytest.warns(FormatWarning, match="curly quotes"):
        loads(text.replace("f(", "“f”("))
    with pytest.warns(FormatWarning, match="decomposed"):
        loads(dumps(treeauto.relabel(automaton, {"f": "e\u0301"}), format=format))
