"""Turns rules and the codes of their terms into the edges of a program."""

from __future__ import annotations

from array import array

from treeauto.intersection._kernel.lowering import Codes
from treeauto.intersection.machine import ANY_LEAF, DROP_RIGHT, IDENTITY
from treeauto.storage._kernel.rules import RuleArrays
from treeauto.storage.vectors import Ints, Tuples, filled


class Edges:
    """Collects edges, sharing each subterm that has the same states at its variables.

    A state has a second node for when it is deleted, whose rules ignore their terms. `state_of` is
    by node, and -1 for a subterm. Row r completes the rule `rule_of[r]`, whose children are found
    below it in the order with the number `order_of[r]` in `orders`; 0 is from left to right.
    """

    def __init__(self, rules: RuleArrays, codes: Codes, ranks: Ints) -> None:
        self.rules, self.codes, self.ranks = rules, codes, ranks
        self.edges, self.state_of = Ints(), Ints()  # (target, op, left, right, row) rows
        self.rule_of, self.order_of, self.orders = Ints([-1]), Ints([0]), Tuples()
        self.orders.intern()
        self.node_of = filled(2 * self.rules.states, -1)  # at 2 * state, and deleted at the next
        self._subterms, self._subterm_node, self._unexpanded = Tuples(), Ints(), Ints()
        self._code, self._places, self._children, self._stack = Ints(), Ints(), Ints(), Ints()
        self._identity, self._any_leaf, self._drop_right = IDENTITY, ANY_LEAF, DROP_RIGHT

    def add(self, rules: array[int], codes: array[int]) -> int:
        """Add these rules, or stop at one whose term has a variable too many and return it."""
        if len(rules) != len(codes):
            raise ValueError("each rule needs a code, or -1")
        for i in range(len(rules)):
            if not 0 <= rules[i] < self.rules.count or codes[i] >= self.codes.starts.size - 1:
                raise IndexError("there is no such rule or code")
            if codes[i] >= 0:
                self._code.size = 0
                for at in range(
                    self.codes.starts.data[codes[i]], self.codes.starts.data[codes[i] + 1]
                ):
                    self._code.push(self.codes.items.data[at])
                if not self._add(rules[i], 0):
                    return rules[i]
        return -1

    def add_deleted(self) -> None:
        """Add the rules of the deleted states, including those that are met meanwhile."""
        by_parent = self.rules.by_parent() if self._unexpanded.size else None
        while by_parent is not None and self._unexpanded.size:
            self._unexpanded.size -= 1
            state = self._unexpanded.data[self._unexpanded.size]
            for i in range(by_parent.start[state], by_parent.start[state + 1]):
                self._code.size = 0
                self._code.push(self._any_leaf)
                self._add(by_parent.to[i], 1)

    def _add(self, rule: int, deleted: int) -> bool:
        first, code, places = self.rules.starts[rule], self._code, self._places
        rank, below = self.rules.starts[rule + 1] - first, 0
        places.size = self._children.size = 0
        places.pad(rank, -1)  # by child: how many come before it in the code
        for i in range(code.size):
            if code.data[i] < -rank:
                return False
            if code.data[i] < 0:
                if places.data[-1 - code.data[i]] >= 0:
                    raise ValueError("a code repeats a variable")
                places.data[-1 - code.data[i]], below = below, below + 1
        in_order = True
        for i in range(rank):
            self._children.push(self._node(self.rules.children[first + i], places.data[i] < 0))
            if places.data[i] < 0:
                places.data[i], below = below, below + 1
                code.push_pair(-1 - i, self._drop_right)
            in_order = in_order and places.data[i] == i
        for i in range(0 if in_order else rank):
            self.orders.draft.push(places.data[i])
        self.order_of.push(0 if in_order else self.orders.intern())
        self.rule_of.push(rule)
        if code.size == 0 or code.data[code.size - 1] < 0:
            code.push(self._identity)
        self._join(self.rules.parents[rule], deleted)
        return True

    def _join(self, parent: int, deleted: int) -> None:
        """Make an edge for each operation of the code."""
        stack = self._stack
        stack.size = 0
        for i in range(self._code.size):
            op = self._code.data[i]
            if op < 0:
                stack.push(self._children.data[-1 - op])
                continue
            rank, is_root = self.ranks.get(op), i == self._code.size - 1
            if not 0 <= rank <= min(stack.size, 2) or (is_root and rank != stack.size):
                raise ValueError("a code does not fit the ranks of its operations")
            stack.size -= rank
            left = stack.data[stack.size] if rank else -1
            right = stack.data[stack.size + 1] if rank == 2 else -1
            if is_root:
                self._edge(self._node(parent, deleted), op, left, right, self.rule_of.size - 1)
                continue
            self._subterms.draft.push(op)
            self._subterms.draft.push_pair(left, right)
            subterm = self._subterms.intern()
            if subterm == self._subterm_node.size:
                self._subterm_node.push(self.state_of.size)
                self._edge(self.state_of.size, op, left, right, 0)
                self.state_of.push(-1)
            stack.push(self._subterm_node.data[subterm])

    def _edge(self, target: int, op: int, left: int, right: int, row: int) -> None:
        self.edges.push_pair(target, op)
        self.edges.push_pair(left, right)
        self.edges.push(row)

    def _node(self, state: int, deleted: int) -> int:
        if self.node_of[2 * state + deleted] < 0:
            self.node_of[2 * state + deleted] = self.state_of.size
            self.state_of.push(state)
            if deleted:
                self._unexpanded.push(state)
        return self.node_of[2 * state + deleted]
