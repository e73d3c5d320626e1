"""Literal cases for the string, tree and tuple algebras, with each one that Alto gets wrong."""

import itertools
import math

import pytest

import brute
import irtg
import treeauto
from irtg.algebras import by_name, decompose
from treeauto import Automaton, LimitError, Rule, Symbol


@pytest.mark.parametrize(
    ("algebra", "term", "value"),
    [
        ("string", "*(a, *('', __*__))", "a *"),
        ("string", "foo(a, b)", "a b"),
        ("string", "*('right of', b)", "right of b"),
        ("wide-string", "conc3(a, one(b), *)", "a b *"),
        (
            "tree",
            "f('a b', '30', \"it's\", @, a-b, feature)",
            "f('a b','30',\"it's\",'@',a-b,'feature')",
        ),
        ("tree-with-arities", "NP_2(a_0, v_1_0, _3, w)", "NP(a,v_1,_3,w)"),
        ("binarizing-tree", "f(_@_(a, _@_(b, c)), d)", "f(a,b,c,d)"),
        ("binarizing-tree", "_@_(a, b)", "a"),
        ("binarizing-tree-with-arities", "f_3(_@_(a_0, _@_(b_0, c_0)))", "f(a,b,c)"),
        ("tag-string", "*CONC11*(*, *E*)", "*"),
        ("tag-string", "*CONC21*(*CONC12*(a, *EE*), b)", "[a / b]"),
        ("tag-string", "*WRAP21*(*CONC21*(*CONC12*(a, *EE*), c), b)", "a b c"),
        (
            "tag-string",
            "*WRAP22*(*CONC21*(*CONC12*(a, *EE*), d), *CONC21*(*CONC12*(b, *EE*), c))",
            "[a b / c d]",
        ),
        ("tag-string", "*CONC11*(a, *EE*)", "<null>"),
        ("tag-string", "*WRAP21*(a, b)", "<null>"),
        ("tag-string", "foo(a)", "<null>"),
        ("tag-string", "__*__", "__*__"),
        ("tag-tree", "@(f(*, *), g(*))", "f(g(*),g(*))"),
        ("tag-tree", "@(f(a), b)", "f(a)"),
        ("tag-tree", "S_2(S2, a_1_0)", "S(S2,a_1)"),
        ("tag-tree-with-arities", "S_2(a_1_0, b)", "S(a,b)"),
        ("binarizing-tag-tree", "@(f(_@_(a, *)), b)", "f(a,b)"),
        ("lcfrs", "**(*(a, b), c)", "[[a, b], [c]]"),
        ("lcfrs", "*(**(a, b), proj_2(**(c, d)))", "[[a, d]]"),
        ("lcfrs", "proj_3(**(a, b))", "<null>"),
        ("right-mbot", "**(f(**(a, c)), b)", "[f(a), b]"),
        ("rdg-string", "'saw:1202'('x:0', 'u:0,1'('v:0'))", "x u saw v"),
        ("rdg-string", "'a:0,1'('u:0,1'('v:0'))", "a _ u"),
        ("rdg-string", "'a:101'('x:0')", "<null>"),
    ],
)
def test_values(shown, algebra, term, value):
    assert shown(algebra, term) == value


WIDE = "f(" + ", ".join("abcdefghijkl") + ")"


