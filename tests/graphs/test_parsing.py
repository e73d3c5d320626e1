"""Charts against evaluation, for both graph algebras."""

import json
import math
from collections import Counter
from itertools import combinations

import pytest
from hypothesis import assume, given, settings, strategies as st

import brute
import irtg
import treeauto
from irtg import Grammar, Interpretation
from irtg.algebras import UndefinedError
from irtg.algebras._graphs import ApplyModifyGraphAlgebra, GraphAlgebra, SGraph
from support import ALGORITHMS, CORPORA
from treeauto import Automaton, Homomorphism, Rule, Symbol, Tree, read_term, weights

GRAPHS, TYPED = GraphAlgebra(), ApplyModifyGraphAlgebra()
SIZE = 5
PIECES = [
    "(x<a> / p)",
    "(x<a>)",
    "(x<a,b>)",
    "(x<a> :e x)",
    "(x<a> :e (y))",
    "(x<a> :e (y / p))",
    "(x<a> :e (y<b>))",
    "(x<b> :e (y<a>))",
    "(x<a> :e (y<b> / p))",
    "(x<a> :e (y / p) :e (z / p))",
    "(x :e (y<a>) :e (z<b>))",
    "(x<a> :e (y :e (z :e x)))",
]
TERMS = {
    1: ["?1", "f_a(?1)", "f_b(?1)", "f_a_b(?1)", "r_a_b(?1)", "r_b_a(?1)", "s_a_b(?1)"],
    2: ["merge(?1,?2)", "f_b(merge(?2,?1))", "merge_a_b(?1,?2)", "f_b(merge_a_b(?1,?2))", "?2"],
}
TYPED_PIECES = [
    "(x<root> / p)",
    "(x<root> :e (y / p) :e (z / p))",
    "(x<root> / p :e (y<s>))--TYPE--(s)",
    "(x<root> / p :e-of (y<s>))--TYPE--(s)",
    "(x<root,s> :e x)--TYPE--(s)",
    "(x<root> :e (y<s>) :e (z<o>))--TYPE--(s, o)",
    "(x<root> :e (y<s>) :e (z<o>))--TYPE--(o(s))",
    "(x<root> :e (z<o>))--TYPE--(o(s))",
    "(x<root> :e (z<s>))--TYPE--(s(s_UNIFY_o))",
]
TYPED_TERMS = {1: ["?1"], 2: ["APP_s(?1,?2)", "APP_o(?1,?2)", "MOD_s(?1,?2)", "MOD_o(?2,?1)"]}


def grammar_of(algebra, terms):
    """One state, and a rule for each (rank, term)."""
    rules = [Rule("S", f"r{i}", ["S"] * rank, 0.5) for i, (rank, _) in enumerate(terms)]
    images = {f"r{i}": term for i, (_, term) in enumerate(terms)}
    return Grammar(Automaton(rules, ["S"]), {"g": Interpretation(algebra, Homomorphism(images))})


@st.composite
def grammars(draw, algebra, pieces, shapes, copying=()):
    def some(texts, least, most):
        return draw(st.lists(st.sampled_from(texts), min_size=least, max_size=most, unique=True))

    terms = [(0, Tree(text)) for text in some(pieces, 2, 3)]
    terms += [(1, term_of(text)) for text in [*some(shapes[1], 0, 2), *copying]]
    return grammar_of(algebra, terms + [(2, term_of(text)) for text in some(shapes[2], 1, 2)])


def term_of(text):
    def node(label, children):
        return Tree(treeauto.Variable(int(label[1:])) if label[0] == "?" else label, children)

    return read_term(text).fold(node)


def parsed_value(algebra, term):
    """Evaluate, but return None past the limits of parsing, which these sizes give away."""

    def items(graph):
        return len(graph.edges) + sum(label is not None for label in graph.labels)

    def operate(symbol, args):
        value = algebra.evaluate(symbol, args)
        kind, *names = symbol.split("_")
        if kind == "f" and not set(names) <= set(args[0].sources):
            raise UndefinedError
        if len(args) == 2:
            left, right = args
            if kind == "APP":
                renamed = left.type.renaming(names[0]) | {"root": names[0]}
            else:
                renamed = {"root": None, names[0]: "root"} if kind == "MOD" else {}
                renamed.update([names] if len(names) == 2 else [])
            shared = {(left.sources.get(renamed.get(s, s)), v) for s, v in right.sources.items()}
            shared = [pair for pair in shared if pair[0] is not None]
            fuses_twice = any(a == c or b == d for (a, b), (c, d) in combinations(shared, 2))
            if not shared or fuses_twice or items(value) < items(left) + items(right):
                raise UndefinedError
        return value

    try:
        value = term.fold(operate)
    except UndefinedError:
        return None
    if algebra == GRAPHS:
        return SGraph(value.labels, value.edges)
    return value if list(value.sources) == ["root"] and not value.type.sources else None


