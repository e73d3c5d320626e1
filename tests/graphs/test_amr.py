"""PENMAN as AMR banks write it, Alto's codecs, and Bolinas' notation."""

import pickle
import re

import penman
import pytest
from hypothesis import given, settings, strategies as st
from penman.models.amr import model as amr_model

import irtg
from irtg.algebras import ApplyModifyGraphAlgebra, GraphAlgebra, SGraph
from irtg.algebras._graphs._alto import alto_agrees
from treeauto import FormatError, FormatWarning, read_term

ALGEBRA = GraphAlgebra()
read = ALGEBRA.read
ALIGNMENTS = st.sampled_from(["", "", "~e.2", "~3,4"])
CONCEPTS = st.sampled_from(["go-02", "Nora", "café", "睡觉", "c#", "3", "<", "1,2-diol", '"a (b)"'])
CONSTANTS = st.sampled_from(["-", "1,000", "imperative", '"de"', '"7"', '"a~1 \\" #"', "Oslo", ">"])
ROLES = st.sampled_from(["ARG0", "ARG0-of", "consist-of", "consist-of-of", "consist", "größe"])


@st.composite
def amrs(draw):
    names = ["xx", "b2", "ü", "node_3"][: draw(st.integers(1, 4))]
    branches = {name: [] for name in names}

    def attach(parent, target):
        space = "" if target[0] in '("' and draw(st.booleans()) else " "
        branch = f"\n  :{draw(ROLES)}{draw(ALIGNMENTS)}{space}{target}"
        branches[parent].insert(draw(st.integers(0, len(branches[parent]))), branch)

    for number, name in reversed(list(enumerate(names))):
        for target in draw(st.lists(CONSTANTS | st.sampled_from(names), max_size=2)):
            attach(name, target + draw(ALIGNMENTS))
        text = f"({name} / {draw(CONCEPTS)}{draw(ALIGNMENTS)}{''.join(branches[name])})"
        if number:
            attach(names[draw(st.integers(0, number - 1))], text)
    return text


def constants(graph):
    return sorted(target for _, _, target in graph.attributes())


@settings(max_examples=150)
@given(amrs())
def test_the_reader_agrees_with_penman(text):
    graph, theirs = read(text), penman.decode(text, model=amr_model)
    converted = SGraph.from_penman(theirs, top=None)
    assert graph == converted == SGraph.from_penman(penman.decode(text), top=None)
    for copy in (graph, converted, pickle.loads(pickle.dumps(graph))):
        assert read(copy.to_amr()) == graph == SGraph.from_penman(copy.to_penman(), top=None)
        spelled = [constants(copy.to_penman()), constants(penman.decode(copy.to_amr()))]
        quotes = {"1,000": '"1,000"', ">": '">"'}
        assert spelled == [sorted(quotes.get(one, one) for one in constants(theirs))] * 2
    for written in (ALGEBRA.show_input(graph), ALGEBRA.codecs["amr-sgraph"](graph)):
        assert read(written) == graph and alto_agrees(written, graph)


def test_a_public_bank_is_read_as_penman_reads_it(shared):
    path = shared / "bench" / "graph" / "amr-bank-struct-v1.6.txt"
    grammar = irtg.loads("interpretation g: graph\nS! -> r [g] '(a / b)'")
    instances = list(irtg.read_corpus(path, grammar))
    blocks = path.read_text("utf-8").strip().split("\n\n")[1:]
    assert len(instances) == 1562
    for instance, block in list(zip(instances, blocks, strict=True))[::8]:
        theirs, graph = penman.decode(block, model=amr_model), instance.values(grammar)["g"]
        assert graph == SGraph.from_penman(theirs, top=None)
        assert constants(graph.to_penman()) == constants(theirs)
        assert instance.metadata == theirs.metadata


@pytest.mark.parametrize("role", ["consist-of", "prep-out-of", "prep-on-behalf-of"])
def test_roles_that_are_no_inversions(role):
    graph, short = read(f"(r / ring :{role} (g / gold))"), role[:-3]
    assert graph.edges == ((0, role, 1),)
    assert [edge.role for edge in graph.to_penman().edges()] == [f":{role}"]
    assert graph == read(f"[g/gold -{short}-> r/ring]") == SGraph(["gold", "ring"], [(0, short, 1)])
    turned = read(f"(g<root> / gold :{role}-of (r / ring))")
    assert turned.to_amr() == f"(g / gold :{role}-of (r / ring))"
    assert ALGEBRA.show_input(turned) == f"(g<root> / gold :{short} (r / ring))"


def test_a_double_inversion_agrees_with_penman():
    text = "(a / x :ARG0-of-of (b / y))"
    assert read(text) == SGraph.from_penman(penman.decode(text), top=None)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("(n / name :op1 “New York”)", '(n / name :op1 "New York")'),
        ("[n/name -op1-> x/„New York“]", '(n / name :op1 "New York")'),
        ("(a / b # one\n :c dd) # two", "(a / b :c dd)"),
        ("(a / b :c(d) (e / f))", '[a/b -"c(d)"-> e/f]'),
        ("(a / b :nmod:poss (e / f))", "[a/b -nmod:poss-> e/f]"),
        ("(a / b :c < s , t >)", "[a/b -c-> x<s,t>]"),
    ],
)
def test_spellings(text, same):
    assert read(text) == read(same)


