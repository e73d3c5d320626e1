"""A chart that knows the best log weight of each item, to store less or to prune."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable

from treeauto._kernel.chart import Chart
from treeauto._kernel.machine import Machine
from treeauto._kernel.program import Program
from treeauto._kernel.vectors import Ints, filled
from treeauto._limits import Budget


class UnsettledError(Exception):
    """The best run cannot be found without the chart, as on a cycle whose weight is above 1."""


class ScoredChart(Chart):
    """With `best_only`, an item keeps just its best step, and the others' memory is used again.

    Scores are right when a cell is first popped, unless its items also derive each other. An
    item that improves after it has been used is superseded by a new one, which is used in turn.

    New items are pruned by *merit*, their score plus their node's prior: of those that reach a
    cell together, at most `beam` stay, and only those within `margin` of the cell's best.
    """

    def __init__(
        self,
        program: Program,
        machine: Machine,
        budget: Budget,
        edge_scores: array[float],
        factor_score: Callable[[float], float],
        priors: array[float],
        best_only: bool,
        beam: int,
        margin: float,
    ) -> None:
        Chart.__init__(self, program, machine, budget)
        if len(edge_scores) != program.edges or 0 < len(priors) < program.nodes:
            raise ValueError("these scores are not this program's")
        self.edge_scores, self.priors, self.best_only = edge_scores, priors, best_only
        self.factor_score = factor_score
        self.beam, self.margin, self.pruning = beam, margin, len(priors) > 0
        self.item_scores = array("d", [0.0]) * 64
        self.item_versions = Ints()
        self.cell_merits: dict[int, float] = {}
        self.crowding = Ints()  # by cell: how many more pending steps until it is thinned
        self.free = -1  # unused steps, as a list
        # The result of `_rank`: the nodes, and by node the best step (else -1) and its score.
        self.targets = Ints()
        self.best_step = filled(program.nodes, -1)
        self.best_score = array("d", [0.0]) * program.nodes

    def derive(self, cell: int, factor: int) -> None:
        count = self.matches.size // 3
        if not self.best_only or factor or self.factors.size or count == 0:
            Chart.derive(self, cell, factor)
            return
        self.spend(count)
        self.open(cell)
        previous = self.pending.data[cell]
        if previous < 0:
            self.woken.push(cell)
        self.steps.reserve(4 * count)
        for i in range(count):
            step = self.free
            if step >= 0:
                self.free = self.steps.data[4 * step]
            else:
                step = self.steps.size >> 2
                self.steps.size += 4
            self.steps.data[4 * step] = previous
            self.steps.data[4 * step + 1] = self.matches.data[3 * i]
            self.steps.data[4 * step + 2] = self.matches.data[3 * i + 1]
            self.steps.data[4 * step + 3] = self.matches.data[3 * i + 2]
            previous = step
        self.pending.data[cell] = previous
        if cell >= self.crowding.size:
            self.crowding.pad(cell + 1, 256)
        self.crowding.data[cell] -= count
        if self.crowding.data[cell] < 0:
            self._thin(cell)

    def _thin(self, cell: int) -> None:
        """Keep one pending step for each node, so that memory grows with items and not steps."""
        self._rank(cell)
        self.pending.data[cell] = -1
        for i in range(self.targets.size):
            step = self.best_step[self.targets.data[i]]
            self.best_step[self.targets.data[i]] = -1
            self.steps.data[4 * step] = self.pending.data[cell]
            self.pending.data[cell] = step
        self.crowding.data[cell] = 256 + 8 * self.targets.size

    def _rank(self, cell: int) -> None:
        """Find the best pending step for each node. With `best_only`, free all others."""
        self.targets.size = 0
        step = self.pending.data[cell]
        while step >= 0:
            following, edge = self.steps.data[4 * step], self.steps.data[4 * step + 1]
            # The score of item i is at i + 1, after a 0 for an absent child.
            score = self.edge_scores[edge] + self.item_scores[self.steps.data[4 * step + 2] + 1]
            score += self.item_scores[self.steps.data[4 * step + 3] + 1]
            if step < self.factors.size and self.factors.data[step]:
                score += self.factor_score(self.machine.weights[self.factors.data[step]])
            node = self.program.target[edge]
            loser = step
            if self.best_step[node] < 0 or score > self.best_score[node]:
                loser = self.best_step[node]
                self.best_step[node], self.best_score[node] = step, score
            if loser < 0:
                self.targets.push(node)
            elif self.best_only:
                self.steps.data[4 * loser] = self.free
                self.free = loser
            step = following

    def settle(self, cell: int) -> None:
        if self.pending.data[cell] < 0:
            return
        self._rank(cell)
        if self.pruning and not self.machine.is_final(cell):
            self._prune(cell)
        for i in range(self.targets.size):
            node = self.targets.data[i]
            if self.best_step[node] >= 0:
                self._accept(node, cell)
                self.best_step[node] = -1
        step = -1 if self.best_only else self.pending.data[cell]
        self.pending.data[cell] = -1
        while step >= 0:
            following = self.steps.data[4 * step]
            node = self.program.target[self.steps.data[4 * step + 1]]
            if self.loaded_from[node] == cell:
                self.steps.data[4 * step] = self.item_steps.data[self.loaded[node]]
                self.item_steps.data[self.loaded[node]] = step
            step = following

    def _accept(self, node: int, cell: int) -> None:
        score, version = self.best_score[node], 0
        if self.loaded_from[node] == cell:
            item = self.loaded[node]
            # The tolerance keeps rounding from making a cycle of weight 1 look like a gain.
            if not score - 1e-12 * (1 + abs(score)) > self.item_scores[item + 1]:
                return
            if not self.best_only:
                self.item_scores[item + 1] = score
                return
            version = self.item_versions.data[item] + 1
            if version > 64:
                raise UnsettledError
        self.new_item(node, cell)
        item = self.loaded[node]
        if item + 1 == len(self.item_scores):
            scores = array("d", [0.0]) * (2 * item + 2)
            scores[: item + 1] = self.item_scores
            self.item_scores = scores
        self.item_scores[item + 1] = score
        self.item_versions.push(version)
        if self.best_only:
            self.item_steps.data[item] = self.best_step[node]
            self.steps.data[4 * self.best_step[node]] = -1

    def _prune(self, cell: int) -> None:
        """Take the nodes with too little merit out of `best_step`."""
        ranked = []
        for i in range(self.targets.size):
            node = self.targets.data[i]
            if self.loaded_from[node] != cell:
                ranked.append((-self.best_score[node] - self.priors[node], node))
        if not ranked:
            return
        ranked.sort()
        top = self.cell_merits[cell] = max(-ranked[0][0], self.cell_merits.get(cell, -math.inf))
        for i in range(len(ranked)):
            node = ranked[i][1]
            if i >= self.beam or self.best_score[node] + self.priors[node] < top - self.margin:
                self.best_step[node] = -1

    def goals(self) -> list[int]:
        goals = Chart.goals(self)
        if not self.best_only or not goals:
            return goals
        best = goals[0]
        for item in goals:
            if self.item_scores[item + 1] > self.item_scores[best + 1]:
                best = item
        self._check_versions(best)
        return [best]

    def _check_versions(self, goal: int) -> None:
        """Refuse a run with two versions of an item, which ties and weights of 0 can leave."""
        versions: dict[tuple[int, int], int] = {}
        pending = [goal]
        while pending:
            item = pending.pop()
            key = self.item_node.data[item], self.item_cell.data[item]
            if key not in versions:
                versions[key] = item
                for side in range(2):
                    child = self.steps.data[4 * self.item_steps.data[item] + 2 + side]
                    if child >= 0:
                        pending.append(child)
            elif versions[key] != item:
                raise UnsettledError
