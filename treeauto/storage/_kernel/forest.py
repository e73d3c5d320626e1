"""The factored form of an automaton: a hypergraph whose edges have at most two tails."""

from __future__ import annotations

from array import array
from typing import Any

from treeauto.storage._arrays import Arrays
from treeauto.storage.vectors import Ints, filled


class Forest:
    """Nodes, each with the *steps* that build it.

    Node v has the steps `start[v] <= s < start[v + 1]`. Step s joins the nodes `left[s]` and
    `right[s]` (-1 where absent; a lone child is on the left), and `entry[s]` is its row in a
    table of labels and weights.

    A node is a state of the automaton if `is_state[v]`, and otherwise *partial*: it stands for
    some of the children of a rule. A whole rule is a step of a state, with one step chosen for
    each partial node below it, down to states. No cycle passes through partial nodes alone.
    """

    def __init__(
        self,
        start: array[int],
        left: array[int],
        right: array[int],
        entry: array[int],
        is_state: array[int],
        entries: int,
    ) -> None:
        self.arrays = Arrays(start, left, right, entry, is_state)
        self.start, self.left, self.right = start, left, right
        self.entry, self.is_state = entry, is_state
        self.nodes, self.steps, self.entries = len(is_state), len(left), entries
        sizes = len(start) == self.nodes + 1 and len(right) == len(entry) == self.steps
        if not (sizes and self._in_bounds()):
            raise ValueError("the arrays of this forest do not fit together")

    def __reduce__(self) -> tuple[Any, ...]:
        return Forest, (*self.arrays, self.entries)

    def _in_bounds(self) -> bool:
        fits = self.start[0] == 0 and self.start[self.nodes] == self.steps
        for node in range(self.nodes):
            fits &= self.start[node] <= self.start[node + 1]
        for step in range(self.steps):  # without branches, so that it is vectorized
            left, right, entry = self.left[step], self.right[step], self.entry[step]
            fits &= (left >= -1) & (left < self.nodes) & (right >= -1) & (right < self.nodes)
            fits &= ((left >= 0) | (right < 0)) & (entry >= 0) & (entry < self.entries)
        return fits


class Components:
    """The strongly connected components of a forest, children before parents.

    Component c is `order[start[c] : start[c + 1]]`; `cyclic[c]` says if it holds a cycle.
    With `within_rules`, links to states are ignored, which orders the partial nodes.
    """

    def __init__(self, forest: Forest, within_rules: bool = False) -> None:
        self.forest = forest
        self.order = filled(forest.nodes, 0)
        self.component_of = filled(forest.nodes, -1)
        self.start = filled(forest.nodes + 1, 0)
        self.cyclic = filled(forest.nodes, 0)
        self.count = 0
        self.acyclic = True
        self._tarjan(forest, within_rules)

    def _has_only_placed_children(self, forest: Forest, node: int) -> bool:
        # The roots are taken in order, so every node before this one is placed.
        highest = -1
        for step in range(forest.start[node], forest.start[node + 1]):
            highest = max(highest, forest.left[step], forest.right[step])
        return highest < node

    def _tarjan(self, forest: Forest, within_rules: bool) -> None:
        visit = filled(forest.nodes, -1)
        low = filled(forest.nodes, 0)
        cursor = filled(forest.nodes, 0)  # the next link to follow: 2 * step + side
        looped = filled(forest.nodes, 0)
        path = filled(forest.nodes, 0)
        waiting = filled(forest.nodes, 0)
        visited = depth = waiting_count = placed = 0
        for root in range(forest.nodes):
            if visit[root] < 0 and self._has_only_placed_children(forest, root):
                visit[root] = 0  # the usual case in a chart, which needs no search
                self.component_of[root], self.order[placed] = self.count, root
                self.count, placed = self.count + 1, placed + 1
                self.start[self.count] = placed
            entering = root if visit[root] < 0 else -1
            while entering >= 0 or depth > 0:
                if entering >= 0:
                    visit[entering] = low[entering] = visited
                    cursor[entering] = 2 * forest.start[entering]
                    path[depth] = waiting[waiting_count] = entering
                    visited, depth, waiting_count = visited + 1, depth + 1, waiting_count + 1
                    entering = -1
                node = path[depth - 1]
                link = cursor[node]
                while link < 2 * forest.start[node + 1]:
                    child = forest.right[link >> 1] if link & 1 else forest.left[link >> 1]
                    if child >= 0 and not (within_rules and forest.is_state[child]):
                        if visit[child] < 0:
                            entering = child  # this link is read again on return
                            break
                        if self.component_of[child] < 0:
                            low[node] = min(low[node], low[child])
                            looped[node] = 1
                    link += 1
                cursor[node] = link
                if entering >= 0:
                    continue
                depth -= 1
                if low[node] == visit[node]:
                    while self.component_of[node] < 0:
                        waiting_count -= 1
                        self.component_of[waiting[waiting_count]] = self.count
                        self.order[placed] = waiting[waiting_count]
                        placed += 1
                    self.cyclic[self.count] = looped[node]
                    self.acyclic = self.acyclic and not looped[node]
                    self.count += 1
                    self.start[self.count] = placed


