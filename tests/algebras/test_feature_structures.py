import pickle

import pytest
from hypothesis import given, settings, strategies as st

import irtg
import treeauto
from irtg.algebras import FeatureStructureAlgebra, UndefinedError
from treeauto import FormatError, FormatWarning, LimitError, Tree

ALGEBRA = FeatureStructureAlgebra()
read = ALGEBRA.read


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("'[subj: [num: #n], obj: #o, num: #n sg,]'", "[num: #1 sg, obj: #2, subj: [num: #1]]"),
        ("\"[a: '-', 'b c': +, d: 007]\"", "[a: -, b c: +, d: 7]"),
        ("'[a: #1 x]'", "[a: x]"),
        ("'#1 [a: x]'", "[a: x]"),
        ("unify('[a: #1, b: #1]', '[a: x]')", "[a: #1 x, b: #1]"),
        ("unify('[a: #1]', '[b: #1]')", "[a: #1, b: #2]"),
        ("unify('[a: x]', '[a: y]')", "<null>"),
        ("unify('[]', x)", "<null>"),
        ("unify(x, '[]')", "<null>"),
        ("unify('#1', x)", "x"),
        ("unify('1', \"'1'\")", "<null>"),
        ("unify('0', '#1')", "0"),
        ("unify('[a: #1 [], b: #1]', '[a: [x: p], b: [x: q]]')", "<null>"),
        ("unify('[a: #1 [], b: #1]', '[a: [x: p], b: [y: q]]')", "[a: #1 [x: p, y: q], b: #1]"),
        ("unify(emb_a('[n: #1]'), emb_b('[n: #1]'))", "[a: [n: #1], b: [n: #2]]"),
        ("unify('[a: #1, b: #1]', '[a: [c: #1], b: #1]')", "[a: #1 [c: #1], b: #1]"),
        ("proj_a('[a: #1 [c: #1]]')", "#1 [c: #1]"),
        ("proj_a_b('[a_b: x, a: y]')", "x"),
        ("proj_a('[b: x]')", "<null>"),
        ("proj_a(x)", "<null>"),
        ("emba_t_b('[root: [n: #1], foot: #1, x: y]')", "[b: #1, t: [n: #1]]"),
        ("emba_t_b('[root: x]')", "<null>"),
        ("emb_a(proj_a(x))", "<null>"),
        ("other(x)", "<null>"),
        ("'[a: '", "<null>"),
    ],
)
def test_values(shown, term, value):
    assert shown(ALGEBRA, term) == value


def test_equality_ignores_the_names_of_indices_but_not_sharing():
    assert read("[a: #1]") == read("[a: #2]") != read("[a: []]")
    assert read("[a: #1 x, b: #1]") == read("[b: #z, a: #z x]") != read("[a: x, b: x]")
    assert read("#1 [a: #1]") != read("[a: #1 [a: #1]]")


def test_looking_into_a_structure():
    structure = read("[agr: [person: 3]]")
    assert (structure["agr"]["person"].atom, structure.atom) == (3, None)
    assert "agr" in structure
    with pytest.raises(KeyError):
        structure["case"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[a: -]", "1:5: expected"),
        ("[a: x] y", "1:8: expected"),
        ("[a: x, a: y]", "1:8: a has two values: x clashes with y"),
        ("[a: #1 x,\n b: #1 []]", "2:5: #1 has two values: x clashes with a matrix"),
        ("", "1:1: expected"),
    ],
)
def test_syntax_errors(text, message):
    with pytest.raises(FormatError, match=message):
        read(text)


TEXTS = st.recursive(
    st.sampled_from(["x", "y", "#1", "#1", "#2", "[]"]),
    lambda inner: st.dictionaries(st.sampled_from("ab"), inner, min_size=1).map(
        lambda pairs: f"[{', '.join(f'{name}: {value}' for name, value in pairs.items())}]"
    ),
    max_leaves=5,
).filter(lambda text: ":" in text)


