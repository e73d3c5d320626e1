"""The growing product of a program and a machine, which all four intersections fill."""

from __future__ import annotations

from treeauto.intersection._kernel import rows
from treeauto.intersection._kernel.pending import Pending
from treeauto.intersection._kernel.program import Program
from treeauto.intersection._kernel.sieve import Sieve
from treeauto.intersection.machine import ANY_LEAF, Machine
from treeauto.storage.vectors import Ints, filled
from treeauto.values._limits import Budget


class Chart:
    """*Items* (program node, machine state), grouped in one *cell* for each machine state.

    A *step* is a row (edge, left item, right item), with -1 for an absent child. A new step
    waits among the pending ones of its cell. `settle` later sorts all of them by item through
    one dense array, so that no step costs a hash look-up.

    Every list is linked through indices, newest first, and ends in -1.
    """

    def __init__(
        self, program: Program, machine: Machine, budget: Budget, sieve: Sieve | None = None
    ) -> None:
        if sieve is not None and sieve.inside.grammar.nodes != program.nodes:
            raise ValueError("this sieve is not this program's")
        if machine.ranks.size < program.ops:
            raise ValueError("this machine lacks operations of the program")
        self.program, self.machine, self.budget = program, machine, budget
        self.sieve, self.sifted = sieve, Ints()
        self.borrowed: list[Ints] = []
        self.blocks = self.vector()
        self.pending = Pending(self.blocks)
        self.newest_item = Ints()  # by cell
        # By item.
        self.item_node, self.item_cell = self.vector(), self.vector()
        self.item_segment, self.older_item = self.vector(), self.vector()
        # Settled steps. A *segment* holds steps of one item.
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
        self.budget.check_steps((self.steps.size + self.blocks.size) // rows.STEP + self.overhead)

    def match(self, edge: int, left: int, right: int) -> None:
        at = _extend(self.matches, rows.STEP)
        self.matches.data[at + rows.STEP_EDGE] = edge
        self.matches.data[at + rows.STEP_LEFT] = left
        self.matches.data[at + rows.STEP_RIGHT] = right

    def match_leaves(self, op: int) -> None:
        for i in range(self.program.first_of_op[op], self.program.first_of_op[op + 1]):
            self.match(self.program.by_op[i], -1, -1)

    def derive(self, cell: int, factor: int) -> None:
        """Add a step to `cell` for each of `matches`."""
        steps = self.matches if self.sieve is None else self._sifted(self.sieve, cell)
        size = steps.size
        if size == 0:
            return
        self.spend(size)
        self.open(cell)
        if self.pending.newest.data[cell] < 0:
            self.woken.push(cell)
        self.pending.add(cell, factor, steps, 0, size)
        self.weighted = self.weighted or factor != 0

    def _sifted(self, sieve: Sieve, cell: int) -> Ints:
        self.sifted.size = 0
        for row in range(0, self.matches.size, 3):
            if sieve.admits(self.program.target[self.matches.data[row + rows.STEP_EDGE]], cell):
                for i in range(rows.STEP):
                    self.sifted.push(self.matches.data[row + i])
        return self.sifted

    def derive_parents(self, op: int, left: int, right: int, key: int) -> None:
        """Use up `matches` for every parent that the machine gives these cells."""
        if self.matches.size:
            for i in range(self.machine.apply(op, left, right, key)):
                cell = self.machine.parents.data[rows.PARENT * i + rows.PARENT_STATE]
                self.derive(cell, self.machine.parents.data[rows.PARENT * i + rows.PARENT_FACTOR])
            self.matches.size = 0

    def open(self, cell: int) -> None:
        if cell >= self.newest_item.size:
            self.pending.newest.pad(cell + 1, -1)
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
        block = self.pending.newest.data[cell]
        while block >= 0:
            for row in range(block + rows.BLOCK_STEPS, self.blocks.data[block + rows.BLOCK_END], 3):
                node = self.program.target[self.blocks.data[row + rows.STEP_EDGE]]
                if self.cursor[node] == 0:
                    self.targets.push(node)
                self.cursor[node] += 1
            block = self.blocks.data[block + rows.BLOCK_NEXT]
        for i in range(self.targets.size):
            node = self.targets.data[i]
            if self.loaded_from[node] != cell:
                self.new_item(node, cell)
            self.cursor[node] = self.new_segment(self.loaded[node], self.cursor[node])
        block = self.pending.newest.data[cell]
        while block >= 0:
            for row in range(block + rows.BLOCK_STEPS, self.blocks.data[block + rows.BLOCK_END], 3):
                node = self.program.target[self.blocks.data[row + rows.STEP_EDGE]]
                step = self.cursor[node]
                self.cursor[node] = step + 1
                for i in range(rows.STEP):
                    self.steps.data[rows.STEP * step + i] = self.blocks.data[row + i]
                if self.weighted:
                    self.factors.data[step] = self.blocks.data[block + rows.BLOCK_FACTOR]
            block = self.blocks.data[block + rows.BLOCK_NEXT]
        for i in range(self.targets.size):
            self.cursor[self.targets.data[i]] = 0
        self.pending.release(self.pending.detach(cell))

    def new_segment(self, item: int, count: int) -> int:
        """Make room for `count` more steps of `item`, and return the number of the first."""
        first = _extend(self.steps, rows.STEP * count) // rows.STEP
        if self.weighted:
            self.factors.pad(first + count, 0)
        at = _extend(self.segments, rows.SEGMENT)
        self.segments.data[at + rows.SEGMENT_NEXT] = self.item_segment.data[item]
        self.segments.data[at + rows.SEGMENT_FIRST] = first
        self.segments.data[at + rows.SEGMENT_END] = first + count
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
    """`Ints.extend` again, since the compiler inlines only within a module."""
    if count > vector.capacity - vector.size:
        vector.reserve(count)
    vector.size += count
    return vector.size - count
