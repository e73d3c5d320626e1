"""Keeping less than the whole intersection."""

from __future__ import annotations

import heapq
import math
from array import array
from collections import defaultdict
from functools import partial

from attrs import field, frozen
from attrs.validators import ge, gt, le, optional

from treeauto.intersection._adapter import Adapter
from treeauto.intersection._kernel.astar import AStarChart
from treeauto.intersection._kernel.estimates import Estimates
from treeauto.intersection._kernel.scored import ScoredChart
from treeauto.intersection._plan import Plan
from treeauto.intersection.machine import Machine
from treeauto.values._limits import Budget
from treeauto.values._scale import Scale, to_log


@frozen(kw_only=True)
class Pruning:
    """What an intersection may leave out.

    `best_only` says that only the best run is wanted. The result is exact. The algorithm
    "sibling" then keeps that run alone, and stores no chart on the way to it. With `astar`,
    it skips items by A* search, where the input is a string; by default it does so where this
    pays. That changes the time alone, and perhaps the choice among equally good runs.

    `beam` and `threshold` are inexact: they can lose the best run, or all runs. They rank the
    items of each state of the right automaton by their best weight times a prior of their
    left state. Of the items that arise together the `beam` best stay, and only those that reach
    `threshold` times the best one.
    """

    best_only: bool = False
    astar: bool | None = None
    beam: int | None = field(default=None, validator=optional(ge(1)))
    threshold: float | None = field(default=None, validator=optional([gt(0), le(1)]))


def is_exact(pruning: Pruning) -> bool:
    return pruning.beam is None and pruning.threshold is None


def scored_chart(
    plan: Plan, machine: Machine, scale: Scale, budget: Budget, pruning: Pruning
) -> ScoredChart:
    """`scale` is that of the machine's weights."""
    scores = _scores(plan)
    astar = machine.sparse if pruning.astar is None else pruning.astar and machine.length >= 0
    if astar and pruning.best_only and is_exact(pruning) and plan.derived["finite"]:
        estimates = Estimates(plan.program, machine, scores)
        if estimates.solve(budget):
            return AStarChart(machine, budget, estimates)
    chart = ScoredChart(
        plan.program,
        machine,
        budget,
        scores,
        partial(to_log, scale=scale),
        array("d") if is_exact(pruning) else priors(plan),
        pruning.best_only,
        min(pruning.beam or plan.program.nodes, plan.program.nodes),
        -math.log(pruning.threshold) if pruning.threshold else math.inf,
    )
    if isinstance(machine, Adapter):
        chart.patience = 3  # each version of an item asks Python again for rules that it lacks
    return chart


def _scores(plan: Plan) -> array[float]:
    """The log weight of each edge."""
    if "scores" not in plan.derived:
        weights = plan.table.log_weights
        plan.derived["finite"] = all(map(math.isfinite, weights))
        plan.derived["scores"] = array("d", map(weights.__getitem__, plan.program.entry))
    scores: array[float] = plan.derived["scores"]
    return scores


def priors(plan: Plan) -> array[float]:
    if "priors" not in plan.derived:
        plan.derived["priors"] = _priors(plan)
    found: array[float] = plan.derived["priors"]
    return found


def _priors(plan: Plan) -> array[float]:
    """For each node, the log weight of the best chain of rules down to it from a final state."""
    program, scores = plan.program, _scores(plan)
    below: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for target, left, right, score in zip(
        program.target, program.left, program.right, scores, strict=True
    ):
        below[target] += [(max(0.0, -score), child) for child in (left, right) if child >= 0]
    costs: dict[int, float] = {}
    agenda = [(0.0, node) for node in range(program.nodes) if program.is_final[node]]
    while agenda:
        cost, node = heapq.heappop(agenda)
        if node not in costs:
            costs[node] = cost
            for more, child in below[node]:
                heapq.heappush(agenda, (cost + more, child))
    return array("d", [-costs.get(node, math.inf) for node in range(program.nodes)])
