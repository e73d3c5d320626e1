"""Listing the trees of a language."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from typing import TypeAlias

from attrs import define, field

from treeauto.operations._binary import explicit
from treeauto.operations._combining import RULE_STEPS
from treeauto.storage._automaton import storage_of
from treeauto.storage._factored import Factored
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import Budget, budget
from treeauto.values._tree import Label, Tree


def language(automaton: LazyAutomaton) -> Iterator[Tree]:
    """Yield each accepted tree once, those with fewer nodes first, so that every tree has a turn.

    Weights are ignored. Nothing is determinized: k trees take time polynomial in k and in the
    size of the automaton, however many runs each has.

    >>> from itertools import islice
    >>> from treeauto import universal
    >>> print(*islice(language(universal([("a", 0), ("g", 1)])), 3))
    a g(a) g(g(a))
    """
    return _Lister(storage_of(explicit(automaton)).useful()).accepted()


_Candidate: TypeAlias = tuple[int, int, int, int]
"""A size, a step, and the places of the items that it takes in its two children's lists."""


@define
class _List:
    """The distinct items of a node, by size. An item is the numbers of one or more trees."""

    candidates: list[_Candidate]
    items: list[tuple[int, tuple[int, ...]]] = field(factory=list)  # with their sizes
    seen: set[tuple[int, ...]] = field(factory=set)
    last: _Candidate | None = None  # taken, but its successors are not yet candidates

    @property
    def complete(self) -> bool:
        return not self.candidates and self.last is None


class _Lister:
    """Lazy k-best lists (Huang and Chiang 2005) that drop duplicates at every node.

    An item then comes up at most once for each step of its node. Extending a list only asks for
    the successors of smaller trees, so cycles need no care.
    """

    def __init__(self, stored: Factored) -> None:
        self.stored = stored
        self.start, self.left, self.right, self.entry, self.is_state = stored.forest.arrays
        self.lists = {-1: _List([], [(0, ())])}  # -1 is a missing child
        self.numbers: dict[tuple[Label, tuple[int, ...]], int] = {}
        self.trees: list[Tree] = []
        self.least = _least_sizes(stored)
        self.taken = 0

    def accepted(self) -> Iterator[Tree]:
        agenda = sorted((self.least[node], node, 0) for node in self.stored.finals)
        seen: set[int] = set()
        limits = budget()
        while agenda:
            _, node, place = heappop(agenda)
            self._extend(node, place, limits)
            items = self.lists[node].items
            (number,) = items[place][1]
            if number not in seen:
                seen.add(number)
                yield self.trees[number]
                limits = budget()  # the caller's time is not ours
            self._extend(node, place + 1, limits)
            if place + 1 < len(items):
                heappush(agenda, (items[place + 1][0], node, place + 1))

    def _extend(self, root: int, place: int, limits: Budget) -> None:
        """Find the item at `place` in the list of `root`, if there is one."""
        pending = [(root, place)]
        while pending:
            node, place = pending[-1]
            if self._is_settled(node, place):
                pending.pop()
                continue
            mine = self.lists[node]
            _, step, i, j = mine.last or mine.candidates[0]
            left, right = self.left[step], self.right[step]
            if mine.last is None:
                needed = [(left, i), (right, j)]
            else:  # each pair of places has one predecessor, so none comes twice
                needed = [(right, j + 1)] if j else [(right, 1), (left, i + 1)]
            if missing := [need for need in needed if not self._is_settled(*need)]:
                pending.append(missing[0])
            elif mine.last is None:
                self._take(node, mine, limits)
            else:
                self._offer_successors(node, mine, step, i, j)

    def _is_settled(self, node: int, place: int) -> bool:
        if node not in self.lists:
            least, own = self.least, self.is_state[node]
            candidates = [
                (own + least[self.left[step]] + least[self.right[step]], step, 0, 0)
                for step in range(self.start[node], self.start[node + 1])
            ]
            heapify(candidates)
            self.lists[node] = _List(candidates)
        return place < len(self.lists[node].items) or self.lists[node].complete

    def _take(self, node: int, mine: _List, limits: Budget) -> None:
        self.taken += 1
        limits.check_steps(RULE_STEPS * self.taken, "the list of trees")
        size, step, i, j = mine.last = heappop(mine.candidates)
        item = self.lists[self.left[step]].items[i][1] + self.lists[self.right[step]].items[j][1]
        if self.is_state[node]:
            table, row = self.stored.table, self.entry[step]
            order = table.orders[row]
            children = tuple([item[place] for place in order]) if order else item
            number = self.numbers.setdefault((table.labels[row], children), len(self.trees))
            if number == len(self.trees):
                self.trees.append(Tree(table.labels[row], [self.trees[c] for c in children]))
            item = (number,)
        if item not in mine.seen:
            mine.seen.add(item)
            mine.items.append((size, item))

    def _offer_successors(self, node: int, mine: _List, step: int, i: int, j: int) -> None:
        firsts, seconds = self.lists[self.left[step]].items, self.lists[self.right[step]].items
        for a, b in [(i, j + 1)] if j else [(i, 1), (i + 1, 0)]:
            if a < len(firsts) and b < len(seconds):
                size = self.is_state[node] + firsts[a][0] + seconds[b][0]
                heappush(mine.candidates, (size, step, a, b))
        mine.last = None


def _least_sizes(stored: Factored) -> list[int]:
    """List the size of each node's smallest item, and last 0 for a missing child.

    This is Knuth's algorithm, in integers: floats would lose the order of huge trees.
    """
    start, left, right, _, is_state = stored.forest.arrays
    nodes = len(is_state)
    uses: list[list[int]] = [[] for _ in range(nodes + 1)]
    parents = array("i")
    for node in range(nodes):
        for step in range(start[node], start[node + 1]):
            parents.append(node)
            uses[left[step]].append(step)
            uses[right[step]].append(step)
    least = [-1] * (nodes + 1)
    agenda = [(0, nodes)]
    while agenda:
        size, node = heappop(agenda)
        if least[node] < 0:
            least[node] = size
            for step in uses[node]:
                first, second, parent = least[left[step]], least[right[step]], parents[step]
                if first >= 0 and second >= 0 and least[parent] < 0:
                    heappush(agenda, (is_state[parent] + first + second, parent))
    return least
