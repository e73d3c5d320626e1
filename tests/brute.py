"""Definitions by enumeration. Nothing here calls an algorithm of the library."""

from collections import Counter
from functools import cache
from itertools import product
from math import prod

from treeauto import Tree, Variable


def runs(rules, finals, size):
    """List the accepting runs with at most `size` nodes, as trees labelled with rules."""

    @cache
    def of_state(state, nodes):
        return [
            Tree(rule, below)
            for rule in rules
            if rule.parent == state
            for below in of_states(rule.children, nodes - 1)
        ]

    @cache
    def of_states(states, nodes):
        if not states:
            return [()] if nodes == 0 else []
        return [
            (first, *rest)
            for taken in range(1, nodes - len(states) + 2)
            for first, rest in product(
                of_state(states[0], taken), of_states(states[1:], nodes - taken)
            )
        ]

    return [run for state in finals for n in range(1, size + 1) for run in of_state(state, n)]


def runs_of(automaton, size):
    return runs(automaton.rules, automaton.finals, size)


def tree_of(run):
    return Tree(run.label.label, map(tree_of, run.children))


def weight_of(run):
    return run.label.weight * prod(map(weight_of, run.children))


def grammar_run(run):
    """Replace each rule of a chart by the grammar's own."""
    return Tree(run.label.origin, map(grammar_run, run.children))


def chart_runs(chart, size):
    """Count how often the chart has each run of the grammar."""
    return Counter(map(grammar_run, runs_of(chart, size)))


def language(automaton, size):
    """Map each accepted tree with at most `size` nodes to its summed weight."""
    weights = {}
    for run in runs_of(automaton, size):
        weights[tree_of(run)] = weights.get(tree_of(run), 0) + weight_of(run)
    return weights


def image(terms, tree):
    """Apply a homomorphism. A label without a term is a KeyError, unless it is deleted."""

    def fill(term):
        if isinstance(term.label, Variable):
            return image(terms, tree.children[term.label.index - 1])
        return Tree(term.label, map(fill, term.children))

    return fill(terms[tree.label])


def string_of(term):
    if term.children:
        return tuple(word for child in term.children for word in string_of(child))
    return (term.label,) if term.label else ()
