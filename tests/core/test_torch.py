"""The differentiable layer, where PyTorch is installed."""

import math

import numpy as np
import pytest

import irtg
import treeauto
from support import CORPORA

torch = pytest.importorskip("torch", reason="PyTorch is not installed; it is the extra torch")
layer = pytest.importorskip("irtg.torch")

CYCLIC = irtg.loads(
    "S -> S S [0.2] | 'a' [0.3] | S E [0.2] | 'b' S [0.1]\nE -> [0.5] | 'b' [0.2]", format="nltk"
)
BINARY = irtg.loads("S -> S S | S A | 'a'\nA -> A S | 'a' | 'b'", format="nltk")
INPUTS = [{"string": "a b a"}, {"string": "a"}, {"string": "a a"}]


def scores(*shape, dtype=torch.float64):
    generator = torch.Generator().manual_seed(sum(shape))
    return (-torch.rand(shape, generator=generator, dtype=dtype)).requires_grad_()


@pytest.mark.parametrize("function", ["log_partition", "best_score", "marginals"])
@pytest.mark.parametrize("grammar, shared", [(CYCLIC, True), (BINARY, False)])
def test_gradcheck(function, grammar, shared):
    charts = list(map(grammar.parse, INPUTS))

    def call(rules, spans):
        return getattr(layer, function)(grammar, charts, rules=rules, spans=spans, threads=1)

    given = scores(6) if shared else scores(3, 6), scores(3, 4, 4, 2)
    assert torch.autograd.gradcheck(call, given, fast_mode=True)
    if function == "log_partition":
        assert torch.autograd.gradgradcheck(call, given, fast_mode=True)


def test_scores_by_item():
    grammar = irtg.load(CORPORA / "tag.irtg")
    charts = [grammar.parse(string=text) for text in ("john sleeps", "john really sleeps today")]
    given = scores(2, max(chart.state_count for chart in charts))
    assert torch.autograd.gradcheck(lambda s: layer.log_partition(grammar, charts, items=s), given)
    assert torch.autograd.gradcheck(
        lambda s: layer.marginals(grammar, charts, items=s)[1], given, fast_mode=True
    )


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize("grammar", [CYCLIC, BINARY])
def test_a_batch_on_threads_is_its_inputs_one_by_one(dtype, grammar):
    inputs = [{"string": ["a", "b", "a"] * n} for n in (6, 1, 5, 6, 2)] + [{"string": "c"}]
    rules, spans = scores(6, dtype=dtype), scores(6, 19, 19, 2, dtype=dtype)
    totals = layer.log_partition(grammar, inputs, rules=rules, spans=spans, threads=3)
    bests = layer.best_score(grammar, inputs, rules=rules, spans=spans, threads=3)
    totals.sum().backward()
    assert totals.dtype == spans.grad.dtype == dtype and totals[-1] == bests[-1] == -math.inf
    uses = 0
    for b, each in enumerate(inputs[:-1]):
        chart, end = grammar.parse(each), len(each["string"]) + 1
        own = {"rules": rules.detach().numpy(), "spans": spans.detach().numpy()[b, :end, :end]}
        total, by_rule, by_span = irtg.gradients(grammar, chart, **own)
        best = treeauto.best(irtg.rescore(grammar, chart, **own))
        assert (totals[b].item(), bests[b].item()) == pytest.approx((total, best.log_weight))
        assert np.allclose(spans.grad[b, :end, :end], by_span)
        assert not spans.grad[b, :, end:].any()
        uses += by_rule
    assert np.allclose(rules.grad, uses) and not spans.grad[-1].any()


def test_errors_name_their_cause():
    with pytest.raises(ValueError, match=r"first for the 3 inputs, but has the shape \(2, 6\)"):
        layer.log_partition(BINARY, INPUTS, rules=scores(2, 6))
    with pytest.raises(TypeError, match=r"float32 or float64, not torch\.int64"):
        layer.log_partition(BINARY, INPUTS, rules=torch.arange(6))
    with pytest.raises(treeauto.Error, match=r"(?s)shape \(4, 4, 2\).*input 0 of the batch"):
        layer.log_partition(BINARY, INPUTS, spans=scores(3, 3, 3, 2), threads=2)
    with treeauto.limits(steps=20), pytest.raises(treeauto.LimitError):
        layer.log_partition(BINARY, [{"string": "a " * 30}] * 2, rules=scores(6), threads=2)
