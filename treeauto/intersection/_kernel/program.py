"""The left-hand automaton of an intersection, with its terms, as the kernel sees it."""

from __future__ import annotations

from array import array

from treeauto.storage.vectors import Ints, filled


class Program:
    """Edges `target -> op(left, right)` over nodes, which are states and shared subterms.

    An absent child is -1. `entry[e]` is the row of the rule that edge e completes, or 0.

    The edges are indexed by child. Node v has the *roles* `first_role[v] <= r <
    first_role[v + 1]`, in order of `role_code[r]`, which is 2 * op + side. Role r has the *uses*
    `first_use[r] <= u < first_use[r + 1]`: in edge `use_edge[u]`, beside node `use_sibling[u]`.
    """

    def __init__(
        self, edges: array[int], is_state: array[int], is_final: array[int], ranks: array[int]
    ) -> None:
        """`edges` holds (target, op, left, right, entry) rows."""
        self.target, self.op, self.entry = edges[0::5], edges[1::5], edges[4::5]
        self.left, self.right = edges[2::5], edges[3::5]
        self.is_state, self.is_final, self.ranks = is_state, is_final, ranks
        self.nodes, self.edges, self.ops = len(is_state), len(edges) // 5, len(ranks)
        if len(is_final) != self.nodes or not self._in_bounds():
            raise ValueError("the arrays of this program do not fit together")
        self._index_by_op()
        self._index_by_child()
        self.branching = [op for op in range(self.ops) if self.ranks[op] and self.uses(op)]

    def _in_bounds(self) -> bool:
        for e in range(self.edges):
            left, right = self.left[e], self.right[e]
            if not (0 <= self.target[e] < self.nodes and 0 <= self.op[e] < self.ops):
                return False
            if not (-1 <= left < self.nodes and -1 <= right < self.nodes) or left < 0 <= right:
                return False
            if self.ranks[self.op[e]] != (left >= 0) + (right >= 0):
                return False
        return True

    def _index_by_op(self) -> None:
        """Sort the edges: op has `by_op[first_of_op[op] : first_of_op[op + 1]]`."""
        self.first_of_op = filled(self.ops + 2, 0)
        self.by_op = filled(self.edges, 0)
        for e in range(self.edges):
            self.first_of_op[self.op[e] + 2] += 1
        for op in range(self.ops):
            self.first_of_op[op + 2] += self.first_of_op[op + 1]
        for e in range(self.edges):
            self.by_op[self.first_of_op[self.op[e] + 1]] = e
            self.first_of_op[self.op[e] + 1] += 1

    def _index_by_child(self) -> None:
        # Link each node's uses (2 * edge + side), from the highest role code down.
        first = filled(self.nodes, -1)
        following = filled(2 * self.edges, -1)
        for code in range(2 * self.ops - 1, -1, -1):
            for i in range(self.first_of_op[code >> 1], self.first_of_op[(code >> 1) + 1]):
                e = self.by_op[i]
                child = self.right[e] if code & 1 else self.left[e]
                if child >= 0:
                    following[2 * e + (code & 1)] = first[child]
                    first[child] = 2 * e + (code & 1)
        self.first_role = filled(self.nodes + 1, 0)
        role_code, first_use, use_edge, use_sibling = Ints(), Ints(), Ints(), Ints()
        for node in range(self.nodes):
            link, previous = first[node], -1
            while link >= 0:
                e = link >> 1
                code = 2 * self.op[e] + (link & 1)
                if code != previous:
                    role_code.push(code)
                    first_use.push(use_edge.size)
                use_edge.push(e)
                use_sibling.push(self.left[e] if link & 1 else self.right[e])
                link, previous = following[link], code
            self.first_role[node + 1] = role_code.size
        first_use.push(use_edge.size)
        self.role_code, self.first_use = role_code.to_array(), first_use.to_array()
        self.use_edge, self.use_sibling = use_edge.to_array(), use_sibling.to_array()

    def uses(self, op: int) -> bool:
        return 0 <= op < self.ops and self.first_of_op[op] < self.first_of_op[op + 1]

    def words(self, empty: int) -> array[int]:
        """Give each edge its operation if that is a constant other than `empty`, or else -1."""
        found = filled(self.edges, -1)
        words = found  # a typed view of it, when compiled
        for e in range(self.edges):
            if self.left[e] < 0 and self.op[e] != empty:
                words[e] = self.op[e]
        return found

    def role(self, node: int, code: int) -> int:
        """Return the role of `node` that has `code`, or -1."""
        low, high = self.first_role[node], self.first_role[node + 1]
        while low < high:
            middle = (low + high) >> 1
            if self.role_code[middle] == code:
                return middle
            if self.role_code[middle] < code:
                low = middle + 1
            else:
                high = middle
        return -1