@settings(max_examples=settings().max_examples // 2)
@given(TEXTS, TEXTS)
def test_unification_agrees_with_nltk(first, second):
    featstruct = pytest.importorskip("nltk.featstruct")

    def theirs(text, prefix):
        return featstruct.FeatStruct(
            text.replace(":", "=").replace("#", f"?{prefix}").replace("[]", "[z=z]")
        )

    def ours(text):
        return read(text.replace("[]", "[z: z]"))

    def paths(value, depth=4):
        """Unfold a structure of either kind, with None for a placeholder."""
        names = value if isinstance(value, dict) else getattr(value, "attributes", ())
        if names:
            return {name: paths(value[name], depth - 1) for name in names} if depth else ...
        return value if isinstance(value, str) else getattr(value, "atom", None)

    expected = theirs(first, "f").unify(theirs(second, "s"))
    try:
        unified = ALGEBRA.evaluate("unify", [ours(first), ours(second)])
    except UndefinedError:
        assert expected is None
        return
    assert paths(unified) == paths(expected)
    assert unified == ALGEBRA.evaluate("unify", [ours(second), ours(first)])
    assert unified == ALGEBRA.evaluate("unify", [unified, ours(first)])
    assert unified == read(str(unified)) == pickle.loads(pickle.dumps(unified))


def test_each_copy_of_a_child_is_fresh(toy):
    grammar = toy("feature-structure", "S -> A : unify(emb_a(?1), emb_b(?1))", "A -> : emb_n('#1')")
    value = grammar.interpret(treeauto.read_term("r0(r1)"))["i"]
    assert str(value) == "[a: [n: #1], b: [n: #2]]"


def test_an_input_must_be_equal_and_not_just_subsume(toy, count):
    grammar = toy("feature-structure", "S -> : '[a: #1 x, b: #1]'")
    texts = ["[b: #2, a: #2 x]", "[a: x, b: x]", "[a: x]"]
    assert [count(grammar, i=text) for text in texts] == [1, 0, 0]


def test_the_filter_can_be_turned_off_and_a_failure_names_its_rule(toy, count):
    rules = [
        "S -> N V : *(?1, ?2) ; unify(?1, ?2)",
        "N -> : john ; '[n: sg]'",
        "V -> : sleep ; '[n: pl]'",
    ]
    grammar = toy("string feature-structure", *rules)
    assert count(grammar, i="john sleep") == 0
    assert count(grammar, i="john sleep", filter=False) == 1
    with pytest.raises(UndefinedError, match=r"unify .* rule r0: sg clashes with pl under n"):
        grammar.interpret(treeauto.read_term("r0(r1, r2)"))["j"]


@pytest.mark.parametrize("term", ["emb_a(?1)", "unify(emb_a(?1), emb_b(?1))"])
@pytest.mark.parametrize("inputs", [{}, {"i": "x"}])
def test_structures_that_grow_for_ever_hit_the_limit_on_steps(toy, term, inputs):
    grammar = toy("feature-structure", f"S -> S : {term}", "S -> : x")
    with treeauto.limits(steps=200_000), pytest.raises(LimitError, match="every feature struct"):
        grammar.parse(inputs)


def test_depth_is_no_limit():
    depth, term = 3000, Tree("x")
    for _ in range(depth):
        term = Tree("emb_a", [term])
    value = ALGEBRA.evaluate_term(Tree("unify", [term, term]))
    assert str(value) == "[a: " * depth + "x" + "]" * depth
    assert read(str(value)) == value


def test_a_file_is_warned_of_symbols_without_a_value():
    head = "interpretation f: 'feature-structure'\nS! -> r\n[f] "
    with pytest.warns(FormatWarning, match=r"3:11: .*no feature structure at its character 5"):
        irtg.loads(head + "emb_a('[a: -]')")
    with pytest.warns(FormatWarning, match=r"3:5: .*the operations are"):
        irtg.loads(head + "proj_a(x, y)")
    with pytest.raises(FormatError, match=r"3:5: .*takes 2 arguments"):
        irtg.loads(head + "unify(x)")
