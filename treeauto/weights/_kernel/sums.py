"""Passes over a trimmed forest that has no step of weight 0: maxima, sums and expectations."""

from __future__ import annotations

import math
from array import array
from typing import Any

from treeauto.storage._kernel.floats import floats
from treeauto.storage._kernel.forest import Components, Forest
from treeauto.storage.vectors import filled
from treeauto.values._limits import Budget
from treeauto.weights._kernel.equations import Equations
from treeauto.weights._kernel.newton import Newton, Slopes

INF = float("inf")


class Scores:
    """The log weight of each node: that of its best run or, if `summed`, of all its runs.

    Without `summed`, `choice[v]` is the first step of the best run. For each cyclic component,
    `solvers` names what solved it. If some score is infinite, `cycle` lists nodes, each a
    child of the one before, of a cycle that is to blame; it is empty where only a sum diverges.
    """

    def __init__(
        self, components: Components, weights: array[float], summed: bool, budget: Budget
    ) -> None:
        self.components, self.forest = components, components.forest
        if len(weights) < self.forest.entries:
            raise ValueError("these weights are not this forest's")
        self.weights, self.summed = weights, summed
        self.scores = floats(self.forest.nodes, 0.0)
        self.score = self.scores
        self.choice = filled(self.forest.nodes, -1)
        self.solvers: dict[int, str] = {}
        self.cycle: list[int] = []
        self.critical: set[int] = set()  # the components whose solution is a double root
        self._place = filled(0 if components.acyclic else self.forest.nodes, 0)
        self._equations = Equations(budget)
        self._score_all()

    def _score_all(self) -> None:
        components = self.components
        for component in range(components.count):
            if component & 0xFFF == 0xFFF:
                self._equations.budget.check_time()
            if components.cyclic[component]:
                self._solve(component)
            elif self.summed:
                self._sum(components.order[components.start[component]])
            else:
                self._maximize(components.order[components.start[component]])

    def of_step(self, step: int) -> float:
        total = self.weights[self.forest.entry[step]]
        if self.forest.left[step] >= 0:
            total += self.score[self.forest.left[step]]
        if self.forest.right[step] >= 0:
            total += self.score[self.forest.right[step]]
        return total

    def _maximize(self, node: int) -> None:
        top, choice = -INF, self.forest.start[node]
        if choice == self.forest.start[node + 1]:
            raise ValueError("this forest is not trimmed")
        for step in range(self.forest.start[node], self.forest.start[node + 1]):
            score = self.of_step(step)
            if score > top:
                top, choice = score, step
        self.score[node], self.choice[node] = top, choice

    def _sum(self, node: int) -> None:
        top, total = -INF, 1.0  # the sum so far is exp(top) * total
        for step in range(self.forest.start[node], self.forest.start[node + 1]):
            score = self.of_step(step)
            if score > top:
                top, total = score, 1 + (total * math.exp(top - score) if top > -INF else 0.0)
            elif score > top - 45:  # anything less is lost in rounding
                total += math.exp(score - top)
        self.score[node] = top if total == 1 else top + math.log(total)

    def _solve(self, component: int) -> None:
        equations, first = self._equations, self.components.start[component]
        finite = self._set_up(component)
        if not finite:
            self.solvers[component] = "topological"
        elif self.summed:
            newton = Newton(equations)
            finite = newton.solve()
            if newton.critical:
                self.critical.add(component)
            self.solvers[component] = "linear" if equations.linear else "newton"
        else:
            outcome = equations.maximize()
            finite = outcome < 2
            self.solvers[component] = "worklist" if outcome else "best-first"
            if not finite:
                self.cycle = []
                for t in equations.cycle:
                    self.cycle.append(self.components.order[first + equations.head.data[t]])
        for i in range(self.components.start[component + 1] - first):
            node = self.components.order[first + i]
            self.score[node] = equations.value[i] if finite else INF
            if finite:
                self.choice[node] = equations.step.data[equations.choice[i]]

    def _set_up(self, component: int) -> bool:
        """Write the component's equations. Return False if something below it is infinite."""
        first, end = self.components.start[component], self.components.start[component + 1]
        for i in range(first, end):
            self._place[self.components.order[i]] = i - first
        self._equations.clear()
        for i in range(first, end):
            node = self.components.order[i]
            # The steps that leave the component make one constant term, exp(top) * total.
            top, total, choice = -INF, 0.0, -1
            for step in range(self.forest.start[node], self.forest.start[node + 1]):
                score = self.of_step(step)  # the component's own scores are still 0
                if score == INF:
                    return False
                left = self._unknown(self.forest.left[step], component)
                right = self._unknown(self.forest.right[step], component)
                if left >= 0 or right >= 0:
                    self._equations.add(step, left, right, score)
                elif score > top or choice < 0:
                    total = 1 + (total * math.exp(top - score) if self.summed else 0.0)
                    top, choice = score, step
                elif self.summed:
                    total += math.exp(score - top)
            if choice >= 0:
                self._equations.add(choice, -1, -1, top + math.log(total))
            self._equations.close()
        return True

    def _unknown(self, node: int, component: int) -> int:
        if node >= 0 and self.components.component_of[node] == component:
            return self._place[node]
        return -1

    def of_steps(self, node: int) -> list[float]:
        """List the scores of the steps of `node`."""
        if not 0 <= node < self.forest.nodes:
            raise IndexError(f"no node has the number {node}")
        scores = []
        for step in range(self.forest.start[node], self.forest.start[node + 1]):
            scores.append(self.of_step(step))
        return scores

    def means(self, rows: array[float]) -> array[float]:
        """Average, over each node's runs, the sum of the `rows` of their steps.

        The sums of weights must be finite. Where they are critical, the mean is NaN.
        """
        if len(rows) < self.forest.entries:
            raise ValueError("these rows are not this forest's")
        means = floats(self.forest.nodes, 0.0)
        mean = means  # a typed view of it, when compiled
        for component in range(self.components.count):
            cyclic = self.components.cyclic[component]
            first, end = self.components.start[component], self.components.start[component + 1]
            for i in range(first, end):
                node = self.components.order[i]
                for step in range(self.forest.start[node], self.forest.start[node + 1]):
                    total = rows[self.forest.entry[step]]
                    for side in range(2):
                        child = self.forest.right[step] if side else self.forest.left[step]
                        if child >= 0 and not (cyclic and self._unknown(child, component) >= 0):
                            total += mean[child]
                    mean[node] += total * math.exp(self.of_step(step) - self.score[node])
            if cyclic and not self._circulate(component, mean, True):
                for i in range(first, end):
                    mean[self.components.order[i]] = INF - INF
        return means

    def expect(self, nodes: array[float], rows: array[float]) -> bool:
        """Find how often a run uses each node and row on average, if the sums are finite.

        `nodes` comes with the probability of being the root. Return False if there is no
        finite answer.
        """
        if len(nodes) != self.forest.nodes or len(rows) < self.forest.entries:
            raise ValueError("these arrays are not this forest's")
        for component in range(self.components.count - 1, -1, -1):
            cyclic = self.components.cyclic[component]
            if cyclic and not self._circulate(component, nodes, False):
                return False
            first, end = self.components.start[component], self.components.start[component + 1]
            for i in range(first, end):
                node = self.components.order[i]
                for step in range(self.forest.start[node], self.forest.start[node + 1]):
                    uses = nodes[node] * math.exp(self.of_step(step) - self.score[node])
                    rows[self.forest.entry[step]] += uses
                    left, right = self.forest.left[step], self.forest.right[step]
                    if left >= 0 and not (cyclic and self._unknown(left, component) >= 0):
                        nodes[left] += uses
                    if right >= 0 and not (cyclic and self._unknown(right, component) >= 0):
                        nodes[right] += uses
        return True

    def _circulate(self, component: int, nodes: array[float], upward: bool) -> bool:
        """Add to `nodes` what flows round the component, to parents or to children."""
        if component in self.critical:
            return False
        self._equations.budget.check_time()
        first = self.components.start[component]
        size = self.components.start[component + 1] - first
        slopes, visits = Slopes(size), floats(size, 0.0)
        for i in range(size):
            node = self.components.order[first + i]
            visits[i] = nodes[node]
            for step in range(self.forest.start[node], self.forest.start[node + 1]):
                for side in range(2):
                    child = self.forest.right[step] if side else self.forest.left[step]
                    if self._unknown(child, component) >= 0:
                        share = math.exp(self.of_step(step) - self.score[node])
                        place = self._place[child]
                        slopes.add(i if upward else place, place if upward else i, share)
        if not slopes.solve(visits) > 0:
            return False
        for i in range(size):
            nodes[self.components.order[first + i]] = visits[i]
        return True


