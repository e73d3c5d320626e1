import math

import pytest
from hypothesis import given, settings, strategies as st

import irtg
from irtg.training import read_feature_weights, with_feature_weights, write_feature_weights
from treeauto import Error, FormatError, FormatWarning

GRAMMAR = """
interpretation s: string
feature f: RuleNameFeature(r)
feature g: ChildOfFeature(S, A)
S! -> r(A) [s] ?1
A -> a [s] a
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("weights") / "w.txt"


NAMES = st.text('ab=: \\#!"[u\t\n\r\0\xa0é😀', min_size=1)


@pytest.mark.filterwarnings("ignore:.*no weights")
@settings(max_examples=30)
@given(st.dictionaries(NAMES, st.floats(allow_nan=False, allow_infinity=False)))
def test_weights_read_back(path, weights):
    write_feature_weights(weights, path)
    assert read_feature_weights(path) == weights


def test_the_syntax_is_that_of_java_properties(path):
    path.write_text("#x \\\n ! y\n\n a=1\nb : -.5\nc 2.5E-1d \nd\\ \\u00e9\\\n  f = 1\\\n  2")
    assert read_feature_weights(path) == {"a": 1, "b": -0.5, "c": 0.25, "d éf": 12}


@pytest.mark.parametrize(
    ("line", "column"),
    [("f = 0,5", 5), ("f", 2), ("= 1", 1), ("f = NaN", 5), ("f = 1e999", 5), ("f\\", 2)],
)
def test_a_bad_line_is_located(path, line, column):
    path.write_text(f"g = 1\n{line}")
    with pytest.raises(FormatError, match=f"w.txt:2:{column}: "):
        read_feature_weights(path)


@pytest.mark.filterwarnings("ignore::treeauto.FormatWarning")
@given(st.text("f=: \\\n#u01.e\t\x0b"))
def test_any_text_gives_weights_or_a_located_error(path, text):
    path.write_text(text)
    try:
        assert all(map(math.isfinite, read_feature_weights(path).values()))
    except FormatError as fault:
        assert fault.place


def test_a_file_weighs_the_rules_and_unknown_names_are_pointed_out(path):
    path.write_text("f = 2\nh = 1\n")
    with pytest.warns(FormatWarning, match="w.txt:2:1: the grammar declares no feature h"):
        grammar = with_feature_weights(irtg.loads(GRAMMAR), path)
    assert [rule.weight for rule in grammar.automaton.rules] == [math.exp(2 + 0.5), 1]
    assert irtg.loads(irtg.dumps(grammar)).automaton == grammar.automaton


def test_an_empty_file_is_pointed_out(path):
    path.write_text("# nothing\n")
    with pytest.warns(FormatWarning, match="no weights"):
        assert read_feature_weights(path) == {}


def test_weights_beyond_a_float_become_logarithms():
    with pytest.warns(UserWarning, match="logarithms"):
        automaton = with_feature_weights(irtg.loads(GRAMMAR), {"f": -900, "g": 0}).automaton
    assert (automaton.scale, automaton.rules[0].weight) == ("log", -900)


def test_a_grammar_without_features_is_refused():
    with pytest.raises(Error, match="declares no features"):
        with_feature_weights(irtg.loads("interpretation s: string\nS! -> a [s] a"), {"f": 1})
