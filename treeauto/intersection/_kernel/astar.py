"""Exact A* search for the best run, a band of merits at a time."""

from __future__ import annotations

import math
from array import array
from typing import Any

from treeauto.intersection._kernel import rows
from treeauto.intersection._kernel.estimates import Estimates
from treeauto.intersection._kernel.scored import ScoredChart
from treeauto.intersection.machine import Machine
from treeauto.values._limits import Budget


class AStarChart(ScoredChart):
    """An item whose *merit*, its score plus its outside estimate, is below `floor` has to wait.

    When nothing else is left to do, the floor sinks. So items still come a cell at a time,
    which a priority queue would not allow. A goal that reaches the floor is the best one.
    """

    def __init__(self, machine: Machine, budget: Budget, estimates: Estimates) -> None:
        scores: Any = estimates.scores
        ScoredChart.__init__(
            self, estimates.program, machine, budget, scores, float, array("d"), True, 0, 0.0
        )
        self.estimates = estimates
        self.floor, self.top_goal = math.inf, -math.inf
        self.waiting = self.vector()

    def select(self, cell: int) -> None:
        extent, is_final = self.machine.extent(cell), self.machine.is_final(cell)
        for i in range(self.targets.size):
            node = self.targets.data[i]
            score = self.best_score[node]
            if self.loaded_from[node] == cell and score <= self.item_scores[self.loaded[node] + 1]:
                self.best_row[node] = -1
                continue
            merit = score + self.estimates.outside(node, extent)
            if merit >= self.floor:
                if is_final and self.program.is_final[node]:
                    self.top_goal = max(self.top_goal, score)
                continue
            if merit > self.estimates.minus_infinity:
                self._wait(cell, self.best_row[node])
            self.best_row[node] = -1

    def _wait(self, cell: int, row: int) -> None:
        waiting, at = self.waiting, self.waiting.size
        if at + rows.WAITING > waiting.capacity:
            waiting.reserve(rows.WAITING)
        waiting.data[at + rows.WAITING_CELL] = cell
        for i in range(rows.STEP):
            waiting.data[at + rows.WAITING_EDGE + i] = self.blocks.data[row + i]
        waiting.size = at + rows.WAITING
        self.overhead += 1

    def _merit(self, row: int) -> float:
        # The terms are added in the order of `_rank`, so that they round in the same way.
        edge = self.waiting.data[row + rows.WAITING_EDGE]
        score = (
            self.edge_scores[edge]
            + self.item_scores[self.waiting.data[row + rows.WAITING_LEFT] + 1]
        )
        score += self.item_scores[self.waiting.data[row + rows.WAITING_RIGHT] + 1]
        extent = self.machine.extent(self.waiting.data[row + rows.WAITING_CELL])
        return score + self.estimates.outside(self.program.target[edge], extent)

    def resume(self) -> bool:
        """Lower the floor so that a good part of the waiting steps pass it, and derive these."""
        waiting, count = self.waiting, self.waiting.size // rows.WAITING
        if count == 0 or self.top_goal >= self.floor:
            return False
        sample = []
        for i in range(min(count, 100)):  # a prime stride, as neighbours often repeat a pattern
            sample.append(self._merit(rows.WAITING * (i * 1_000_003 % count)))
        sample.sort(reverse=True)
        chosen = sample[len(sample) // rows.STEP]
        self.floor = min(self.floor, chosen - 1e-9 * (1 + abs(chosen)))  # ties round unevenly
        kept = 0
        for row in range(0, waiting.size, 4):
            if self._merit(row) >= self.floor:
                self.match(
                    waiting.data[row + rows.WAITING_EDGE],
                    waiting.data[row + rows.WAITING_LEFT],
                    waiting.data[row + rows.WAITING_RIGHT],
                )
                self.derive(waiting.data[row + rows.WAITING_CELL], 0)
                self.matches.size = 0
                self.overhead -= 1
            else:
                for i in range(rows.WAITING):
                    waiting.data[kept + i] = waiting.data[row + i]
                kept += rows.WAITING
        waiting.size = kept
        self.spend(count)
        return True
