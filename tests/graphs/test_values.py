"""Equality, the notations and conversions of s-graphs."""

import pickle
import random
import re
import shutil
from itertools import permutations
from xml.etree import ElementTree

import penman
import pytest
from hypothesis import given, settings, strategies as st
from penman.models.amr import model as amr_model

from irtg.algebras._graphs import ApplyModifyGraphAlgebra, GraphAlgebra, SGraph, TypedGraph
from irtg.algebras._graphs._isomorphism import are_isomorphic, is_symmetric
from treeauto import FormatError

read = GraphAlgebra().read
read_typed = ApplyModifyGraphAlgebra().read
PLAIN = st.sampled_from("ab")
ODD = st.sampled_from(
    ["a", "b", "-", "", "3", "X", "a b", 'q"', "é", "a-of", "x->y", "(", "a;", "\\n", "a\nb", "/"]
) | st.sampled_from(["instance", "--TYPE--", "]", ">", "x2", "a-", "#"])


@st.composite
def graphs(draw, words=PLAIN, most=5):
    size = draw(st.integers(1, most))
    node = st.integers(0, size - 1)
    labels = draw(st.lists(st.none() | words, min_size=size, max_size=size))
    edges = draw(st.lists(st.tuples(node, words, node), max_size=7))
    return SGraph(labels, edges, draw(st.dictionaries(words, node, max_size=2)))


def moved(graph, to):
    labels = [label for _, label in sorted(zip(to, graph.labels, strict=True))]
    edges = sorted((to[u], role, to[v]) for u, role, v in graph.edges)
    return labels, edges, {name: to[node] for name, node in graph.sources.items()}


def shuffled(graph):
    size = len(graph.labels)
    return SGraph(*moved(graph, random.Random(1).sample(range(size), size)))


def isomorphisms(first, second):
    goal = moved(second, range(len(second.labels)))
    return sum(moved(first, to) == goal for to in permutations(range(len(first.labels))))


def plain(size, pairs):
    return SGraph([None] * size, [(u, "e", v) for u, v in pairs])


def undirected(size, pairs):
    return plain(size, [edge for u, v in pairs for edge in ((u, v), (v, u))])


def cycles(lengths):
    pairs, base = [], 0
    for length in lengths:
        pairs += [(base + i, base + (i + 1) % length) for i in range(length)]
        base += length
    return base, pairs


@given(graphs(), st.data())
def test_equality_and_symmetry_agree_with_trying_all_bijections(graph, data):
    node = st.integers(0, len(graph.labels) - 1)
    edges = [*graph.edges[1:], data.draw(st.tuples(node, st.just("a"), node))]
    other = shuffled(SGraph(graph.labels, edges, graph.sources))
    assert are_isomorphic(graph, other) == (graph == other) == bool(isomorphisms(graph, other))
    assert graph == shuffled(graph) and hash(graph) == hash(shuffled(graph))
    assert is_symmetric(graph) == (isomorphisms(graph, graph) > 1)


@settings(max_examples=60)
@given(st.lists(st.permutations(range(5)), min_size=4, max_size=4))
def test_regular_graphs_that_refinement_cannot_tell_apart(maps):
    first, second = (
        SGraph([None] * 5, [(u, r, to[u]) for r, to in zip("ab", pair, strict=True) for u in to])
        for pair in (maps[:2], maps[2:])
    )
    assert are_isomorphic(first, second) == bool(isomorphisms(first, second))
    assert are_isomorphic(first, shuffled(first))
    assert is_symmetric(first) == (isomorphisms(first, first) > 1)


def test_strongly_regular_graphs_with_equal_parameters_differ():
    def cayley(moves):
        cells = [(x, y, dx, dy) for x in range(4) for y in range(4) for dx, dy in moves]
        return undirected(
            16, [(4 * x + y, 4 * ((x + a) % 4) + (y + b) % 4) for x, y, a, b in cells]
        )

    rook, shrikhande = cayley([(0, 1), (0, 2), (1, 0), (2, 0)]), cayley([(0, 1), (1, 0), (1, 1)])
    assert rook != shrikhande
    assert rook == shuffled(rook) and shrikhande == shuffled(shrikhande)