@pytest.mark.parametrize(
    ("algebra", "term", "text", "parses"),
    [
        ("string", "*(a, '')", "a", 1),
        ("string", "''", "", 1),
        ("string", "''", " \t", 1),
        ("string", "*(a, b)", "  a \t b\n", 1),
        ("string", "foo(a, b)", "a b", 1),
        ("string", "*(a, __*__)", "a *", 1),
        ("string", "a", "A", 0),
        ("string", "'right of'", "right of", 0),
        ("wide-string", "conc2(a, *)", "a *", 0),
        ("tree", "f(a, a)", "f(a, a)", 1),
        ("tree", "f(a, a)", "f(a)", 0),
        ("tree", "f(a, a)", "f(a, a(a))", 0),
        ("tree-with-arities", "f_2(a_0, a_0)", "f(a, a)", 1),
        ("tree-with-arities", "f_7(a, b_3)", "f(a, b)", 1),
        ("tree-with-arities", "f_1(a_0)", "f_1(a_0)", 0),
        ("binarizing-tree", "f(_@_(a, b))", "f(a, b)", 1),
        ("binarizing-tree", "f(a, b, c)", "f(a, b, c)", 1),
        ("binarizing-tree", "f(_@_(a, b), _@_(c, d))", "f(a, b, c, d)", 1),
        ("binarizing-tree", "_@_(a, b)", "a", 0),
        ("binarizing-tree-with-arities", "f_2(_@_(a_0, b))", "f(a, b)", 1),
        ("tag-string", "*E*", "", 1),
        ("tag-string", "a", " a", 1),
        ("tag-string", "*EE*", "", 0),
        ("tag-string", "*CONC11*(a, *EE*)", "a", 0),
        ("tag-string", "foo(a)", "foo", 0),
        ("tag-tree", "f_1(a)", "f(a)", 1),
        ("tag-tree-with-arities", "f_1(a_0)", "f(a)", 1),
        ("tag-tree", WIDE, WIDE, 1),
        ("tag-tree", "f(a)", "f(a, a)", 0),
        ("tag-tree", "@(@(f(*), g(*)), a)", "f(g(a))", 1),
        ("tag-tree", "@(f(*, *), a)", "f(a, a)", 0),
        ("tag-tree", "@(f(a), b)", "f(a)", 0),
        ("binarizing-tag-tree", "@(f(*), a)", "f(a)", 1),
        ("binarizing-tag-tree-with-arities", "@(f_3(_@_(a, _@_(*, c))), b)", "f(a, b, c)", 1),
        ("lcfrs", "*(proj_2(**(a, b)), __*__)", "b *", 1),
        ("lcfrs", "**(a, b)", "a b", 0),
        ("right-mbot", "f(proj_2(**(b, a)), a)", "f(a, a)", 1),
        ("rdg-string", "'a:10'('a:0')", "a a", 1),
    ],
)
def test_a_single_term(toy, count, algebra, term, text, parses):
    assert count(toy(algebra, f"S -> : {term}"), i=text) == parses


def test_copies_stand_at_different_positions(toy, count):
    grammar = toy("string", "S -> A : *(?1, ?1)", "A -> : a", "A -> : b")
    assert [count(grammar, i=text) for text in ("a a", "b b", "a b", "a")] == [1, 1, 0, 0]


def test_a_repeated_leaf_label(toy, count):
    for algebra in ("tree", "tree-with-arities", "binarizing-tree", "tag-tree"):
        assert count(toy(algebra, "S -> S S : f(?1, ?2)", "S -> : a"), i="f(a, f(a, a))") == 1


def test_the_number_of_children_is_checked(toy, count):
    assert count(toy("tag-tree", "S -> A : f(?1)", "A -> : a"), i="f(a, a)") == 0


def test_a_deleted_child_ranges_over_its_derivations_and_is_not_evaluated(toy, count):
    rules = ["S -> A : a", "A -> : b", "A -> : *WRAP21*(a, a)", "A -> : ", "S -> Dead : a"]
    assert count(toy("tag-string", *rules), i="a") == 3


def test_the_empty_string_can_make_cycles(toy):
    chart = toy("string", "S -> S E : *(?1, ?2)", "S -> : a", "E -> : ''").parse(i="a")
    assert sorted(map(str, brute.language(chart, 5))) == ["r0(r0(r1,r2),r2)", "r0(r1,r2)", "r1"]


def test_an_lcfrs_rule_of_rank_four_that_no_binarization_keeps_at_fan_out_two(toy, count):
    order = [(1, 1), (2, 1), (3, 1), (4, 1), (2, 2), (4, 2), (1, 2), (3, 2)]
    term = f"conc({', '.join(f'proj_{j}(?{i})' for i, j in order)})"
    grammar = toy(
        "lcfrs", f"S -> A A A A : {term}", *(f"A -> : **({x}, {x.upper()})" for x in "abcd")
    )
    assert count(grammar, i="a b c d B D A C") == 1
    assert count(grammar, i="a b c d B D C A") == 0


@pytest.mark.parametrize("algebra", ["lcfrs", "right-mbot"])
def test_a_tuple_that_grows_for_ever_hits_the_limit_on_steps(toy, algebra):
    grammar = toy(algebra, "S -> S : **(?1, a)", "S -> : a")
    with treeauto.limits(steps=100_000, states=200), pytest.raises(LimitError, match="steps"):
        grammar.parse(i="a")


def test_text_after_a_tree_is_an_error(toy):
    with pytest.raises(treeauto.FormatError, match="<input i>:1:6: expected the end"):
        toy("tree", "S -> : f(a)").parse(i="f(a) b")


