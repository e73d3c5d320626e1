import json
import re

import pytest
from hypothesis import given

import treeauto as ta
from tree_sets import accepted, automata, included, nth_from_root, parse, plain, trees
from treeauto import Automaton, Rule

SMALL = [("a", 0), ("f", 1), ("f", 2)]


def check(a, b):
    tree = ta.counterexample(a, b)
    assert ta.is_subset(a, b) == (tree is None) == included(a, b)
    if tree is not None:
        assert accepted(a, tree) and not accepted(b, tree)
        smaller = min(tree.size - 1, 6)
        assert trees(a, smaller) <= trees(b, smaller)


@given(automata(), automata())
def test_inclusion_and_smallest_counterexamples(a, b):
    check(a, b)


@given(plain(SMALL, states=4, rules=12), plain(SMALL, states=4, rules=20))
def test_dense_automata(a, b):
    check(a, b)
    check(a & b, b)
    assert ta.is_equivalent(a, b) == (included(a, b) and included(b, a))
    assert ta.is_universal(b, SMALL) == included(ta.universal(SMALL), b)


def test_antichains_avoid_the_subset_construction():
    with ta.limits(steps=100_000):
        assert ta.is_equivalent(nth_from_root(100), nth_from_root(100))
        assert ta.counterexample(nth_from_root(60), nth_from_root(61)).size == 61


def test_a_huge_counterexample_shares_its_subtrees():
    full = Automaton([Rule(0, "a"), *(Rule(i + 1, "f", [i, i]) for i in range(80))], [80])
    tree = ta.counterexample(full, parse("q a", "q"))
    assert tree.size == 2**81 - 1
    assert tree in full


def test_the_first_counterexample_stands_if_the_smallest_is_out_of_reach():
    """Each of the 2^20 shorter words reaches a set that is comparable to no other."""
    letters = "ab"
    rules = [Rule("any", "end"), *(Rule("any", x, ["any"]) for x in letters)]
    rules += [Rule((x, 0), x, ["any"]) for x in letters]
    rules += [Rule((x, i + 1), y, [(x, i)]) for x in "ab" for y in "ab" for i in range(20)]
    rules += [Rule(("a", i), "end") for i in range(21)]
    right = Automaton(rules, ["any", ("a", 20), ("b", 20)])
    rules = [Rule("any", "end"), *(Rule("any", x, ["any"]) for x in letters), Rule(0, "other")]
    left = Automaton([*rules, *(Rule(i + 1, "a", [i]) for i in range(40))], ["any", 40])
    with ta.limits(steps=10_000):
        assert ta.counterexample(left, right).size == 41
        with pytest.raises(ta.LimitError, match="inclusion"):
            ta.is_universal(right)


def test_weight_zero_counts_as_accepted():
    assert ta.is_equivalent(parse("q a 0", "q"), parse("p a 3", "p", "cost"))


def test_model_checking_automata(shared):
    folder = shared / "bench" / "automata"

    def load(name):
        text = (folder / name).read_text()
        found = re.findall(r"^(\w+)(?:\((.*)\))? -> (\w+)", text, re.MULTILINE)
        rules = [Rule(q, label, below.split(",") if below else ()) for label, below, q in found]
        return Automaton(rules, re.search("Final States(.*)", text)[1].split())

    cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text().splitlines()]
    cases = [case for case in cases if case["op"] == "inclusion"]
    loaded = {path.name: load(path.name) for path in folder.glob("*.timbuk")}
    assert len(cases) == 40
    for case in cases:
        left, right = loaded[case["left"]], loaded[case["right"]]
        tree = ta.counterexample(left, right)
        assert (left <= right) == (tree is None) == case["result"]
        assert tree is None or (tree in left and tree not in right and tree.size < 100)
    large = loaded["A0369.timbuk"]
    for smaller in (ta.reduce(large), ta.minimize(large)):
        assert smaller.state_count < large.state_count / 10
        assert ta.is_equivalent(smaller, large)
