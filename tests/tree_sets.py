"""Explicit sets of trees, and automata of every storage form, for the tests of operations."""

import math
from itertools import product

import pytest
from hypothesis import strategies as st

import brute
import strategies
from treeauto import Automaton, Rule, intersect, inverse_homomorphism, read_term

SIZE = 5
SIGNATURE = [("a", 0), ("b", 0), ("a", 1), ("f", 1), ("f", 2), ("g", 2), ("f", 3), ("h", 4)]
WEIGHTS = st.sampled_from([1.0, 0.5, 0.25, 0.75, 0.0])
SCALES = st.sampled_from(["probability", "log", "cost"])
ALL_TREES = set(
    brute.language(Automaton([Rule(0, f, [0] * rank) for f, rank in SIGNATURE], [0]), SIZE)
)


def plain(signature=SIGNATURE, weights=WEIGHTS, **options):
    return strategies.automata(signature, weights=weights, **options)


@st.composite
def charts(draw):
    """Factored automata, with partial nodes of any shape and permuted children."""
    signature = [("x", 0), ("y", 1), ("z", 2)]
    labels = [("a", 0), ("b", 0), ("f", 3), ("g", 2), ("h", 4)]
    terms = draw(strategies.homomorphisms(signature, labels, missing=False))
    rules = "p x; p y(p) 0.5; q y(q); q z(p, p); p z(p, q); p z(q, p); p z(q, q) 0.5"
    right = parse(rules, draw(st.sampled_from(["p", "q", "p q"])))
    return intersect(draw(plain(labels, states=2)), inverse_homomorphism(right, terms))


def automata():
    return st.one_of(plain(), plain(states=4, rules=10), plain(states=2), charts())


@st.composite
def acyclic(draw, signature=SIGNATURE[:6], weights=WEIGHTS):
    """Automata with few runs, all of at most 7 nodes."""
    levels = [["p", "q"], ["r", "s"], ["t", "u"]]
    rules = []
    for level, states in enumerate(levels):
        symbols = st.sampled_from([s for s in signature if (s[1] > 0) == (level > 0)])
        below = [state for lower in levels[:level] for state in lower]
        for label, rank in draw(st.lists(symbols, min_size=2, max_size=4)):
            children = [draw(st.sampled_from(below)) for _ in range(rank)]
            rules.append(Rule(draw(st.sampled_from(states)), label, children, draw(weights)))
    finals = draw(st.lists(st.sampled_from("turp"), min_size=1, max_size=3))
    return Automaton(rules, finals, duplicates="first")


def parse(text, finals, scale="probability"):
    """Read rules such as `q f(p, p) 0.5; p a`. The weight may be left out."""
    rules = []
    for line in text.split(";"):
        parent, term, *weight = line.replace(", ", ",").split()
        tree = read_term(term)
        children = [child.label for child in tree.children]
        rules.append(Rule(parent, tree.label, children, *map(float, weight)))
    return Automaton(rules, finals.split(), scale=scale)


def on_scale(automaton, scale):
    """Say the same probabilities in another way."""
    if scale == "probability":
        return automaton
    sign = 1 if scale == "log" else -1
    rules = [
        Rule(r.parent, r.label, r.children, sign * (math.log(r.weight) if r.weight else -math.inf))
        for r in automaton.rules
    ]
    return Automaton(rules, automaton.finals, scale=scale)


def probabilities(automaton):
    if automaton.scale == "probability":
        return automaton
    sign = 1 if automaton.scale == "log" else -1
    rules = [
        Rule(r.parent, r.label, r.children, math.exp(sign * r.weight)) for r in automaton.rules
    ]
    return Automaton(rules, automaton.finals)


def reached(rules, label, below):
    return frozenset(
        rule.parent
        for rule in rules
        if rule.symbol == (label, len(below))
        and all(map(frozenset.__contains__, below, rule.children))
    )


def states_of(automaton, tree):
    return tree.fold(lambda label, below: reached(automaton.rules, label, below))


def accepted(automaton, tree):
    return bool(states_of(automaton, tree) & set(automaton.finals))


def trees(automaton, size=SIZE):
    return set(weighted(automaton, size))


def weighted(automaton, size=SIZE, combine=sum):
    """Map each tree of at most `size` nodes to the combined probabilities of its runs."""
    runs = {}
    for run in brute.runs_of(probabilities(automaton), size):
        runs.setdefault(brute.tree_of(run), []).append(brute.weight_of(run))
    return {tree: combine(weights) for tree, weights in runs.items()}


def close(weights):
    return pytest.approx(weights, rel=1e-7, abs=1e-12)


def included(left, right):
    """Decide inclusion by the textbook product with the subset construction."""
    found, size = {state: set() for state in left.states}, -1
    while size < (size := sum(map(len, found.values()))):
        for rule in left.rules:
            for below in list(product(*(found[child] for child in rule.children))):
                found[rule.parent].add(reached(right.rules, rule.label, below))
    return all(states & set(right.finals) for final in left.finals for states in found[final])


def nth_from_root(n):
    """The words whose n-th letter from the root is `a`, which need 2^n deterministic states."""
    rules = [Rule(0, "end"), Rule(0, "a", [0]), Rule(0, "b", [0]), Rule(1, "a", [0])]
    rules += [Rule(i + 1, letter, [i]) for i in range(1, n) for letter in "ab"]
    return Automaton(rules, [n])
