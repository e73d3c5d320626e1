"""A chart that knows the best log weight of each item, to store less or to prune."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable

from treeauto.intersection._kernel import rows
from treeauto.intersection._kernel.chart import Chart
from treeauto.intersection._kernel.program import Program
from treeauto.intersection.machine import Machine
from treeauto.storage.vectors import Ints, filled
from treeauto.values._limits import Budget


class UnsettledError(Exception):
    """The best run cannot be found without the chart, as on a cycle whose weight is above 1."""


class ScoredChart(Chart):
    """With `best_only`, an item keeps just its best step, and crowded cells are thinned early.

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
        self.item_versions = self.vector()
        self.patience = 64  # how often an item may be superseded
        self.cell_merits: dict[int, float] = {}
        self.rivals = Ints()  # the nodes that `select` ranks
        self.crowding = Ints()  # by cell: how many more pending steps until it is thinned
        # The result of `_rank`, by node: the index of its best pending step (else -1), and
        # that step's factor and score.
        self.best_row, self.best_factor = filled(program.nodes, -1), filled(program.nodes, 0)
        self.best_score = array("d", [0.0]) * program.nodes

    def derive(self, cell: int, factor: int) -> None:
        Chart.derive(self, cell, factor)
        if self.best_only and self.matches.size:
            if cell >= self.crowding.size:
                self.crowding.pad(cell + 1, 1024)
            self.crowding.data[cell] -= self.matches.size // rows.STEP
            if self.crowding.data[cell] < 0:
                self._rank(cell)
                self._thin(cell)
                self.crowding.data[cell] = 1024 + 8 * self.targets.size

    def _rank(self, cell: int) -> None:
        """Find `targets`, and the best pending step of each."""
        self.targets.size = 0
        block = self.pending.newest.data[cell]
        while block >= 0:
            factor = self.blocks.data[block + rows.BLOCK_FACTOR]
            base = self.factor_score(self.machine.weights[factor]) if factor else 0.0
            for row in range(block + rows.BLOCK_STEPS, self.blocks.data[block + rows.BLOCK_END], 3):
                edge = self.blocks.data[row + rows.STEP_EDGE]
                # The score of item i is at i + 1, after a 0 for an absent child.
                score = base + self.edge_scores[edge]
                score += self.item_scores[self.blocks.data[row + rows.STEP_LEFT] + 1]
                score += self.item_scores[self.blocks.data[row + rows.STEP_RIGHT] + 1]
                node = self.program.target[edge]
                if self.best_row[node] < 0:
                    self.targets.push(node)
                elif score <= self.best_score[node]:
                    continue
                self.best_row[node], self.best_score[node] = row, score
                self.best_factor[node] = factor
            block = self.blocks.data[block + rows.BLOCK_NEXT]

    def _thin(self, cell: int) -> None:
        """Leave pending only the best step of each node."""
        old = self.pending.detach(cell)
        for i in range(self.targets.size):
            node = self.targets.data[i]
            row = self.best_row[node]
            self.pending.add(cell, self.best_factor[node], self.blocks, row, row + rows.STEP)
            self.best_row[node] = -1
        self.pending.release(old)

    def _drop_pruned(self, cell: int) -> None:
        """Leave pending only the steps of the nodes that have a `best_row`."""
        old = block = self.pending.detach(cell)
        while block >= 0:
            for row in range(block + rows.BLOCK_STEPS, self.blocks.data[block + rows.BLOCK_END], 3):
                if self.best_row[self.program.target[self.blocks.data[row + rows.STEP_EDGE]]] >= 0:
                    factor = self.blocks.data[block + rows.BLOCK_FACTOR]
                    self.pending.add(cell, factor, self.blocks, row, row + rows.STEP)
            block = self.blocks.data[block + rows.BLOCK_NEXT]
        for i in range(self.targets.size):
            self.best_row[self.targets.data[i]] = -1
        self.pending.release(old)

    def settle(self, cell: int) -> None:
        if self.pending.newest.data[cell] < 0:
            return
        self._rank(cell)
        self.select(cell)
        for i in range(self.targets.size):
            node = self.targets.data[i]
            if self.best_row[node] >= 0:
                self._accept(node, cell)
                if self.best_only:
                    self.best_row[node] = -1
        if self.best_only:
            self.pending.release(self.pending.detach(cell))
        else:
            self._drop_pruned(cell)
            Chart.settle(self, cell)

    def _accept(self, node: int, cell: int) -> None:
        score, version = self.best_score[node], 0
        if self.loaded_from[node] == cell:
            item = self.loaded[node]
            # The tolerance keeps rounding from making a cycle of weight 1 look like a gain.
            if not score - 1e-14 * (1 + abs(score)) > self.item_scores[item + 1]:
                return
            if not self.best_only:
                self.item_scores[item + 1] = score
                return
            version = self.item_versions.data[item] + 1
            if version > self.patience:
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
            step, row = self.new_segment(item, 1), self.best_row[node]
            for i in range(rows.STEP):
                self.steps.data[rows.STEP * step + i] = self.blocks.data[row + i]
            if self.weighted:
                self.factors.data[step] = self.best_factor[node]

    def select(self, cell: int) -> None:
        """Take the nodes with too little merit out of `best_row`."""
        if not self.pruning or self.machine.is_final(cell):
            return
        if self.machine.length >= 0 and self.machine.extent(cell) == 0:
            return  # empty strings are no rival readings: a parse may need any of them
        self.rivals.size = 0
        top = self.cell_merits.get(cell, -math.inf)
        for i in range(self.targets.size):
            node = self.targets.data[i]
            if self.loaded_from[node] != cell:
                self.rivals.push(node)
                top = max(top, self._prior_merit(node))
        self.cell_merits[cell] = top
        least, ties = top - self.margin, self.rivals.size
        if self.rivals.size > self.beam:
            merits = []
            for i in range(self.rivals.size):
                if self._prior_merit(self.rivals.data[i]) >= least:
                    merits.append(self._prior_merit(self.rivals.data[i]))
            if len(merits) > self.beam:
                merits.sort(reverse=True)
                least = merits[self.beam - 1]
                ties = self.beam - merits.index(least)
        for i in range(self.rivals.size):
            node = self.rivals.data[i]
            ties -= self._prior_merit(node) == least
            if self._prior_merit(node) < least or (self._prior_merit(node) == least and ties < 0):
                self.best_row[node] = -1

    def _prior_merit(self, node: int) -> float:
        return self.best_score[node] + self.priors[node]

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
                step = self.segments.data[self.item_segment.data[item] + rows.SEGMENT_FIRST]
                for side in range(rows.STEP_LEFT, rows.STEP):
                    child = self.steps.data[rows.STEP * step + side]
                    if child >= 0:
                        pending.append(child)
            elif versions[key] != item:
                raise UnsettledError
