"""The Python functions behind the commands."""

import pytest

import irtg
import treeauto
from support import CORPORA

GRAMMAR = "S -> S 'a' | 'b'"


@pytest.mark.parametrize("jobs", [1, 2])
def test_parse_corpus_keeps_the_order_and_goes_on_after_a_failure(jobs):
    inputs = [{"string": "b a"}, {"tree": "S("}, {"string": "a"}, {"other": "b"}, {"string": "b"}]
    grammar = irtg.loads(GRAMMAR)
    found = list(irtg.parse_corpus(grammar, map(irtg.Instance, inputs), jobs=jobs))
    assert [one.instance.inputs for one in found] == inputs
    assert [bool(one.error) for one in found] == [False, True, False, True, False]
    assert [one.value and one.value.tree.size for one in found] == [2, None, None, None, 1]


def test_parse_corpus_gives_each_instance_the_limits_of_its_call():
    grammar = irtg.loads("S -> S S | 'a'")
    instances = [irtg.Instance({"string": "a " * n}) for n in (300, 2)]
    with treeauto.limits(steps=500):
        outcomes = irtg.parse_corpus(grammar, instances)
    long, short = outcomes
    assert "limit of 500 steps" in long.error
    assert short.value.tree.size == 3


def test_explain():
    grammar = irtg.loads(GRAMMAR)
    assert irtg.explain(grammar, {"string": "b a"}) is None
    assert irtg.explain(grammar, {"string": "b c"}).unknown == {"string": ["c"]}
    assert str(irtg.explain(grammar, {"string": "a b"})) == "no derivation gives this input"


def test_findings():
    found = irtg.findings(irtg.loads("S -> S | 'a' | B\nB -> B 'b'\nC -> 'c'"))
    assert (found.unproductive, found.unreachable) == (["B"], ["C"])
    assert found.idle_cycles == {"string": [["S"]]}


def test_parseval_adds_up():
    gold, other = map(treeauto.read_term, ["S(N(A(a), B(b)), C(c))", "S(A(a), N(B(b), C(c)))"])
    total = irtg.parseval(gold, other) + irtg.parseval(gold, None)
    assert (total.precision, total.recall, total.f1) == (0.5, 0.25, pytest.approx(1 / 3))


def test_generated_instances_parse():
    grammar = irtg.load(CORPORA / "english-german.irtg")
    for instance, _ in zip(irtg.generate(grammar, ["german"], seed=0), range(5), strict=False):
        assert list(instance.inputs) == ["german"]
        assert instance.derivation in grammar.parse(instance.inputs)
