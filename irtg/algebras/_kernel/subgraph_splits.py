"""The top-down half of the decomposition of a graph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from irtg.algebras._kernel.subgraphs import SubgraphMachine
from treeauto.extend import budget
from treeauto.storage.vectors import Ints, filled

_OUTSIDE, _UNSEEN = -1, -2  # in `piece_of`
_BOTH = 3  # a set of sides has bit 0 for the left one and bit 1 for the right one


class SplittingMachine(SubgraphMachine):
    """Undoes a recipe: puts its slots on nodes, cuts the parent there, and deals out the pieces.

    A *piece* is a set of items that hang together without the slots' nodes.
    """

    def __init__(self, ranks: Ints, nodes: int, ends: Sequence[int]) -> None:
        SubgraphMachine.__init__(self, ranks, nodes, ends)
        self.members, self.inner, self.choice, self.stack = Ints(), Ints(), Ints(), Ints()
        self.slot_of, self.piece_of = filled(nodes, -1), filled(self.items, _OUTSIDE)
        self.allowed, self.side, self.joins, self.group = Ints(), Ints(), Ints(), Ints()
        self.tries = 0
        # Whether position p of an interface can be at node v is
        # `admitted[admitted_at[interface] + p * nodes + v]`; an offset of -1 admits nothing.
        self.admitted_at, self.admitted = Ints(), Ints()

    def origins(self, op: int, interface: int) -> Iterable[tuple[int, int]]:
        """List the pairs of interfaces from which `op` makes `interface`."""
        raise NotImplementedError

    def admit(self, interface: int, candidates: Sequence[Iterable[int]]) -> None:
        """Let `split` give children this interface, with each position at one of its candidates."""
        if len(candidates) != self.width.get(interface):
            raise ValueError("there must be candidates for each position")
        at = self.admitted.size
        budget().check_steps(at + len(candidates) * self.nodes, "the decomposition of the graph")
        self.admitted.pad(at + len(candidates) * self.nodes, 0)
        for position, nodes in enumerate(candidates):
            for node in nodes:
                if 0 <= node < self.nodes:
                    self.admitted.data[at + position * self.nodes + node] = 1
        self.admitted_at.pad(interface + 1, -1)
        self.admitted_at.data[interface] = at

    def _is_admitted(self, recipe: int, side: int) -> bool:
        interface = self._child_of(recipe, side)
        if interface < 0:
            return True
        if interface >= self.admitted_at.size or self.admitted_at.data[interface] < 0:
            return False
        for slot in range(self.places.size):
            position = self._position(recipe, slot, side)
            at = self.admitted_at.data[interface] + position * self.nodes + self.places.data[slot]
            if position >= 0 and not self.admitted.data[at]:
                return False
        return True

    def split(self, op: int, parent: int) -> None:
        for left, right in self.origins(op, self._interface(parent)):
            recipe = self._recipe(op, left, right)
            if recipe >= 0 and self._parent_of(recipe) == self._interface(parent):
                self._open(parent)
                self._place(op, recipe)

    def _open(self, parent: int) -> None:
        """Put the items of `parent` in `members`, its source nodes in `places`, and its other
        nodes in `inner`."""
        for i in range(self.members.size):
            self.piece_of[self.members.data[i]] = _OUTSIDE
        self.members.size = self.places.size = self.inner.size = self.tries = 0
        for at in range(self._first_bound(parent), self.states.start.data[parent + 1], 2):
            for item in range(self.states.values.data[at], self.states.values.data[at + 1]):
                self.members.push(item)
        for position in range(self.width.data[self._interface(parent)]):
            self.places.push(self._node(parent, position))
        self._mark_slots()
        for i in range(self.members.size):
            item = self.members.data[i]
            for at in range(2 * item, 2 * item + 2):
                node = self.ends.data[at]
                is_first = self.incident.data[self.first.data[node]] == item
                is_repeat = at & 1 and node == self.ends.data[at - 1]
                if is_first and not is_repeat and self.slot_of[node] < 0:
                    self.inner.push(node)
        if self.nodes == 1 and not self.items and not self.places.size:
            self.inner.push(0)
        self._unmark_slots()

    def _mark_slots(self) -> bool:
        """Make `slot_of` the inverse of `places`, and say whether those are distinct."""
        distinct = True
        for slot in range(self.places.size):
            distinct = distinct and self.slot_of[self.places.data[slot]] < 0
            self.slot_of[self.places.data[slot]] = slot
        return distinct

    def _unmark_slots(self) -> None:
        for slot in range(self.places.size):
            self.slot_of[self.places.data[slot]] = -1

    def _place(self, op: int, recipe: int) -> None:
        """Try every way to put the forgotten slots on inner nodes."""
        kept = self.places.size
        forgotten = self._slot_count(recipe) - kept
        if forgotten > self.inner.size:
            return
        self.choice.size = 0
        self.choice.pad(forgotten, 0)
        self.places.pad(kept + forgotten, 0)
        while True:
            self._count_try()
            for i in range(forgotten):
                self.places.data[kept + i] = self.inner.data[self.choice.data[i]]
            if self._is_admitted(recipe, 0) and self._is_admitted(recipe, 1):
                possible = self._mark_slots() and self._find_pieces(recipe)
                self._unmark_slots()
                if possible:
                    self._deal(op, recipe)
            i = 0
            while i < forgotten and self.choice.data[i] == self.inner.size - 1:
                self.choice.data[i] = 0
                i += 1
            if i == forgotten:
                return
            self.choice.data[i] += 1

    def _sides_of(self, recipe: int, slot: int) -> int:
        return (self._position(recipe, slot, 0) >= 0) + 2 * (self._position(recipe, slot, 1) >= 0)

    def _find_pieces(self, recipe: int) -> bool:
        """Set `piece_of`, the sides `allowed` for each piece, and the (piece, slot, slot) rows of
        `joins`. Say whether each piece has a side."""
        self.allowed.size = self.joins.size = 0
        for i in range(self.members.size):
            self.piece_of[self.members.data[i]] = _UNSEEN
        for i in range(self.members.size):
            if self.piece_of[self.members.data[i]] == _UNSEEN:
                self.allowed.push(self._flood(recipe, self.members.data[i], self.allowed.size))
                if not self.allowed.data[self.allowed.size - 1]:
                    return False
        return True

    def _flood(self, recipe: int, start: int, piece: int) -> int:
        sides, previous = _BOTH, -1
        self.piece_of[start] = piece
        self.stack.push(start)
        while self.stack.size:
            self.stack.size -= 1
            item = self.stack.data[self.stack.size]
            for end in range(2 * item, 2 * item + 2):
                node = self.ends.data[end]
                slot = self.slot_of[node]
                if slot < 0:
                    for at in range(self.first.data[node], self.first.data[node + 1]):
                        if self.piece_of[self.incident.data[at]] == _UNSEEN:
                            self.piece_of[self.incident.data[at]] = piece
                            self.stack.push(self.incident.data[at])
                elif slot != previous:
                    sides &= self._sides_of(recipe, slot)
                    if previous >= 0:
                        self.joins.push(piece)
                        self.joins.push(previous)
                        self.joins.push(slot)
                    previous = slot
        return sides

    def _deal(self, op: int, recipe: int) -> None:
        """Report every way to deal the pieces to the children that leaves these connected."""
        binary = self._child_of(recipe, 1) >= 0
        self.side.size = 0
        for piece in range(self.allowed.size):
            self.side.push(0 if self.allowed.data[piece] & 1 else 1)
        while True:
            self._count_try()
            if self._is_connected(recipe, 0) and self._is_connected(recipe, 1):
                left = self._child(recipe, 0)
                self.found_rule(op, left, self._child(recipe, 1) if binary else -1, 0)
            # Count in binary, with the pieces that can go either way as digits.
            piece = 0
            while piece < self.side.size:
                if self.allowed.data[piece] == _BOTH:
                    self.side.data[piece] ^= 1
                    if self.side.data[piece]:
                        break
                piece += 1
            if piece == self.side.size:
                return

    def _is_connected(self, recipe: int, side: int) -> bool:
        self.group.size = groups = 0
        for slot in range(self.places.size):
            self.group.push(slot)
            groups += self._sides_of(recipe, slot) >> side & 1
        for row in range(0, self.joins.size, 3):
            if self.side.data[self.joins.data[row]] == side:
                one, other = self.joins.data[row + 1], self.joins.data[row + 2]
                while self.group.data[one] != one:
                    one = self.group.data[one]
                while self.group.data[other] != other:
                    other = self.group.data[other]
                self.group.data[one] = other
                groups -= one != other
        return groups <= 1

    def _child(self, recipe: int, side: int) -> int:
        self.bounds.size = 0
        for i in range(self.members.size):
            item = self.members.data[i]
            if self.side.data[self.piece_of[item]] == side:
                self._add_run(item, item + 1)
        interface, draft = self._child_of(recipe, side), self.states.draft
        draft.push(interface)
        draft.pad(1 + self.width.data[interface], 0)
        for slot in range(self.places.size):
            position = self._position(recipe, slot, side)
            if position >= 0:
                draft.data[1 + position] = self.places.data[slot]
        return self._with_bounds()

    def _count_try(self) -> None:
        """One state can have exponentially many rules, so the chart's own checks come too late."""
        self.tries += 1
        if not self.tries & 0xFFF:
            stored = self.states.values.size // 4
            budget().check_steps(self.tries + stored, "the decomposition of the graph")
