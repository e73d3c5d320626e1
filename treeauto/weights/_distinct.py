"""The best runs of distinct trees, in time polynomial in their number."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

from treeauto.storage._factored import Factored
from treeauto.values._limits import budget
from treeauto.values._tree import Label
from treeauto.weights._derivation import Derivation, runs_of
from treeauto.weights._kernel.sums import Scores
from treeauto.weights._scoring import context_scores


class _Candidate(NamedTuple):
    """A step over the runs of its children that have the given ranks."""

    cost: float
    turn: int
    step: int
    left: int
    right: int


class _Ranks:
    """What is known of one node's runs."""

    def __init__(self, best: int, score: float) -> None:
        self.runs, self.scores = [best], [score]  # one for each distinct tree, best first
        self.seen: set[tuple[int, ...]] = set()
        self.candidates: list[_Candidate] = []  # a heap
        self.spent: list[_Candidate] = []  # popped; their successors have yet to be offered
        self.waiting: list[tuple[int, int, int, int]] = []  # offers that need its next run
        self.wanted = False


class _Search:
    """Lazy k-best lists from which each node drops the runs whose trees it has had.

    On a cycle, two nodes may each need the other's next run, so there is no recursion. The
    nodes whose next run is wanted share an agenda, ordered by their best candidate in its best
    context. No candidate that still waits for a child can beat the top of that agenda.
    """

    def __init__(self, stored: Factored, viterbi: Scores) -> None:
        self.runs = runs_of(stored)
        self.runs.add_best(viterbi)
        self._stored, self._viterbi = stored, viterbi
        self._start, self._left, self._right, self._entry, self._is_state = stored.forest.arrays
        self._outside = context_scores(stored, viterbi)
        self._ranks: dict[int, _Ranks] = {}
        self._agenda: list[tuple[float, int, int]] = []
        self._unexpanded: list[int] = []
        self._turns = count()
        self._numbers: dict[tuple[Label, tuple[int, ...]], int] = defaultdict(count().__next__)
        self._trees: dict[int, tuple[int, ...]] = {-1: ()}

    def ranks(self, node: int) -> _Ranks:
        if node not in self._ranks:
            self._ranks[node] = _Ranks(node, self._viterbi.scores[node] if node >= 0 else 0.0)
        return self._ranks[node]

    def advance(self, root: int, rank: int) -> bool:
        """Find the run of `root` that has `rank`, given those before. Say if there is one."""
        limits, found = budget(), self.ranks(root).runs
        if rank == len(found):
            self._want(root)
        while rank == len(found) and (self._unexpanded or self._agenda):
            limits.check_steps(len(self._trees), "the list of best trees")
            if self._unexpanded:
                self._expand(self._unexpanded.pop())
                continue
            _, turn, node = heappop(self._agenda)
            ranks = self._ranks[node]
            if ranks.wanted and ranks.candidates and ranks.candidates[0].turn == turn:
                self._pop(node, ranks)
        return rank < len(found)

    def trees(self, root: int) -> tuple[int, ...]:
        """Number the tree of a state's run, or the trees below a partial node's."""
        runs, trees, table = self.runs, self._trees, self._stored.table
        pending = [root]
        while pending:
            run = pending.pop()
            if run in trees:
                continue
            left, right = runs.left.get(run), runs.right.get(run)
            if left not in trees or right not in trees:
                pending += (run, left, right)
                continue
            below = trees[left] + trees[right]
            if self._is_state[runs.node.get(run)]:
                row = self._entry[runs.step.get(run)]
                if order := table.orders[row]:
                    below = tuple([below[i] for i in order])
                below = (self._numbers[table.labels[row], below],)
            trees[run] = below
        return trees[root]

    def _want(self, node: int) -> None:
        ranks = self.ranks(node)
        if not ranks.wanted:
            ranks.wanted = True
            self._unexpanded.append(node)

    def _expand(self, node: int) -> None:
        ranks = self._ranks[node]
        if not ranks.seen:
            ranks.seen.add(self.trees(node))
            for step in range(self._start[node], self._start[node + 1]):
                self._offer(node, step, 0, 0)
        while ranks.spent:
            _, _, step, left, right = ranks.spent.pop()
            if self._left[step] >= 0 and right == 0:  # so that no pair comes twice
                self._offer(node, step, left + 1, right)
            if self._right[step] >= 0:
                self._offer(node, step, left, right + 1)
        self._schedule(node, ranks)

    def _offer(self, node: int, step: int, left: int, right: int) -> None:
        score = self._viterbi.weights[self._entry[step]]
        for child, rank in ((self._left[step], left), (self._right[step], right)):
            below = self.ranks(child)
            if rank == len(below.runs):
                below.waiting.append((node, step, left, right))
                self._want(child)
                return
            score += below.scores[rank]
        candidate = _Candidate(-score, next(self._turns), step, left, right)
        heappush(self._ranks[node].candidates, candidate)

    def _schedule(self, node: int, ranks: _Ranks) -> None:
        if ranks.wanted and ranks.candidates:
            top = ranks.candidates[0]
            heappush(self._agenda, (top.cost - self._outside[node], top.turn, node))

    def _pop(self, node: int, ranks: _Ranks) -> None:
        cost, _, step, left, right = candidate = heappop(ranks.candidates)
        ranks.spent.append(candidate)
        children = (
            self.ranks(self._left[step]).runs[left],
            self.ranks(self._right[step]).runs[right],
        )
        run = self.runs.add(node, step, *children)
        if self.trees(run) in ranks.seen:
            self._unexpanded.append(node)
            return
        ranks.seen.add(self.trees(run))
        ranks.runs.append(run)
        ranks.scores.append(-cost)
        waiting, ranks.waiting, ranks.wanted = ranks.waiting, [], False
        for offer in waiting:
            self._offer(*offer)
            self._schedule(offer[0], self._ranks[offer[0]])


def distinct_trees(stored: Factored, viterbi: Scores) -> Iterator[Derivation]:
    """Yield the best run of each tree, best first. A tree comes once for each final state."""
    search = _Search(stored, viterbi)
    agenda = [(-viterbi.scores[node], 0, node) for node in stored.finals]
    heapify(agenda)
    while agenda:
        cost, rank, node = heappop(agenda)
        ranks = search.ranks(node)
        yield Derivation(stored, search.runs, ranks.runs[rank], -cost)
        if search.advance(node, rank + 1):
            heappush(agenda, (-ranks.scores[rank + 1], rank + 1, node))