def exact_sums(components: Components, budget: Budget, weights: list[Any] | None) -> list[Any]:
    """Sum the runs of each node, with a rational weight for each row, or else count them.

    None stands for a node at or above a cycle.
    """
    forest = components.forest
    if weights is not None and len(weights) < forest.entries:
        raise ValueError("these weights are not this forest's")
    sums: list[Any] = [None] * forest.nodes
    for component in range(components.count):
        if components.cyclic[component]:
            continue
        node = components.order[components.start[component]]
        total = 0
        for step in range(forest.start[node], forest.start[node + 1]):
            left = sums[forest.left[step]] if forest.left[step] >= 0 else 1
            right = sums[forest.right[step]] if forest.right[step] >= 0 else 1
            if left is None or right is None:
                break
            total += left * right if weights is None else weights[forest.entry[step]] * left * right
        else:
            sums[node] = total
            bits = total.numerator.bit_length() + total.denominator.bit_length()
            if component & 0xFFF == 0 or bits > 10_000:  # n rules can have 2 ** 2 ** n runs
                budget.check_steps(8 * bits, "the work on an exact sum")
    return sums


def state_rows(forest: Forest) -> list[int]:
    """List the rows that the steps of states refer to, each once."""
    seen = bytearray(forest.entries)
    rows = []
    for node in range(forest.nodes):
        if forest.is_state[node]:
            for step in range(forest.start[node], forest.start[node + 1]):
                if not seen[forest.entry[step]]:
                    seen[forest.entry[step]] = 1
                    rows.append(forest.entry[step])
    return rows
