"""A forest read as an automaton of binary trees, so that one loop serves rules of every rank.

The tree f(a, b, c, d) is read as f(((a, b), c), d), and a missing child is an *absent* leaf.
This coding is one to one, so languages can be compared and determinized through it.
"""

from __future__ import annotations

from array import array

from treeauto.storage._kernel.forest import Forest
from treeauto.storage.vectors import Ints, filled


def is_left_branching(forest: Forest) -> bool:
    """Whether each partial node stands for the first two or more children of a rule."""
    for node in range(forest.nodes):
        for step in range(forest.start[node], forest.start[node + 1]):
            left, right = forest.left[step], forest.right[step]
            if right >= 0:
                if not forest.is_state[right]:
                    return False
            elif not forest.is_state[node] or (left >= 0 and not forest.is_state[left]):
                return False
    return True


class Binary:
    """The steps of a left-branching forest, indexed by their children.

    A *use* is a step seen from one child. The uses of node v on side 0 (left) or 1 (right) are
    `first_use[2 * v + side] <= u < first_use[2 * v + side + 1]`, sorted by `symbol[u]`. A partial
    step has the symbol 0, and any other `symbol_of_row` of its row. The node `absent`, which
    follows the forest's own, stands for a missing child.
    """

    def __init__(
        self, forest: Forest, finals: list[int], symbol_of_row: array[int], symbols: int
    ) -> None:
        if len(symbol_of_row) < forest.entries or symbols < 1:
            raise ValueError("some rows of this forest have no symbol")
        if symbol_of_row and not 0 < min(symbol_of_row) <= max(symbol_of_row) < symbols:
            raise ValueError(f"symbols must lie between 1 and {symbols - 1}")
        self.forest, self.absent, self.symbols = forest, forest.nodes, symbols
        self._mark(finals)
        self._index(forest, symbol_of_row)

    def _mark(self, finals: list[int]) -> None:
        self.is_final = filled(self.absent + 1, 0)
        for final in finals:
            if not 0 <= final < self.absent:
                raise IndexError(f"this forest has no node {final}")
            self.is_final[final] = 1

    def _index(self, forest: Forest, symbol_of_row: array[int]) -> None:
        """Sort the steps by symbol and then by child, with two counting sorts."""
        parents, symbols = filled(forest.steps, 0), filled(forest.steps, 0)
        place = filled(self.symbols + 1, 0)
        # Counts are kept two cells ahead, so that filling the slots leaves each start in place.
        self.first_use = filled(2 * self.absent + 4, 0)
        for node in range(forest.nodes):
            for step in range(forest.start[node], forest.start[node + 1]):
                parents[step] = node
                symbols[step] = symbol_of_row[forest.entry[step]] if forest.is_state[node] else 0
                place[symbols[step] + 1] += 1
                for side in range(2):
                    self.first_use[2 * self.child(step, side) + side + 2] += 1
        for i in range(self.symbols):
            place[i + 1] += place[i]
        for i in range(2 * self.absent + 3):
            self.first_use[i + 1] += self.first_use[i]
        by_symbol = filled(forest.steps, 0)
        for step in range(forest.steps):
            by_symbol[place[symbols[step]]] = step
            place[symbols[step]] += 1
        self.step, self.symbol = filled(2 * forest.steps, 0), filled(2 * forest.steps, 0)
        self.sibling, self.parent = filled(2 * forest.steps, 0), filled(2 * forest.steps, 0)
        for i in range(forest.steps):
            step = by_symbol[i]
            for side in range(2):
                ahead = 2 * self.child(step, side) + side + 1
                use = self.first_use[ahead]
                self.first_use[ahead] += 1
                self.step[use], self.symbol[use] = step, symbols[step]
                self.sibling[use], self.parent[use] = self.child(step, 1 - side), parents[step]

    def child(self, step: int, side: int) -> int:
        node = self.forest.right[step] if side else self.forest.left[step]
        return node if node >= 0 else self.absent

    def find(self, slot: int, symbol: int) -> int:
        """Return the first use in `slot` (2 * node + side) whose symbol is not below `symbol`."""
        low, high = self.first_use[slot], self.first_use[slot + 1]
        while low < high:
            middle = low + ((high - low) >> 1)
            if self.symbol[middle] < symbol:
                low = middle + 1
            else:
                high = middle
        return low


def assemble(rows: Ints, is_state: array[int], skipped: int, entries: int) -> Forest:
    """Make a forest of (parent, left, right, entry) rows.

    The rows count `skipped` nodes before the forest's first, and those stand for no child.
    """
    nodes, steps = len(is_state), rows.size // 4
    start = filled(nodes + 1, 0)
    place = start  # a typed view of it, when compiled
    for i in range(steps):
        if not 0 <= rows.data[4 * i] - skipped < nodes:
            raise IndexError(f"the parent in row {i} is no node")
        place[rows.data[4 * i] - skipped] += 1
    for node in range(nodes):
        place[node + 1] += place[node]
    left, right, entry = Ints(), Ints(), Ints()
    left.pad(steps, 0)
    right.pad(steps, 0)
    entry.pad(steps, 0)
    for i in range(steps - 1, -1, -1):
        place[rows.data[4 * i] - skipped] -= 1
        step = place[rows.data[4 * i] - skipped]
        left.data[step] = max(rows.data[4 * i + 1] - skipped, -1)
        right.data[step] = max(rows.data[4 * i + 2] - skipped, -1)
        entry.data[step] = rows.data[4 * i + 3]
    return Forest(start, left.to_array(), right.to_array(), entry.to_array(), is_state, entries)
