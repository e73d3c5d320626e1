"""The growing product of a program and a machine, which all four intersections fill."""

from __future__ import annotations

from array import array

from treeauto._kernel.forest import Forest, forest_of
from treeauto._kernel.machine import ANY_LEAF, Machine
from treeauto._kernel.program import Program
from treeauto._kernel.vectors import Ints, filled
from treeauto._limits import Budget


class Chart:
    """*Items* (program node, machine state), grouped in one *cell* for each machine state.

    A *step* derives an item from up to two others by a program edge. A new step waits in its
    cell's pending list. `settle` later hands all of them to their items through one dense
    array, so that no step costs a hash look-up.

    Every list is linked through an array of indices, newest first, and ends in -1.
    """

    def __init__(self, program: Program, machine: Machine, budget: Budget) -> None:
        if machine.ranks.size < program.ops:
            raise ValueError("this machine lacks operations of the program")
        self.program, self.machine, self.budget = program, machine, budget
        # By cell.
        self.pending, self.newest_item = Ints(), Ints()
        # By item.
        self.item_node, self.item_cell = Ints(), Ints()
        self.item_steps, self.older_item = Ints(), Ints()
        # By step: (next in its list, edge, left item, right item) rows, and the machine's factor.
        self.steps, self.factors = Ints(), Ints()
        # By node: its item in the cell `loaded_from[node]`.
        self.loaded, self.loaded_from = filled(program.nodes, -1), filled(program.nodes, -1)
        self.matches = Ints()  # (edge, left item, right item) rows for `derive`
        self.woken = Ints()  # cells whose pending list has just stopped being empty
        self.work = 0
        self.overhead = 0  # what the algorithm stores besides steps, counted in steps
        self._next_check = 0

    def spend(self, work: int) -> None:
        """Count work, and check the limits now and then."""
        self.work += work
        if self.work >= self._next_check:
            self._next_check = self.work + min(20_000, self.budget.steps)
            self.budget.check_steps(self.steps.size // 4 + self.overhead)

    def match(self, edge: int, left: int, right: int) -> None:
        self.matches.reserve(3)
        at = self.matches.size
        self.matches.data[at] = edge
        self.matches.data[at + 1] = left
        self.matches.data[at + 2] = right
        self.matches.size = at + 3

    def match_leaves(self, op: int) -> None:
        for i in range(self.program.first_of_op[op], self.program.first_of_op[op + 1]):
            self.match(self.program.by_op[i], -1, -1)

    def derive(self, cell: int, factor: int) -> None:
        """Add a step to `cell` for each of `matches`."""
        count = self.matches.size // 3
        if count == 0:
            return
        self.spend(count)
        self.open(cell)
        previous = self.pending.data[cell]
        if previous < 0:
            self.woken.push(cell)
        self.steps.reserve(4 * count)
        first = self.steps.size // 4
        for i in range(count):
            at = 4 * (first + i)
            self.steps.data[at] = previous
            self.steps.data[at + 1] = self.matches.data[3 * i]
            self.steps.data[at + 2] = self.matches.data[3 * i + 1]
            self.steps.data[at + 3] = self.matches.data[3 * i + 2]
            previous = first + i
        self.steps.size += 4 * count
        self.pending.data[cell] = previous
        if factor:
            self.factors.pad(first, 0)
            self.factors.pad(first + count, factor)

    def derive_parents(self, op: int, left: int, right: int, key: int) -> None:
        """Use up `matches` for every parent that the machine gives these cells."""
        if self.matches.size:
            for i in range(self.machine.apply(op, left, right, key)):
                self.derive(self.machine.parents.data[2 * i], self.machine.parents.data[2 * i + 1])
            self.matches.size = 0

    def open(self, cell: int) -> None:
        if cell >= self.pending.size:
            self.pending.pad(cell + 1, -1)
            self.newest_item.pad(cell + 1, -1)

    def seed(self) -> None:
        """Derive the leaves."""
        for op in (ANY_LEAF, *self.machine.constants()):
            if self.program.uses(op) and self.program.ranks[op] == 0:
                self.match_leaves(op)
                self.derive_parents(op, -1, -1, -1)

    def load(self, cell: int) -> None:
        """Make `loaded` give the items of `cell`."""
        item = self.newest_item.data[cell]
        while item >= 0:
            node = self.item_node.data[item]
            if self.loaded_from[node] != cell:  # else it is loaded, or a newer version is
                self.loaded[node], self.loaded_from[node] = item, cell
            item = self.older_item.data[item]

    def settle(self, cell: int) -> None:
        """Hand the pending steps of the loaded `cell` to their items, making any that are new."""
        step = self.pending.data[cell]
        self.pending.data[cell] = -1
        while step >= 0:
            node = self.program.target[self.steps.data[4 * step + 1]]
            if self.loaded_from[node] != cell:
                self.new_item(node, cell)
            item = self.loaded[node]
            following = self.steps.data[4 * step]
            self.steps.data[4 * step] = self.item_steps.data[item]
            self.item_steps.data[item] = step
            step = following

    def new_item(self, node: int, cell: int) -> None:
        self.loaded[node], self.loaded_from[node] = self.item_node.size, cell
        self.older_item.push(self.newest_item.data[cell])
        self.newest_item.data[cell] = self.item_node.size
        self.item_node.push(node)
        self.item_cell.push(cell)
        self.item_steps.push(-1)

    def goals(self) -> list[int]:
        """List the items that are final on both sides."""
        return [
            item
            for item in range(self.item_node.size)
            if self.program.is_final[self.item_node.data[item]]
            and self.machine.is_final(self.item_cell.data[item])
        ]

    def pieces(self) -> list[int]:
        """List the items that are whole subtrees: those of a state that is not deleted."""
        return [
            item
            for item in range(self.item_node.size)
            if self.program.is_state[self.item_node.data[item]] and self.item_cell.data[item]
        ]

    def extract(
        self, entries: int, partial: bool
    ) -> tuple[Forest, int, array[int], array[int], array[int]]:
        """Return what the goals (or all pieces) reach, as a forest that starts with them.

        With it come the number of goals, each node's program node and machine state, and
        each step's factor (or no factors, if the machine reported none).
        """
        self.budget.check_steps(self.steps.size // 4 + self.overhead)
        number = filled(self.item_node.size, -1)
        items = Ints(self.pieces() if partial else self.goals())
        goal_count = items.size
        for i in range(goal_count):
            number[items.data[i]] = i
        if self.factors.size:
            self.factors.pad(self.steps.size // 4, 0)
        start, left, right, entry, is_state = Ints([0]), Ints(), Ints(), Ints(), Ints()
        nodes, cells, factors = Ints(), Ints(), Ints()
        while nodes.size < items.size:
            item = items.data[nodes.size]
            step = self.item_steps.data[item]
            while step >= 0:
                for side in range(2):
                    child = self.steps.data[4 * step + 2 + side]
                    if child >= 0 and number[child] < 0:
                        number[child] = items.size
                        items.push(child)
                    (right if side else left).push(number[child] if child >= 0 else -1)
                entry.push(self.program.entry[self.steps.data[4 * step + 1]])
                if self.factors.size:
                    factors.push(self.factors.data[step])
                step = self.steps.data[4 * step]
            self.spend(left.size - start.data[start.size - 1])
            start.push(left.size)
            is_state.push(self.program.is_state[self.item_node.data[item]])
            nodes.push(self.item_node.data[item])
            cells.push(self.item_cell.data[item])
        forest = forest_of(start, left, right, entry, is_state, entries)
        return forest, goal_count, nodes.to_array(), cells.to_array(), factors.to_array()
