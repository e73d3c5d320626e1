"""Arrays of scores from outside, and their checks."""

from __future__ import annotations

import math
from array import array
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike, NDArray

from treeauto.storage._table import Table
from treeauto.values._errors import WeightError

Numbers: TypeAlias = NDArray[Any]
Gradients: TypeAlias = tuple[float, Numbers | None, Numbers | None]

_GREATEST = 1e200  # sums of scores must stay finite


class ScoreError(WeightError, ValueError):
    """An array is of no use as scores."""


class Given(NamedTuple):
    """Scores by rule, and by *place*: by span or by item."""

    rules: Numbers | None = None
    spans: Numbers | None = None
    items: Numbers | None = None
    alone: bool = False  # whether they replace the chart's weights above 0

    @property
    def places(self) -> Numbers | None:
        return self.items if self.spans is None else self.spans

    def added_to(self, logs: Numbers, numbers: Numbers) -> Numbers:
        """Add to each log weight the score of the rule with its number, unless that is -1."""
        if self.alone:
            logs = np.where(logs > -np.inf, 0.0, logs)
        return logs if self.rules is None else logs + np.append(self.rules, 0.0)[numbers]

    def by_rule(self, numbers: Numbers, uses: Numbers) -> Numbers | None:
        if self.rules is None:
            return None
        return np.bincount(numbers + 1, uses, len(self.rules) + 1)[1:]

    def without_run(self) -> Gradients:
        rules, places = (
            None if s is None else np.zeros(s.shape) for s in (self.rules, self.places)
        )
        return -math.inf, rules, places


def checked(name: str, given: ArrayLike, shape: tuple[int, ...], meaning: str) -> Numbers:
    scores = np.asarray(given)
    if scores.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, not {scores.dtype}")
    if scores.shape != shape:
        raise ScoreError(f"{name} must have the shape {shape}, {meaning}, but has {scores.shape}")
    if scores.dtype != np.float32:  # which is widened where it is used, to save a copy
        scores = scores.astype(float, copy=False)
    if not float(scores.max(initial=0)) < _GREATEST:
        index = np.argwhere(~(scores.astype(float) < _GREATEST))[0].tolist()
        value = "NaN" if math.isnan(scores[tuple(index)]) else scores[tuple(index)]
        raise ScoreError(f"{name}{index} is {value}; a score is -inf or a number below {_GREATEST}")
    if scores.dtype == float and scores.min(initial=0) < -_GREATEST:
        return np.where(scores < -_GREATEST, -np.inf, scores)
    return scores


def as_floats(numbers: Numbers) -> array[float]:
    return array("d", numbers.astype(float, copy=False).tobytes())


def with_logs(table: Table, logs: Numbers) -> Table:
    return evolve(table, scale="log", weights=as_floats(logs))
