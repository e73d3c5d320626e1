import pickle

import pytest

import irtg
import treeauto
from irtg.algebras import SetAlgebra, SubsetAlgebra
from treeauto import FormatError, FormatWarning, LimitError

MODEL = '{"red": [["a"], ["b"]], "box": [["b"], ["c"]], "on": [["a", "c"], ["c", 1], ["b"]]}'
SETS = SetAlgebra().with_option(MODEL)
SUBSETS = SubsetAlgebra().with_option(" x+y  + big(z) ")


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("T", "[[1], [a], [b], [c]]"),
        ("on", "[[a, c], [b], [c, 1]]"),
        ("unknown", "[]"),
        ("project_2(on)", "[[1], [c]]"),
        ("intersect_2(on, box)", "[[a, c]]"),
        ("intersect_1(red, intersect_2(on, box))", "[[a]]"),
        ("intersect(red, box, T)", "[[b]]"),
        ("union(red, box)", "[[a], [b], [c]]"),
        ("union(red)", "[[a], [b]]"),
        ("diff(T, red, box)", "[[1]]"),
        ("uniq_b(intersect(red, box))", "[[b]]"),
        ("uniq_b(red)", "[]"),
        ("uniq_a(intersect(red, box))", "[]"),
        ("member_b(red)", "[[b]]"),
        ("member_a(on)", "[]"),
        ("size_2(red)", "[[a], [b]]"),
        ("size_1(red)", "[]"),
        ("union(red, unknown)", "<null>"),
        ("project_0(red)", "<null>"),
        ("intersect_1(red)", "<null>"),
    ],
)
def test_relations(shown, term, value):
    assert shown(SETS, term) == value


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("'y + big(z)'", "big(z) + y"),
        ("EMPTYSET", ""),
        ("union(x, EMPTYSET, 'x+y')", "x + y"),
        ("firstarg(x, y, y)", "x"),
        ("dunion(x, y)", "x + y"),
        ("dunion(x, x+y)", "<null>"),
        ("eunion(x+y, 'y + big(z)')", "big(z) + x + y"),
        ("eunion(x, x+y)", "<null>"),
        ("eunion(x+y, x)", "<null>"),
        ("contains(x+y, y)", "x + y"),
        ("contains(y, x+y)", "<null>"),
        ("not_contains(y, x+y)", "y"),
        ("not_contains(x+y, y)", "<null>"),
        ("w", "<null>"),
        ("dunion(x)", "<null>"),
    ],
)
def test_subsets(shown, term, value):
    assert shown(SUBSETS, term) == value


def test_reading():
    assert SETS.read(" {a,(b),\t(a', c-1.5)} ") == {("a",), ("b",), ("a'", "c-1.5")}
    assert SUBSETS.read(" y+x + y") == {"x", "y"}
    assert SUBSETS.read(" ") == set()


@pytest.mark.parametrize(
    ("algebra", "text", "message"),
    [
        (SETS, "{}", "1:2: expected"),
        (SETS, "{a b}", "1:4: expected"),
        (SETS, "{a} b", "1:5: expected"),
        (SUBSETS, "x + w", "1:5: 'w' is not in the universe"),
        (SUBSETS, "x + + y", "1:5: expected an element"),
        (SubsetAlgebra(), "x", "give one as the interpretation's option"),
    ],
)
def test_bad_inputs(algebra, text, message):
    with pytest.raises(FormatError, match=message):
        algebra.read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{'red': []}", "<model>:1:2: the model is not JSON"),
        ('{"red": [["a"]]\n"box": []}', "<model>:2:1: the model is not JSON"),
        ('[["a"]]', "a model maps names to relations"),
        ('{"red": "a"}', "the relation 'red' must be a list of tuples"),
        ('{"red": ["ab"]}', "found 'ab' in it"),
        ('{"red": [[null]]}', r"found \[None\] in it"),
        ('{"red": [], "red": []}', "gives the relation 'red' twice"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_models(text, message):
    with pytest.raises(FormatError, match=message):
        SetAlgebra().with_option(text)


def test_options_survive_pickling(toy, count):
    grammar = toy("set subset", "S -> : red ; x").with_options(
        {"i": "\ufeff" + MODEL, "j": "x + y"}
    )
    assert count(grammar, i="{a, b}", j="x") == 1
    copy = pickle.loads(pickle.dumps(grammar))
    assert (copy, hash(copy)) == (grammar, hash(grammar))
    assert count(copy, i="{a, b}", j="x") == 1
    assert copy.with_options({"i": " "}) != grammar
    assert count(copy.with_options({"i": " "}), i="{a, b}") == 0


def test_a_relation_must_equal_the_input(toy, count):
    grammar = toy("set", "S -> : red", "S -> : union(red, none)").with_options({"i": MODEL})
    assert [count(grammar, i=text) for text in ("{b, a}", "{a}", "{a, b, c}")] == [1, 0, 0]
    assert count(grammar, i=[("a",), ("b",)]) == 1
    assert count(toy("set", "S -> : none"), i=frozenset()) == 0
    assert grammar.unknown(i="{a, z}") == {"i": ["z"]}


def test_a_subset_must_include_the_input_and_have_no_empty_subterm(toy, count):
    rules = ["S -> : x", "S -> : x+y", "S -> : union(x, EMPTYSET)", "S -> : EMPTYSET"]
    grammar = toy("subset", *rules).with_options({"i": "x + y + z"})
    assert [count(grammar, i=text) for text in ("", "x", "y", "z")] == [2, 2, 1, 0]


def test_an_element_outside_the_universe_is_an_error(toy):
    grammar = toy("subset", "S -> : x", "S -> : x+y").with_options({"i": "x"})
    with pytest.raises(treeauto.Error, match="constant 'x\\+y': 'y' is not in the universe"):
        grammar.parse(i="x")
    with pytest.raises(treeauto.Error, match="'z' is not in the universe"):
        grammar.parse(i={"z"})


def test_too_many_sets_hit_the_limit_on_steps(toy):
    universe = [f"x{i}" for i in range(40)]
    grammar = toy("subset", "S -> S S : union(?1, ?2)", *(f"S -> : {x}" for x in universe))
    with treeauto.limits(steps=200_000), pytest.raises(LimitError, match="every set"):
        grammar.with_options({"i": "+".join(universe)}).parse(i="x1")


@pytest.mark.parametrize(
    ("name", "term"), [("set", "size_x(a)"), ("subset", "x+"), ("subset", "f(x)")]
)
def test_a_file_is_warned_of_symbols_without_a_value(name, term):
    with pytest.warns(FormatWarning, match="3:5: "):
        irtg.loads(f"interpretation i: {name}\nS! -> r\n[i] {term}")
