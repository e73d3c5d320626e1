"""Reading and writing .irtg files."""

import codecs
import pickle
import warnings
from unittest import mock

import pytest
from hypothesis import given, settings, strategies as st

import irtg
from irtg.algebras import TreeAlgebra
from irtg.formats._checking import build
from irtg.formats._irtg import read_irtg
from irtg.formats._statements import parse_statements
from strategies import SIGNATURE, grammars
from treeauto import Automaton, FormatError, FormatWarning, Homomorphism, Rule, Tree
from treeauto.syntax._source import Source

HEAD = "interpretation s: de.up.ling.irtg.algebra.StringAlgebra\n"
GRAMMAR = (
    HEAD
    + """/* Two greetings,
   one of them foreign. */
S! -> greet(Name, 'Rest,1'°) [.5]   // a comment
  [s] *('grüß', *(?1, "?2"))
Name -> a/b.c<d> [1E-4]
  [s] "it's"
'Rest,1' -> end
  [s] '€'
// no final newline"""
)


def test_names_weights_finals_and_terms():
    grammar = irtg.loads(GRAMMAR)
    assert grammar.automaton.rules == (
        Rule("S", "greet", ["Name", "Rest,1"], 0.5),
        Rule("Name", "a/b.c<d>", [], 1e-4),
        Rule("Rest,1", "end", [], 1.0),
    )
    assert grammar.automaton.finals == ("S", "Rest,1")
    derivation = Tree("greet", [Tree("a/b.c<d>"), Tree("end")])
    assert grammar.interpret(derivation)["s"] == ("grüß", "it's", "€")


def test_line_breaks_are_white_space():
    one_line = HEAD.strip() + " S! -> r(A) [0.5] [s] *(a, ?1) A -> b [s] b"
    spread = HEAD + "S\n!\n->\nr\n(\nA\n)\n[\n0.5\n]\n[s]\n*(a, // first\n?1)\nA -> b\n[s]\nb"
    assert irtg.loads(one_line) == irtg.loads(spread)
    assert irtg.loads(spread).parse(s="a b").rule_count == 2


@pytest.mark.parametrize(
    ("body", "place", "message"),
    [
        ("S! -> r\n[s] *(a, b))\nS -> t\n[s] b", (3, 12), "found ')'"),
        ("S! -> r(A\n[s] a", (3, 1), "expected '!', ')' or ','"),
        ("S! -> r()\n", (2, 9), "leave out the brackets"),
        ("S->r\n[s] a", (3, 1), "needs a space"),
        ("S! -> r\n[s] 'a", (3, 5), "never closed"),
        ("S! -> r\n[s] 30", (3, 5), "needs quotes"),
        ("S! -> r\n[s] *(a,", (3, 9), "found the end of the file"),
        ("{% for x in y %}", (2, 1), "Jinja"),
        ("S! -> r(A, B)\n[s] *(?1, ?3)", (3, 11), "has 2 children, so use ?1 to ?2"),
        ("S! -> r(A)\n[s] ?0", (3, 5), "count from ?1"),
        ("S! -> r(A)\n[s] ?1(a)", (3, 5), "cannot have arguments"),
        ("S! -> r\n[t] a", (3, 2), "no interpretation t"),
        ("S! -> r\n[s] a\nT -> r\n[s] b", (5, 5), "already has the term a on line 3"),
        ("S! -> r\nT -> r(S)", (3, 6), "1 children here but 0 on line 2"),
        ("S! -> r\n[s] *(f, f(a))", (3, 10), "one arity"),
        ("S! -> r\n[s] *", (3, 5), "__*__"),
        ("S! -> r [1e-999]", (2, 10), "does not fit a float"),
        ("S! -> r [Infinity]\n[s] a", (3, 1), "no finite number"),
        ("S! -> r [1e999]", (2, 10), "does not fit a float"),
        ("interpretation t: os.system\nS! -> r", (2, 19), "no algebra os.system"),
        ("interpretation s: tree\nS! -> r", (2, 16), "declared twice"),
        ("feature f: a.B::c(x)\nS! -> r", (2, 12), "no feature class"),
        ("", (1, 56), "expected a rule"),
    ],
)
def test_mistakes_are_located(body, place, message):
    with pytest.raises(FormatError) as caught:
        irtg.loads(HEAD + body)
    assert (caught.value.place.line, caught.value.place.column) == place
    assert message in caught.value.problem
    assert str(caught.value).splitlines()[-1] == " " * (place[1] - 1) + "^"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("S! -> r [0.5]\n[s] a\nS -> r [0.25]", ":4:1: this rule repeats the one on line 2"),
        ("S! -> r(S)\n[s] *(?x, ?1)", r":3:7: \?x is read as a constant"),
        ("S -> r\n[s] a", "no state is marked final"),
    ],
)
def test_traps_give_warnings(body, message):
    with pytest.warns(FormatWarning, match=message):
        assert irtg.loads(HEAD + body).automaton.rule_count == 1


def test_features_may_follow_the_rules_and_replace_the_weights():
    grammar = irtg.loads(HEAD + "S! -> r [9]\nS -> t [9]\nfeature f: RuleNameFeature(r)")
    assert [rule.weight for rule in grammar.automaton.rules] == pytest.approx([1.6487213, 1])
    assert irtg.loads(irtg.dumps(grammar)) == grammar


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + GRAMMAR.encode(),
        GRAMMAR.replace("\n", "\r\n").encode(),
        GRAMMAR.replace("\n", "\r").encode(),
        GRAMMAR.encode("utf-16"),
        codecs.BOM_UTF16_BE + GRAMMAR.encode("utf-16-be"),
    ],
)
def test_marked_encodings_and_line_ends_read_silently(tmp_path, data):
    (tmp_path / "g.irtg").write_bytes(data)
    with warnings.catch_warnings(action="error"):
        assert irtg.load(tmp_path / "g.irtg") == irtg.loads(GRAMMAR)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be"])
