"""Penn brackets, NLTK's trees, and pictures."""

import re
import shutil
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given, strategies as st

import treeauto
from treeauto import (
    Automaton,
    Error,
    FormatError,
    LimitError,
    Rule,
    Tree,
    read_penn,
    read_term,
    to_dot,
    to_latex,
    to_svg,
    to_text_art,
    write_penn,
)
from treeauto.syntax import dot_string, render_svg

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")

ODD = ['<script>"x"</script>', "&amp;", "a\\", "\\N", '"];x', "{a|b}", "ß→木"]


def trees(labels):
    return st.recursive(
        st.builds(Tree, labels),
        lambda below: st.builds(Tree, labels, st.lists(below, min_size=1, max_size=4)),
        max_leaves=10,
    )


def texts(svg):
    return list(ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text"))


@given(trees(st.text("a.'\"-é", min_size=1, max_size=3)))
def test_penn_reads_back_and_agrees_with_nltk(tree):
    nltk = pytest.importorskip("nltk")
    text = write_penn(tree)
    assert read_penn(text) == read_penn(f"(\n{text} )") == tree
    assert treeauto.to_nltk(tree) == nltk.Tree.fromstring(text)
    assert treeauto.from_nltk(nltk.Tree.fromstring(text)) == tree


@pytest.mark.parametrize("label", ["", "a b", "(", 1])
def test_penn_refuses_or_escapes(label):
    tree = Tree("S", [Tree(label), Tree("a")])
    with pytest.raises(FormatError, match="cannot hold"):
        write_penn(tree)
    assert read_penn(write_penn(tree, escape=True)).size == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1:1: expected a tree"),
        ("(S (NP a)", "1:1: this bracket is never closed"),
        ("(S a))", "1:6: this bracket closes nothing"),
        ("(S\n(NP))", "2:1: 'NP' has no children"),
        ("(S a) (S b)", "1:7: expected one tree"),
        ("((S a) (S b))", "1:1: brackets without a label hold one tree"),
        ("(S ((NP a)))", "1:4: expected a label"),
    ],
)
def test_penn_mistakes(text, message):
    with pytest.raises(FormatError, match=message):
        read_penn(text)


def test_depth_is_no_limit():
    depth, tree = 20_000, Tree("a")
    for _ in range(depth):
        tree = Tree("g", [tree])
    assert read_penn(write_penn(tree)) == tree
    assert to_text_art(tree) == "g\n│\n" * depth + "a"
    assert to_svg(tree).count("<text") == to_dot(tree).count("label=") == depth + 1
    assert to_latex(tree).endswith("{a}" + " ]" * depth)
    pytest.importorskip("nltk")
    assert treeauto.from_nltk(treeauto.to_nltk(tree)) == tree


@pytest.mark.parametrize("draw", [to_svg, to_dot, to_text_art, to_latex])
def test_a_tree_too_large_to_draw_is_refused(draw):
    tree = Tree("a")
    for _ in range(60):
        tree = Tree("f", [tree, tree])
    with pytest.raises(LimitError):
        draw(tree)


def test_text_art():
    assert to_text_art(read_term("S(NP('木'), verb(a, b, c))")).split("\n") == [
        "    S",
        " ┌──┴──┐",
        "NP   verb",
        " │  ┌──┼──┐",
        "木  a  b  c",
    ]
    assert to_text_art(Tree("a\n\x1b")) == r"a\n\x1b"


@given(trees(st.text("abc", min_size=1, max_size=9)))
def test_text_art_shows_each_level_in_order(tree):
    lines, level = to_text_art(tree).split("\n"), [tree]
    for at in range(0, len(lines), 2):
        assert lines[at].split() == [node.label for node in level]
        if at:
            ends = [i for i, sign in enumerate(lines[at - 1]) if sign in "┌┬┼┐│"]
            spans = [word.span() for word in re.finditer(r"\S+", lines[at])]
            assert all(a <= end < b for end, (a, b) in zip(ends, spans, strict=True))
        level = [child for node in level for child in node.children]
    assert not level


@given(trees(st.sampled_from([*ODD, "a", "a long label"])))
def test_svg_shows_the_labels_side_by_side(tree):
    svg = to_svg(tree)
    shown = texts(svg)
    assert [text.text for text in shown] == [node.label for node in tree.subtrees()]
    width = int(ElementTree.fromstring(svg).get("width"))
    for y in {text.get("y") for text in shown}:
        row = [(int(t.get("x")), 4 * len(t.text)) for t in shown if t.get("y") == y]
        assert all(x + r <= z - s for (x, r), (z, s) in pairwise([(0, 0), *row, (width, 0)]))


def test_svg_holds_only_characters_that_xml_allows():
    assert texts(to_svg(Tree("\0\ud800\uffff")))[0].text == r"\x00\ud800\uffff"


def test_latex():
    assert to_latex(Tree("a")) == r"\Tree [.{a} ]"
    tree = Tree("\\input{x}", [Tree("$_%", [Tree("--")]), Tree("a ]")])
    assert to_latex(tree) == r"\Tree [.{\textbackslash{}input\{x\}} [.{\$\_\%} {-{}-} ] {a\ ]} ]"


@needs_dot
def test_graphviz_shows_labels_as_they_are():
    tree = Tree("root", map(Tree, ODD))
    assert [text.text for text in texts(render_svg(to_dot(tree)))] == ["root", *ODD]
    automaton = Automaton([Rule(name, name + "!") for name in ODD], ODD[:1])
    shown = [text.text for text in texts(to_svg(automaton))]
    assert sorted(shown) == sorted([*ODD, *(name + "!" for name in ODD)])
    lines = ["é" * 99] * 100
    long = dot_string("\n".join(lines))
    assert [text.text for text in texts(render_svg(f"digraph {{ a [label={long}] }}"))] == lines
    with pytest.raises(Error, match="Graphviz failed"):
        render_svg("digraph {")


def test_an_automaton_is_a_hypergraph():
    dot = to_dot(Automaton([Rule(1, "f", ["1", 1], 0.5), Rule("1", "a")], [1]))
    assert 'q0 [label="1", peripheries=2]' in dot and 'q1 [label="1"]' in dot
    assert r'r0 [label="f\n0.5"]' in dot
    edges = re.findall(r'(\w+) -> (\w+)(?: \[label=" (\d))?', dot)
    assert edges == [("q0", "r0", ""), ("r0", "q1", "1"), ("r0", "q0", "2"), ("q1", "r1", "")]


def test_without_graphviz(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    automaton = Automaton([Rule("q", "a")], ["q"])
    with pytest.raises(Error, match="install Graphviz"):
        to_svg(automaton)
    assert automaton._repr_svg_() is None
    assert to_svg(Tree("a")).startswith("<svg")


def test_a_large_automaton_is_not_laid_out():
    with pytest.raises(LimitError, match="DOT"):
        to_svg(Automaton([Rule("q", f"a{i}") for i in range(301)], ["q"]))
