"""Weighted parsing with the sample grammars."""

import math
import operator
from fractions import Fraction
from functools import cache
from itertools import islice

import pytest
from hypothesis import given, settings, strategies as st

import irtg
from irtg.algebras._lattice import Lattice
from support import ALGORITHMS, CORPORA
from treeauto import Automaton, Rule, weights
from treeauto.weights import Law, MMonoid, Semiring, deduce, evaluate, k_best, marginals, solve

HEIGHT = MMonoid(math.inf, min, lambda _, below: 1 + max(below, default=-1), laws=Law.SUPERIOR)
LABELS = Semiring(
    frozenset(),
    frozenset([()]),
    operator.or_,
    lambda a, b: frozenset(x + y for x in a for y in b),
    lambda rule: frozenset([(rule.label,)]),
)


@cache
def sample(name):
    return irtg.load(CORPORA / f"{name}.irtg")


def sides(grammar, text):
    interpretation = grammar.interpretations["string"]
    value = interpretation.algebra.read(text) if isinstance(text, str) else text
    return grammar.automaton, interpretation.preimage(value)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_fruit_flies(algorithm):
    chart = sample("fruit-flies").parse(string="fruit flies like bananas", algorithm=algorithm)
    assert [found.weight for found in k_best(chart)] == pytest.approx([0.0216, 0.0144])
    assert evaluate(chart, weights.FRACTION) == Fraction("0.036")


def edit(rule, below):
    kind, *letters = rule.label.split("_")
    return 0 if kind == "nil" else below[0] + (kind != "replace" or letters[0] != letters[1])


@settings(max_examples=40)
@given(st.text("acgt", max_size=6), st.text("acgt", max_size=6))
def test_edit_distance(u, v):
    row = list(range(len(v) + 1))
    for i, a in enumerate(u, 1):
        above, row = row, [i]
        for j, b in enumerate(v, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (a != b)))
    text = " ".join(u + "$" + v[::-1])
    monoid = MMonoid(math.inf, min, edit, laws=Law.SUPERIOR)
    assert evaluate(sample("edit-distance").parse(string=text), monoid) == row[-1]
    assert deduce(*sides(sample("edit-distance"), text), monoid).value == row[-1]


@settings(max_examples=40)
@given(st.lists(st.integers(1, 50), min_size=2, max_size=7))
def test_matrix_chain(sizes):
    @cache
    def least(i, j):
        splits = range(i + 1, j)
        return min(
            (least(i, k) + least(k, j) + sizes[i] * sizes[k] * sizes[j] for k in splits), default=0
        )

    names = "ABCDEF"[: len(sizes) - 1]

    def multiply(rule, below):
        if not below:
            return sizes[names.index(rule.label)], 0, sizes[names.index(rule.label) + 1]
        (rows, first, inner), (_, second, columns) = below
        return rows, first + second + rows * inner * columns, columns

    chart = sample("matrix-chain").parse(string=" ".join(names))
    found = evaluate(chart, MMonoid((math.inf,) * 3, min, multiply))
    assert found == (sizes[0], least(0, len(names)), sizes[-1])


def test_minimal_height_on_a_cyclic_chart():
    chart = sample("brackets").parse(string="a b a b a b a a b b")
    solution = solve(chart, HEIGHT)
    assert evaluate(chart, weights.COUNT) == math.inf
    assert solution.value == 4 == min(found.tree.height for found in islice(k_best(chart), 50))
    assert "best-first" in solution.solvers


WIDE = """
interpretation string: de.up.ling.irtg.algebra.StringAlgebra
S! -> wide(A, A, A) [0.5]
  [string] *(*(?3, x), *(?1, ?2))
A -> two(A, A) [0.25]
  [string] *(?2, ?1)
A -> a [0.5]
  [string] a
A -> b [0.25]
  [string] b
"""


@pytest.mark.parametrize("weight", [1.0, 0.5, 4.0])
def test_permuted_children_and_weighted_lattices(weight):
    arcs = [(i, word, i + 1, weight if word == "b" else 1.0) for i in (0, 2, 3, 4) for word in "ab"]
    lattice = Lattice([*arcs, (1, "x", 2, weight), (0, "a", 2)], 0, [4, 5])
    grammar = irtg.loads(WIDE)
    chart = grammar.parse(string=lattice)
    found = list(k_best(chart))
    total = sum(derivation.weight for derivation in found)
    assert len(found) == evaluate(chart, weights.COUNT) == 8 + 32
    for derivation in found:
        words = grammar.interpret(derivation.tree)["string"]
        own = math.prod(node.label.origin.weight for node in derivation.run.subtrees())
        assert derivation.weight == own * weight ** (1 + list(words).count("b"))
        assert weights.weight_of(chart, derivation.tree) == pytest.approx(derivation.weight)
    assert evaluate(chart, weights.FRACTION) == total
    assert evaluate(chart, LABELS) == {tuple(t.label for t in d.tree.subtrees()) for d in found}
    assert marginals(chart).origins[Rule("S", "wide", ["A", "A", "A"], 0.5)] == pytest.approx(1)
    assert deduce(*sides(grammar, lattice), weights.VITERBI).value == pytest.approx(found[0].weight)


def test_a_semiring_needs_no_whole_rules():
    term = "?1"
    for i in range(2, 13):
        term = f"*({term}, ?{i})"
    grammar = irtg.loads(
        "interpretation string: de.up.ling.irtg.algebra.StringAlgebra\n"
        f"S! -> wide({', '.join('A' * 12)})\n[string] {term}\n"
        "A -> more(A)\n[string] *(a, ?1)\nA -> a\n[string] a\n"
    )
    chart = grammar.parse(string="a " * 40)
    counting = Semiring(0, 1, operator.add, operator.mul, lambda _: 1)
    assert evaluate(chart, counting) == math.comb(39, 11) < chart.rule_count
    assert weights.weight_of(chart, weights.best(chart).tree) == 1
    assert deduce(*sides(grammar, "a " * 40), weights.VITERBI).value == 1


def test_deduction_stops_at_the_goal():
    word = "acgtacgtgtca"
    left, right = sides(sample("edit-distance"), " ".join(word + "$" + word[::-1]))
    monoid = MMonoid(math.inf, min, edit, laws=Law.SUPERIOR)
    lazy = deduce(left, right, monoid)
    assert lazy.value == 0
    assert len(lazy.states) == len(word) + 1
    assert (
        sample("edit-distance").parse(string=" ".join(word + "$" + word[::-1])).state_count == 169
    )


def test_deduction_in_an_infinite_automaton():
    class Sizes:
        def is_final(self, size):
            return size == 21

        def rules_bottom_up(self, label, children):
            return [Rule(1 + sum(children), label, children)]

    trees = Automaton([Rule("q", "f", ["q", "q"], 0.5), Rule("q", "a", [], 0.5)], ["q"])
    assert deduce(trees, Sizes(), HEIGHT).value == 4
    assert deduce(trees, Sizes(), weights.VITERBI).value == 0.5**21
