"""Where in the input an item can be of any use, which keeps lists and expressions linear."""

from __future__ import annotations

from array import array

from treeauto.storage._kernel.forest import Components
from treeauto.storage._kernel.relation import Relation
from treeauto.storage._sweep.grammar import SpanGrammar
from treeauto.storage._sweep.items import Items
from treeauto.storage.vectors import Ints, Tuples, filled

ENDLESS = 1_000_000_000
_SHORT = 8  # words; a node that never has more has few items anyway


class Neighbours:
    """What a grammar tells about the contexts of its *long* nodes. Others are never restricted.

    A node has at most `longest` words, with at most `after` words behind it. It `opens_with` and
    `closes_with` long children, and it `opens` its parents. It `follows` long left siblings, and
    `awaits` long right ones in some edges.
    """

    def __init__(self, grammar: SpanGrammar) -> None:
        self.grammar = grammar
        self.longest, self.after = filled(grammar.nodes, 0), filled(grammar.nodes, 0)
        self._measure(Components(grammar.whole))
        opens_with, closes_with, opens, follows, awaits = Ints(), Ints(), Ints(), Ints(), Ints()
        for e in range(grammar.edges):
            parent, left, right = grammar.target[e], grammar.left[e], grammar.right[e]
            if left >= 0:
                opens.push_pair(left, parent)
            if right >= 0 and grammar.nullable[left]:
                opens.push_pair(right, parent)
            if left >= 0 and self.is_long(left):
                opens_with.push_pair(parent, left)
                if right >= 0:
                    follows.push_pair(right, left)
                if right < 0 or grammar.nullable[right]:
                    closes_with.push_pair(parent, left)
            if right >= 0 and self.is_long(right):
                closes_with.push_pair(parent, right)
                awaits.push_pair(left, e)
                if grammar.nullable[left]:
                    opens_with.push_pair(parent, right)
        self.opens_with = Relation(opens_with, grammar.nodes, grammar.nodes)
        self.closes_with = Relation(closes_with, grammar.nodes, grammar.nodes)
        self.opens = Relation(opens, grammar.nodes, grammar.nodes)
        self.follows = Relation(follows, grammar.nodes, grammar.nodes)
        self.awaits = Relation(awaits, grammar.nodes, grammar.edges)

    def is_long(self, node: int) -> bool:
        return self.longest[node] > _SHORT

    def _measure(self, components: Components) -> None:
        forest = self.grammar.whole
        for i in range(forest.nodes):
            node = components.order[i]
            if components.cyclic[components.component_of[node]]:
                self.longest[node] = ENDLESS
            for step in range(forest.start[node], forest.start[node + 1]):
                words = self._words(forest.left[step]) + self._words(forest.right[step])
                words += self.grammar.word[forest.entry[step]] >= 0
                self.longest[node] = max(self.longest[node], min(words, ENDLESS))
        for c in range(components.count - 1, -1, -1):
            most = 0
            for i in range(components.start[c], components.start[c + 1]):
                node = components.order[i]
                most = max(most, self.after[node])
                for step in range(forest.start[node], forest.start[node + 1]):
                    grows = self._words(forest.right[step]) > 0
                    if grows and components.component_of[forest.left[step]] == c:
                        most = ENDLESS
            for i in range(components.start[c], components.start[c + 1]):
                node = components.order[i]
                self.after[node] = most
                for step in range(forest.start[node], forest.start[node + 1]):
                    self._raise(forest.left[step], most + self._words(forest.right[step]))
                    self._raise(forest.right[step], most)

    def _words(self, node: int) -> int:
        return self.longest[node] if node >= 0 else 0

    def _raise(self, node: int, after: int) -> None:
        if node >= 0:
            self.after[node] = max(self.after[node], min(after, ENDLESS))


