"""The growing product of a program and a machine, which all four intersections fill."""

from __future__ import annotations

from treeauto._kernel.machine import ANY_LEAF, Machine
from treeauto._kernel.program import Program
from treeauto._kernel.vectors import Ints, filled
from treeauto._limits import Budget


class Chart:
    """*Items* (program node, machine state), grouped in one *cell* for each machine state.

    A *step* is a row (edge, left item, right item), with -1 for an absent child. A new step
    waits among the pending ones of its cell. `settle` later sorts all of them by item through
    one dense array, so that no step costs a hash look-up.

    Every list is linked through indices, newest first, and ends in -1.
    """

    def __init__(self, program: Program, machine: Machine, budget: Budget) -> None:
        if machine.ranks.size < program.ops:
            raise ValueError("this machine lacks operations of the program")
        self.program, self.machine, self.budget = program, machine, budget
        self.borrowed: list[Ints] = []
        # By cell: its list of blocks, and its list of items.
        self.pending, self.newest_item = Ints(), Ints()
        # By item.
        self.item_node, self.item_cell = self.vector(), self.vector()
        self.item_segment, self.older_item = self.vector(), self.vector()
        # A block of pending steps has 16, 64 or 256 integers: the next block, the index after
        # its last step, the machine's factor for all its steps, its size, and the steps.
        self.blocks, self.free_blocks = self.vector(), filled(5, -1)  # the latter by size // 64
        # Settled steps. A segment (next segment, first step, end) holds steps of one item.
        self.steps, self.factors, self.segments = self.vector(), Ints(), self.vector()
        # By node: its item in the cell `loaded_from[node]`.
        self.loaded, self.loaded_from = filled(program.nodes, -1), filled(program.nodes, -1)
        # While settling: the nodes that get steps, and by node their number or next place.
        self.targets, self.cursor = Ints(), filled(program.nodes, 0)
        self.matches = Ints()  # steps for `derive`
        self.woken = Ints()  # cells that have just got their first pending step
        self.weighted = False
        self.work = 0
        self.overhead = 0  # what the algorithm stores besides steps, counted in steps
        self._next_check = 0

    def vector(self) -> Ints:
        """Return an empty vector that lasts until `close`, in memory that earlier charts used."""
        vector = Ints()
        vector.borrow()
        self.borrowed.append(vector)
        return vector

    def close(self) -> None:
        # In reverse, so that the next chart gets the same memory for the same purpose.
        while self.borrowed:
            vector = self.borrowed.pop()
            vector.give_back()

    def spend(self, work: int) -> None:
        """Count work, and check the limits now and then."""
        self.work += work
        if self.work >= self._next_check:
            self._next_check = self.work + min(20_000, self.budget.steps)
            self.check_size()

    def check_size(self) -> None:
        self.budget.check_steps((self.steps.size + self.blocks.size) // 3 + self.overhead)

    def match(self, edge: int, left: int, right: int) -> None:
        at = _extend(self.matches, 3)
        self.matches.data[at] = edge
        self.matches.data[at + 1] = left
        self.matches.data[at + 2] = right

    def match_leaves(self, op: int) -> None:
        for i in range(self.program.first_of_op[op], self.program.first_of_op[op + 1]):
            self.match(self.program.by_op[i], -1, -1)

    def derive(self, cell: int, factor: int) -> None:
        """Add a step to `cell` for each of `matches`."""
        size = self.matches.size
        if size == 0:
            return
        self.spend(size)
        self.open(cell)
        if self.pending.data[cell] < 0:
            self.woken.push(cell)
        done = 0
        while done < size:
            block = self.room(cell, factor)
            at = self.blocks.data[block + 1]
            count = min(size - done, block + self.blocks.data[block + 3] - at)
            for i in range(count):
                self.blocks.data[at + i] = self.matches.data[done + i]
            self.blocks.data[block + 1] = at + count
            done += count

    def room(self, cell: int, factor: int) -> int:
        """Return a pending block of `cell` that has room for a step with `factor`."""
        block, size = self.pending.data[cell], 16
        if block >= 0 and self.blocks.data[block + 2] == factor:
            size = self.blocks.data[block + 3]
            if self.blocks.data[block + 1] < block + size:
                return block
            size = min(4 * size, 256)
        block = self.free_blocks[size >> 6]
        if block >= 0:
            self.free_blocks[size >> 6] = self.blocks.data[block]
        else:
            block = _extend(self.blocks, size)
            self.blocks.data[block + 3] = size
        self.blocks.data[block] = self.pending.data[cell]
        self.blocks.data[block + 1] = block + 4
        self.blocks.data[block + 2] = factor
        self.pending.data[cell] = block
        self.weighted = self.weighted or factor != 0
        return block

    def drop_pending(self, cell: int) -> None:
        self.release(self.pending.data[cell])
        self.pending.data[cell] = -1

    def release(self, block: int) -> None:
        while block >= 0:
            following, kind = self.blocks.data[block], self.blocks.data[block + 3] >> 6
            self.blocks.data[block] = self.free_blocks[kind]
            self.free_blocks[kind], block = block, following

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
        self.targets.size = 0
        block = self.pending.data[cell]
        while block >= 0:
            for row in range(block + 4, self.blocks.data[block + 1], 3):
                node = self.program.target[self.blocks.data[row]]
                if self.cursor[node] == 0:
                    self.targets.push(node)
                self.cursor[node] += 1
            block = self.blocks.data[block]
        for i in range(self.targets.size):
            node = self.targets.data[i]
            if self.loaded_from[node] != cell:
                self.new_item(node, cell)
            self.cursor[node] = self.new_segment(self.loaded[node], self.cursor[node])
        block = self.pending.data[cell]
        while block >= 0:
            for row in range(block + 4, self.blocks.data[block + 1], 3):
                node = self.program.target[self.blocks.data[row]]
                step = self.cursor[node]
                self.cursor[node] = step + 1
                self.steps.data[3 * step] = self.blocks.data[row]
                self.steps.data[3 * step + 1] = self.blocks.data[row + 1]
                self.steps.data[3 * step + 2] = self.blocks.data[row + 2]
                if self.weighted:
                    self.factors.data[step] = self.blocks.data[block + 2]
            block = self.blocks.data[block]
        for i in range(self.targets.size):
            self.cursor[self.targets.data[i]] = 0
        self.drop_pending(cell)

    def new_segment(self, item: int, count: int) -> int:
        """Make room for `count` more steps of `item`, and return the number of the first."""
        first = _extend(self.steps, 3 * count) // 3
        if self.weighted:
            self.factors.pad(first + count, 0)
        at = _extend(self.segments, 3)
        self.segments.data[at] = self.item_segment.data[item]
        self.segments.data[at + 1] = first
        self.segments.data[at + 2] = first + count
        self.item_segment.data[item] = at
        return first

    def new_item(self, node: int, cell: int) -> None:
        item = _extend(self.item_node, 1)
        _extend(self.item_cell, 1)
        _extend(self.item_segment, 1)
        _extend(self.older_item, 1)
        self.item_node.data[item], self.item_cell.data[item] = node, cell
        self.item_segment.data[item] = -1
        self.older_item.data[item] = self.newest_item.data[cell]
        self.newest_item.data[cell] = item
        self.loaded[node], self.loaded_from[node] = item, cell

    def resume(self) -> bool:
        """Once all steps are used, derive some that were held back. Say if there were any."""
        return False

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


def _extend(vector: Ints, count: int) -> int:
    """Append `count` undefined values, and return the index of the first."""
    if count > vector.capacity - vector.size:
        vector.reserve(count)
    vector.size += count
    return vector.size - count