def test_guessed_encodings_warn(tmp_path, encoding):
    (tmp_path / "g.irtg").write_bytes(GRAMMAR.encode(encoding))
    with pytest.warns(FormatWarning, match="read as"):
        assert irtg.load(tmp_path / "g.irtg") == irtg.loads(GRAMMAR)


def test_a_mix_of_encodings_is_refused_at_its_place(tmp_path):
    (tmp_path / "g.irtg").write_bytes(GRAMMAR.encode() + "\nS -> 'é'".encode("latin-1"))
    with pytest.raises(FormatError, match=r"g\.irtg:11:7"):
        irtg.load(tmp_path / "g.irtg")


PIECES = st.sampled_from(
    [*"()[],!'\" \n?1a-/*+.", "->", "//", "/*", "*/", "feature", "[s]", "[+1]"]
)
EDITS = st.lists(st.tuples(st.integers(0, len(GRAMMAR)), st.integers(0, 3), PIECES), max_size=3)


def edited(edits):
    text = GRAMMAR
    for at, cut, piece in edits:
        text = text[:at] + piece + text[at + cut :]
    return text


def outcome(read, text):
    """The grammar or the error, with all warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            grammar = read(Source(text, "g"))
            terms = {
                n: (
                    i.homomorphism,
                    i.homomorphism.signature,
                    i.homomorphism.linear,
                    i.symbols,
                    i._places,
                )
                for n, i in grammar.interpretations.items()
            }
            found = (
                grammar.automaton.rules,
                grammar.automaton.states,
                grammar.automaton.finals,
                terms,
            )
        except FormatError as fault:
            found = str(fault)
    return found, [str(warning.message) for warning in caught]


def agrees_with_lark(text):
    assert outcome(read_irtg, text) == outcome(
        lambda s: build(parse_statements(s), s, "probability"), text
    )


def test_the_usual_layout_is_scanned():
    with mock.patch("irtg.formats._irtg.parse_statements", side_effect=AssertionError):
        assert irtg.loads(GRAMMAR, format="irtg").automaton.rule_count == 3


@settings(max_examples=600)
@given(EDITS)
def test_the_scanner_agrees_with_the_lark_grammar(edits):
    agrees_with_lark(edited(edits))


HEADS = [
    "S! -> f(S, A)",
    "A -> f(A ,/**/'S'°)",
    "S -> f(S)",
    "A -> a",
    "S -> a [0]",
    "A -> a [ 1e-999 ]",
    "A -> b [.5]",
]
IMAGES = [
    "[s] *(?1, ?2)",
    "[ s ] *(?2 , // c\n ?2)",
    "[s] a",
    "[s] a(?1)",
    "[s] *",
    "[s] ?x",
    "[s] '?1'",
    "[s] ?0",
    "[s] ?1(a)",
    "[g] '(a'",
    "[g] '(a / b)'",
    "[t] a",
]


@settings(max_examples=600)
@given(
    st.lists(
        st.tuples(st.sampled_from(HEADS), st.lists(st.sampled_from(IMAGES), max_size=2)), max_size=4
    )
)
def test_the_scanner_gives_the_same_errors_and_warnings(productions):
    lines = ["\n  ".join([head, *images]) for head, images in productions]
    agrees_with_lark("\n".join(["interpretation s: string", "interpretation g: graph", *lines]))


@pytest.mark.filterwarnings("ignore")
@given(EDITS)
def test_a_damaged_file_loads_or_is_refused_at_a_place(edits):
    try:
        assert irtg.loads(edited(edits), format="irtg").automaton.rules
    except FormatError as refusal:
        assert refusal.place.line >= 1


@given(grammars({"a tree": (TreeAlgebra(), [*SIGNATURE, ("?", 0), ("it's", 1), ("", 0)])}))
def test_what_is_written_reads_back(grammar):
    rules = grammar.automaton.rules
    mentioned = {state for rule in rules for state in (rule.parent, *rule.children)}
    if not mentioned.issuperset(grammar.automaton.finals):
        with pytest.raises(FormatError, match="occurs in no rule"):
            irtg.dumps(grammar)
        return
    with warnings.catch_warnings(action="ignore"):
        back = irtg.loads(irtg.dumps(grammar))
    assert back.automaton.rules == tuple(
        Rule(str(r.parent), r.label, map(str, r.children), r.weight) for r in rules
    )
    assert set(back.automaton.finals) == set(map(str, grammar.automaton.finals))
    terms = grammar.interpretations["a tree"].homomorphism.terms
    used = {rule.label: terms[rule.label] for rule in rules if rule.label in terms}
    assert back.interpretations["a tree"].homomorphism.terms == used
    assert pickle.loads(pickle.dumps(grammar)) == grammar


@pytest.mark.parametrize("symbol", ["'\"", "?1", "a\rb"])
def test_what_cannot_be_written_is_refused_and_the_old_file_stays(tmp_path, symbol):
    interpretation = irtg.Interpretation(TreeAlgebra(), Homomorphism({"r": Tree(symbol)}))
    grammar = irtg.Grammar(Automaton([Rule("S", "r")], ["S"]), {"t": interpretation})
    (tmp_path / "g.irtg").write_text("old")
    with pytest.raises(FormatError, match="cannot write"):
        irtg.dump(grammar, tmp_path / "g.irtg")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
