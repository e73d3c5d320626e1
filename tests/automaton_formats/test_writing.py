"""Whatever is written reads back equal, or is refused with the reason."""

import io
import math
import pickle
import warnings

import pytest
from hypothesis import given, settings, strategies as st

import brute
import strategies
import treeauto
from treeauto import Automaton, FormatError, Rule, dump, dumps, load, loads

FORMATS = ["auto", "fta", "rtg", "timbuk"]
PIECES = [
    *"aq0 ()[]<>,!°#%@'\"-:/*\\\n\t\r\0ßé\ufeff\u2028\ud800\x1a",
    *("->", "//", "Ops", "Transitions", "feature", "_q_1", ":0", "\n% treeauto: scale log"),
]
NAMES = st.lists(st.sampled_from(PIECES), max_size=3).map("".join)
WEIGHTS = st.floats(allow_nan=False, allow_infinity=False)


def reread(text):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return load(io.BytesIO(text.encode()))


@st.composite
def odd_automata(draw, weighted):
    name = st.sampled_from(draw(st.lists(NAMES | st.sampled_from("ab"), min_size=1, max_size=3)))
    scale = draw(st.sampled_from(["probability", "log", "cost"]))
    weight = st.just(float(scale == "probability"))
    rule = st.builds(
        Rule, name, name, st.lists(name, max_size=2), weight | WEIGHTS if weighted else weight
    )
    rules, finals = draw(st.lists(rule, max_size=4)), draw(st.lists(name, max_size=2))
    return Automaton(rules, finals, scale=scale, duplicates="first")


@pytest.mark.parametrize("format", FORMATS)
@given(data=st.data())
def test_odd_automata_read_back_equal_or_are_refused(format, data):
    automaton = data.draw(odd_automata(weighted=format != "timbuk"))
    try:
        text = dumps(automaton, format=format)
    except FormatError as fault:
        assert f"the format {format} cannot hold" in str(fault)
    else:
        assert reread(text) == automaton


@pytest.mark.parametrize("format", FORMATS[:3])
@pytest.mark.parametrize(
    "name", ["", "a b", "it's", 'a"b', "->", "(", "#", "%", "@ 1", "<1>", "30", "ß", "'a'", "q!"]
)
def test_odd_names_are_held(format, name):
    automaton = Automaton([Rule(name, name, ["p"], 1e30), Rule("p", "a", [], -0.5)], [name])
    assert reread(dumps(automaton, format=format)) == automaton


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "automaton",
    [
        Automaton([], []),
        Automaton([], ["q"], scale="cost"),
        Automaton([Rule("q", "a")], []),
        Automaton([Rule("q", "a")], ["q", "unused"]),
        Automaton([Rule("q", "q"), Rule("q", "q", ["q"])], ["q"]),
    ],
    ids=["nothing", "no rules", "no finals", "final without rules", "state and leaf alike"],
)
def test_corner_cases_are_held(format, automaton):
    assert reread(dumps(automaton, format=format)) == automaton


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=25)
@given(automaton=strategies.automata(), numbered=st.booleans())
def test_other_states_get_distinct_names(format, automaton, numbered):
    if format == "timbuk":
        automaton = treeauto.unweighted(automaton)
    for built in (treeauto.intersect(automaton, automaton), treeauto.determinize(automaton)):
        back = reread(dumps(built, format=format, number_states=numbered))
        assert (back.state_count, back.rule_count) == (built.state_count, built.rule_count)
        assert brute.language(back, 4) == pytest.approx(brute.language(built, 4))


def test_strings_keep_their_names_when_names_collide():
    states = [1, ("1",), "1", "1_2", ("a", "b"), ("a,b",), frozenset("ba"), ("'", '"')]
    automaton = Automaton([Rule(state, f"r{i}") for i, state in enumerate(states)], states)
    names = [rule.parent for rule in loads(dumps(automaton)).rules]
    assert names == ["1_3", "1_4", "1", "1_2", "a,b", "a,b_2", "{a;b}", "___"]


@pytest.mark.parametrize(
    ("format", "rules", "scale", "reason"),
    [
        ("auto", [Rule("q", "'\"")], "probability", "both kinds of quote"),
        ("auto", [Rule("q", 1)], "probability", "labels in a file are strings"),
        ("fta", [Rule("q", "a", [], math.inf)], "cost", "finite"),
        ("rtg", [Rule("q", "f", ["p"])], "probability", "read as a leaf"),
        ("rtg", [Rule("(a b)", "(a b)")], "probability", "a state has its name"),
        ("timbuk", [Rule("q", "a", [], 0.5)], "probability", "no weights"),
        ("timbuk", [Rule("a,b", "a")], "probability", "number_states"),
    ],
)
def test_a_refusal_gives_the_reason_and_leaves_the_file(format, rules, scale, reason, tmp_path):
    path = tmp_path / f"old.{format}"
    path.write_text("old")
    with pytest.raises(FormatError, match=reason):
        dump(Automaton(rules, [rules[0].parent], scale=scale), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_extension_chooses_the_format(tmp_path):
    automaton = loads("q! -> f(q, q)  q -> a")
    for name, format in [("a.fta", "fta"), ("a.tmb", "timbuk"), ("a.txt", "auto")]:
        dump(automaton, tmp_path / name)
        assert (tmp_path / name).read_text() == dumps(automaton, format=format)
    dump(automaton, file := io.StringIO(), format="rtg")
    assert file.getvalue() == "% TYPE RTG\nq\nq -> f(q q)\nq -> a\n"


def test_numbers_are_spelled_as_alto_reads_them():
    assert dumps(Automaton([Rule("q", "a", [], 1e30)], ["q"])) == "q! -> a [1e30]\n"


def test_a_weight_of_one_survives_reading_on_another_scale():
    costs = "q! -> a [1]  q -> b [2]"
    assert loads(dumps(loads(costs)), scale="cost") == loads(costs, scale="cost")


def test_automata_pickle():
    automaton = loads("q! -> f(q, q, q) [2]  q -> a", scale="cost")
    for value in (automaton, treeauto.intersect(automaton, automaton)):
        assert pickle.loads(pickle.dumps(value)) == value
