"""Ranking by sums, when only a part of the things to rank can be listed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import TypeVar

T = TypeVar("T")

_ROUNDING = 1e-12  # of the total


def by_remainder(log_total: float, found: Iterable[tuple[float, T]]) -> Iterator[tuple[float, T]]:
    """Sort (log weight, item) pairs lazily, the greatest first, given the log of their finite sum.

    An item is due as soon as it outweighs all that are still to come together.
    """
    waiting: list[tuple[float, int, T]] = []
    left = 1.0  # as a share of the total
    for turn, (log_weight, item) in enumerate(found):
        heappush(waiting, (-log_weight, turn, item))
        left -= math.exp(log_weight - log_total)
        while waiting and math.exp(-waiting[0][0] - log_total) >= left + _ROUNDING:
            cost, _, item = heappop(waiting)
            yield -cost, item
    yield from ((-cost, item) for cost, _, item in sorted(waiting))
