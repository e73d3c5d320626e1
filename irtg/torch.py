"""Sums over derivations as differentiable PyTorch functions. This needs the extra `torch`.

Each function takes a batch of B `inputs`: charts, or mappings for `Grammar.parse`. The scores are
those of `irtg.rescore`, with a first axis for the batch, and padded at the end of the others:
`rules` is (R,) or (B, R), `spans` (B, N + 1, N + 1, Q), and `items` (B, N). The inputs are shared
among `threads`, by default as many as PyTorch has.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import Any

import numpy as np

from irtg._grammar import Grammar
from treeauto import Automaton, Error
from treeauto.weights import Rescorer

try:
    import torch
    from torch import Tensor
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(
        "irtg.torch needs PyTorch; install irtg with the extra torch", name="torch"
    ) from missing

__all__ = ["best_score", "log_partition", "marginals"]

_Inputs = Iterable[Automaton | Mapping[str, Any]]


def log_partition(
    grammar: Grammar,
    inputs: _Inputs,
    *,
    rules: Tensor | None = None,
    spans: Tensor | None = None,
    items: Tensor | None = None,
    threads: int | None = None,
) -> Tensor:
    """Return the log of each input's total weight, which is -inf without a derivation."""
    batch = _Batch(grammar, inputs, rules, spans, items, threads)
    return _Total.apply(batch, False, *batch.scores)


def best_score(
    grammar: Grammar,
    inputs: _Inputs,
    *,
    rules: Tensor | None = None,
    spans: Tensor | None = None,
    items: Tensor | None = None,
    threads: int | None = None,
) -> Tensor:
    """Return the log weight of each best derivation. Its gradient counts what that one uses."""
    batch = _Batch(grammar, inputs, rules, spans, items, threads)
    return _Total.apply(batch, True, *batch.scores)


def marginals(
    grammar: Grammar,
    inputs: _Inputs,
    *,
    rules: Tensor | None = None,
    spans: Tensor | None = None,
    items: Tensor | None = None,
    threads: int | None = None,
) -> tuple[Tensor | None, Tensor | None]:
    """Return each input's expected uses of the rules, and of the spans or items."""
    batch = _Batch(grammar, inputs, rules, spans, items, threads)
    by_rule, by_place = _Marginals.apply(batch, *batch.scores)
    return by_rule, by_place


