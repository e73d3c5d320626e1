"""The value of an automaton."""

from __future__ import annotations

import math
from typing import Any

from treeauto._automaton import Automaton
from treeauto._limits import budget
from treeauto.weights._kernel.sums import count_runs
from treeauto.weights._weighted import log_sum, positive, scores, storage

COUNT, LOG_INSIDE = "count", "log inside"


def evaluate(automaton: Automaton, monoid: Any) -> Any:
    """Return the sum over the accepting runs."""
    stored = storage(automaton).useful()
    if monoid is COUNT:
        if not stored.components.acyclic:
            return math.inf
        counts = count_runs(stored.components, budget())
        return sum(counts[node] or 0 for node in stored.finals)
    if monoid is not LOG_INSIDE:
        raise NotImplementedError(monoid)
    stored = positive(stored)
    inside = scores(stored, summed=True).scores
    return log_sum(inside[node] for node in stored.finals)
