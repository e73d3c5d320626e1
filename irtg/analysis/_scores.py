"""Scores from outside, such as those of a neural model, on the charts of a grammar."""

from __future__ import annotations

import math
from typing import Any, Literal

from attrs import evolve
from numpy.typing import ArrayLike, NDArray

from irtg._grammar import Grammar
from treeauto import Automaton, best, trim
from treeauto.weights import CycleError, Derivation, Items, Rescorer, marginals


def _rescorer(grammar: Grammar, chart: Automaton) -> Rescorer:
    if not isinstance(grammar, Grammar):
        raise TypeError(f"expected a Grammar and then its chart, found {grammar!r}")
    return Rescorer(grammar.automaton, chart)


def items(grammar: Grammar, chart: Automaton) -> Items:
    """Describe `chart.states` by arrays, from which scores by item can be computed."""
    return _rescorer(grammar, chart).items


def rescore(
    grammar: Grammar,
    chart: Automaton,
    *,
    rules: ArrayLike | None = None,
    spans: ArrayLike | None = None,
    items: ArrayLike | None = None,
) -> Automaton:
    """Add scores to the log weights of a chart. The result is on the log scale.

    `rules[k]` belongs to `grammar.automaton.rules[k]`. `spans[i, j, q]` is added wherever
    `grammar.automaton.states[q]` spans the words i to j - 1, and `items[k]` wherever
    `chart.states[k]` is used. Runs of weight 0 are left out, so -inf forbids.
    """
    return _rescorer(grammar, chart).rescored(rules, spans, items)


def gradients(
    grammar: Grammar,
    chart: Automaton,
    *,
    rules: ArrayLike | None = None,
    spans: ArrayLike | None = None,
    items: ArrayLike | None = None,
) -> tuple[float, NDArray[Any] | None, NDArray[Any] | None]:
    """Return the log total under the scores of `rescore`, and its gradients.

    The first is by rule, and the second by span or item. They are expected numbers of uses, or None
    for scores that were not given. Without a run, the log total is -inf and they are 0.
    """
    return _rescorer(grammar, chart).gradients(rules, spans, items)


def minimum_risk(
    grammar: Grammar,
    chart: Automaton,
    *,
    objective: Literal["sum", "product"] = "sum",
    of: Literal["items", "rules"] = "items",
) -> Derivation | None:
    """Return the derivation whose items or anchored rules have the greatest posteriors.

    Its `log_weight` is their sum, or the logarithm of their product. A sum has no maximum on a
    cyclic chart, and `CycleError` says so.
    """
    if objective not in ("sum", "product"):
        raise ValueError(f"objective must be sum or product, not {objective!r}")
    if of not in ("items", "rules"):
        raise ValueError(f"of must be items or rules, not {of!r}")
    rescorer, product = _rescorer(grammar, chart), objective == "product"
    if of == "items":
        judged = rescorer.by_posteriors(product=product)
    else:
        rules = (
            evolve(rule, weight=math.log(min(uses, 1)) if product else uses)
            for rule, uses in marginals(chart).rules.items()
            if uses
        )
        judged = trim(Automaton(rules, chart.finals, scale="log"))
    try:
        return best(judged)
    except CycleError as fault:
        problem = 'each turn of this cycle adds to the sum of posteriors; say objective="product"'
        raise CycleError(problem, fault.states) from None
