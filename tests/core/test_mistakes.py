"""Slips in a script that would otherwise give a wrong answer or an obscure error."""

import pytest

import irtg
import treeauto
from support import CORPORA

GRAMMAR = irtg.load(CORPORA / "english.irtg")


@pytest.mark.parametrize(
    "slip",
    [
        lambda: treeauto.Rule("S", "s", "NP"),
        lambda: treeauto.Automaton([], "NP"),
        lambda: treeauto.CondensedRule("S", ["s"], "NP"),
        lambda: treeauto.CondensedRule("S", "NP"),
        lambda: irtg.Lattice([("start", "john", "NP")], "start", "NP"),
    ],
)
def test_one_name_is_not_split_into_letters(slip):
    with pytest.raises(TypeError, match=r"write \['NP'\]"):
        slip()


def test_an_input_needs_its_interpretation():
    with pytest.raises(TypeError, match="the interpretations are string, tree"):
        GRAMMAR.parse("john sleeps")


def test_interpret_takes_a_tree_with_the_ranks_of_the_grammar():
    with pytest.raises(TypeError, match="expected a Derivation or a Tree"):
        GRAMMAR.interpret(GRAMMAR.parse(string="john sleeps"))
    with pytest.raises(treeauto.Error, match="'s' has 3 children"):
        GRAMMAR.interpret(treeauto.read_term("s(john, sleeps, mary)"))


@pytest.mark.parametrize("draw", [treeauto.to_text_art, treeauto.to_latex])
def test_pictures_of_trees_refuse_an_automaton(draw):
    lazy = irtg.algebras.StringAlgebra().decompose(("john", "sleeps"))
    with pytest.raises(TypeError, match="expected a Tree"):
        draw(lazy)
