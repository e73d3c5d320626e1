"""Sets of nodes and the transitions between them: the subset construction, on demand."""

from __future__ import annotations

from treeauto.storage._kernel.binary import Binary
from treeauto.storage.vectors import Ints, Tuples, filled
from treeauto.values._limits import Budget

EMPTY = 0
ABSENT = 1
"""The number of the set that holds just the absent node."""


class Powerset:
    """Numbers sets of the nodes of `automaton`, and remembers the transitions between them.

    A set is a sparse bit set: the pairs (b, word) in order of b, where bit i of the word (which
    is not 0) stands for node 31 * b + i. Set s is also listed, in `members` from `first[s]`.
    """

    def __init__(self, automaton: Binary, budget: Budget, what: str) -> None:
        self.automaton, self.budget, self.what = automaton, budget, what
        self.sets = Tuples()
        self.first, self.members, self.accepting = Ints([0]), Ints(), Ints()
        self.uses = Ints()  # at 2 * s + side: how many uses the members have on that side
        self.transitions, self.targets = Tuples(), Ints()  # (symbol, left, right), and its set
        # Two dense bit sets, all 0 between calls. The draft's words lie from `_low` to `_high`.
        self._draft = filled(automaton.absent // 31 + 1, 0)
        self._siblings = filled(automaton.absent // 31 + 1, 0)
        self._low, self._high = automaton.absent, -1
        self.work = self._next_check = 0
        self.overhead = 0  # what the caller stores, counted in steps
        self._close()
        self._add(automaton.absent)
        self._close()

    def spend(self, work: int) -> None:
        """Count work, and check the limits now and then."""
        self.work += work
        if self.work >= self._next_check:
            self._next_check = self.work + min(100_000, self.budget.steps)
            stored = self.members.size // 4 + self.sets.count + self.transitions.count
            self.budget.check_steps(2 * stored + self.overhead, self.what)

    def size(self, number: int) -> int:
        return self.first.data[number + 1] - self.first.data[number]

    def nodes(self, number: int) -> list[int]:
        """List the members of a set."""
        end = self.first.get(number + 1)
        return [self.members.data[i] for i in range(self.first.get(number), end)]

    def apply(self, symbol: int, left: int, right: int) -> int:
        """Do as `parents`, for arguments from outside the kernel."""
        if not (0 <= left < self.sets.count and 0 <= right < self.sets.count):
            raise IndexError(f"{left} or {right} is not the number of a set")
        return self.parents(symbol, left, right)

    def parents(self, symbol: int, left: int, right: int) -> int:
        """Return the set of the parents of the steps with `symbol` and children in these sets."""
        self.transitions.draft.push(symbol)
        self.transitions.draft.push(left)
        self.transitions.draft.push(right)
        transition = self.transitions.intern()
        if transition == self.targets.size:
            if self.uses.data[2 * left] <= self.uses.data[2 * right + 1]:
                self._collect(symbol, left, 0, right)
            else:
                self._collect(symbol, right, 1, left)
            self.targets.push(self._close())
        return self.targets.data[transition]

    def within(self, inner: int, outer: int) -> bool:
        if self.size(inner) >= self.size(outer):
            return inner == outer
        at, end = self.sets.start.data[outer], self.sets.start.data[outer + 1]
        for i in range(self.sets.start.data[inner], self.sets.start.data[inner + 1], 2):
            while at < end and self.sets.values.data[at] < self.sets.values.data[i]:
                at += 2
            if at == end or self.sets.values.data[at] != self.sets.values.data[i]:
                return False
            if self.sets.values.data[i + 1] & ~self.sets.values.data[at + 1]:
                return False
        return True

    def meet(self, one: int, other: int) -> int:
        """Return the intersection of two sets."""
        if self.within(one, other):
            return one
        self._toggle_siblings(other)
        for i in range(self.first.data[one], self.first.data[one + 1]):
            if self._is_sibling(self.members.data[i]):
                self._add(self.members.data[i])
        self._toggle_siblings(other)
        return self._close()

    def _collect(self, symbol: int, children: int, side: int, siblings: int) -> None:
        automaton = self.automaton
        self._toggle_siblings(siblings)
        for i in range(self.first.data[children], self.first.data[children + 1]):
            slot = 2 * self.members.data[i] + side
            use, end = automaton.find(slot, symbol), automaton.first_use[slot + 1]
            self.work += 1
            while use < end and automaton.symbol[use] == symbol:
                if self._is_sibling(automaton.sibling[use]):
                    self._add(automaton.parent[use])
                use += 1
                self.work += 1
        self._toggle_siblings(siblings)

    def _toggle_siblings(self, number: int) -> None:
        for i in range(self.sets.start.data[number], self.sets.start.data[number + 1], 2):
            self._siblings[self.sets.values.data[i]] ^= self.sets.values.data[i + 1]

    def _is_sibling(self, node: int) -> int:
        return self._siblings[node // 31] >> (node % 31) & 1

    def _add(self, node: int) -> None:
        block = node // 31
        self._draft[block] |= 1 << (node % 31)
        self._low, self._high = min(self._low, block), max(self._high, block)

    def _close(self) -> int:
        """Return the number of the set in the draft, and clear the draft."""
        for block in range(self._low, self._high + 1):
            if self._draft[block]:
                self.sets.draft.push(block)
                self.sets.draft.push(self._draft[block])
                self._draft[block] = 0
        self._low, self._high = self.automaton.absent, -1
        number = self.sets.intern()
        if number == self.accepting.size:
            self._describe(number)
        return number

    def _describe(self, number: int) -> None:
        automaton = self.automaton
        self.accepting.push(0)
        self.uses.pad(2 * number + 2, 0)
        for i in range(self.sets.start.data[number], self.sets.start.data[number + 1], 2):
            node, word = 31 * self.sets.values.data[i], self.sets.values.data[i + 1]
            while word:
                if word & 1:
                    self.members.push(node)
                    self.accepting.data[number] |= automaton.is_final[node]
                    for side in range(2):
                        slot = 2 * node + side
                        count = automaton.first_use[slot + 1] - automaton.first_use[slot]
                        self.uses.data[2 * number + side] += count
                node, word = node + 1, word >> 1
        self.first.push(self.members.size)


class Explorer:
    """Finds every set that a tree reaches, given fresh `sets`.

    Only transitions that some step takes part in are tried, so none leads to the empty set.
    """

    def __init__(self, sets: Powerset) -> None:
        self.sets, self.automaton = sets, sets.automaton
        self.rows = Ints()
        # The explored sets that hold each node, as linked lists of places in `sets.members`.
        self.newest = filled(sets.automaton.absent + 1, -1)
        self.older, self.holder = Ints(), Ints()
        # The uses of one set on one side, as a linked list for each of `symbols`.
        self.first_use = filled(sets.automaton.symbols, -1)
        self.next_use = filled(2 * sets.automaton.forest.steps, -1)
        self.symbols = Ints()
        # By node and by set: the last round (a set, a side and a symbol) that tried it as sibling.
        self.node_round, self.set_round = filled(sets.automaton.absent + 1, 0), Ints()
        self.round = 0

    def run(self) -> Ints:
        """Return a (parent, left, right, symbol) row for each transition."""
        sets, current = self.sets, ABSENT
        while current < sets.sets.count:
            if sets.sets.count - 2 > sets.budget.states:
                sets.budget.check_states(sets.sets.count - 2, sets.what)
            self.set_round.pad(current + 1, 0)
            for i in range(sets.first.data[current], sets.first.data[current + 1]):
                self.older.push(self.newest[sets.members.data[i]])
                self.holder.push(current)
                self.newest[sets.members.data[i]] = i
            for side in range(2):
                self._group_uses(current, side)
                while self.symbols.size:
                    self.symbols.size -= 1
                    self._combine(current, side, self.symbols.data[self.symbols.size])
            current += 1
        return self.rows

    def _group_uses(self, current: int, side: int) -> None:
        sets, automaton = self.sets, self.automaton
        for i in range(sets.first.data[current], sets.first.data[current + 1]):
            slot = 2 * sets.members.data[i] + side
            for use in range(automaton.first_use[slot], automaton.first_use[slot + 1]):
                symbol = automaton.symbol[use]
                if self.first_use[symbol] < 0:
                    self.symbols.push(symbol)
                self.next_use[use] = self.first_use[symbol]
                self.first_use[symbol] = use

    def _combine(self, current: int, side: int, symbol: int) -> None:
        """Try each explored set that holds a sibling under `symbol`, once."""
        self.round += 1
        self.sets.overhead = self.round // 4  # so the limit on steps keeps it within 32 bits
        use, self.first_use[symbol] = self.first_use[symbol], -1
        while use >= 0:
            sibling = self.automaton.sibling[use]
            place = self.newest[sibling] if self.node_round[sibling] != self.round else -1
            self.node_round[sibling] = self.round
            while place >= 0:
                other = self.holder.data[place]
                if self.set_round.data[other] != self.round and not (side and other == current):
                    self.set_round.data[other] = self.round
                    self._record(symbol, other if side else current, current if side else other)
                place = self.older.data[place]
            self.sets.spend(1)
            use = self.next_use[use]

    def _record(self, symbol: int, left: int, right: int) -> None:
        self.rows.push(self.sets.parents(symbol, left, right))
        self.rows.push(left)
        self.rows.push(right)
        self.rows.push(symbol)
        self.sets.spend(1)


def simulate(sets: Powerset) -> Ints:
    """Return, for each node with a run, the set of the nodes that simulate it downwards.

    q simulates p if each step of p has a step of q with its symbol, whose children simulate its
    own. So p's set is the intersection of `parents` over its steps: a greatest fixed point.
    """
    automaton = sets.automaton
    simulating = Ints()
    simulating.pad(automaton.absent, -1)  # as yet unbounded
    simulating.push(ABSENT)
    queue, queued = Ints([automaton.absent]), filled(automaton.absent + 1, 0)
    head = 0
    while head < queue.size:
        node = queue.data[head]
        head, queued[node], sets.overhead = head + 1, 0, queue.size // 8
        for side in range(2):
            slot = 2 * node + side
            for use in range(automaton.first_use[slot], automaton.first_use[slot + 1]):
                mine, other = simulating.data[node], simulating.data[automaton.sibling[use]]
                if other < 0:
                    continue
                left, right = other if side else mine, mine if side else other
                bound = sets.parents(automaton.symbol[use], left, right)
                parent = automaton.parent[use]
                if simulating.data[parent] >= 0:
                    bound = sets.meet(simulating.data[parent], bound)
                if bound != simulating.data[parent]:
                    simulating.data[parent] = bound
                    if not queued[parent]:
                        queued[parent] = 1
                        queue.push(parent)
                sets.spend(1)
    return simulating