@pytest.mark.parametrize("text", ["(a / b<root>)", "(a / b :c <s)", "(a<s / b)", "(a / b\x1b[1m)"])
def test_a_slip_is_no_label(text):
    with pytest.raises(FormatError) as caught:
        read(text)
    assert "\x1b" not in str(caught.value)


def test_a_variable_without_a_node_gets_a_warning():
    with pytest.warns(FormatWarning, match=r"has no node \(x / \.\.\.\)"):
        assert read("(a / item :li x)").labels == ("item", None)


@pytest.mark.parametrize("algebra", [ALGEBRA, ApplyModifyGraphAlgebra()])
def test_constants_stay_constants_through_operations(algebra):
    head = "(v<root> / visit :1 (n / Nora) :mode imperative :2 <o> :n (t / 3))"
    term = f"f_o(merge('{head}', r_o('(<root> / \"de\")')))"
    if algebra != ALGEBRA:
        term = f"APP_o('{head}--TYPE--(o)', '(<root> / \"de\")')"
    tree = read_term(term)
    for value in (algebra.evaluate_term(tree), tree.fold(algebra.evaluate)):
        expected = '(v / visit :1 (n / Nora) :mode imperative :2 "de" :n (x / 3))'
        assert pickle.loads(pickle.dumps(value)).to_amr() == expected


def test_a_label_that_wins_brings_its_kind():
    parts = "'(r<root> / a :e (<s> / \"X\"))'", "'(c<s> / X)'"
    for order, leaf in ((parts, "(x / X)"), (parts[::-1], '"X"')):
        value = ALGEBRA.evaluate_term(read_term(f"merge({', '.join(order)})"))
        assert value.to_amr() == f"(a / a :e {leaf})"


def test_edge_lists_and_the_constructor_mark_constants():
    graph = read('(v / visit :1 (n / Nora) :2 "oslo" :3 4)')
    assert str(graph) == '[v/visit -1-> n/Nora; v -2-> o/"oslo"; v -3-> x/4]'
    assert read(str(graph)).to_amr() == graph.to_amr()
    assert SGraph(graph.labels, graph.edges).constants == {3}
    assert SGraph(graph.labels, graph.edges, constants=[2, 3]).to_amr() == graph.to_amr()


def test_the_layout_of_altos_codecs():
    graph = read(
        "(w<root,top> / want :0 (b / Bo) :1 (g / go.1 :0 b :n 1.5) :consist-of (s / é) :x yes)"
    )
    expected = (
        '(u_1<root, top> / want  :0 (u_2 / Bo  :0-of (u_3 / "go.1"  :n 1.5  :1-of u_1))'
        '  :x yes  :consist-of (u_5 / "é"))'
    )
    assert ALGEBRA.codecs["amr-sgraph-src"](graph) == expected
    assert ALGEBRA.codecs["amr-sgraph"](graph) == expected.replace("<root, top>", "")


@pytest.mark.parametrize("algebra", ["graph", "apply-modify"])
def test_a_surplus_bracket_after_a_constant_is_a_warning(algebra):
    text = f"interpretation g: {algebra}\nS! -> r\n[g] '(a<root> / b :c (d / e)))'"
    with pytest.warns(FormatWarning, match=r":3:5: the surplus '\)' after the graph is ignored"):
        grammar = irtg.loads(text)
    assert grammar.interpret(read_term("r"))["g"].to_amr() == "(b / b :c (e / e))"
    assert grammar.parse(g="(a<root> / b :c (d / e))").finals
    with pytest.warns(FormatWarning, match="has no value"):
        irtg.loads(text.replace("/ b", "/ b)"))


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("(. :swim :agent (. :otter))", "(s / swim :agent (o / otter))"),
        ("(. :a x. :b (. :c (x. :d )))", "(r :a (x / d) :b (y :c x))"),
        ('(want :0 b."a b" :1 (.go :0 b.)) # note', '(w / want :0 (b / "a b") :1 (g / go :0 b))'),
        ("( :boy' :part-of 1.x :n .“New York”)", '(b / boy\' :part-of (x / x) :n "New York")'),
    ],
)
def test_bolinas_notation(text, same):
    graph = read(text)
    assert graph == read(same)
    if " " not in "".join(filter(None, graph.labels)):
        assert read(ALGEBRA.codecs["bolinas-sgraph"](graph)) == graph


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(. :a . .)", "1:9: expected an edge such as :arg0 with at most one target"),
        ("(. :A$ .)", "1:4: only the graphs of rules have nonterminals"),
        ("(. :a .*)", "only the graphs of rules have external nodes"),
        ("(.a :b)", "1:5: the node already has the label 'a'"),
        ("(. :a (.", "found the end"),
        ("(. :a))", "1:7: expected nothing after the graph"),
    ],
)
def test_mistakes_in_bolinas_notation(text, message):
    with pytest.raises(FormatError, match=re.escape(message)):
        read(text)


@pytest.mark.filterwarnings("ignore:the graph that starts")
@given(st.lists(st.sampled_from([*'()<>,./"#~“” a', " :e ", "~1", "(."]), max_size=12).map("".join))
def test_any_text_is_read_or_refused_with_a_place(text):
    try:
        graph = read(text)
    except FormatError as fault:
        assert fault.place
    else:
        assert read(str(graph)) == graph == read(ALGEBRA.show_input(graph))


def test_typographic_marks_in_a_grammar_of_bolinas():
    grammar = irtg.loads("S\xa0→ (. :“New York” :in .“the US”);", format="hrg")
    assert grammar.parse(Graph='(n / "New York" :in "the US")').finals
