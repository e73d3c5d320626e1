"""Reading treebanks, their grammars, and scores."""

import io
import itertools

import pytest
from hypothesis import given, settings, strategies as st

import irtg
import treeauto
from irtg.algebras._numbered import numbered, sentence_of, with_leaves
from treeauto import FormatError, FormatWarning, Tree, read_penn, write_penn

CROSSING = "(ROOT (S (VP (V 0=wake) (Prt 3=up)) (N 1=bats) ($, 2=,)) ($. 4=!))"
EXPORT = """%% a comment
#FORMAT 4
#BOT ORIGIN
0 somewhere
#EOT ORIGIN
#BOS 1 0 0 0
wake\twake\tV\t--\tHD\t500
bats\tbat\tN\t--\tOA\t501\tSB\t500 %% a secondary edge
,\t--\t$,\t--\t--\t0
up\tup\tPrt\t--\tSVP\t500
!\t--\t$.\t--\t--\t0
#500\t--\tVP\t--\tHD\t501
#501\t--\tS\t--\t--\t0
#EOS 1
"""
ALPINO = """<?xml version="1.0" encoding="UTF-8"?>
<alpino_ds><node cat="ROOT"><node cat="S">
<node begin="1" pos="N" word="bats" index="1"/>
<node cat="VP"><node begin="1" index="1"/>
<node begin="3" pos="Prt" word="up"/><node begin="0" pt="V" word="wake"/></node></node>
<node begin="2" pos="$," word=","/><node begin="4" pos="$." word="!"/>
</node><sentence>wake bats , up !</sentence></alpino_ds>
"""


def read(text, **options):
    return [
        write_penn(tree, escape=True) for tree in irtg.read_treebank(io.StringIO(text), **options)
    ]


@pytest.mark.parametrize(
    "text",
    [
        CROSSING + "\ta comment",
        "(ROOT ($. 4) (S (N 1) ($, 2) (VP (V 0) (Prt 3))))\twake bats , up !",
        EXPORT,
        EXPORT.replace("wake\twake", "wake").replace("#500\t--", "#500"),
        ALPINO,
    ],
)
def test_the_discontinuous_formats_agree(text, tmp_path):
    assert read(text) == [CROSSING]
    grammar = irtg.extract([read_penn(CROSSING)])
    (tmp_path / "bank").write_text(text)
    [instance] = irtg.read_corpus(tmp_path / "bank", grammar)
    assert instance.inputs["string"] == "wake bats , up !"
    assert instance.values(grammar)["tree"] == read_penn(CROSSING)


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("*x* Copyright (C) *x*\n# (\n;; x\n<S ID=1>\n( (S (N a)) )\n</S>", "(S (N a))"),
        ("( (S (N a)) (. .))", "(ROOT (S (N a)) (. .))"),
        ("( (S (N a)) (ID x,1))", "(S (N a))"),
        (r"(S (P \() (N a) (P \)))", "(S (P -LRB-) (N a) (P -RRB-))"),
        ("(S (SYM \\) (# #))", "(S (SYM \\) (# #))"),
        ("(S (NP the old owl) (VP sees it))", "(S (NP the old owl) (VP sees it))"),
    ],
)
def test_penn_brackets_as_they_come(text, tree):
    assert read(text) == [tree]


def test_what_is_left_out_is_named():
    with pytest.warns(FormatWarning, match="1:4: nodes without a word"):
        assert read("(S (X (Y)) (N a))".replace("(X (Y))", "(X)")) == ["(S (N a))"]
    with pytest.warns(FormatWarning, match="its lemma"):
        assert read("(S (N owls owl) (V ate eat) (. .))") == ["(S (N owls) (V ate) (. .))"]
    assert read("(S (-NONE- 0=*) (V-X 1=go))", strip=True) == ["(S (V 0=go))"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("(S (N 0=a) (V 0=b))", None),
        ("(S (N a)\n( (S (N b)))", "2:1: expected a label"),
        (EXPORT.replace("#EOS 1", ""), "6:1: this sentence has no #EOS"),
        (EXPORT.replace("SVP\t500", "SVP\t507"), "10:1: this sentence has no node #507"),
        (EXPORT.replace("S\t--\t--\t0", "S\t--\t--\t500"), "a cycle"),
        (ALPINO.replace('begin="3" ', ""), "5:1: this word needs its position"),
        (ALPINO.replace("</node><s", "<s"), "7:.*not XML"),
    ],
)
def test_faults_have_a_place(text, problem):
    with pytest.raises(FormatError, match=problem or "1:1: two words"):
        read(text)


def test_a_folder_is_read_in_order(tmp_path):
    (tmp_path / "sub").mkdir()
    for name, word in (("10.mrg", "b"), ("9.mrg", "a"), ("sub/1.mrg", "c")):
        (tmp_path / name).write_text(f"(S (N {word}))")
    (tmp_path / "README").write_text("Trees.")
    instances = irtg.read_corpus(tmp_path, irtg.extract(tmp_path))
    assert [one.inputs["string"] for one in instances] == ["a", "b", "c"]


