"""Runs of a forest that share their parts, and their enumeration from the best down."""

from __future__ import annotations

from collections.abc import Sequence

from treeauto.storage._kernel.floats import Floats
from treeauto.storage._kernel.forest import Forest
from treeauto.storage.vectors import Ints, filled
from treeauto.values._tree import Label, Tree
from treeauto.weights._kernel.sums import Scores

UNKNOWN = -2


class Runs:
    """Run r builds `node[r]` by `step[r]` from the runs `left[r]` and `right[r]` (or -1).

    `labels` and `orders` are the columns of the forest's table.
    """

    def __init__(
        self, forest: Forest, labels: list[Label], orders: list[tuple[int, ...] | None]
    ) -> None:
        if min(len(labels), len(orders)) < forest.entries:
            raise ValueError("this table is not this forest's")
        self.forest, self._labels, self._orders = forest, labels, orders
        self.node, self.step, self.left, self.right = Ints(), Ints(), Ints(), Ints()
        self._trees: dict[int, Tree] = {}
        self._pending = Ints()

    def push(self, node: int, step: int, left: int, right: int) -> int:
        self.node.push(node)
        self.step.push(step)
        self.left.push(left)
        self.right.push(right)
        return self.node.size - 1

    def add(self, node: int, step: int, left: int, right: int) -> int:
        """`push` for interpreted callers. Return the number of the new run."""
        fits = 0 <= node < self.forest.nodes and 0 <= step < self.forest.steps
        if not (fits and -1 <= left < self.node.size and -1 <= right < self.node.size):
            raise IndexError("this run is not this forest's")
        return self.push(node, step, left, right)

    def add_best(self, best: Scores) -> None:
        """Start with the best run of each node, under the node's own number."""
        if best.forest is not self.forest or best.summed or best.cycle or self.node.size:
            raise ValueError("these are not the best runs of this forest")
        for node in range(self.forest.nodes):
            step = best.choice[node]
            self.push(node, step, self.forest.left[step], self.forest.right[step])

    def children(self, run: int) -> list[int]:
        """List the runs of the states below `run`, in the order of its rule."""
        order = self._orders[self.forest.entry[self.step.get(run)]]
        found = []
        pending = self._pending
        pending.size = 0
        pending.push(self.right.data[run])
        pending.push(self.left.data[run])
        while pending.size:
            pending.size -= 1
            part = pending.data[pending.size]
            if part >= 0 and self.forest.is_state[self.node.data[part]]:
                found.append(part)
            elif part >= 0:
                pending.push(self.right.data[part])
                pending.push(self.left.data[part])
        if order:
            if max(order) >= len(found):
                raise IndexError("a rule has fewer children than its order")
            return [found[i] for i in order]
        return found

    def rows(self, run: int) -> list[int]:
        """List the rows of the steps that make up the top rule of `run`, its own first."""
        rows = []
        pending = [run]
        while pending:
            part = pending.pop()
            rows.append(self.forest.entry[self.step.get(part)])
            for child in (self.right.data[part], self.left.data[part]):
                if child >= 0 and not self.forest.is_state[self.node.data[child]]:
                    pending.append(child)
        return rows

    def tree(self, root: int) -> Tree:
        """Return the tree of a state's run. Subtrees are made once."""
        trees = self._trees
        pending: list[tuple[int, Sequence[int] | None]] = [(root, None)]
        while pending:
            run, below = pending.pop()
            if run in trees:
                continue
            if below is None:
                below = self.children(run)
                pending.append((run, below))
                for child in below:
                    if child not in trees:
                        pending.append((child, None))
            else:
                label = self._labels[self.forest.entry[self.step.get(run)]]
                trees[run] = Tree(label, [trees[child] for child in below])
        return trees[root]


class Ranking:
    """Lazy k-best lists (Jiménez and Marzal 2000; Huang and Chiang 2005), also on cycles.

    The runs of node v are ranked in a list that starts with run v and goes on by `_next`, which
    is -1 at the end. Candidates for the next place wait in a skew heap, whose root is `_heap[v]`
    and whose links are `_heap_left` and `_heap_right`. Among equals the oldest wins.
    """

    def __init__(self, runs: Runs, best: Scores) -> None:
        runs.add_best(best)
        self.runs, self.forest, self._best = runs, runs.forest, best
        self._heap = filled(self.forest.nodes, -1)
        self._score = Floats()
        self._next, self._heap_left, self._heap_right, self._path = Ints(), Ints(), Ints(), Ints()
        for node in range(self.forest.nodes):
            self._append(self._best.score[node])

    def score(self, run: int) -> float:
        self._next.get(run)  # checks the index
        return self._score.data[run]

    def following(self, ranked: int) -> int:
        """Return the next best run of the same node as the run `ranked`, or -1."""
        runs, path = self.runs, self._path
        path.size = 0
        if self._next.get(ranked) == UNKNOWN:
            path.push(ranked)
        # Each run on the path is a part of the one before, so even cycles come to an end.
        while path.size:
            run = path.data[path.size - 1]
            left, right = runs.left.data[run], runs.right.data[run]
            # The left part moves on only beside a best right part, so no pair comes twice.
            moves_left = left >= 0 and right < self.forest.nodes
            if right >= 0 and self._next.data[right] == UNKNOWN:
                path.push(right)
            elif moves_left and self._next.data[left] == UNKNOWN:
                path.push(left)
            else:
                path.size -= 1
                node, step = runs.node.data[run], runs.step.data[run]
                if run == node:
                    self._open(node)
                if moves_left and self._next.data[left] >= 0:
                    self._offer(node, step, self._next.data[left], right)
                if right >= 0 and self._next.data[right] >= 0:
                    self._offer(node, step, left, self._next.data[right])
                top = self._heap[node]
                self._next.data[run] = top
                if top >= 0:
                    rest = self._merge(self._heap_left.data[top], self._heap_right.data[top])
                    self._heap[node] = rest
        return self._next.data[ranked]

    def _open(self, node: int) -> None:
        for step in range(self.forest.start[node], self.forest.start[node + 1]):
            if step != self._best.choice[node]:
                self._offer(node, step, self.forest.left[step], self.forest.right[step])

    def _offer(self, node: int, step: int, left: int, right: int) -> None:
        score = self._best.weights[self.forest.entry[step]]
        if left >= 0:
            score += self._score.data[left]
        if right >= 0:
            score += self._score.data[right]
        self._append(score)
        self._heap[node] = self._merge(self._heap[node], self.runs.push(node, step, left, right))

    def _append(self, score: float) -> None:
        self._score.push(score)
        self._next.push(UNKNOWN)
        self._heap_left.push(-1)
        self._heap_right.push(-1)

    def _merge(self, a: int, b: int) -> int:
        root = last = -1
        while a >= 0 or b >= 0:
            if a < 0 or (b >= 0 and self._precedes(b, a)):
                a, b = b, a
            if last < 0:
                root = a
            else:
                self._heap_left.data[last] = a
            if b < 0:
                break
            last, a = a, self._heap_right.data[a]
            self._heap_right.data[last] = self._heap_left.data[last]
        return root

    def _precedes(self, a: int, b: int) -> bool:
        first, second = self._score.data[a], self._score.data[b]
        return first > second or (first == second and a < b)
