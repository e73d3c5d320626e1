"""Decomposes a tree into runs of siblings with at most one hole, for all the tree algebras."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from treeauto.intersection.machine import Machine
from treeauto.storage.vectors import Ints, Tuples, filled


class NodeMachine(Machine):
    """Nodes are numbered in pre-order, so the subtree at v is `v <= u < end[v]`.

    A state (first, last, hole) is the subtrees at the adjacent siblings from `first` to `last`,
    less the subtree at `hole` unless that is -1. The operations are `sequence`, which joins two
    runs; `fill`, which puts a tree in the hole of another; the constant `hole`; and
    `node_op[v]`, which makes the node v over its children.
    """

    def __init__(
        self,
        ranks: Ints,
        parents: Sequence[int],
        node_ops: Sequence[int],
        sequence: int,
        fill: int,
        hole: int,
    ) -> None:
        Machine.__init__(self, ranks)
        self.sequence, self.fill, self.hole = sequence, fill, hole
        self.nodes = len(parents)
        if len(node_ops) != self.nodes or not self.nodes:
            raise ValueError("there must be one operation for each node")
        self.parent, self.node_op = filled(self.nodes, -1), filled(self.nodes, -1)
        self.end, self.last_child = filled(self.nodes, 0), filled(self.nodes, -1)
        for node in range(self.nodes - 1, -1, -1):
            self.node_op[node] = node_ops[node]
            self.end[node] = max(self.end[node], node + 1)
            if node > 0:
                self.parent[node] = parents[node]
                parent = self.parent[node]
                if not 0 <= parent < node:
                    raise ValueError("the nodes are not in pre-order")
                self.end[parent] = max(self.end[parent], self.end[node])
                self.last_child[parent] = max(self.last_child[parent], node)
        self.leaves: dict[int, list[int]] = defaultdict(list)
        for node in range(self.nodes):
            if self.last_child[node] < 0 <= self.node_op[node]:
                self.leaves[self.node_op[node]].append(node)
        self.states = Tuples()
        self.states.intern()  # the deleted state
        self.first = self.last = self.gap = 0

    def state(self, first: int, last: int, hole: int) -> int:
        """Number a state, or return -1 if there is no such one."""
        if not (0 <= first <= last < self.nodes and self.parent[first] == self.parent[last]):
            return -1
        return (
            self._state(first, last, hole) if hole == -1 or first <= hole < self.end[last] else -1
        )

    def nodes_of(self, state: int) -> Any:
        return self.states.get(state)

    def _state(self, first: int, last: int, hole: int) -> int:
        self.states.draft.push(first)
        self.states.draft.push(last)
        self.states.draft.push(hole)
        return self.states.intern()

    def _read(self, state: int) -> None:
        """Set `first`, `last` and `gap` (the hole) from `state`."""
        at = self.states.start.data[state]
        self.first, self.last = self.states.values.data[at], self.states.values.data[at + 1]
        self.gap = self.states.values.data[at + 2]

    def _next_sibling(self, node: int) -> int:
        following = self.end[node]
        is_sibling = following < self.nodes and self.parent[following] == self.parent[node]
        return following if is_sibling else -1

    def extent(self, state: int) -> int:
        if state == 0:
            return 0
        self._read(state)
        missing = self.end[self.gap] - self.gap if self.gap >= 0 else 0
        return self.end[self.last] - self.first - missing

    def constants(self) -> Iterable[int]:
        return [self.hole, *self.leaves]

    def leaf(self, op: int) -> None:
        if op == self.hole:
            for node in range(self.nodes):
                self.found(self._state(node, node, node), 0)
        for node in self.leaves.get(op, ()):
            self.found(self._state(node, node, -1), 0)

    def unary(self, op: int, child: int) -> None:
        self._read(child)
        node = self.parent[self.first]
        if node >= 0 and self.node_op[node] == op:  # noqa: SIM102
            if self.first == node + 1 and self.last == self.last_child[node]:
                self.found(self._state(node, node, self.gap), 0)

    def _key(self, op: int, side: int, state: int) -> int:
        """Read `state`, and return the node at which it meets its sibling, or -1."""
        self._read(state)
        if op == self.fill and self.first != self.last:
            return -1
        if side:
            return self.first
        return self.gap if op == self.fill else self._next_sibling(self.last)

    def sibling_keys(self, op: int, side: int, state: int) -> None:
        key = self._key(op, side, state)
        if key >= 0:
            self.found_key(key)

    def binary(self, op: int, left: int, right: int, key: int) -> None:
        meeting = self._key(op, 0, left)
        first, gap = self.first, self.gap
        if meeting >= 0 and meeting == self._key(op, 1, right):
            if op == self.fill:
                self.found(self._state(first, first, self.gap), 0)
            elif gap < 0 or self.gap < 0:
                self.found(self._state(first, self.last, max(gap, self.gap)), 0)

    def split(self, op: int, parent: int) -> None:
        self._read(parent)
        first, last, gap = self.first, self.last, self.gap
        if op == self.sequence:
            node = first
            while 0 <= node < last:
                following = self._next_sibling(node)
                left = self._state(first, node, gap if gap < following else -1)
                right = self._state(following, last, gap if gap >= following else -1)
                self.found_rule(op, left, right, 0)
                node = following
        elif first == last and op == self.fill:
            for node in range(first, self.end[first]):
                if gap < 0 or node <= gap < self.end[node]:
                    left, right = self._state(first, first, node), self._state(node, node, gap)
                    self.found_rule(op, left, right, 0)
        elif first == last != gap and op == self.node_op[first] and self.last_child[first] >= 0:
            self.found_rule(op, self._state(first + 1, self.last_child[first], gap), -1, 0)
