"""Admissible outside estimates for one input, from its constants and its length."""

from __future__ import annotations

import math
from array import array

from treeauto.intersection._kernel.program import Program
from treeauto.intersection.machine import ANY_LEAF, Machine
from treeauto.storage.vectors import Ints, filled
from treeauto.values._limits import Budget


class Estimates:
    """The best contexts of the nodes by extent, if constants could stand anywhere.

    `scores` are the edges' log weights, each word's lowered by that of its best edge. This
    lowers all runs alike, and lets an estimate ignore which words are outside an item.

    Only the nodes that the constants reach are numbered, from 1; an absent child has 0. Rows
    2 * i and 2 * i + 1 of `table` hold the inside and outside scores of number i, by extent.
    """

    def __init__(self, program: Program, machine: Machine, scores: array[float]) -> None:
        if len(scores) != program.edges or machine.length < 0:
            raise ValueError("these scores or this machine do not fit the program")
        self.program, self.scores, self.width = program, scores[:], machine.length + 1
        self.number, self.reached = filled(program.nodes + 1, -1), Ints([-1])
        self.number[0] = 0  # node v is at v + 1
        self.leaves = Ints()  # (edge, extent) rows
        self.edges = Ints()  # the others, in the order in which they are reached
        self.minus_infinity = -math.inf
        self._seed(machine)
        self._reach()

    def _seed(self, machine: Machine) -> None:
        program = self.program
        for op in (ANY_LEAF, *machine.constants()):
            if program.uses(op) and program.ranks[op] == 0 and machine.apply(op, -1, -1, -1):
                extent, top = machine.extent(machine.parents.data[0]), self.minus_infinity
                for i in range(program.first_of_op[op], program.first_of_op[op + 1]):
                    top = max(top, self.scores[program.by_op[i]])
                for i in range(program.first_of_op[op], program.first_of_op[op + 1]):
                    edge = program.by_op[i]
                    self.scores[edge] -= top if extent else 0.0
                    self.leaves.push(edge)
                    self.leaves.push(min(extent, self.width - 1))
                    self._add(program.target[edge])

    def _add(self, node: int) -> None:
        if self.number[node + 1] < 0:
            self.number[node + 1] = self.reached.size
            self.reached.push(node)

    def _reach(self) -> None:
        program, done = self.program, 1
        while done < self.reached.size:
            node = self.reached.data[done]
            for role in range(program.first_role[node], program.first_role[node + 1]):
                # An edge is taken from its later child, and from the left if they are one.
                latest = done - (program.role_code[role] & 1)
                for use in range(program.first_use[role], program.first_use[role + 1]):
                    if 0 <= self.number[program.use_sibling[use] + 1] <= latest:
                        self.edges.push(program.use_edge[use])
                        self._add(program.target[program.use_edge[use]])
            done += 1

    def solve(self, budget: Budget) -> bool:
        """Fill the table. Fail if it would be too large, or if some cycle may gain weight."""
        program, size = self.program, 2.0 * self.reached.size * self.width
        if size > budget.steps:
            return False
        self.table = array("d", [-math.inf]) * int(size)
        self.table[0] = 0.0
        for i in range(0, self.leaves.size, 2):
            edge = self.leaves.data[i]
            at = self._row(program.target[edge]) + self.leaves.data[i + 1]
            self.table[at] = max(self.table[at], self.scores[edge])
        for i in range(1, self.reached.size):
            if program.is_final[self.reached.data[i]]:
                self.table[self._row(self.reached.data[i]) + self.width] = 0.0
        for extent in range(self.width):
            budget.check_time()
            rounds = 0
            while self._round(extent, 1 if rounds == 0 else max(1, extent)):
                rounds += 1
                if rounds > 64:
                    return False
        return True

    def _round(self, extent: int, stride: int) -> bool:
        """Go through all edges, and say if any gained. Only the first round needs every split."""
        program, gained = self.program, False
        for i in range(self.edges.size):
            edge = self.edges.data[i]
            parent, score = self._row(program.target[edge]), self.scores[edge]
            left, right = self._row(program.left[edge]), self._row(program.right[edge])
            gained |= self._raise(parent, left, right, score, extent, stride)
            above = parent + self.width
            gained |= self._raise(left + self.width, above, right, score, extent, stride)
            if right:
                gained |= self._raise(right + self.width, above, left, score, extent, stride)
        return gained

    def _raise(self, row: int, a: int, b: int, score: float, extent: int, stride: int) -> bool:
        top, part = self.minus_infinity, 0
        while part <= extent:
            top = max(top, self.table[a + part] + self.table[b + extent - part])
            part += stride
        top, old = top + score, self.table[row + extent]
        self.table[row + extent] = max(top, old)
        return top > old + 1e-13 * (1 + abs(top))

    def _row(self, node: int) -> int:
        return 2 * self.number[node + 1] * self.width

    def outside(self, node: int, extent: int) -> float:
        """Bound the score of any context of an item that covers `extent`."""
        if self.number[node + 1] < 0 or not 0 <= extent < self.width:
            return self.minus_infinity
        return self.table[self._row(node) + 2 * self.width - 1 - extent]
