"""A run over a lattice is a derivation with a path."""

import math
import pickle
import random
from collections import Counter

import attrs
import pytest

import brute
import irtg
import treeauto
from irtg import Lattice
from support import ALGORITHMS
from treeauto import Automaton, Pruning, weights

SIZE = 4

STRING = """interpretation s: string
S! -> pair(S, S) [0.5] [s] *(?1, ?2)
S -> around(S) [0.25] [s] *(a, *(*(?1, b), a))
S -> after(S) [0.125] [s] *(*(?1, a), b)
S -> long [0.75] [s] *(a, *(b, a))
S -> a [0.5] [s] a
S -> b [0.25] [s] b
S -> drop(S, S) [0.125] [s] *(?2, *(b, b))
"""
EMPTY = "S -> none [0.5] [s] ''\n"
GRAMMARS = {
    "string": STRING,
    "empty": STRING + EMPTY,
    "copying": STRING + EMPTY + "S -> twice(S) [0.5] [s] *(?1, ?1)",
    "tag": """interpretation s: tag-string
        S! -> wrap(A, S) [0.5] [s] *WRAP21*(?1, ?2)
        S -> none [0.25] [s] *E*
        S -> b [0.5] [s] b
        S -> ab [0.5] [s] *CONC11*(a, b)
        A -> foot [0.5] [s] *EE*
        A -> more(A) [0.25] [s] *CONC12*(a, *CONC21*(?1, *CONC11*(b, a)))""",
    "lcfrs": """interpretation s: lcfrs
        S! -> swap(A) [0.5] [s] *(proj_2(?1), proj_1(?1))
        S -> join(A) [0.25] [s] *(proj_1(?1), *(a, *(b, proj_2(?1))))
        A -> none [0.5] [s] **('', '')
        A -> words [0.5] [s] **(*(a, b), a)
        A -> more(A) [0.25] [s] **(*(a, proj_1(?1)), *(proj_2(?1), b))
        Unused -> a [s] a
        Unused -> twice(Unused) [s] *(?1, ?1)""",
}


def drawn(rng, cyclic):
    arcs = []
    for _ in range(rng.randint(6, 10)):
        word = rng.choice(["a", "a", "b", "b", ""])
        source = rng.randrange(4)
        target = min(4, source + rng.choice([1, 1, 1, 2]))
        if cyclic and word and not rng.randrange(5):
            source, target = target, source
        arcs.append((source, word, target, rng.choice([1, 0.5, 0.25])))
    return Lattice(arcs, 0, {node: rng.choice([1, 0.5]) for node in rng.sample(range(5), 3)})


def paths(lattice, node, words):
    """List the weight of each path that spells `words`."""
    found = [lattice.finals[node]] if not words and node in lattice.finals else []
    for source, word, target, weight in lattice.arcs:
        if source == node and (not word or words[:1] == (word,)):
            found += [weight * rest for rest in paths(lattice, target, words[bool(word) :])]
    return found


def small_runs(chart):
    runs = brute.runs_of(chart, SIZE)
    return Counter((brute.tree_of(run), brute.weight_of(run)) for run in runs)


@pytest.mark.parametrize("kind", GRAMMARS)
def test_the_runs_are_the_derivations_with_their_paths(kind):
    grammar, rng, ambiguous = irtg.loads(GRAMMARS[kind]), random.Random(kind), 0
    derivations = [
        (tree, weight, grammar.interpret(tree)["s"])
        for tree, weight in brute.language(grammar.automaton, SIZE).items()
    ]
    for number in range(16):
        lattice = drawn(rng, cyclic=number % 2 and kind != "copying")
        expected = Counter(
            (tree, weight * path)
            for tree, weight, value in derivations
            for path in paths(lattice, 0, value[0] if kind == "lcfrs" else value)
        )
        chart = grammar.parse(s=lattice)
        assert small_runs(chart) == expected, lattice
        assert Automaton(chart.rules, chart.finals).rule_count == chart.rule_count
        assert grammar.parse(s=lattice, algorithm=rng.choice(ALGORITHMS)) == chart
        top = weights.evaluate(
            grammar.parse(s=lattice, pruning=Pruning(best_only=True)), weights.VITERBI
        )
        assert top == pytest.approx(weights.evaluate(chart, weights.VITERBI))
        ambiguous += len(expected) > len({tree for tree, _ in expected})
    assert ambiguous > 2


