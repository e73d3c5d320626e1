"""A binary grammar over spans, indexed for sweeps."""

from __future__ import annotations

from array import array

from treeauto.storage._kernel.forest import Components, Forest, productive_steps
from treeauto.storage._kernel.relation import Relation
from treeauto.storage.vectors import Ints, filled


class SpanGrammar:
    """Edges `target -> left right`. One without children is the `word`, or empty if that is -1.

    A *link* is a way to make an item from another of the same span: by a unary edge, or by a
    binary one whose other child, `link_beside`, is empty. Nodes get new numbers, so that links lead
    upwards except in a cycle. That of node v is the range from `cycle_first[v]` to `cycle_end[v]`,
    which is empty if v is on none. `number` maps old numbers to new ones, and `old` maps back.

    A *pair* is a target and a left child, with the binary edges `pair_edges` that have both. These
    edges also stand in `joins`, by their right child. There, child v has the *groups* from
    `first_group[v]` on, each with one left child. A group is *dense* if its pairs count up.
    A node is `only_right` if it is of no use but as the right child of a join.
    """

    def __init__(
        self,
        target: array[int],
        left: array[int],
        right: array[int],
        word: array[int],
        finals: list[int],
        nodes: int,
    ) -> None:
        self.target, self.left, self.right, self.word = target[:], left[:], right[:], word
        self.nodes, self.edges, self.words = nodes, len(target), max(word, default=0) + 1
        if not len(left) == len(right) == len(word) == self.edges:
            raise ValueError("the arrays of this grammar do not fit together")
        self.whole = self.forest(filled(self.edges, 1))  # which checks the indices
        self._renumber()
        self.finals = [self.number[node] for node in finals if 0 <= node < nodes]
        self.whole = self.forest(filled(self.edges, 1))
        self._index_links()
        self._index_joins()
        self.only_right = filled(self.nodes, 0)
        for node in range(self.nodes):
            self.only_right[node] = (
                self.first_pair[node] == self.first_pair[node + 1]
                and self.links_from.start[node] == self.links_from.start[node + 1]
            )
        for node in self.finals:
            self.only_right[node] = False

    def forest(self, keep: array[int]) -> Forest:
        """Return the flagged edges as a forest of states. The row of a step is its edge."""
        pairs = Ints()
        for e in range(self.edges):
            if keep[e]:
                pairs.push_pair(self.target[e], e)
        by_target = Relation(pairs, self.nodes, self.edges)
        start, left, right, entry = Ints(), Ints(), Ints(), Ints()
        for node in range(self.nodes + 1):
            start.push(by_target.start[node])
        for i in range(pairs.size // 2):
            entry.push(by_target.to[i])
            left.push(self.left[by_target.to[i]])
            right.push(self.right[by_target.to[i]])
        columns = [start.to_array(), left.to_array(), right.to_array(), entry.to_array()]
        return Forest(
            columns[0], columns[1], columns[2], columns[3], filled(self.nodes, 1), self.edges
        )

    def _find_links(self) -> None:
        """Find `empty_edges`, which make the empty string, and then the links."""
        wordless, self.nullable = filled(self.edges, 0), filled(self.nodes, 0)
        for e in range(self.edges):
            wordless[e] = self.word[e] < 0
        forest = self.forest(wordless)
        productive, self.empty_edges = productive_steps(forest), Ints()
        for step in range(forest.steps):
            if productive[step]:
                self.empty_edges.push(forest.entry[step])
                self.nullable[self.target[forest.entry[step]]] = 1
        self.link_edge, self.link_child, self.link_beside = Ints(), Ints(), Ints()
        for e in range(self.edges):
            if self.left[e] >= 0 and (self.right[e] < 0 or self.nullable[self.right[e]]):
                self._link(e, self.left[e], self.right[e])
        self.first_leftward = self.link_edge.size  # from here on, the empty child is the left one
        for e in range(self.edges):
            if self.right[e] >= 0 and self.nullable[self.left[e]]:
                self._link(e, self.right[e], self.left[e])

    def _link(self, edge: int, child: int, beside: int) -> None:
        self.link_edge.push(edge)
        self.link_child.push(child)
        self.link_beside.push(beside)

    def _renumber(self) -> None:
        self._find_links()
        pairs = Ints()
        for link in range(self.link_edge.size):
            pairs.push_pair(self.target[self.link_edge.data[link]], self.link_child.data[link])
        below = Relation(pairs, self.nodes, self.nodes)
        count = below.start[self.nodes]
        starts, children = array("i", below.start[: self.nodes + 1]), array("i", below.to[:count])
        components = Components(
            Forest(starts, children, filled(count, -1), filled(count, 0), filled(self.nodes, 1), 1)
        )
        self.old, self.number = components.order, filled(self.nodes, 0)
        self.cycle_first, self.cycle_end = filled(self.nodes, 0), filled(self.nodes, 0)
        self.acyclic = components.acyclic
        for c in range(components.count):
            for node in range(components.start[c], components.start[c + 1]):
                self.number[self.old[node]] = node
                if components.cyclic[c]:
                    self.cycle_first[node] = components.start[c]
                    self.cycle_end[node] = components.start[c + 1]
        for e in range(self.edges):
            self.target[e] = self.number[self.target[e]]
            self.left[e] = self.number[self.left[e]] if self.left[e] >= 0 else -1
            self.right[e] = self.number[self.right[e]] if self.right[e] >= 0 else -1

    def _index_links(self) -> None:
        """Index the links by child and by parent, and the leaves by their word."""
        self._find_links()
        up, down, leaves = Ints(), Ints(), Ints()
        self.link_parent = Ints()
        for link in range(self.link_edge.size):
            self.link_parent.push(self.target[self.link_edge.data[link]])
            up.push_pair(self.link_child.data[link], link)
            down.push_pair(self.link_parent.data[link], link)
        for e in range(self.edges):
            if self.word[e] >= 0:
                leaves.push_pair(self.word[e], e)
        self.links_from = Relation(up, self.nodes, self.link_edge.size)
        self.links_to = Relation(down, self.nodes, self.link_edge.size)
        self.leaves = Relation(leaves, self.words, self.edges)

    def _index_joins(self) -> None:
        by_left, by_right, by_pair, by_parent = Ints(), Ints(), Ints(), Ints()
        for step in range(self.whole.steps):  # in order of their targets
            if self.whole.right[step] >= 0:
                by_left.push_pair(self.whole.left[step], self.whole.entry[step])
        in_order, pair_of = Relation(by_left, self.nodes, self.edges), filled(self.edges, 0)
        self.first_pair, self.pair_parent, self.pair_left = (
            filled(self.nodes + 1, 0),
            Ints(),
            Ints(),
        )
        for node in range(self.nodes):
            for i in range(in_order.start[node], in_order.start[node + 1]):
                e = in_order.to[i]
                if i == in_order.start[node] or self.target[e] != self.target[in_order.to[i - 1]]:
                    by_parent.push_pair(self.target[e], self.pair_left.size)
                    self.pair_parent.push(self.target[e])
                    self.pair_left.push(node)
                pair_of[e] = self.pair_left.size - 1
                by_pair.push_pair(pair_of[e], e)
                by_right.push_pair(self.right[e], e)
            self.first_pair[node + 1] = self.pair_left.size
        self.pairs_of = Relation(by_parent, self.nodes, self.pair_left.size)
        self.pair_edges = Relation(by_pair, self.pair_left.size, self.edges)
        self.joins = Relation(by_right, self.nodes, self.edges)
        self.join_pair = filled(len(self.joins.to), 0)
        for i in range(len(self.join_pair)):
            self.join_pair[i] = pair_of[self.joins.to[i]]
        self._group()

    def _group(self) -> None:
        self.first_group = filled(self.nodes + 1, 0)
        self.group_left, self.group_start, self.group_dense = Ints(), Ints(), Ints()
        for node in range(self.nodes):
            i, end = self.joins.start[node], self.joins.start[node + 1]
            while i < end:
                first, left, counts_up = i, self.left[self.joins.to[i]], True
                while i < end and self.left[self.joins.to[i]] == left:
                    counts_up = counts_up and self.join_pair[i] == self.join_pair[first] + i - first
                    i += 1
                self.group_left.push(left)
                self.group_start.push(first)
                self.group_dense.push(counts_up and i - first >= 4)
            self.first_group[node + 1] = self.group_left.size
        self.group_start.push(len(self.join_pair))

    def skeleton(self) -> tuple[array[float], int]:
        """Keep the edges among those nodes that do not seem to have the edges of a lower one.

        Return the log weight 0 for these and -inf for all others, and the number of these.
        """
        marks, kept = filled(self.nodes, 0), filled(self.nodes + 1, 1)  # the last stands for none
        for e in range(self.edges):
            mixed = (self.left[e] + 2) & 0x7FFFFFFF
            for side in range(2):
                mixed = mixed * 0x5BD1E995 + (self.word[e] if side else self.right[e]) + 2
                mixed = (mixed ^ (mixed >> 23)) & 0x7FFFFFFF
            marks[self.target[e]] = (marks[self.target[e]] + mixed) & 0x7FFFFFFF
        lowest: dict[int, int] = {}
        for node in range(self.nodes):
            kept[node] = lowest.setdefault(marks[node], node) == node
        logs, count = array("d", [-float("inf")]) * self.edges, 0
        log = logs  # a typed view of it, when compiled
        for e in range(self.edges):
            left = self.left[e] if self.left[e] >= 0 else self.nodes
            right = self.right[e] if self.right[e] >= 0 else self.nodes
            if kept[self.target[e]] and kept[left] and kept[right]:
                log[e], count = 0.0, count + 1
        return logs, count

    def most_terms(self, length: int) -> int:
        """Bound the number of products that one sum of a sweep over `length` words can have."""
        pairs = 0
        for node in range(self.nodes):
            pairs = max(pairs, self.pairs_of.start[node + 1] - self.pairs_of.start[node])
        return length * pairs + self.link_edge.size + self.edges