class _Batch:
    """The inputs of one call. Its `scores` are by rule, and by *place*: by span or by item."""

    def __init__(
        self,
        grammar: Grammar,
        inputs: _Inputs,
        rules: Tensor | None,
        spans: Tensor | None,
        items: Tensor | None,
        threads: int | None,
    ) -> None:
        if isinstance(inputs, str | Mapping | Automaton):
            raise TypeError("expected a batch of inputs; put a single one in a list")
        if spans is not None and items is not None:
            raise TypeError("give scores by spans or by items, not both")
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads}")
        self.grammar, self.inputs = grammar, list(inputs)
        self.threads = min(threads or torch.get_num_threads(), len(self.inputs))
        self.kind = "items" if spans is None else "spans"
        self.scores = rules, items if spans is None else spans
        given = [("rules", rules, (1, 2)), ("spans", spans, (4,)), ("items", items, (2,))]
        for name, scores, axes in given:
            if scores is not None:
                self._check(name, scores, axes)
        tensors = [scores for scores in self.scores if scores is not None]
        if not tensors:
            raise TypeError("give scores by rules, spans or items")
        self.dtype = torch.promote_types(tensors[0].dtype, tensors[-1].dtype)
        self.device = tensors[-1].device

    def _check(self, name: str, scores: Tensor, axes: tuple[int, ...]) -> None:
        if not isinstance(scores, Tensor) or scores.dtype not in (torch.float32, torch.float64):
            found = getattr(scores, "dtype", type(scores).__name__)
            raise TypeError(f"{name} must be a tensor of float32 or float64, not {found}")
        if scores.dim() not in axes or (scores.dim() > 1 and len(scores) != len(self.inputs)):
            raise ValueError(
                f"{name} must have {axes[-1]} axes, the first for the {len(self.inputs)} inputs, "
                f"but has the shape {tuple(scores.shape)}"
            )

    def run(
        self, scores: Iterable[Tensor | None], job: Callable[..., Any], *along: Tensor | None
    ) -> tuple[Tensor, Tensor | None, Tensor | None]:
        """Collect a number and two gradients from `job` for each input."""
        rules, places, *directions = (
            None if part is None else part.detach().cpu().numpy() for part in (*scores, *along)
        )
        count = len(self.inputs)
        if rules is not None:
            rules = np.broadcast_to(rules, (count, rules.shape[-1]))
        totals = np.zeros(count)
        results = [None if s is None else np.zeros(s.shape, s.dtype) for s in (rules, places)]

        def one(b: int) -> None:
            try:
                rescorer = Rescorer(self.grammar.automaton, self._chart(b))
                at = (b,) if places is None else (b, *self._unpadded(rescorer))

                def own(by_rule: Any, by_place: Any) -> tuple[Any, Any]:
                    return (
                        None if by_rule is None else by_rule[b],
                        None if by_place is None else by_place[at],
                    )

                options = dict(zip(("rules", self.kind), own(rules, places), strict=True))
                if directions:
                    options["along"] = own(*directions)
                totals[b], *found = job(rescorer, **options)
                for result, part in zip(own(*results), found, strict=True):
                    if part is not None:
                        result[...] = part
            except Error as fault:
                fault.add_note(f"This is about input {b} of the batch.")
                raise

        if self.threads > 1:
            with ThreadPoolExecutor(self.threads) as pool:  # a context has the limits
                contexts = [copy_context() for _ in range(count)]
                list(pool.map(lambda b: contexts[b].run(one, b), range(count)))
        else:
            list(map(one, range(count)))
        by_rule, by_place = (
            None if result is None else torch.from_numpy(result).to(self.device)
            for result in results
        )
        return torch.from_numpy(totals).to(self.device, self.dtype), by_rule, by_place

    def _chart(self, b: int) -> Automaton:
        given = self.inputs[b]
        return given if isinstance(given, Automaton) else self.grammar.parse(given)

    def _unpadded(self, rescorer: Rescorer) -> tuple[slice, ...]:
        if self.kind == "items":
            return (slice(len(rescorer.items)),)
        return (slice((rescorer.length or 0) + 1),) * 2


def _like(gradient: Tensor | None, scores: Tensor | None) -> Tensor | None:
    """Add up over the batch for scores that it shares."""
    if gradient is None or scores is None:
        return None
    return (gradient.sum(0) if scores.dim() == 1 else gradient).to(scores)


class _Total(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(ctx: Any, batch: _Batch, best: bool, *scores: Tensor | None) -> Tensor:
        ctx.batch, ctx.best, ctx.job = batch, best, partial(Rescorer.gradients, best=best)
        totals, *ctx.uses = batch.run(scores, ctx.job)
        ctx.save_for_backward(*scores)
        return totals

    @staticmethod
    def backward(ctx: Any, above: Tensor) -> tuple[Tensor | None, ...]:
        scores, times = ctx.saved_tensors, Tensor.mul
        if torch.is_grad_enabled() and not ctx.best:  # for a second derivative
            uses = _Marginals.apply(ctx.batch, *scores)
        else:  # they are as large as the scores, so use them up, and make them again if need be
            uses, ctx.uses = ctx.uses or ctx.batch.run(scores, ctx.job)[1:], None
            times = Tensor.mul_
        gradients = (
            None if part is None else times(part, above.to(part).view(-1, *[1] * (part.dim() - 1)))
            for part in uses
        )
        return None, None, *map(_like, gradients, scores)


class _Marginals(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(ctx: Any, batch: _Batch, *scores: Tensor | None) -> tuple[Tensor | None, ...]:
        ctx.batch = batch
        ctx.save_for_backward(*scores)
        return batch.run(scores, Rescorer.gradients)[1:]

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(ctx: Any, *above: Tensor | None) -> tuple[Tensor | None, ...]:
        scores = ctx.saved_tensors
        found = ctx.batch.run(scores, lambda r, **given: (0, *r.covariances(**given)), *above)
        return None, *map(_like, found[1:], scores)