def count_rules(forest: Forest) -> int:
    """Count the whole rules without making them."""
    order = Components(forest, True).order
    ways: list[int] = [1] * forest.nodes  # to expand a node down to states
    total = 0
    for i in range(forest.nodes):
        node = order[i]
        count = 0
        for step in range(forest.start[node], forest.start[node + 1]):
            left, right = forest.left[step], forest.right[step]
            count += (ways[left] if left >= 0 else 1) * (ways[right] if right >= 0 else 1)
        if forest.is_state[node]:
            total += count
        else:
            ways[node] = count
    return total


def productive_steps(forest: Forest) -> array[int]:
    """Flag the steps whose children all have a run, in linear time."""
    missing = filled(forest.steps, 0)
    head = filled(forest.steps, 0)
    # The links (2 * step + side) that lead to each node, as linked lists.
    first_use = filled(forest.nodes, -1)
    next_use = filled(2 * forest.steps, -1)
    ready = Ints()
    for node in range(forest.nodes):
        for step in range(forest.start[node], forest.start[node + 1]):
            head[step] = node
            for side in range(2):
                child = forest.right[step] if side else forest.left[step]
                if child >= 0:
                    missing[step] += 1
                    next_use[2 * step + side] = first_use[child]
                    first_use[child] = 2 * step + side
            if missing[step] == 0:
                ready.push(step)
    flags = filled(forest.steps, 0)
    productive = flags  # a typed view of it, when compiled
    while ready.size:
        ready.size -= 1
        step = ready.data[ready.size]
        productive[step] = 1
        link = first_use[head[step]]
        first_use[head[step]] = -1
        while link >= 0:
            missing[link >> 1] -= 1
            if missing[link >> 1] == 0:
                ready.push(link >> 1)
            link = next_use[link]
    return flags


def restrict(forest: Forest, keep: array[int], roots: list[int]) -> tuple[Forest, array[int]]:
    """Return what the steps flagged in `keep` reach from `roots`, and its nodes' old numbers.

    Roots left without a step are dropped. Nodes keep their order.
    """
    if len(keep) != forest.steps or (roots and (min(roots) < 0 or max(roots) >= forest.nodes)):
        raise IndexError("these flags or roots are not this forest's")
    number = filled(forest.nodes, -1)
    pending = Ints(roots)
    while pending.size:
        pending.size -= 1
        node = pending.data[pending.size]
        if number[node] < 0:
            for step in range(forest.start[node], forest.start[node + 1]):
                if keep[step]:
                    number[node] = 0
                    for side in range(2):
                        child = forest.right[step] if side else forest.left[step]
                        if child >= 0 and number[child] < 0:
                            pending.push(child)
    old = Ints()
    for node in range(forest.nodes):
        if number[node] == 0:
            number[node] = old.size
            old.push(node)
    start, left, right, entry, is_state = Ints([0]), Ints(), Ints(), Ints(), Ints()
    for i in range(old.size):
        node = old.data[i]
        for step in range(forest.start[node], forest.start[node + 1]):
            if keep[step]:
                for side in range(2):
                    child = forest.right[step] if side else forest.left[step]
                    if child >= 0 and number[child] < 0:
                        raise ValueError("a step is kept, but none of its child's")
                    (right if side else left).push(number[child] if child >= 0 else -1)
                entry.push(forest.entry[step])
        start.push(left.size)
        is_state.push(forest.is_state[node])
    return forest_of(start, left, right, entry, is_state, forest.entries), old.to_array()


def forest_of(
    start: Ints, left: Ints, right: Ints, entry: Ints, is_state: Ints, entries: int
) -> Forest:
    return Forest(
        start.to_array(),
        left.to_array(),
        right.to_array(),
        entry.to_array(),
        is_state.to_array(),
        entries,
    )
