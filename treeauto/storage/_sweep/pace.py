"""Refuses early a sweep that is going to pass the limits."""

from __future__ import annotations

import math
import time

from treeauto.values._limits import Budget

_TRIAL = 2e9  # the work that is done before any forecast, in vectorized steps


class Pace:
    """Forecasts the size and time of a sweep, from how they grew since half as many columns.

    Time grows faster than size, so a sweep could take minutes only to pass a limit at the end.
    """

    def __init__(self, limits: Budget, length: int) -> None:
        self._limits, self._length, self._begun = limits, length, time.monotonic()
        self._earlier: list[tuple[int, int, float]] = []  # each at twice the columns of the last

    def __call__(self, columns: int, size: int, work: float) -> None:
        limits, earlier = self._limits, self._earlier
        limits.check_steps(size)
        if not earlier or columns >= 2 * earlier[-1][0]:
            earlier.append((columns, max(size, 1), max(work, 1.0)))
        if work < _TRIAL or len(earlier) < 2:
            return
        old_columns, old_size, old_work = earlier[-2]
        doublings = math.log(self._length / columns) / math.log(columns / old_columns)
        spent = time.monotonic() - self._begun
        # The margins allow for inputs that get easier towards their end.
        limits.foresee(
            steps=0.8 * size * (size / old_size) ** doublings,
            seconds=0.5 * spent * (work / old_work) ** doublings - spent,
        )
