"""The three semirings that a sweep computes in, with their loops over vectors."""

from __future__ import annotations

import math
from array import array

from treeauto.storage._kernel.floats import Floats

LEAST, GREATEST = 1e-100, 1e100  # a product of three numbers between these fits a float


class Reals:
    """Logarithms under `max`, logarithms under the `summed` kind of plus, or `plain` numbers.

    Plain numbers need no logarithm in the inner loops. They are safe as long as all of them `fit`,
    and with a `modulus` they are integers, which are reduced before they can lose a digit.
    """

    def __init__(self, summed: bool, plain: bool = False, modulus: float = 0.0) -> None:
        self.summed, self.plain, self.modulus = summed, plain, modulus
        self.zero, self.one = (0.0, 1.0) if plain else (-float("inf"), 0.0)

    def plus(self, a: float, b: float) -> float:
        if self.plain:
            return a + b
        high, low = max(a, b), min(a, b)
        if not self.summed or not low > high - 45:  # anything less is lost in rounding
            return high
        return high + math.log1p(math.exp(low - high))

    def times(self, a: float, b: float) -> float:
        return a * b if self.plain else a + b

    def star(self, a: float) -> float:
        """Sum the powers of `a`. Return zero if they diverge, or come so close that digits go."""
        if self.plain:
            return 1 / (1 - a) if a < 1 - 1e-6 else self.zero
        return -math.log(-math.expm1(a)) if a < -1e-6 else self.zero

    def improves(self, rival: float, old: float) -> bool:
        """Compare logarithms so that rounding cannot make a cycle of weight 1 look like a gain."""
        return rival > self.zero and rival - 1e-14 * (1 + abs(rival)) > old

    def reduced(self, a: float) -> float:
        if not self.modulus:
            return a
        whole, modulus = int(a), int(self.modulus)  # much faster than `fmod`
        return 1.0 * (whole % modulus)

    def fits(self, a: float) -> bool:
        return not self.plain or a == 0 or LEAST <= a <= GREATEST

    def from_logs(self, logs: array[float]) -> array[float]:
        """Convert logarithms. One that is far out gives a number that does not fit, never 0."""
        converted = logs[:]
        values = converted  # a typed view of it, when compiled
        if self.plain:
            for i in range(len(values)):
                if values[i] < -1.7e308:
                    values[i] = 0.0
                else:
                    values[i] = math.exp(min(max(values[i], -700.0), 700.0))
        return converted

    def add_scaled(
        self, target: Floats, at: int, source: Floats, first: int, count: int, factor: float
    ) -> None:
        """Add `factor` times `count` values of `source` to as many of `target`."""
        if self.plain:
            for i in range(count):
                target.data[at + i] += factor * source.data[first + i]
        elif not self.summed:
            for i in range(count):
                target.data[at + i] = max(target.data[at + i], factor + source.data[first + i])
        else:
            for i in range(count):
                target.data[at + i] = self.plus(
                    target.data[at + i], factor + source.data[first + i]
                )

    def dot(self, one: Floats, at: int, other: Floats, first: int, count: int) -> float:
        total, done = self.zero, 0
        if self.plain:  # four sums, since one would have to wait for each addition
            a = b = c = d = 0.0
            while done + 4 <= count:
                a += one.data[at + done] * other.data[first + done]
                b += one.data[at + done + 1] * other.data[first + done + 1]
                c += one.data[at + done + 2] * other.data[first + done + 2]
                d += one.data[at + done + 3] * other.data[first + done + 3]
                done += 4
            total = a + b + c + d
        for i in range(done, count):
            total = self.plus(total, self.times(one.data[at + i], other.data[first + i]))
        return total
