"""The product of one automaton with the subset construction of another, and searches in it.

Inclusion follows Bouajjani, Habermehl, Holík, Touili and Vojnar (2008): a tree that reaches p
on the left and the set S on the right is at least as close to being a counterexample as one that
reaches p and a superset of S. So each node keeps just an antichain of least sets.
"""

from __future__ import annotations

from array import array

from treeauto.operations._kernel.powerset import ABSENT, Powerset
from treeauto.storage._kernel.binary import Binary
from treeauto.storage.vectors import Ints, Tuples, filled


class Search:
    """*Items* (left node, set of right nodes), each reached by some tree. Use it once.

    `symbols` translates the symbols of `left` to those of the right automaton (-1 for none).
    Item 0 stands for the absent child. Any other has a witness: a step of `left` and two items.
    """

    def __init__(self, left: Binary, sets: Powerset, symbols: array[int]) -> None:
        if len(symbols) < left.symbols:
            raise ValueError("some symbols of the left automaton are not translated")
        self.left, self.sets, self.symbols = left, sets, symbols
        self.items = Tuples()
        self.item_node, self.item_set = Ints(), Ints()
        self.witnesses = Ints()  # by item: (step, left item, right item)
        self.tree_size = Ints()  # by item: the nodes of its witness, up to 500 million
        self.popped = Ints()
        # By node: the items to combine new ones with, linked through `older`.
        self.newest, self.older = filled(left.absent + 1, -1), Ints()
        self.heap, self.keys = Ints(), Ints()
        self.rows = Ints()
        self.by_tree_size = self.keeps_all = False
        self.found = -1
        self._push(self._item(left.absent, ABSENT), 0)

    def any_counterexample(self) -> int:
        """Return an item that only the left side accepts, or -1. Small sets go first."""
        while self.heap.size and self.found < 0:
            self._expand(self._pop())
        return self.found

    def smallest_counterexample(self, most_work: int) -> int:
        """Return such an item with the smallest tree, or -1 if that takes too much work."""
        self.by_tree_size = True
        while self.heap.size and self.sets.work <= most_work:
            item = self._pop()
            if self.separates(item):
                return item
            self._expand(item)
        return -1

    def product(self) -> Ints:
        """Return all steps between items, as (parent, left, right, row of the left table)."""
        self.keeps_all = True
        while self.heap.size:
            if self.items.count - 1 > self.sets.budget.states:
                self.sets.budget.check_states(self.items.count - 1, self.sets.what)
            self._expand(self._pop())
        return self.rows

    def separates(self, item: int) -> bool:
        accepted = self.sets.accepting.data[self.item_set.get(item)]
        return self.left.is_final[self.item_node.data[item]] != 0 and not accepted

    def _expand(self, item: int) -> None:
        left, node = self.left, self.item_node.data[item]
        if self.popped.data[item]:
            return
        self.popped.data[item] = 1
        if not self.keeps_all and self._is_subsumed(node, self.item_set.data[item]):
            return
        self.older.data[item] = self.newest[node]
        self.newest[node] = item
        # In a search by size, the larger sets stay, for they have the smaller trees.
        if not (self.keeps_all or self.by_tree_size):
            self._drop_supersets(item)
        for side in range(2):
            for use in range(left.first_use[2 * node + side], left.first_use[2 * node + side + 1]):
                other = self.newest[left.sibling[use]]
                while other >= 0:
                    if not side:
                        self._combine(use, item, other)
                    elif other != item:
                        self._combine(use, other, item)
                    other = self.older.data[other]

    def _is_subsumed(self, node: int, reached: int) -> bool:
        other = self.newest[node]
        while other >= 0 and not self.sets.within(self.item_set.data[other], reached):
            other = self.older.data[other]
            self.sets.spend(1)
        return other >= 0

    def _drop_supersets(self, item: int) -> None:
        kept, other = item, self.older.data[item]
        while other >= 0:
            if self.sets.within(self.item_set.data[item], self.item_set.data[other]):
                self.older.data[kept] = self.older.data[other]
            else:
                kept = other
            other = self.older.data[other]

    def _combine(self, use: int, first: int, second: int) -> None:
        left, sets = self.left, self.sets
        sets.overhead = self.rows.size // 4 + 3 * self.items.count
        sets.spend(1)
        symbol = self.symbols[left.symbol[use]]
        reached = sets.parents(symbol, self.item_set.data[first], self.item_set.data[second])
        known = self.items.count
        item = self._item(left.parent[use], reached)
        if self.keeps_all:
            self.rows.push(item)
            self.rows.push(first)
            self.rows.push(second)
            self.rows.push(left.forest.entry[left.step[use]])
        size = self.tree_size.data[first] + self.tree_size.data[second] + (left.symbol[use] > 0)
        size = min(size, 500_000_000)
        if item < known and (self.popped.data[item] or size >= self.tree_size.data[item]):
            return
        self.tree_size.data[item] = size
        self.witnesses.data[3 * item] = left.step[use]
        self.witnesses.data[3 * item + 1] = first
        self.witnesses.data[3 * item + 2] = second
        if self.by_tree_size:
            self._push(item, size)
        elif item == known:
            self._push(item, sets.size(reached))
            if self.found < 0 and self.separates(item):
                self.found = item

    def _item(self, node: int, reached: int) -> int:
        self.items.draft.push(node)
        self.items.draft.push(reached)
        item = self.items.intern()
        if item == self.item_node.size:
            self.item_node.push(node)
            self.item_set.push(reached)
            self.witnesses.pad(3 * item + 3, 0)
            self.tree_size.push(0)
            self.popped.push(0)
            self.older.push(-1)
        return item

    # A binary heap. Of items with one key, the oldest comes first, which keeps trees low.

    def _push(self, item: int, key: int) -> None:
        at = self.heap.size
        self.heap.push(item)
        self.keys.push(key)
        while at and self._precedes(at, (at - 1) >> 1):
            self._swap(at, (at - 1) >> 1)
            at = (at - 1) >> 1

    def _pop(self) -> int:
        last = self.heap.size - 1
        self._swap(0, last)
        self.heap.size = self.keys.size = last
        at = 0
        while 2 * at + 1 < last:
            child = 2 * at + 1
            if child + 1 < last and self._precedes(child + 1, child):
                child += 1
            if not self._precedes(child, at):
                break
            self._swap(at, child)
            at = child
        return self.heap.data[last]

    def _precedes(self, i: int, j: int) -> bool:
        if self.keys.data[i] != self.keys.data[j]:
            return self.keys.data[i] < self.keys.data[j]
        return self.heap.data[i] < self.heap.data[j]

    def _swap(self, i: int, j: int) -> None:
        self.heap.data[i], self.heap.data[j] = self.heap.data[j], self.heap.data[i]
        self.keys.data[i], self.keys.data[j] = self.keys.data[j], self.keys.data[i]
