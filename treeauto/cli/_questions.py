"""Commands that answer true or false. Their exit status is 1 for false."""

from __future__ import annotations

from collections.abc import Sequence

import click

import treeauto
from treeauto.cli._command import AUTOMATON, Verdict, one_automaton, question, two_automata, word
from treeauto.cli._inputs import signature_options, tree_arguments
from treeauto.cli._printing import term
from treeauto.storage._automaton import Automaton
from treeauto.values._rule import Symbol
from treeauto.values._tree import Tree

_why = click.option(
    "-c", "--counterexample", "why", is_flag=True, help="After false, print a tree that shows it."
)


def _included(pairs: Sequence[tuple[Automaton, Automaton]], why: bool) -> bool | Verdict:
    if not why:
        return all(treeauto.is_subset(*pair) for pair in pairs)
    for pair in pairs:
        tree = treeauto.counterexample(*pair)
        if tree is not None:
            return Verdict(False, [word(False), term(tree)])
    return True


@question
@click.argument("automaton", type=AUTOMATON)
@tree_arguments()
def accepts_command(automaton: Automaton, trees: list[Tree]) -> Verdict:
    """Is each tree accepted? Prints a line for each."""
    answers = [treeauto.accepts(automaton, tree) for tree in trees]
    return Verdict(all(answers), list(map(word, answers)))


@question
@two_automata
@_why
def subset_command(a: Automaton, b: Automaton, why: bool) -> bool | Verdict:
    """Does B accept every tree of A? Weights are ignored."""
    return _included([(a, b)], why)


@question
@two_automata
@_why
def equivalent_command(a: Automaton, b: Automaton, why: bool) -> bool | Verdict:
    """Do A and B accept the same trees? Weights are ignored."""
    return _included([(a, b), (b, a)], why)


@question
@one_automaton
@_why
@signature_options
def universal_command(
    automaton: Automaton, signature: list[Symbol] | None, why: bool
) -> bool | Verdict:
    """Is every tree over the signature accepted? By default that is the automaton's own."""
    every = treeauto.universal(automaton.signature if signature is None else signature)
    return _included([(every, automaton)], why)


@question
@one_automaton
def empty_command(automaton: Automaton) -> bool:
    """Is no tree accepted?"""
    return treeauto.is_empty(automaton)


@question
@one_automaton
def finite_command(automaton: Automaton) -> bool:
    """Are only finitely many trees accepted?"""
    return treeauto.is_finite(automaton)


@question
@one_automaton
def deterministic_command(automaton: Automaton) -> bool:
    """Do label and children fix the parent of each rule?"""
    return treeauto.is_deterministic(automaton)


@question
@one_automaton
def ambiguous_command(automaton: Automaton) -> bool:
    """Has some tree two accepting runs?"""
    return treeauto.is_ambiguous(automaton)