class Contexts:
    """For each position of an input, the long nodes that may start there and those that may end.

    A node may start where Earley's algorithm predicts it, and end where the next word can follow
    it. `starting` and `ending` give the place of each set in `sets.values`. A set is bits,
    16 nodes an integer, from the first integer that is not 0 to the last, after that range itself.
    """

    def __init__(self, neighbours: Neighbours, words: array[int]) -> None:
        self.neighbours, self.grammar, self.length = neighbours, neighbours.grammar, len(words)
        self.sets, self.starting, self.ending, self._unseen = Tuples(), Ints(), Ints(), Ints()
        self._bits = filled(1 + (self.grammar.nodes >> 4), 0)  # the set that is being drafted
        self._low, self._end = self.grammar.nodes, 0
        self._opened_by = filled(self.grammar.nodes, -1)
        followed_by: dict[int, int] = {}
        for word in words:
            if word not in followed_by:
                followed_by[word] = self._before(word)
            self.ending.push(followed_by[word])
        self.starting.push(self._edge_of_input(neighbours.opens_with))
        self.ending.push(self._edge_of_input(neighbours.closes_with))

    def admits(self, node: int, start: int, stop: int) -> bool:
        return not self.neighbours.is_long(node) or (
            self._holds(self.starting.data[start], node) and self.may_end(node, stop)
        )

    def may_end(self, node: int, stop: int) -> bool:
        return not self.neighbours.is_long(node) or (
            self._holds(self.ending.data[stop], node)
            and self.length - stop <= self.neighbours.after[node]
        )

    def predict(self, items: Items, stop: int) -> None:
        """Find the nodes that may start after a finished column, unless an earlier sweep has."""
        if stop < self.starting.size:
            return
        awaits = self.neighbours.awaits
        for strip in range(items.first_strip.data[stop], items.first_strip.data[stop + 1]):
            node, first = items.strip_node.data[strip], items.strip_start.data[strip]
            end = first + items.strip_at.data[strip + 1] - items.strip_at.data[strip]
            for i in range(awaits.start[node], awaits.start[node + 1]):
                parent, right = self.grammar.target[awaits.to[i]], self.grammar.right[awaits.to[i]]
                start = first
                while start < end and not self._is_drafted(right):
                    if self._holds(self.starting.data[start], parent):
                        self._draft(right)
                    start += 1
        self.starting.push(self._closed(self.neighbours.opens_with))

    def _edge_of_input(self, below: Relation) -> int:
        for node in self.grammar.finals:
            self._draft(node)
        return self._closed(below)

    def _before(self, word: int) -> int:
        grammar, opens, follows = self.grammar, self.neighbours.opens, self.neighbours.follows
        opened = Ints()
        if 0 <= word < grammar.words:
            for i in range(grammar.leaves.start[word], grammar.leaves.start[word + 1]):
                opened.push(grammar.target[grammar.leaves.to[i]])
        while opened.size:
            opened.size -= 1
            node = opened.data[opened.size]
            if self._opened_by[node] != word:
                self._opened_by[node] = word
                for i in range(opens.start[node], opens.start[node + 1]):
                    opened.push(opens.to[i])
                for i in range(follows.start[node], follows.start[node + 1]):
                    self._draft(follows.to[i])
        return self._closed(self.neighbours.closes_with)

    def _holds(self, place: int, node: int) -> bool:
        low = self.sets.values.data[place]
        if not low <= node >> 4 < self.sets.values.data[place + 1]:
            return False
        return self.sets.values.data[place + 2 + (node >> 4) - low] >> (node & 15) & 1 != 0

    def _is_drafted(self, node: int) -> bool:
        return self._bits[node >> 4] >> (node & 15) & 1 != 0

    def _draft(self, node: int) -> None:
        if not self._is_drafted(node):
            self._bits[node >> 4] |= 1 << (node & 15)
            self._low, self._end = min(self._low, node >> 4), max(self._end, 1 + (node >> 4))
            self._unseen.push(node)

    def _closed(self, below: Relation) -> int:
        """Add all that is `below` the drafted nodes, and return the place of the set."""
        while self._unseen.size:
            self._unseen.size -= 1
            node = self._unseen.data[self._unseen.size]
            for i in range(below.start[node], below.start[node + 1]):
                self._draft(below.to[i])
        self.sets.draft.push_pair(self._low, self._end)
        for i in range(self._low, self._end):
            self.sets.draft.push(self._bits[i])
            self._bits[i] = 0
        self._low, self._end = self.grammar.nodes, 0
        number = self.sets.intern()
        return self.sets.start.data[number]