@pytest.mark.parametrize(
    "graph",
    [
        plain(5000, [(i, i + 1) for i in range(4999)]),
        plain(3000, [(0, i) for i in range(1, 3000)]),
        plain(2047, [((i - 1) // 2, i) for i in range(1, 2047)]),
        plain(60, permutations(range(60), 2)),
        undirected(128, [(i, i ^ 1 << bit) for i in range(128) for bit in range(7)]),
        plain(*cycles([3000])),
        plain(2000, [(i, (i | 1) + j) for i in range(1998) for j in (1, 2)]),
    ],
    ids=["path", "star", "binary tree", "clique", "cube", "cycle", "twin layers"],
)
def test_large_graphs_equal_their_shuffles(graph):
    assert graph == shuffled(graph)


def test_many_equal_parts_cause_no_backtracking():
    def wheel(lengths):
        size, pairs = cycles(lengths)
        return plain(size + 1, pairs + [(size, node) for node in range(size)])

    assert wheel([3] * 100 + [12]) != wheel([3] * 100 + [6, 6])

    # With a hub each, these parts look alike to refinement but are of two kinds.
    def wheels(kinds):
        pairs = [(7 * i + u, 7 * i + v) for i, k in enumerate(kinds) for u, _, v in wheel(k).edges]
        return plain(7 * len(kinds), pairs)

    assert wheels([[6], [3, 3], [6]]) == wheels([[3, 3], [6], [6]]) != wheels([[3, 3], [6], [3, 3]])
    assert wheel([3] * 100 + [6]) == wheel([6] + [3] * 100)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('(c :name "X")', "[c -name-> n/X]"),
        ("(c :name (n / X))", "[c -name-> n/X]"),
        ("(a :e b2 :f (b2<s> / x))", "[a -e-> b<s>/x; a -f-> b]"),
        ("(a :e bb :f (bb / x))", "[a -e-> b/x; a -f-> b]"),
        ('(aa :e aa :f "aa")', "[a -e-> a; a -f-> b/aa]"),
        ("(<r, s> :consist-of <t>)", "[b<t> -consist-> a<s,r>]"),
        ("(a :polarity - :polarity -)", "[a -polarity-> b/-; a -polarity-> c/-]"),
        ("(a :e b :e b)", "[a -e-> b]"),
        ("# ::snt A b.\n(a\r\n\t:e\xa0b)", "[a -e-> b]"),
    ],
)
@pytest.mark.filterwarnings("ignore:the graph that starts")
def test_the_notations_agree(text, expected):
    assert read(text) == read(expected)


def test_what_is_read():
    graph = read('(w<root> / want-01 :ARG0-of (b / "a \\"b\\" \\c"))')
    assert graph.labels == ("want-01", 'a "b" \\c')
    assert graph.edges == ((1, "ARG0", 0),) and graph.sources == {"root": 0}
    assert read("[a/x; b]").labels == ("x", None) and read("[]").labels == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1:1: expected a graph"),
        ("(a / b", "1:7: expected a role such as :ARG0, or ')', found the end"),
        ("(a / b))", "1:8: expected nothing after the graph"),
        ("the boy", "1:5: expected nothing after the graph"),
        (
            "(a\n :e v<end>)",
            "2:6: expected a role such as :ARG0, or ')', found '<'; v<end> needs b",
        ),
        ("(a / caf~)", "1:9: expected a role such as :ARG0, or ')', found '~'; a label with"),
        ('(a / "b)', "1:6: expected a label, found '\"'; this quote is never closed"),
        ("(a / x :e (a / y))", "1:16: the node a already has the label 'x'"),
        ("(a<s> :e (b<s>))", "1:13: the source 's' is already at another node"),
        ("(a<s t>)", "1:6: expected ',' or '>'"),
        ("[a/x b/y]", "1:6: expected an edge"),
        ("[a -e-> b", "1:10: expected an edge"),
        ("[a -e-> ]", "1:9: expected a node's name"),
        ("(a)--TYPE--", "1:12: expected a type"),
        ("(a)--TYPE--(s,)", "1:15: expected a source"),
        ("(a)--TYPE--(s o)", "1:15: expected ',' or ')'"),
        ("(a)--TYPE--(s))", "1:15: expected nothing after the type"),
        ("(a)--TYPE--(s(o(s)))", "requests itself"),
        ("(a)--TYPE--(o(s, s_UNIFY_t))", "two sources of one name"),
        ("(a)--TYPE--(o(t, s_UNIFY_t))", "1:18: o already requests t as t"),
    ],
)
def test_errors_name_the_place_and_cause(text, message):
    with pytest.raises(FormatError, match=re.escape(message)):
        read_typed(text)


