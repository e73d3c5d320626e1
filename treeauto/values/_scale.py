"""What the numbers on rules mean: probabilities, their logarithms, or costs."""

from __future__ import annotations

import math
import sys
from typing import Literal, TypeAlias, get_args

from treeauto.values._errors import WeightError

Scale: TypeAlias = Literal["probability", "log", "cost"]
"""Probabilities (or any non-negative factors) multiply. Natural logarithms add. Costs are
negated logarithms: they add, and the lowest is best."""

SCALES: tuple[Scale, ...] = get_args(Scale)


def neutral(scale: Scale) -> float:
    """Return the weight that changes nothing."""
    return 1.0 if scale == "probability" else 0.0


def to_log(weight: float, scale: Scale) -> float:
    if scale != "probability":
        return weight if scale == "log" else -weight
    if weight < 0:
        raise negative_weight(f"the weight {weight!r}")
    return math.log(weight) if weight else -math.inf


def from_log(log_weight: float, scale: Scale) -> float:
    if scale != "probability":
        return log_weight if scale == "log" else 0.0 - log_weight
    try:
        return math.exp(log_weight)
    except OverflowError:
        return math.inf


def checked_weight(log_weight: float, scale: Scale) -> float:
    """Return the weight with this logarithm, unless a float would lose it."""
    weight = from_log(log_weight, scale)
    lost = scale == "probability" and not sys.float_info.min <= weight < math.inf
    if lost and log_weight != -math.inf:
        raise WeightError(
            f"the weight exp({log_weight:.6g}) does not fit a float; "
            'give the weights as logarithms, with scale="log"'
        )
    return weight


def converted(weight: float, old: Scale, new: Scale) -> float:
    return weight if old == new else checked_weight(to_log(weight, old), new)


def times(a: float, b: float, scale: Scale) -> float:
    """Combine two weights that apply together."""
    if scale != "probability":
        return a + b
    if a and b and b != 1 != a and not sys.float_info.min <= abs(a * b) < math.inf:
        raise WeightError(
            f"the product of the weights {a!r} and {b!r} does not fit a float; "
            'give the weights as logarithms, with scale="log"'
        )
    return a * b


def plus(a: float, b: float, scale: Scale) -> float:
    """Combine the weights of two alternatives."""
    if scale == "probability":
        return a + b
    low, high = sorted((to_log(a, scale), to_log(b, scale)))
    return from_log(high if low == -math.inf else high + math.log1p(math.exp(low - high)), scale)


def negative_weight(what: str) -> WeightError:
    return WeightError(
        f"{what} is negative, so it is no probability; if the weights are logarithms or costs, "
        'say so with --scale log or --scale cost (in Python, scale="log" or scale="cost")'
    )
