"""Random runs."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, repeat
from random import Random
from typing import cast

from treeauto.storage._automaton import Automaton, spans_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.values._limits import budget
from treeauto.weights._best import best_of
from treeauto.weights._derivation import Derivation, runs_of
from treeauto.weights._kernel.sums import Scores
from treeauto.weights._scoring import distribution, positive
from treeauto.weights._spans import inside_of


def sample(automaton: Automaton, *, seed: int | None = None) -> Iterator[Derivation]:
    """Yield accepting runs for ever, each drawn independently in proportion to its weight.

    The same `seed` gives the same runs. `WeightError` is raised at once if the weights sum to 0
    or to infinity, and `LimitError` if a run grows past the limit on states.
    """
    chart = spans_of(automaton)
    if chart and (sums := inside_of(chart, summed=True)) and sums.total() != sums.reals.zero:
        draw = Random(seed).random
        return (cast(Derivation, best_of(chart.one_run(sums, draw))) for _ in repeat(None))
    stored = positive(storage_of(automaton).useful())
    inside, log_total = distribution(stored)
    return _samples(stored, inside, log_total, Random(seed))


def _samples(
    stored: Factored, inside: Scores, log_total: float, random: Random
) -> Iterator[Derivation]:
    start, left, right, entry, _ = stored.forest.arrays
    logs = stored.table.log_weights
    roots = list(accumulate(math.exp(inside.scores[node] - log_total) for node in stored.finals))

    @cache
    def bounds(node: int) -> list[float]:
        return list(accumulate(math.exp(s - inside.scores[node]) for s in inside.of_steps(node)))

    def draw(ends: list[float]) -> int:
        return bisect(ends, random.random() * ends[-1], hi=len(ends) - 1)

    while True:
        limits = budget()
        chosen: list[tuple[int, int]] = []  # nodes with their steps, in pre-order
        pending = [stored.finals[draw(roots)]]
        while pending:
            node = pending.pop()
            step = start[node] + draw(bounds(node))
            chosen.append((node, step))
            pending += [child for child in (right[step], left[step]) if child >= 0]
            if not len(chosen) & 0xFF:
                limits.check_states(len(chosen), "a random run")
        runs, made = runs_of(stored), list[int]()
        for node, step in reversed(chosen):
            first = made.pop() if left[step] >= 0 else -1
            made.append(runs.add(node, step, first, made.pop() if right[step] >= 0 else -1))
        yield Derivation(stored, runs, made[0], math.fsum(logs[entry[s]] for _, s in chosen))