@given(st.lists(st.sampled_from([*'()<>/,[];" ab', " :e ", " -e-> ", "--TYPE--"])).map("".join))
def test_any_text_is_read_or_refused_with_a_place(text):
    try:
        value = read_typed(text)
    except FormatError as fault:
        assert fault.place
    else:
        assert read_typed(str(value)) == value


@settings(max_examples=300)
@given(graphs(ODD, most=4))
def test_printed_values_read_back(graph):
    assert read(str(graph)) == graph == pickle.loads(pickle.dumps(graph))
    assert read_typed(str(TypedGraph(graph))) == TypedGraph(graph) != graph
    bare = SGraph(graph.labels, graph.edges)
    assert SGraph.from_penman(graph.to_penman(), top=None) == bare


@pytest.mark.parametrize(
    "text",
    ["()", "(o(), s())", "(o(s_UNIFY_t()))", "(a(o(s())), b(o(s())))", "(a(o(s()), x_UNIFY_s()))"],
)
def test_types_print_as_they_are_read(text):
    value = read_typed(f"(a<root> / a)--TYPE--{text}")
    assert str(value) == f"(a<root> / a)--TYPE--{text}"
    assert pickle.loads(pickle.dumps(value)) == value


def test_types_are_transitive_and_part_of_the_value():
    assert read_typed("(a)--TYPE--(a(b(c)))") == read_typed("(a)--TYPE--(c, a(c(), b), b(c))")
    assert read_typed("(a)--TYPE--(s)") != read_typed("(a)") == read_typed("(b)--TYPE--()")


def test_brackets_start_at_the_root_and_turn_edges_only_if_they_must():
    graph = read('[t/tall -ARG1-> b<s>/boy; w<root>/want -ARG0-> b; w -name-> n/"A B"; w -x-> m/-]')
    assert graph.to_amr() == '(w / want :ARG0 (b / boy :ARG1-of (t / tall)) :name "A B" :x -)'
    assert read(graph.to_amr(sources=True)) == graph
    with pytest.raises(FormatError, match="reaches every node"):
        read("[a; b]").to_amr()


def test_depth_is_no_limit():
    depth = 20_000
    graph = read("".join(f"(n{i} / a :e " for i in range(depth)) + "-" + ")" * depth)
    assert len(graph.edges) == graph.to_amr().count(":e") == str(graph).count("->") == depth


def test_penman_agrees_with_our_reader():
    text = '(w / wall :consist-of (s / stone :quant 3) :name "A B" :polarity - :part s)'
    graph = SGraph.from_penman(penman.decode(text))
    assert graph == read(text.replace("(w", "(w<root>"))
    assert graph == SGraph.from_penman(penman.decode(text, model=amr_model))
    assert {target for _, _, target in graph.to_penman().attributes()} == {"3", '"A B"', "-"}
    assert SGraph.from_penman(penman.decode(penman.encode(graph.to_penman()))) == graph


@pytest.mark.parametrize(
    ("parts", "error"),
    [
        ((["a"], [(0, "e", 1)]), ValueError),
        ((["a"], [], {"s": -1}), ValueError),
        (([3],), TypeError),
        ((["a\\"],), FormatError),
    ],
)
def test_the_constructor_checks_its_parts(parts, error):
    with pytest.raises(error):
        SGraph(*parts)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_labels_stay_text_in_pictures():
    label = '"]; <b>&amp; \\N'
    svg = SGraph([label, None], [(0, label, 1)], {"root": 1})._repr_svg_()
    texts = [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]
    assert sorted(texts) == sorted([label, label, "<root>"])


def test_a_notebook_gets_text_without_graphviz(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert read("(a / b)")._repr_svg_() is None
    assert "type (s())" in read_typed("(a<root,s>)--TYPE--(s)").to_dot()
