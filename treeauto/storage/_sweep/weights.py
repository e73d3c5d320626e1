"""The weights of a span grammar in one semiring, prepared once for all inputs."""

from __future__ import annotations

from array import array

from treeauto.storage._kernel.floats import Floats, floats
from treeauto.storage._sweep.grammar import SpanGrammar
from treeauto.storage._sweep.reals import Reals
from treeauto.storage.vectors import filled

_WIDEST_CYCLE = 1000  # nodes, whose closure is a dense matrix


class SpanWeights:
    """`edges` and `empty` give the weight of each edge, and of each node's empty string.

    For maxima, leave `empty` out: it is found here, and `empty_choice` has each node's best edge.
    For sums, the cycle of node v has its closure in `closures`, by rows from `closure_at[v]`;
    without `cycles`, none may be of any use. Unless `usable`, no sweep can have these weights:
    they do not fit, or a cycle has no finite value.
    """

    def __init__(
        self,
        grammar: SpanGrammar,
        reals: Reals,
        edges: array[float],
        empty: array[float] | None = None,
        cycles: bool = True,
    ) -> None:
        if len(edges) != grammar.edges or (empty is not None and len(empty) != grammar.nodes):
            raise ValueError("these weights are not this grammar's")
        self.grammar, self.reals, self.edges, self.usable = grammar, reals, edges, True
        self.empty = floats(grammar.nodes, reals.zero) if empty is None else empty
        self.cycles = cycles and not grammar.acyclic
        self.empty_choice, self.closure_at = filled(grammar.nodes, -1), filled(grammar.nodes, 0)
        self.links, self.joins, self.closures = Floats(), Floats(), Floats()
        if empty is None:
            self._maximize_empties()
        self._arrange()

    def of_empty_edge(self, edge: int) -> float:
        weight, left, right = self.edges[edge], self.grammar.left[edge], self.grammar.right[edge]
        weight = self.reals.times(weight, self.empty[left]) if left >= 0 else weight
        return self.reals.times(weight, self.empty[right]) if right >= 0 else weight

    def _maximize_empties(self) -> None:
        edges = self.grammar.empty_edges
        for _ in range(edges.size + 1):
            gained = False
            for i in range(edges.size):
                weight, node = self.of_empty_edge(edges.data[i]), self.grammar.target[edges.data[i]]
                if self.reals.improves(weight, self.empty[node]):
                    self.empty[node], self.empty_choice[node], gained = weight, edges.data[i], True
                    self._check(weight)
            if not gained:
                return
        self.usable = False

    def _arrange(self) -> None:
        grammar, reals = self.grammar, self.reals
        for e in range(grammar.edges):
            self._check(self.edges[e])
        for node in range(grammar.nodes):
            self._check(self.empty[node])
        for link in range(grammar.link_edge.size):
            weight, beside = (
                self.edges[grammar.link_edge.data[link]],
                grammar.link_beside.data[link],
            )
            weight = reals.times(weight, self.empty[beside]) if beside >= 0 else weight
            self.links.push(self._check(weight))
        self.joins.pad(len(grammar.join_pair), 0.0)
        for i in range(self.joins.size):
            self.joins.data[i] = self.edges[grammar.joins.to[i]]
        if reals.summed and self.cycles:
            for node in range(grammar.nodes):
                if self.usable and grammar.cycle_first[node] == node < grammar.cycle_end[node]:
                    self._close(node, grammar.cycle_end[node] - node)

    def _check(self, weight: float) -> float:
        can_be_added = -1e250 < weight < 1e250 or weight == self.reals.zero  # without overflow
        self.usable = self.usable and self.reals.fits(weight) and can_be_added
        return weight

    def _close(self, first: int, size: int) -> None:
        """Sum over all chains of links in a cycle, by Kleene's algorithm. Rows are parents."""
        grammar, reals, matrix, base = self.grammar, self.reals, self.closures, self.closures.size
        if size > _WIDEST_CYCLE or base > 50 * _WIDEST_CYCLE * _WIDEST_CYCLE:
            self.usable = False
            return
        matrix.pad(base + size * size, reals.zero)
        for i in range(size):
            self.closure_at[first + i] = base + i * size
            for at in range(
                grammar.links_to.start[first + i], grammar.links_to.start[first + i + 1]
            ):
                link = grammar.links_to.to[at]
                if grammar.link_child.data[link] >= first:
                    place = base + i * size + grammar.link_child.data[link] - first
                    matrix.data[place] = reals.plus(matrix.data[place], self.links.data[link])
        for k in range(size):
            rounds = reals.star(matrix.data[base + k * size + k])
            if rounds == reals.zero:
                self.usable = False
                return
            matrix.data[base + k * size + k] = reals.one
            for j in range(base + k * size, base + (k + 1) * size):
                matrix.data[j] = self._check(reals.times(rounds, matrix.data[j]))
            for i in range(size):
                factor = self._check(matrix.data[base + i * size + k])
                if i != k and factor != reals.zero:
                    matrix.data[base + i * size + k] = reals.zero
                    reals.add_scaled(matrix, base + i * size, matrix, base + k * size, size, factor)
        for j in range(base, matrix.size):
            self._check(matrix.data[j])