def check_charts(grammar, data):
    meaning = grammar.interpretations["g"]
    values = {
        run: parsed_value(
            meaning.algebra, brute.image(meaning.homomorphism.terms, brute.tree_of(run))
        )
        for run in brute.runs_of(grammar.automaton, SIZE)
    }
    defined = [value for value in dict.fromkeys(values.values()) if value and len(value.labels) < 7]
    assume(defined)
    defined.sort(key=lambda value: -len(value.edges))
    for value in dict.fromkeys([defined[0], data.draw(st.sampled_from(defined))]):
        expected = Counter(run for run in values if values[run] == value)
        sizes = set()
        for algorithm in ALGORITHMS:
            chart = grammar.parse(g=str(value), algorithm=algorithm)
            assert brute.chart_runs(chart, SIZE) == expected
            sizes.add(chart.rule_count)
        assert len(sizes) == 1


@settings(max_examples=settings().max_examples // 2)
@given(grammars(GRAPHS, PIECES, TERMS), st.data())
def test_graph_charts_agree_with_evaluation(grammar, data):
    check_charts(grammar, data)


@settings(max_examples=settings().max_examples // 2)
@given(grammars(TYPED, TYPED_PIECES, TYPED_TERMS), st.data())
def test_apply_modify_charts_agree_with_evaluation(grammar, data):
    check_charts(grammar, data)


@settings(max_examples=settings().max_examples // 10)
@given(grammars(GRAPHS, PIECES[4:], TERMS, ["merge(?1,?1)"]), st.data())
def test_copying_terms_agree_with_evaluation(grammar, data):
    check_charts(grammar, data)


def count(chart):
    return treeauto.evaluate(chart, weights.COUNT)


@pytest.mark.parametrize(
    ("term", "text", "expected"),
    [
        ("'(x<r>/a :e (y/b) :e (z/b))'", "(x/a :e (y/b))", 0),
        ("'(x<a> :e (y))'", "(x :e (y/b))", 0),
        ("'(x/a :e (y/b))'", "(x/a :e (y/b) :f y)", 0),
        ("'(x<a>/a)'", "(x/a :e x)", 0),
        ("'(x<a>/a)'", "[x/a; y/b]", 0),
        ("'(x<a>/a)'", "[x/a; y]", 0),
        ("'(x<a>)'", "[]", 0),
        ("f_a_b('(x<a,b>/p)')", "(x/p :e (y/q))", 0),
        ("f_a_b('(x<a,b>/p)')", "(x<c>/p)", 1),
        ("f_a('(x<a>)')", "(x)", 1),
        ("f_b('(x<a>)')", "(x)", 0),
        ("merge('(x<a>/p)', '(x<b>/q)')", "[x/p; y/q]", 0),
        ("merge('(x<a> :e (y<b>))', '(z<a,b>)')", "(x :e x)", 0),
        ("merge('(x<a> :e (y))', '(z<a> :e (y<b>))')", "(x :e y)", 0),
        ("s_a('(x<root> :e (y<a>))')", "(x :e y)", 1),
        ("merge('(x<r> :e (y/b))', '(x<r>/a :e (z/b))')", "(x/a :e (y/b) :e (z/b))", 1),
        ("'(x<r> :e (y<s> :e (z :e x)))'", "(x :e (y :e (z :e x)))", 1),
    ],
)
def test_single_terms(term, text, expected):
    grammar = grammar_of(GRAPHS, [(0, read_term(term))])
    assert [count(grammar.parse(g=text, algorithm=a)) for a in ALGORITHMS] == [expected] * 4


@pytest.mark.parametrize("algorithm", ["sibling", "condensed"])
def test_a_star_counts_each_derivation_once(algorithm):
    branch = " :e (y / b)"
    pair = Tree(f"(x<r>{branch}{branch.replace('y', 'z')})")
    grammar = grammar_of(
        GRAPHS, [(0, Tree(f"(x<r>{branch})")), (0, pair), (2, term_of("merge(?1,?2)"))]
    )
    chart = grammar.parse(
        g=SGraph([None, *"b" * 8], [(0, "e", i) for i in range(1, 9)]), algorithm=algorithm
    )
    # Binary trees with n leaves, of which 8 - n are pairs.
    trees = {n: math.comb(2 * n - 2, n - 1) // n * math.comb(n, 8 - n) for n in range(4, 9)}
    assert count(chart) == sum(trees.values())
    total = sum(number * 0.5 ** (2 * n - 1) for n, number in trees.items())
    assert treeauto.evaluate(chart, weights.LOG_INSIDE) == pytest.approx(math.log(total))


def test_a_symmetric_constant_is_not_matched_in_every_order():
    star = "(x" + " :e leaf" * 11 + ")"
    assert count(grammar_of(GRAPHS, [(0, Tree(star))]).parse(g=star)) == 1


def test_nodes_and_sources_have_no_fixed_limit():
    link = term_of("f_a(merge_root_a('(x<root> / a :e (y<a>))', ?1))")
    grammar = grammar_of(GRAPHS, [(0, Tree("(x<root> / end)")), (1, link)])
    chain = SGraph([*"a" * 3000, "end"], [(i, "e", i + 1) for i in range(3000)])
    assert count(grammar.parse(g=chain)) == 1
    hub = "(x<root>" + "".join(f" :e{i} (y{i}<s{i}>)" for i in range(80)) + ")"
    term = Tree(hub)
    for i in range(80):
        term = Tree(f"f_s{i}", [Tree("merge", [term, Tree(f"(y<s{i}> / l{i})")])])
    assert count(grammar_of(GRAPHS, [(0, term)]).parse(g=GRAPHS.evaluate_term(term))) == 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_exponential_chart_hits_the_limit(algorithm):
    grammar = grammar_of(GRAPHS, [(0, Tree("(x<r> :e leaf)")), (2, term_of("merge(?1,?2)"))])
    with treeauto.limits(steps=5000), pytest.raises(treeauto.LimitError):
        grammar.parse(g="(x" + " :e leaf" * 40 + ")", algorithm=algorithm)


@pytest.mark.parametrize(
    ("algebra", "pieces", "operations", "text"),
    [
        (
            GRAPHS,
            PIECES,
            [("merge", 2), ("merge_a_b", 2), ("f_a", 1), ("s_a_b", 1)],
            "(x :e x :e (y / p))",
        ),
        (
            TYPED,
            TYPED_PIECES,
            [("APP_s", 2), ("APP_o", 2), ("MOD_s", 2)],
            "(x<root> :e (y / p :e (z / p)) :e z)",
        ),
    ],
)
def test_the_lazy_protocols_agree(algebra, pieces, operations, text):
    symbols = [Symbol(piece, 0) for piece in pieces] + [Symbol(*op) for op in operations]
    upward = algebra.decompose(algebra.read(text))
    downward = algebra.decompose(algebra.read(text), symbols=symbols)
    assert not hasattr(upward, "rules_top_down")
    seen, rules = list(downward.finals), set()
    assert all(map(upward.is_final, seen))
    for state in seen:
        for symbol in symbols:
            for rule in downward.rules_top_down(symbol, state):
                assert rule in upward.rules_bottom_up(rule.label, rule.children)
                keys = {upward.sibling_key(symbol, i, q) for i, q in enumerate(rule.children)}
                assert len(keys) <= 1 and None not in keys
                seen += [child for child in dict.fromkeys(rule.children) if child not in seen]
                rules.add((rule.parent, rule.label, rule.children))
    useful = {(r.parent, r.label, r.children) for r in treeauto.materialize(upward, symbols).rules}
    assert useful and useful <= rules


@pytest.mark.parametrize(
    ("text", "message"), [("(c / cat)", "needs a root"), ("(c<root,s>)--TYPE--(s)", "of the type")]
)
def test_an_apply_modify_input_needs_a_root_and_the_empty_type(text, message):
    with pytest.raises(treeauto.Error, match=message):
        TYPED.decompose(TYPED.read(text))


def test_the_sample_corpus_parses_both_ways():
    grammar = irtg.load(CORPORA / "english-amr.irtg")
    instances = list(irtg.read_corpus(CORPORA / "english-amr.corpus", grammar))
    assert [count(grammar.parse(instance.inputs)) for instance in instances] == [1] * 5
    assert grammar.unknown(graph="(f / fox :mod (b / blue) :poss f)") == {
        "graph": ["blue", ":poss"]
    }


def test_reference_cases(shared):
    for line in (shared / "conformance/cases.jsonl").read_text("utf-8").splitlines():
        case = json.loads(line)
        path = shared / "conformance" / case["grammar"]
        if b"GraphAlgebra" in path.read_bytes():
            grammar = irtg.load(path)
            counts = {str(count(grammar.parse(case["inputs"], algorithm=a))) for a in ALGORITHMS}
            assert counts == {case["count"]}, case
