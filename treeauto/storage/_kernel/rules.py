"""Whole rules as arrays, and the way between them and a forest."""

from __future__ import annotations

from array import array

from treeauto.storage._kernel.forest import Forest, forest_of
from treeauto.storage._kernel.relation import Relation
from treeauto.storage.vectors import Ints, Tuples, filled


class RuleArrays:
    """Rule k leads to `parents[k]` from `children[starts[k] : starts[k + 1]]`."""

    def __init__(
        self, parents: array[int], starts: array[int], children: array[int], states: int
    ) -> None:
        self.parents, self.starts, self.children = parents, starts, children
        self.count, self.states = len(parents), states
        if len(starts) != self.count + 1 or not self._in_bounds():
            raise ValueError("the arrays of these rules do not fit together")

    def _in_bounds(self) -> bool:
        fits = self.starts[0] == 0 and self.starts[self.count] == len(self.children)
        for k in range(self.count):
            fits &= 0 <= self.parents[k] < self.states and self.starts[k] <= self.starts[k + 1]
        for i in range(len(self.children)):
            fits &= 0 <= self.children[i] < self.states
        return fits

    def by_parent(self) -> Relation:
        pairs = Ints()
        for k in range(self.count):
            pairs.push_pair(self.parents[k], k)
        return Relation(pairs, self.states, self.count)

    def forest(self) -> Forest:
        """Take the children from the left, sharing equal beginnings. Rule k gets the row k + 1."""
        prefixes, lefts = Tuples(), filled(self.count, -1)
        for k in range(self.count):
            if self.starts[k] < self.starts[k + 1]:
                lefts[k] = self.children[self.starts[k]]
            for i in range(self.starts[k] + 1, self.starts[k + 1] - 1):
                prefixes.draft.push_pair(lefts[k], self.children[i])
                lefts[k] = self.states + prefixes.intern()
        start, left, right, entry, is_state = Ints([0]), Ints(), Ints(), Ints(), Ints()
        rules = self.by_parent()
        for node in range(self.states):
            for i in range(rules.start[node], rules.start[node + 1]):
                k = rules.to[i]
                is_long = self.starts[k + 1] - self.starts[k] > 1
                left.push(lefts[k])
                right.push(self.children[self.starts[k + 1] - 1] if is_long else -1)
                entry.push(k + 1)
            start.push(left.size)
        for i in range(prefixes.count):
            left.push(prefixes.values.data[2 * i])
            right.push(prefixes.values.data[2 * i + 1])
            entry.push(0)
            start.push(left.size)
        is_state.pad(self.states, 1)
        is_state.pad(self.states + prefixes.count, 0)
        return forest_of(start, left, right, entry, is_state, self.count + 1)


def unfolded(forest: Forest) -> tuple[RuleArrays, array[int]] | None:
    """List the rules by their rows, and these, if `RuleArrays` could have made the forest."""
    step_of, parent_of = filled(forest.entries, -1), filled(forest.entries, -1)
    for node in range(forest.nodes):
        for step in range(forest.start[node], forest.start[node + 1]):
            row, right = forest.entry[step], forest.right[step]
            if right >= 0 and not forest.is_state[right]:
                return None
            if forest.is_state[node] and step_of[row] < 0:
                step_of[row], parent_of[row] = step, node
            elif forest.is_state[node] or row or right < 0 or step > forest.start[node]:
                return None
        if not forest.is_state[node] and forest.start[node] == forest.start[node + 1]:
            return None
    parents, starts, children, rows = Ints(), Ints([0]), Ints(), Ints()
    for row in range(forest.entries):
        step = step_of[row]
        if step < 0:
            continue
        first = children.size
        while step >= 0:  # from the last child to the first
            left, right = forest.left[step], forest.right[step]
            if right >= 0:
                children.push(right)
            step = forest.start[left] if left >= 0 and not forest.is_state[left] else -1
            if step < 0 <= left:
                children.push(left)
        for i in range((children.size - first) // 2):
            a, b = first + i, children.size - 1 - i
            children.data[a], children.data[b] = children.data[b], children.data[a]
        parents.push(parent_of[row])
        starts.push(children.size)
        rows.push(row)
    arrays = RuleArrays(parents.to_array(), starts.to_array(), children.to_array(), forest.nodes)
    return arrays, rows.to_array()
