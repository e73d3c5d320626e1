"""What becomes of the weights of runs that an operation merges into one."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias, get_args

from attrs import evolve

from treeauto.operations._binary import explicit
from treeauto.operations._building import unweighted
from treeauto.storage._automaton import Automaton
from treeauto.storage._factored import Factored
from treeauto.values._errors import WeightError
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._scale import Scale, plus
from treeauto.weights._scoring import cycle_error, positive, scores

Weights: TypeAlias = Literal["sum", "best", "drop"]
"""Add the weights of alternatives, keep the best, or forget all weights."""

RULE_STEPS = 16
"""What a rule made in Python counts towards the limit on steps, by its share of memory."""


def prepared(automaton: LazyAutomaton, weights: Weights) -> Automaton:
    """Check the option `weights`, and drop the weights if it says so."""
    if weights not in get_args(Weights):
        raise ValueError(f"weights must be sum, best or drop, not {weights!r}")
    return unweighted(automaton) if weights == "drop" else explicit(automaton)


def either(a: float, b: float, scale: Scale, weights: Weights) -> float:
    """Combine the weights of two alternatives."""
    if weights == "sum":
        return plus(a, b, scale)
    return min(a, b) if scale == "cost" else max(a, b)


ADVICE = (
    'to keep the best run of each tree, or just the language, say weights="best" or weights="drop"'
)


def divergent(what: str) -> WeightError:
    return WeightError(f"{what} no finite total weight; {ADVICE}")


def log_insides(stored: Factored, weights: Weights) -> list[float]:
    """List by node the log of the sum of its runs' weights, which may be inf, or of the best.

    A node that is on no accepting run of positive weight gets -inf.
    """
    part = positive(evolve(stored, name=int).useful())
    found = scores(part, summed=weights == "sum")
    if weights != "sum" and found.cycle:
        problem = "there is no best run, since each turn of this cycle improves the weight"
        raise cycle_error(problem, stored, map(part.name, found.cycle))
    insides = [-math.inf] * stored.forest.nodes
    for node, score in enumerate(found.scores[: part.forest.nodes]):
        insides[part.name(node)] = score
    return insides
