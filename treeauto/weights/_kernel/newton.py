"""The least solution of a component's equations, where terms add up as real numbers."""

from __future__ import annotations

import math
from array import array

from treeauto.storage._kernel.floats import Floats, floats
from treeauto.storage.vectors import Ints
from treeauto.values._errors import WeightError
from treeauto.weights._kernel.equations import Equations

INF = float("inf")
NOISE = 1e-15  # the relative error of one equation, for logarithms of ordinary size
SINGULAR = 1e-14  # a cycle whose weight is this close to 1 counts as having weight 1
MOST_DENSE = 150  # unknowns; more go to SciPy


class Slopes:
    """A sparse non-negative matrix J, for solving (I - J) x = b. Equal places add up."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.rows, self.columns, self.entries = Ints(), Ints(), Floats()

    def add(self, row: int, column: int, entry: float) -> None:
        self.rows.push(row)
        self.columns.push(column)
        self.entries.push(entry)

    def solve(self, vector: array[float]) -> float:
        """Replace b by x, and return a *margin*, or NaN if the numbers overflow.

        The margin is positive if the powers of J have a sum, and falls to 0 as they cease to.
        """
        if self.size > MOST_DENSE:
            from treeauto.weights._sparse import solve_sparse

            rows, columns = self.rows.to_array(), self.columns.to_array()
            return solve_sparse(rows, columns, self.entries.to_array(), vector)
        # Gaussian elimination. I - J is an M-matrix, which needs no exchange of rows.
        n = self.size
        matrix = floats(n * n, 0.0)
        for i in range(self.entries.size):
            matrix[self.rows.data[i] * n + self.columns.data[i]] += self.entries.data[i]
        margin = 1.0
        for k in range(n):
            pivot = 1 - matrix[k * n + k]
            if not pivot > 0:
                return pivot
            margin = min(margin, pivot)
            for i in range(k + 1, n):
                if matrix[i * n + k] != 0:
                    factor = matrix[i * n + k] / pivot
                    vector[i] += factor * vector[k]
                    for j in range(k + 1, n):
                        matrix[i * n + j] += factor * matrix[k * n + j]
        for k in range(n - 1, -1, -1):
            for j in range(k + 1, n):
                vector[k] += matrix[k * n + j] * vector[j]
            vector[k] /= 1 - matrix[k * n + k]
            if not abs(vector[k]) < INF:
                return INF - INF
        return margin


class Newton:
    """Newton's method from below (Etessami and Yannakakis 2009).

    Each round measures every unknown in units of its present value, so that only logarithms
    need a wide range. Linear equations take one round, and another to confirm it.
    """

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.critical = False
        self._change = floats(equations.size, 0.0)  # of each logarithm, in the last round

    def solve(self) -> bool:
        """Put the solution in the equations' `value`. Return False if the sums diverge."""
        equations = self.equations
        if equations.maximize() == 2 or not self._sweep():
            return False
        before = 0.0
        for _ in range(1000):
            equations.budget.check_time()
            slopes, residual = Slopes(equations.size), floats(equations.size, 0.0)
            error = self._linearize(slopes, residual)
            margin = slopes.solve(residual) if error < INF else INF - INF
            if margin != margin:
                if self._outgrows() or not self._step_in_logs():
                    return False
                before = 0.0
                continue
            if error <= 1 and not equations.linear and margin < min(1e-4, 0.75 * before):
                # At a double root the margin halves for ever, and residuals drown in rounding
                # when half the digits are known. The root is where the margin would reach 0.
                for i in range(equations.size):
                    equations.value[i] += self._change[i] * margin / (before - margin)
                self.critical = True
                return True
            if margin <= (SINGULAR if error <= 1 else 0):
                return False
            moved = 0.0
            for i in range(equations.size):
                self._change[i] = math.log1p(max(residual[i], -0.5))
                moved = max(moved, abs(self._change[i]))
                equations.value[i] += self._change[i]
            if error <= 1:
                return True
            before = margin if moved < 0.01 else 0.0  # in other units, margins do not compare
        raise WeightError("the sum over a cycle cannot be found within the precision of floats")

    def _linearize(self, slopes: Slopes, residual: array[float]) -> float:
        """Fill in the derivatives and residuals. Return the worst, in units of rounding error."""
        equations = self.equations
        worst = 0.0
        for i in range(equations.size):
            total, size = 0.0, 0.0
            for t in range(equations.start.data[i], equations.start.data[i + 1]):
                first, second = equations.first.data[t], equations.second.data[t]
                # Large logarithms cancel first, which loses nothing.
                ratio = (equations.value[first] if first >= 0 else 0.0) - equations.value[i]
                other = equations.value[second] if second >= 0 else 0.0
                share = math.exp(min(ratio + other + equations.coefficient.data[t], 700.0))
                total += share
                size += share * (abs(ratio) + abs(other))
                if first >= 0:
                    slopes.add(i, first, share)
                if second >= 0:
                    slopes.add(i, second, share)
            if total > 1e300:
                return INF
            residual[i] = total - 1
            terms = equations.start.data[i + 1] - equations.start.data[i]
            noise = NOISE * (2 + terms / 8.0 + abs(equations.value[i]) + size / max(total, 1.0))
            worst = max(worst, min(abs(total - 1) / noise, 1e300))
        return worst

    def _step_in_logs(self) -> bool:
        """Do a round slowly, where the solution is too many units away. False if it diverges."""
        from treeauto.weights._elimination import CONSTANT, eliminate_logs

        equations = self.equations
        terms = []
        for i in range(equations.size):
            top, total = -INF, 0.0
            for t in range(equations.start.data[i], equations.start.data[i + 1]):
                share = equations.term(t) - equations.value[i]
                total = total * math.exp(min(top - share, 0.0)) + math.exp(min(share - top, 0.0))
                top = max(top, share)
                for used in (equations.first.data[t], equations.second.data[t]):
                    if used >= 0:
                        terms.append((i, used, share))
            excess = top + math.log(total)
            if excess > 0:
                terms.append((i, CONSTANT, excess + math.log(-math.expm1(-excess))))
        gains = eliminate_logs(terms, equations.budget)
        if gains is None:
            return False
        for i, gain in gains.items():
            equations.value[i] += max(gain, 0.0) + math.log1p(math.exp(-abs(gain)))
        return True

    def _sweep(self) -> bool:
        """Recompute each unknown in turn. Return False if even a logarithm overflows."""
        equations = self.equations
        for k in range(equations.size):
            i = equations.order.data[k]
            top, total = -INF, 0.0
            for t in range(equations.start.data[i], equations.start.data[i + 1]):
                top = max(top, equations.term(t))
            if top == INF:
                return False
            for t in range(equations.start.data[i], equations.start.data[i + 1]):
                total += math.exp(equations.term(t) - top)
            self._change[i] = top + math.log(total) - equations.value[i]
            equations.value[i] = top + math.log(total)
        return True

    def _outgrows(self) -> bool:
        """Sweep twice. If no unknown gains less the second time, by convexity it never will."""
        if not self._sweep():
            return True
        earlier = self._change
        self._change = floats(self.equations.size, 0.0)
        if not self._sweep():
            return True
        growing = False
        for i in range(self.equations.size):
            if math.expm1(min(self._change[i], 1.0)) < -math.expm1(-earlier[i]):
                return False
            growing = growing or earlier[i] > 1e-6
        return growing
