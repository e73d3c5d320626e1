"""Decomposes a graph into connected subgraphs with sources, for both graph algebras."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from treeauto.intersection.machine import Machine
from treeauto.storage.vectors import Ints, Tuples, filled

# A recipe says how an operation joins subgraphs with given interfaces. It is a row of `recipes`:
# the interfaces of the parent and of both children; a tag and a position of the left child, which
# make the key under which the children meet; the number of *slots*; and for each slot its
# position in the left and in the right child, or -1. The first slots are the parent's source
# nodes, and the others lose their last source.
_PARENT, _CHILD, _TAG, _MEETING, _COUNT, _SLOTS = 0, 1, 3, 4, 5, 6
_UNKNOWN = -2  # the answer to a question that is yet to be asked


class SubgraphMachine(Machine):
    """The *items* of a graph are its edges and node labels. Item i joins the nodes `ends[2 * i]`
    and `ends[2 * i + 1]`; for a label these are one node.

    A state is (interface, source nodes..., bounds...). Its interface fixes the names at each of
    `width[interface]` distinct nodes. Its items are those from the first bound up to the second,
    from the third up to the fourth, and so on. With items in depth-first order that is a few
    runs, however large the graph. A state has all the items at its nodes without a source.

    A subclass knows what interfaces and operations mean, and matches the constants.
    """

    def __init__(self, ranks: Ints, nodes: int, ends: Sequence[int]) -> None:
        Machine.__init__(self, ranks)
        if len(ends) % 2 or min(ends, default=0) < 0 or max(ends, default=-1) >= nodes:
            raise ValueError("an item has an end that is not a node")
        self.nodes, self.items, self.ends = nodes, len(ends) // 2, Ints(ends)
        # Node v has the items `incident[first[v] : first[v + 1]]`.
        degrees = filled(nodes, 0)
        for node in ends:
            degrees[node] += 1
        self.first = Ints(accumulate(degrees, initial=0))
        self.incident = Ints([at // 2 for at in sorted(range(len(ends)), key=ends.__getitem__)])
        self.states, self.width, self.key_numbers = Tuples(), Ints(), Tuples()
        self.states.intern()  # the deleted state
        # What the subclass has answered. A question's answer is an offset into the rows, or -1.
        self.recipe_questions, self.recipe_at, self.recipes = Tuples(), Ints(), Ints()
        self.meeting_questions, self.meeting_at, self.meetings = Tuples(), Ints(), Ints()
        self.places, self.bounds = Ints(), Ints()  # the node in each slot; the runs of a parent

    # What a subclass defines. The right interface of a unary operation is -1.

    def recipe(self, op: int, left: int, right: int) -> Any:
        """Return (parent's interface, tag, position, slots as pairs), or None if there is none."""
        raise NotImplementedError

    def meeting_points(self, op: int, side: int, interface: int) -> Iterable[tuple[int, int]]:
        """List the (tag, position) pairs at which a state can meet its sibling."""
        raise NotImplementedError

    # States.

    def add_interface(self, width: int) -> int:
        self.width.push(max(0, width))
        return self.width.size - 1

    def state(self, interface: int, nodes: Sequence[int], bounds: Sequence[int]) -> int:
        """Number a state, or return -1 if it is malformed."""
        if not self.width.get(interface) == len(nodes) == len(set(nodes)) or len(bounds) % 2:
            return -1
        if min(nodes, default=0) < 0 or max(nodes, default=-1) >= self.nodes:
            return -1
        previous = -1
        for bound in bounds:
            if not previous < bound <= self.items:
                return -1
            previous = bound
        return self.states.number(array("i", [interface, *nodes, *bounds]))

    def parts_of(self, state: int) -> Any:
        """Invert `state`."""
        row = self.states.get(state)
        split = 1 + self.width.get(row[0])
        return row[0], row[1:split], row[split:]

    def _interface(self, state: int) -> int:
        return self.states.values.data[self.states.start.data[state]]

    def _node(self, state: int, position: int) -> int:
        return self.states.values.data[self.states.start.data[state] + 1 + position]

    def _first_bound(self, state: int) -> int:
        return self.states.start.data[state] + 1 + self.width.data[self._interface(state)]

    def extent(self, state: int) -> int:
        size = 0
        if state:
            for at in range(self._first_bound(state), self.states.start.data[state + 1], 2):
                size += self.states.values.data[at + 1] - self.states.values.data[at]
        return size

    def _has_node(self, state: int, node: int) -> bool:
        for position in range(self.width.data[self._interface(state)]):
            if self._node(state, position) == node:
                return True
        if self.first.data[node] == self.first.data[node + 1]:
            return False
        item = self.incident.data[self.first.data[node]]
        return _within(
            self.states.values, self._first_bound(state), self.states.start.data[state + 1], item
        )

    # Questions to the subclass, each asked once.

    def _recipe(self, op: int, left: int, right: int) -> int:
        question = _number(self.recipe_questions, op, left, right)
        self.recipe_at.pad(question + 1, _UNKNOWN)
        if self.recipe_at.data[question] == _UNKNOWN:
            at = self._learn(self.recipe(op, left, right), left, right)
            self.recipe_at.data[question] = at
        return self.recipe_at.data[question]

    def _parent_of(self, recipe: int) -> int:
        return self.recipes.data[recipe + _PARENT]

    def _child_of(self, recipe: int, side: int) -> int:
        return self.recipes.data[recipe + _CHILD + side]

    def _slot_count(self, recipe: int) -> int:
        return self.recipes.data[recipe + _COUNT]

    def _position(self, recipe: int, slot: int, side: int) -> int:
        return self.recipes.data[recipe + _SLOTS + 2 * slot + side]

    def _learn(self, answer: Any, left: int, right: int) -> int:
        if answer is None:
            return -1
        parent, tag, position, slots = answer
        widths = self.width.get(left), self.width.get(right) if right >= 0 else 0
        fits = self.width.get(parent) <= len(slots) and (right < 0 or 0 <= position < widths[0])
        row = [parent, left, right, tag, position, len(slots)]
        for one, other in slots:
            fits = (
                fits and -1 <= one < widths[0] and -1 <= other < widths[1] and max(one, other) >= 0
            )
            row += one, other
        if not fits:
            raise IndexError("a recipe does not fit its interfaces")
        return _append(self.recipes, row)

    def _learn_meetings(self, op: int, side: int, interface: int) -> int:
        """Add a row of `meetings`: its length, and then the (tag, position) pairs."""
        row: list[int] = []
        for tag, position in self.meeting_points(op, side, interface):
            if not 0 <= position < self.width.data[interface]:
                raise IndexError("a meeting point is not in its interface")
            row += tag, position
        return _append(self.meetings, [1 + len(row), *row])

    # Bottom-up.

    def sibling_keys(self, op: int, side: int, state: int) -> None:
        question = _number(self.meeting_questions, op, side, self._interface(state))
        self.meeting_at.pad(question + 1, _UNKNOWN)
        row = self.meeting_at.data[question]
        if row == _UNKNOWN:
            row = self._learn_meetings(op, side, self._interface(state))
            self.meeting_at.data[question] = row
        for at in range(row + 1, row + self.meetings.data[row], 2):
            node = self._node(state, self.meetings.data[at + 1])
            self.found_key(_number(self.key_numbers, self.meetings.data[at], node, 0))

    def unary(self, op: int, child: int) -> None:
        recipe = self._recipe(op, self._interface(child), -1)
        if recipe >= 0 and self._fill_slots(recipe, child, 0) and self._unite(child, 0):
            self._report(recipe)

    def binary(self, op: int, left: int, right: int, key: int) -> None:
        recipe = self._recipe(op, self._interface(left), self._interface(right))
        if recipe < 0 or not self._unite(left, right) or not self._fill_slots(recipe, left, right):
            return
        node = self._node(left, self.recipes.data[recipe + _MEETING])
        if key < 0 or key == _number(self.key_numbers, self.recipes.data[recipe + _TAG], node, 0):
            self._report(recipe)

    def _fill_slots(self, recipe: int, left: int, right: int) -> bool:
        """Set `places`, if the children share just the nodes that the recipe fuses."""
        self.places.size = 0
        for slot in range(self._slot_count(recipe)):
            one, other = self._position(recipe, slot, 0), self._position(recipe, slot, 1)
            node = self._node(left, one) if one >= 0 else self._node(right, other)
            if one >= 0 and other >= 0:
                if node != self._node(right, other):
                    return False
            elif right and self._has_node(right if one >= 0 else left, node):
                return False
            self.places.push(node)
        return True

    def _unite(self, left: int, right: int) -> bool:
        """Set `bounds` to the items of both states, if none is in both. `right` may be 0."""
        values, bounds = self.states.values, self.bounds
        i, i_end = self._first_bound(left), self.states.start.data[left + 1]
        j = j_end = 0
        if right:
            j, j_end = self._first_bound(right), self.states.start.data[right + 1]
        bounds.size = 0
        while i < i_end or j < j_end:
            if j == j_end or (i < i_end and values.data[i] < values.data[j]):
                at, i = i, i + 2
            else:
                at, j = j, j + 2
            if bounds.size and values.data[at] < bounds.data[bounds.size - 1]:
                return False
            self._add_run(values.data[at], values.data[at + 1])
        return True

    def _add_run(self, start: int, end: int) -> None:
        if self.bounds.size and self.bounds.data[self.bounds.size - 1] == start:
            self.bounds.size -= 1
        else:
            self.bounds.push(start)
        self.bounds.push(end)

    def _report(self, recipe: int) -> None:
        """Report the parent, if each node that loses its last source has all its items."""
        interface = self._parent_of(recipe)
        for slot in range(self.width.data[interface], self.places.size):
            node = self.places.data[slot]
            for at in range(self.first.data[node], self.first.data[node + 1]):
                if not _within(self.bounds, 0, self.bounds.size, self.incident.data[at]):
                    return
        self.states.draft.push(interface)
        for slot in range(self.width.data[interface]):
            self.states.draft.push(self.places.data[slot])
        self.found(self._with_bounds(), 0)

    def _with_bounds(self) -> int:
        for i in range(self.bounds.size):
            self.states.draft.push(self.bounds.data[i])
        return self.states.intern()


def _number(table: Tuples, first: int, second: int, third: int) -> int:
    table.draft.push(first)
    table.draft.push(second)
    table.draft.push(third)
    return table.intern()


def _append(rows: Ints, row: list[int]) -> int:
    at = rows.size
    for value in row:
        rows.push(value)
    return at


def _within(bounds: Ints, first: int, end: int, item: int) -> bool:
    """Say whether `item` is in the runs `bounds[first:end]`."""
    at = first
    while at < end and bounds.data[at] <= item:
        at += 1
    return (at - first) & 1 == 1
