"""Grammars from Python and from treebanks."""

import math

import nltk
import pytest

import irtg
import treeauto
from treeauto import Error, FormatError, Tree


def test_the_builder_makes_what_a_file_does():
    builder = irtg.GrammarBuilder({"label": "tree"}, s=irtg.algebras.StringAlgebra(), scale="log")
    builder.add("S", ["A", "S"], {"label": "f(?2)"}, s="*(?1, ?2)", weight=-1, label="r2")
    builder.add("S", ["S", "S"], label="r2")
    builder.add("A", s=Tree("?x"))
    assert builder.build(finals=["S"]) == irtg.loads(
        "interpretation label: tree  interpretation s: string\n"
        "S! -> r2(A, S) [-1] [label] f(?2) [s] *(?1, ?2)  S -> r2(S, S)  A -> r3 [s] '?x'",
        scale="log",
    )


@pytest.mark.parametrize(
    ("children", "options", "problem"),
    [
        (["S"], {"t": "g(?2)"}, "has rank 1"),
        ([], {"t": "f(?1)"}, "has rank 0"),
        (["S"], {"t": "g(?0)"}, "no variable"),
        (["S"], {"t": "g(?1"}, "expected"),
        (["S"], {"t": "g(f(?1, a))"}, "one arity"),
        (["S"], {"t": "g(a)", "s": "*(?1)"}, "exactly two"),
        (["S"], {"u": "a"}, "no interpretation 'u'"),
        (["S"], {"label": "r1"}, "twice"),
        (["T"], {"label": "r1", "t": "a"}, "already has the term"),
        ([], {"label": "r1"}, "has 0 children"),
        ([], {"weight": math.inf}, "no usable weight"),
    ],
)
def test_a_refused_rule_leaves_no_trace(children, options, problem):
    builder = irtg.GrammarBuilder(s="string", t="tree")
    builder.add("S", ["S"], t="f(?1)")
    before = builder.build(finals=["S"])
    with pytest.raises(Error, match=problem):
        builder.add("S", children, **options)
    assert builder.build(finals=["S"]) == before
    assert builder.add("S", t="g").label == "r2"


def test_slips_in_calling_the_builder():
    with pytest.raises(TypeError, match="instance of an algebra"):
        irtg.GrammarBuilder(s=irtg.algebras.StringAlgebra)
    with pytest.raises(TypeError, match=r"\['NP', 'VP'\]"):
        irtg.GrammarBuilder().add("S", "NP VP")
    with pytest.raises(Error, match="occurs in no rule"):
        irtg.GrammarBuilder().build(finals=["S"])


BANK = [
    "(S (NP (N bats)) (VP (V fly)))",
    "(S (NP (N bats)) (VP (V eat) (NP (A small) (N moths))))",
    "(S (NP (N N)) (VP (V *)))",
]


def test_extraction_agrees_with_nltk(tmp_path):
    trees = [nltk.Tree.fromstring(text) for text in BANK]
    theirs = nltk.induce_pcfg(nltk.Nonterminal("S"), [p for t in trees for p in t.productions()])
    grammar = irtg.extract(iter(trees))
    for tree in trees:
        (expected,) = nltk.ViterbiParser(theirs).parse(tree.leaves())
        found = treeauto.best(grammar.parse(string=tree.leaves()))
        assert found.weight == pytest.approx(expected.prob())
        assert grammar.interpret(found.tree)["tree"] == treeauto.from_nltk(tree)
    (tmp_path / "bank.mrg").write_text("\n".join(f"( {text} )" for text in BANK))
    assert irtg.extract(tmp_path / "bank.mrg") == grammar == irtg.loads(irtg.dumps(grammar))


def test_several_root_labels_keep_their_frequencies(best):
    grammar = irtg.extract(map(treeauto.read_penn, ["(START a)", "(Q b)", "(Q b)", "(Q (Q b))"]))
    assert best(grammar, string="a") == {"weight": 0.25, "string": "a", "tree": "START(a)"}
    assert best(grammar, string="b")["weight"] == 0.75 * 0.75


def test_stripping_and_tags(best):
    texts = ["(S (NP-SBJ-1 (-NONE- *)) (VP=2 (V go) (-LRB- -LRB-) (N well-off)))", "(S (-NONE- 0))"]
    trees = list(map(treeauto.read_penn, texts))
    found = best(irtg.extract(trees, strip=True), string="go -LRB- well-off")
    assert (found["weight"], found["tree"]) == (1, "S(VP(V(go),'-LRB-'('-LRB-'),N(well-off)))")
    assert best(irtg.extract(trees, strip=True, tags=True), string="V -LRB- N")["weight"] == 1


def test_a_deep_tree():
    tree = treeauto.read_penn("(S " * 20_000 + "a" + ")" * 20_000)
    assert irtg.extract([tree], strip=True).automaton.rules[1].weight == 1 / 20_000


def test_unusable_treebanks(tmp_path):
    for trees, problem in (
        ([], "no tree"),
        ([Tree("a")], "single"),
        ([Tree(1, [Tree(2)])], "label"),
    ):
        with pytest.raises(Error, match=problem):
            irtg.extract(trees)
    (tmp_path / "bank").write_text("(S a)\n(S)")
    with pytest.raises(FormatError, match="bank:2:1: this tree is a single node"):
        irtg.extract(tmp_path / "bank")