@pytest.mark.parametrize(
    ("algebra", "term"),
    [("string", "*"), ("rdg-string", "'a:0,,0'"), ("rdg-string", "a"), ("lcfrs", "**(a, b, c)")],
)
def test_symbols_that_a_file_cannot_use(algebra, term):
    with pytest.raises(treeauto.FormatError, match="<string>:3:5: cannot use"):
        irtg.loads(f"interpretation i: '{algebra}'\nS! -> r\n[i] {term}\n")


TREES = [("f", 2), ("g", 1), ("a", 0)]
DECOMPOSITIONS = [
    ("string", "a b a", [("*", 2), ("a", 0), ("b", 0), ("", 0)]),
    ("wide-string", "a b a", [("conc3", 3), ("one", 1), ("a", 0), ("b", 0)]),
    ("tree", "f(g(a), a)", TREES),
    ("tree-with-arities", "f(g(a), a)", [("f_2", 2), ("g", 1), ("a_0", 0)]),
    ("binarizing-tree", "f(a, g(a), a)", [*TREES, ("_@_", 2), ("f", 1)]),
    ("tag-tree", "f(g(a), a)", [*TREES, ("@", 2), ("*", 0)]),
    ("binarizing-tag-tree", "f(a, a, a)", [*TREES, ("@", 2), ("*", 0), ("_@_", 2)]),
    (
        "tag-string",
        "a b",
        [(f"*{f}*", 2) for f in ("CONC11", "CONC12", "CONC21", "WRAP21", "WRAP22")]
        + [(c, 0) for c in ("a", "b", "*E*", "*EE*")],
    ),
]


@pytest.mark.parametrize(("name", "text", "symbols"), DECOMPOSITIONS, ids=lambda x: str(x)[:20])
def test_the_lazy_protocols_agree(name, text, symbols):
    algebra, symbols = by_name(name), [Symbol(*symbol) for symbol in symbols]
    value = algebra.read(text)
    lazy = decompose(algebra, value)
    upward, before = set(), None
    while len(upward) != before:
        before, states = len(upward), {rule.parent for rule in upward}
        for label, rank in symbols:
            for children in itertools.product(states, repeat=rank):
                upward.update(lazy.rules_bottom_up(label, children))
    downward = {r for q in states for symbol in symbols for r in lazy.rules_top_down(symbol, q)}
    assert upward == {rule for rule in downward if states.issuperset(rule.children)}
    assert {state for state in states if lazy.is_final(state)} == set(lazy.finals)
    for rule in upward:
        keys = {lazy.sibling_key(rule.symbol, i, q) for i, q in enumerate(rule.children)}
        assert len(keys) <= 1
        assert None not in keys
    explicit = treeauto.trim(Automaton(upward, lazy.finals))
    assert treeauto.materialize(lazy, symbols) == explicit
    terms = brute.language(explicit, 6)
    assert {term.fold(algebra.evaluate) for term in terms} == {value}
    assert set(terms.values()) == {1}


def test_tag_parsing_tries_only_pairs_that_fit():
    """Count the pairs offered to *WRAP22*, through the public protocols."""

    class Counting:
        def __init__(self, words):
            self.inner, self.calls = decompose(by_name("tag-string"), words), 0
            self.is_final, self.sibling_key = self.inner.is_final, self.inner.sibling_key

        def rules_bottom_up(self, label, children):
            self.calls += label == "*WRAP22*"
            return self.inner.rules_bottom_up(label, children)

    rules = [Rule("pair", "*WRAP22*", ["pair", "pair"]), Rule("pair", "*EE*"), Rule("word", "a")]
    rules += [
        Rule("pair", "*CONC12*", ["word", "pair"]),
        Rule("pair", "*CONC21*", ["pair", "word"]),
    ]
    for n in (3, 6):
        counting = Counting(("a",) * n)
        treeauto.intersect(Automaton(rules, ["pair"]), counting, algorithm="sibling")
        assert counting.calls == math.comb(n + 6, 6)  # six ordered positions


def test_tag_parsing_in_the_kernel_stays_within_the_sixth_power(toy):
    grammar = toy(
        "tag-string",
        "S -> P : *WRAP21*(?1, *E*)",
        "P -> P P : *WRAP22*(?1, ?2)",
        "P -> : *CONC12*(a, *EE*)",
        "P -> : *CONC21*(*EE*, a)",
    )
    n = 16
    fitting, all_pairs = math.comb(n + 6, 6), math.comb(n + 4, 4) ** 2
    assert all_pairs > 300 * fitting
    with treeauto.limits(steps=3 * fitting):
        assert grammar.parse(i="a " * n, algorithm="sibling").rule_count > fitting / 10
