"""Numbers for the general solvers: products that keep their range, sums that know their error."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable
from typing import Any

WIDE = decimal.Context(prec=18, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
"""Arithmetic a little finer than that of floats, with exponents of up to 18 digits."""


class Cancelled(float):
    """A sum that is smaller than its terms. Its rounding error goes by their `size`."""

    size: float


def size_of(number: float) -> float:
    return number.size if type(number) is Cancelled else abs(number)


def sum_of(total: float, terms: Iterable[float]) -> float:
    """Return `total`, noting if its `terms` have cancelled."""
    size = max(map(size_of, terms))
    if not abs(total) < size < math.inf:
        return total
    cancelled = Cancelled(total)
    cancelled.size = size
    return cancelled


def extended_times(a: Any, b: Any) -> Any:
    """Multiply, with 0 · ∞ = 0."""
    if not (a and b):
        return b if a else a
    return math.inf if math.inf in (a, b) else a * b


def extended_plus(a: Any, b: Any) -> Any:
    """Add, even an infinity to a number that is too large for a float."""
    return math.inf if math.inf in (a, b) else a + b