FORKED = Lattice(
    [(0, "a", 1, 0.3), (1, "b", 9), (0, "a", 2, 0.2), (2, "b", 9), (0, "c", 9, 0.4)], 0, [9]
)
ONE_RULE = "interpretation s: string\nS! -> c [s] c\nS -> ab [s] *(a, b)\n"


@pytest.mark.parametrize("scale", ["probability", "cost"])
@pytest.mark.parametrize(
    "unused", ["", "Y -> twice(Y) [s] *(?1, ?1)", "S -> twice(S) [s] *(?1, ?1)"]
)
def test_an_unused_rule_changes_nothing(unused, scale):
    chart = irtg.loads(ONE_RULE + unused, scale=scale).parse(s=FORKED)
    found = [(str(d.tree), round(math.exp(d.log_weight), 9)) for d in weights.k_best(chart)]
    assert found == [("c", 0.4), ("ab", 0.3), ("ab", 0.2)]
    assert chart == irtg.loads(ONE_RULE, scale=scale).parse(s=FORKED)
    assert sorted(str(place) for _, place in chart.finals) == ["0-9", "0-9/2"]
    assert weights.evaluate(treeauto.loads(treeauto.dumps(chart)), weights.COUNT) == 3


def test_deduction_and_a_second_input_see_the_paths():
    grammar = irtg.loads(
        "interpretation s: string\ninterpretation t: string\n"
        "S! -> c [s] c [t] x\nS -> ab [s] *(a, b) [t] x"
    )
    right = grammar.interpretations["s"].preimage(FORKED)
    assert weights.deduce(grammar.automaton, right, weights.VITERBI).value == 0.4
    assert weights.evaluate(grammar.parse(s=FORKED, t="x"), weights.COUNT) == 3


def test_a_wide_rule_without_words_is_not_listed():
    term = "?1"
    for i in range(2, 11):
        term = f"*({term}, ?{i})"
    grammar = irtg.loads(
        f"interpretation s: string\nS! -> wide({', '.join('A' * 10)}) [s] {term}\n"
        "A -> more(A) [s] *(a, ?1)\nA -> a [s] a"
    )
    lattice = Lattice([(i, "a", i + 1) for i in range(30) for _ in range(2)], 0, [30])
    assert weights.evaluate(grammar.parse(s=lattice), weights.COUNT) == math.comb(29, 9) * 2**30


def test_copying_on_a_cycle():
    grammar = irtg.loads("interpretation s: string\nS! -> a [s] a\nS -> twice(S) [s] *(?1, ?1)")
    chart = grammar.parse(s=Lattice([(0, "a", 0)], 0, [0]))
    assert weights.evaluate(chart, weights.COUNT) == math.inf
    with treeauto.limits(steps=100_000), pytest.raises(treeauto.LimitError, match="copies"):
        grammar.parse(s=Lattice([(0, "a", 0, 0.5)], 0, [0]))


def test_the_empty_string_has_its_paths_also_in_copies():
    grammar = irtg.loads(GRAMMARS["tag"] + "\nS -> twice(S) [0.5] [s] *CONC11*(?1, ?1)")
    found = small_runs(grammar.parse(s=Lattice([(0, "", 1, 0.5)], 0, {0: 0.25, 1: 1})))
    tree = treeauto.read_term("twice(wrap(foot, none))")
    assert {weight for other, weight in found if other == tree} == {2**-6, 2**-7}


def test_what_cannot_be_a_lattice_is_refused():
    with pytest.raises(treeauto.Error, match="form a cycle"):
        Lattice([(0, None, 1), (1, "", 0)], 0, [1])
    with pytest.raises(treeauto.Error, match="final node 1"):
        Lattice([(0, "a", 1)], 0, {1: -1})
    diamonds = Lattice([(i, "", i + 1) for i in range(99) for _ in range(2)], 0, [99])
    with treeauto.limits(steps=100_000), pytest.raises(treeauto.LimitError, match="empty arcs"):
        irtg.loads(ONE_RULE).parse(s=diamonds)


def test_final_weights_are_part_of_the_value():
    lattice = Lattice([(0, "a", 1), (1, None, 2)], 0, {2: 0.5})
    assert {lattice} == {pickle.loads(pickle.dumps(lattice)), attrs.evolve(lattice)}
    assert lattice != attrs.evolve(lattice, finals={2: 0.25})
    assert irtg.loads(ONE_RULE).unknown(s=lattice) == {}
