"""The equations of one cyclic component, and their greatest terms."""

from __future__ import annotations

from heapq import heappop, heappush

from treeauto.storage._kernel.floats import Floats, floats
from treeauto.storage.vectors import Ints, filled
from treeauto.values._limits import Budget

INF = float("inf")
ROUNDING = 1e-14  # a relative gain below this may be an artefact, as in log 3 + log (1/3)


class Equations:
    """Unknown i combines its *terms*, `start[i] <= t < start[i + 1]`.

    Term t is `coefficient[t] + value[first[t]] + value[second[t]]`, where -1 stands for an
    absent unknown and a lone one comes first. `step[t]` is the step of the forest behind it.
    Coefficients are finite, and each unknown can be derived.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.size = 0
        self.linear = True
        self.start, self.head, self.step = Ints([0]), Ints(), Ints()
        self.first, self.second, self.coefficient = Ints(), Ints(), Floats()
        self.order = Ints()  # the unknowns, each after those of its first derivation
        self.cycle: list[int] = []

    def clear(self) -> None:
        self.size = self.head.size = self.step.size = self.order.size = 0
        self.first.size = self.second.size = self.coefficient.size = 0
        self.start.size = 1
        self.linear = True

    def add(self, step: int, first: int, second: int, coefficient: float) -> None:
        """Add a term to the unknown that `close` will end."""
        self.head.push(self.size)
        self.step.push(step)
        self.first.push(first if first >= 0 else second)
        self.second.push(second if first >= 0 else -1)
        self.coefficient.push(coefficient)
        self.linear = self.linear and (first < 0 or second < 0)

    def close(self) -> None:
        self.start.push(self.head.size)
        self.size += 1

    def term(self, t: int) -> float:
        total = self.coefficient.data[t]
        if self.first.data[t] >= 0:
            total += self.value[self.first.data[t]]
        if self.second.data[t] >= 0:
            total += self.value[self.second.data[t]]
        return total

    def maximize(self) -> int:
        """Give each unknown its greatest derivation, in `value` and `choice` (a term).

        Return 0 if best-first search was enough, 1 if values had to be corrected, and 2 if
        they grow for ever; `cycle` then lists the terms of a cycle that gains.
        """
        self.value, self.choice = floats(self.size, -INF), filled(self.size, -1)
        # The links (2 * term + side) that lead to each unknown, as linked lists.
        self._first_use, self._next_use = filled(self.size, -1), filled(2 * self.head.size, -1)
        for link in range(2 * self.head.size - 1, -1, -1):
            used = self.second.data[link >> 1] if link & 1 else self.first.data[link >> 1]
            if used >= 0:
                self._next_use[link] = self._first_use[used]
                self._first_use[used] = link
        self._best_first()
        for t in range(self.head.size):
            if self._gains(t):
                return 1 if self._correct() else 2
        return 0

    def _best_first(self) -> None:
        """Knuth's algorithm. It finds a derivation for each unknown, if not always the best."""
        missing = filled(self.head.size, 0)
        agenda: list[tuple[float, int]] = []
        for t in range(self.head.size):
            missing[t] = (self.first.data[t] >= 0) + (self.second.data[t] >= 0)
            if missing[t] == 0:
                heappush(agenda, (-self.term(t), t))
        while agenda:
            t = heappop(agenda)[1]
            unknown = self.head.data[t]
            if self.choice[unknown] >= 0:
                continue
            self.value[unknown], self.choice[unknown] = self.term(t), t
            self.order.push(unknown)
            if self.order.size & 0xFFF == 0:
                self.budget.check_time()
            link = self._first_use[unknown]
            while link >= 0:
                t = link >> 1
                missing[t] -= 1
                if missing[t] == 0 and self.choice[self.head.data[t]] < 0:
                    heappush(agenda, (-self.term(t), t))
                link = self._next_use[link]
        if self.order.size < self.size:
            raise ValueError("this forest is not trimmed")

    def _gains(self, t: int) -> bool:
        old = self.value[self.head.data[t]]
        return self.term(t) - old > ROUNDING * (1 + abs(old) + abs(self.coefficient.data[t]))

    def _correct(self) -> bool:
        """Bellman and Ford's algorithm. Return False once the choices form a cycle."""
        queue, queued = filled(self.size, 0), filled(self.size, 1)  # a ring
        for i in range(self.size):
            queue[i] = self.order.data[i]
        front, length = 0, self.size
        while length:
            front = (front + 1) % self.size
            unknown = queue[(front + self.size - 1) % self.size]
            queued[unknown] = 0
            length -= 1
            link = self._first_use[unknown]
            while link >= 0:
                t = link >> 1
                if self._gains(t):
                    head = self.head.data[t]
                    self.value[head], self.choice[head] = self.term(t), t
                    if not queued[head]:
                        queue[(front + length) % self.size], queued[head] = head, 1
                        length += 1
                link = self._next_use[link]
            if front == 0 or length == 0:
                self.budget.check_time()
                if self._find_cycle():
                    return False
        return True

    def _find_cycle(self) -> bool:
        """Search the chosen terms depth first."""
        visits = filled(self.size, 0)  # 1 and 2 while on the path, at that child; then 3
        path = Ints()
        for root in range(self.size):
            if visits[root] == 0:
                path.push(root)
            while path.size:
                unknown = path.data[path.size - 1]
                visits[unknown] += 1
                if visits[unknown] == 3:
                    path.size -= 1
                    continue
                t = self.choice[unknown]
                child = self.first.data[t] if visits[unknown] == 1 else self.second.data[t]
                if child >= 0 and visits[child] == 0:
                    path.push(child)
                elif child >= 0 and visits[child] < 3:
                    on_path = path.to_array()
                    self.cycle = [self.choice[i] for i in on_path[on_path.index(child) :]]
                    return True
        return False
