"""The algebra of docs/own-algebra.md, and `check_decomposition`."""

import math
import re

import pytest

import treeauto
from irtg.algebras import by_name, check_decomposition, decompose
from support import ROOT
from treeauto import Automaton, Rule

PAGE = (ROOT / "docs" / "own-algebra.md").read_text("utf-8")
EXAMPLE = {}
for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
    if "class " in block:
        exec(block, EXAMPLE)
Routes, KeyedRoutes = EXAMPLE["Routes"], EXAMPLE["KeyedRoutes"]
SYMBOLS = {"then": 2, "a-b": 0, "b-a": 0, "b-b": 0}


@pytest.mark.parametrize("legs", [4, 8, 12])
def test_a_sibling_key_takes_the_fourth_power_to_the_third(legs):
    stops = tuple(f"s{i}" for i in range(legs + 1))
    rules = [Rule("S", f"s{i}-s{i + 1}") for i in range(legs)] + [Rule("S", "then", ["S", "S"])]

    def parse(base):
        calls = []

        class Counting(base):
            def evaluate(self, symbol, args):
                calls.append(symbol)
                return super().evaluate(symbol, args)

        parts = decompose(Counting(), stops)
        chart = treeauto.intersect(Automaton(rules, ["S"]), parts, algorithm="sibling")
        return chart, calls.count("then")

    (plain, plain_calls), (keyed, keyed_calls) = parse(Routes), parse(KeyedRoutes)
    assert plain == keyed
    assert plain_calls == math.comb(legs + 1, 2) ** 2
    assert keyed_calls == math.comb(legs + 1, 3) == keyed.rule_count - legs


@pytest.mark.parametrize(
    ("algebra", "symbols"),
    [
        (Routes(), SYMBOLS),
        (KeyedRoutes(), SYMBOLS),
        (by_name("wide-string"), {"conc3": 3, "conc2": 2, "a": 0, "": 0}),
        (by_name("tree-with-arities"), [("f", 1), ("f_2", 2), ("a", 0), ("a_0", 0)]),
        (by_name("feature-structure"), {"unify": 2, "emb_a": 1, "#1": 0, "[a: x]": 0}),
    ],
)
def test_a_right_decomposition_passes(algebra, symbols):
    assert check_decomposition(algebra, symbols, size=4) is None


class Incomplete(Routes):
    def split(self, route):
        return list(super().split(route))[:1]


class Unsound(Routes):
    def split(self, route):
        yield from super().split(route)
        if route == ("a", "b"):
            yield "b-a", ()


class Careless(Routes):
    def split(self, route):
        yield from super().split(route)
        if route == ("a", "b", "b"):
            yield "then", (("a", "b"), ("a", "b"))


class WrongKey(Routes):
    def sibling_key(self, symbol, position, route):
        return route[0]


class Ambiguous(Routes):
    def decompose(self, route):
        return Automaton([Rule(q, "-".join(route)) for q in (0, 1)], [0, 1])


class Weighted(Routes):
    def decompose(self, route):
        return Automaton([Rule(0, "-".join(route), (), 0.5)], [0])


@pytest.mark.parametrize(
    ("algebra", "message"),
    [
        (Incomplete, r"lacks then\(then\(.*which has this value$"),
        (Unsound, "of 'a b' accepts b-a, whose value is 'b a'"),
        (Careless, r"accepts then\(a-b,a-b\), which is undefined: b is not a"),
        (WrongKey, "algorithm sibling, .* check the sibling keys"),
        (Ambiguous, "accepts a-b more than once"),
        (Weighted, "gives a-b the weight 0.5"),
    ],
)
def test_each_kind_of_fault_is_found(algebra, message):
    with pytest.raises(treeauto.Error, match=message):
        check_decomposition(algebra(), SYMBOLS)


def test_only_the_given_values_are_parsed():
    symbols = {"*WRAP21*": 2, "*CONC12*": 2, "*EE*": 0, "a": 0}
    with pytest.raises(treeauto.Error, match="not a pair"):
        check_decomposition(by_name("tag-string"), symbols)
    check_decomposition(by_name("tag-string"), symbols, values=[("a", "a"), ("b",)])


def test_a_check_of_nothing_does_not_pass():
    with pytest.raises(treeauto.Error, match="nothing to check"):
        check_decomposition(Routes(), {"then": 2})
    with pytest.raises(treeauto.Error, match="nothing to check"):
        check_decomposition(Routes(), SYMBOLS, values=[("x", "y")])


def test_too_many_terms_are_refused():
    with treeauto.limits(states=1000), pytest.raises(treeauto.LimitError, match="number of terms"):
        check_decomposition(Routes(), SYMBOLS, size=20)
