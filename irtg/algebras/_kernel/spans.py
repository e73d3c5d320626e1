"""Decomposes a string or lattice into tuples of spans, for all the string-like algebras."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from treeauto.intersection.machine import Machine
from treeauto.storage.vectors import Ints, Tuples


class Joins:
    """The yield functions, by operation number.

    A state is its *ends*: the start and stop of each span. An operation sees the ends of its
    left child and then those of its right child as one list. Its record, from `start[op]` in
    `code`, is: the numbers of ends of the left child, the right child and the parent; the
    number of seams; for each end of the parent, its index in the list; and for each seam
    (stop, start, span), where a stop must equal the next start within that span of the parent.
    """

    def __init__(self) -> None:
        self.start, self.code = Ints(), Ints()
        self.widest_state = 0  # the most ends of a child or parent
        self.touching = False  # whether some seam joins two spans of one child

    def add(self, op: int, spans: Sequence[Sequence[tuple[int, int]]]) -> None:
        """Define `op`, where each span of the parent is a row of (child, span of that child)."""
        parts = sorted([part for span in spans for part in span])
        left = [child for child, _ in parts].count(0)
        expected = [(0, i) for i in range(left)] + [(1, i) for i in range(len(parts) - left)]
        if parts != expected or not left or not all(spans) or op < self.start.size:
            raise ValueError(f"not a linear, non-erasing yield function: {spans}")
        self.start.pad(op, -1)
        self.start.push(self.code.size)
        ends, seams = [], []
        for number, span in enumerate(spans):
            starts = [2 * (child * left + i) for child, i in span]
            ends += [starts[0], starts[len(starts) - 1] + 1]
            for i in range(1, len(starts)):
                seams += [starts[i - 1] + 1, starts[i], number]
                self.touching |= span[i - 1][0] == span[i][0]
        for value in [2 * left, 2 * (len(parts) - left), len(ends), len(seams) // 3, *ends, *seams]:
            self.code.push(value)
        self.widest_state = max(self.widest_state, len(ends), 2 * left, 2 * (len(parts) - left))


class SpanMachine(Machine):
    """Positions are 0 <= i < `positions`. Subclasses give the leaves, finals and names.

    If `forward`, no arc leads to an earlier position, so spans cannot overlap. If also
    `ordered`, a state's spans come in the order of the input, at least `gap` apart.
    """

    def __init__(
        self, ranks: Ints, joins: Joins, positions: int, forward: bool, ordered: bool
    ) -> None:
        Machine.__init__(self, ranks)
        self.joins, self.positions = joins, positions
        self.forward, self.ordered = forward, forward and ordered
        self.gap = 0
        self.states = Tuples()
        self.states.intern()  # the deleted state
        self.ends = Ints()

    def state(self, ends: Iterable[int]) -> int:
        return self.states.number(ends)

    def ends_of(self, state: int) -> tuple[int, ...]:
        return self.states.get(state)

    def span(self, start: int, stop: int) -> int:
        return self.state((start, stop))

    def start_of(self, state: int) -> int:
        return self.states.values.data[self.states.start.data[state]]

    def extent(self, state: int) -> int:
        covered = 0
        for i in range(self.states.start.data[state], self.states.start.data[state + 1], 2):
            covered += self.states.values.data[i + 1] - self.states.values.data[i]
        return covered if self.forward else 0

    def sibling_keys(self, op: int, side: int, state: int) -> None:
        code, at = self.joins.code, self._record(op)
        left_ends = code.data[at]
        offset = left_ends if side else 0
        if not self._put(state, offset, code.data[at + side]):
            return
        key = 0
        seam = at + 4 + code.data[at + 2]
        for _ in range(code.data[at + 3]):
            stop, start = code.data[seam], code.data[seam + 1]
            has_stop, has_start = (stop >= left_ends) == side, (start >= left_ends) == side
            if has_stop and has_start:
                if self.ends.data[stop] != self.ends.data[start]:
                    return
            elif has_stop or has_start:
                position = self.ends.data[stop if has_stop else start]
                key = (key * self.positions + position) % 2147483647
            seam += 3
        self.found_key(key)

    def unary(self, op: int, child: int) -> None:
        at = self._record(op)
        if self._put(child, 0, self.joins.code.data[at]):
            self._join(at)

    def binary(self, op: int, left: int, right: int, key: int) -> None:
        at = self._record(op)
        left_ends, right_ends = self.joins.code.data[at], self.joins.code.data[at + 1]
        if self._put(left, 0, left_ends) and self._put(right, left_ends, right_ends):
            self._join(at)

    def _record(self, op: int) -> int:
        if op >= self.joins.start.size or self.joins.start.data[op] < 0:
            raise IndexError(f"operation {op} is no yield function")
        if self.ends.size < 2 * self.joins.widest_state:
            self.ends.pad(2 * self.joins.widest_state, 0)
        return self.joins.start.data[op]

    def _put(self, state: int, offset: int, count: int) -> bool:
        """Copy the ends of `state` to `ends[offset:]`, if it has `count` of them."""
        first = self.states.start.data[state]
        if self.states.start.data[state + 1] - first != count:
            return False
        for i in range(count):
            self.ends.data[offset + i] = self.states.values.data[first + i]
        return True

    def _join(self, at: int) -> None:
        code = self.joins.code
        count = code.data[at + 2]
        seam = at + 4 + count
        for _ in range(code.data[at + 3]):
            if self.ends.data[code.data[seam]] != self.ends.data[code.data[seam + 1]]:
                return
            seam += 3
        draft = self.states.draft
        if draft.capacity < count:
            draft.reserve(count)
        for i in range(count):
            draft.data[i] = self.ends.data[code.data[at + 4 + i]]
        if self._is_possible(count):
            draft.size = count
            self.found(self.states.intern(), 0)

    def _is_possible(self, count: int) -> bool:
        """Say if the spans in the draft can all be parts of one path."""
        draft = self.states.draft
        if self.ordered:
            for i in range(2, count, 2):
                if draft.data[i - 1] + self.gap > draft.data[i]:
                    return False
        elif self.forward:
            for i in range(2, count, 2):
                for j in range(0, i, 2):
                    if draft.data[j + 1] > draft.data[i] and draft.data[i + 1] > draft.data[j]:
                        return False
        return True

    def split(self, op: int, parent: int) -> None:
        code, at = self.joins.code, self._record(op)
        first, count = self.states.start.data[parent], code.data[at + 2]
        if self.states.start.data[parent + 1] - first != count:
            return
        for i in range(count):
            self.ends.data[code.data[at + 4 + i]] = self.states.values.data[first + i]
        # Count through all placements of the seams, like an odometer.
        seams, base = code.data[at + 3], at + 4 + count
        turning = 0
        while True:
            for i in range(turning, seams):
                # A seam starts at the beginning of the part whose stop it is.
                lowest = self.ends.data[code.data[base + 3 * i] - 1] if self.forward else 0
                self._place(base + 3 * i, lowest)
            left = self._child(0, code.data[at])
            right = self._child(code.data[at], code.data[at + 1]) if code.data[at + 1] else -1
            self.found_rule(op, left, right, 0)
            turning = seams
            while turning > 0:
                seam = base + 3 * (turning - 1)
                stop = self.states.values.data[first + 2 * code.data[seam + 2] + 1]
                position = self.ends.data[code.data[seam]]
                if position < (stop if self.forward else self.positions - 1):
                    self._place(seam, position + 1)
                    break
                turning -= 1
            if turning == 0:
                return

    def _place(self, seam: int, position: int) -> None:
        self.ends.data[self.joins.code.data[seam]] = position
        self.ends.data[self.joins.code.data[seam + 1]] = position

    def _child(self, offset: int, count: int) -> int:
        for i in range(count):
            self.states.draft.push(self.ends.data[offset + i])
        return self.states.intern()
