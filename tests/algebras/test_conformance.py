"""The cases that were recorded from Alto, or worked out from the definitions, run in Python."""

import json
import math
import warnings
from functools import cache

import pytest

import irtg
import treeauto
from treeauto import weights


@cache
def load(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", treeauto.FormatWarning)
        return irtg.load(path)


def check_weights(chart, case):
    best = treeauto.best(chart)
    assert str(treeauto.evaluate(chart, weights.COUNT)) == case["count"]
    assert (best.weight if best else 0) == pytest.approx(case["best_weight"], rel=1e-9)
    if "inside" in case:
        inside = math.exp(treeauto.evaluate(chart, weights.LOG_INSIDE))
        assert inside == pytest.approx(case["inside"], rel=1e-9)
    return best


@pytest.mark.parametrize(
    "group", ["string", "tree", "tag", "lcfrs", "synchronous", "feature", "set"]
)
def test_cases(shared, group):
    folder = shared / "conformance"
    cases = map(json.loads, (folder / "cases.jsonl").read_text("utf-8").splitlines())
    chosen = [c for c in cases if c["group"] == group and c["grammar"].endswith(".irtg")]
    assert chosen
    for case in chosen:
        print(case)
        grammar = load(folder / case["grammar"]).with_options(case.get("options", {}))
        best = check_weights(grammar.parse(case["inputs"], filter=False), case)
        assert "best" not in case or str(best.tree) == case["best"]
        for name, text in case.get("values", {}).items():
            value = grammar.interpret(best.tree)[name]
            assert grammar.interpretations[name].algebra.show(value) == text
        for filtered in case.get("filtered", {}).values():
            check_weights(grammar.parse(case["inputs"]), filtered)