def test_a_sentence_with_brackets_is_no_treebank(tmp_path):
    (tmp_path / "in").write_text("(a (b c\n")
    [instance] = irtg.read_corpus(tmp_path / "in", irtg.loads("S -> '(a' '(b' 'c'"))
    assert instance.inputs == {"string": "(a (b c"}


@st.composite
def trees(draw):
    words = st.builds(lambda t, w: Tree(t, [Tree(w)]), st.sampled_from("NV"), st.sampled_from("ab"))
    below = st.recursive(
        words,
        lambda inner: st.builds(
            Tree, st.sampled_from("XY"), st.lists(inner, min_size=1, max_size=4)
        ),
        max_leaves=4,
    )
    tree = Tree("S", draw(st.lists(below, min_size=1, max_size=3)))
    leaves = list(tree.leaves())
    order = draw(st.permutations(range(len(leaves))))
    return draw(
        st.sampled_from([tree, numbered(with_leaves(tree, map("{}={}".format, order, leaves)))])
    )


@settings(max_examples=40)
@given(trees(), st.sampled_from([None, (0, 1), (1, 2), (9, 3)]))
def test_a_grammar_gives_its_own_tree_back(tree, markov):
    grammar = irtg.loads(irtg.dumps(irtg.extract([tree], markov=markov)))
    chart = grammar.parse(tree=str(tree) if "Disc" in irtg.dumps(grammar) else _plain(tree))
    assert treeauto.count_runs(chart) == 1
    values = grammar.interpret(treeauto.best(chart).tree)
    assert numbered(values["tree"]) == numbered(tree)
    words = values["string"]
    assert list(words[0] if isinstance(words[0], tuple) else words) == sentence_of(tree)


def _plain(tree):
    return with_leaves(tree, sentence_of(tree))


def test_evalb_follows_collins():
    gold = "(TOP (S (NP-SBJ (-NONE- *)) (VP (V go) (PRT (R on)) (, ,)) (PRN (. .)) (NP (N now))))"
    found = "(ROOT (S (VP (V go) (ADVP (R on))) (N ,) (. .) (ADVP (N now))))"
    assert irtg.evalb(read_penn(gold), read_penn(found)) == irtg.Parseval(1, 0, 4, 4, 3)
    assert irtg.evalb(read_penn(gold), None) == irtg.Parseval(1, gold=4)
    with pytest.raises(treeauto.Error, match="1 words"):
        irtg.evalb(read_penn(gold), read_penn("(S (V go))"))


def test_a_gap_is_part_of_a_bracket():
    found = "(ROOT (S (VP (V wake) (N bats) ($, ,) (Prt up))) ($. !))"
    assert irtg.evalb(read_penn(CROSSING), read_penn(found)) == irtg.Parseval(1, 0, 2, 2, 1)


PASSING = """interpretation de: string
interpretation en: string
S! -> s(N, N) [de] *(?1, *(mag, ?2)) [en] *(?2, *(pleases, ?1))
N -> tea [de] tee [en] tea
N -> any [0.1] [de] '<unk:any>' [en] '<unk:any>'
"""


def test_unknown_words_pass_through_a_translation():
    grammar = irtg.loads(PASSING)
    for one, other in itertools.product(["kim", "a=b", "*"], ["kim", "lee"]):
        chart = grammar.parse(de=f"{one} mag {other}")
        assert [d.value for d in irtg.decode(grammar, chart, "en")] == [(other, "pleases", one)]
    assert f"*(lee,*(pleases,{Tree('*')}))" in irtg.output_automaton(grammar, chart, "en")
    assert grammar.parse(de="kim mag tee", en="tea pleases kim").finals
    assert not grammar.parse(de="kim mag tee", en="tea pleases lee").finals


def test_endings_and_tags_decide_on_unknown_words():
    stems = ["".join(letters) for letters in itertools.product("бвгд", "аоу", "клм")]
    bank = [f"(S ({tag} {stem}{end}))" for stem in stems for tag, end in (("V", "ть"), ("A", "ый"))]
    grammar = irtg.extract(map(read_penn, bank), unknown_words=True)

    def tree(grammar, **inputs):
        return write_penn(grammar.interpret(treeauto.best(grammar.parse(inputs)).tree)["tree"])

    assert tree(grammar, string="читать") == "(S (V читать))"
    assert tree(grammar, string="новый") == "(S (A новый))"
    assert tree(irtg.tagged(grammar), string="и/или/V") == "(S (V и/или))"
    assert tree(irtg.tagged(grammar), string="бакть/A") == "(S (A бакть))"
    assert tree(grammar, tree=read_penn("(S (A 1984))")) == "(S (A 1984))"
