"""Inside and outside over a hypergraph whose nodes hold a vector, one number per latent state."""

from __future__ import annotations

import math
from array import array
from typing import Any

NOTHING = -float("inf")
MOST_ROUNDS = 10_000  # through one cycle


class BlockPasses:
    """Runs over `blocks` (see `Blocks`) and a `graph` (see `Ordered`).

    Slot v + 1 belongs to node v, and slot 0, the vector [1], to an absent child. The inside
    vector of a slot is `inner[at[slot] : at[slot + 1]]` times `exp(scale[slot])`. The vector in
    `outer` is scaled so that its product with that in `inner` is the node's expected uses.

    Latent states are taken four at a time, so the weights and the gradient have three to spare.
    """

    def __init__(self, blocks: Any, graph: Any) -> None:
        self.first_row, self.first_weight = blocks.first_row, blocks.first_weight
        self.row_left, self.row_right = blocks.row_left, blocks.row_right
        self.weights = blocks.padded_weights
        self.start, self.rule = graph.start, graph.rule
        self.left, self.right = graph.left, graph.right
        self.factor = graph.factor
        self.bounds, self.cyclic = graph.bounds, graph.cyclic
        self.at = self.offsets = graph.offsets(blocks)  # which checks that the two fit together
        size, widest = self.at[len(self.at) - 1], int(blocks.sizes.max())
        self.inner = self.inside_vectors = array("d", [0.0]) * (size)
        self.scale = self.scales = array("d", [NOTHING]) * (len(self.at) - 1)
        self.sums = array("d", [0.0]) * (widest + 4)
        self.products = array("d", [0.0]) * (blocks.most_rows)
        self.contexts = array("d", [0.0]) * (blocks.most_rows)
        self.inner[0], self.scale[0] = 1.0, 0.0

    def inside(self) -> bool:
        """Fill in the inside vectors. Return whether all cycles have converged."""
        for c in range(len(self.cyclic)):
            for _ in range(MOST_ROUNDS):
                change = 0.0
                for node in range(self.bounds[c], self.bounds[c + 1]):
                    change += self._gather(node)
                if not self.cyclic[c] or change < 1e-10:
                    break
            else:
                return False
        return True

    def _gather(self, node: int) -> float:
        """Compute a node afresh, and return by how much the logarithm of its sum has grown."""
        here = self.at[node + 1]
        size, top = self.at[node + 2] - here, NOTHING
        for edge in range(self.start[node], self.start[node + 1]):
            top = max(top, self.scale[self.left[edge] + 1] + self.scale[self.right[edge] + 1])
        if top == NOTHING:
            return 0.0
        for a in range(size):
            self.sums[a] = 0.0
        for edge in range(self.start[node], self.start[node + 1]):
            left, right, rule = self.left[edge] + 1, self.right[edge] + 1, self.rule[edge]
            below = self.scale[left] + self.scale[right]
            factor = self.factor[edge] * (math.exp(below - top) if below < top else 1.0)
            if factor == 0:
                continue
            left, right, first = self.at[left], self.at[right], self.first_row[rule]
            rows = self.first_row[rule + 1] - first
            for row in range(rows):
                b, c = left + self.row_left[first + row], right + self.row_right[first + row]
                self.products[row] = self.inner[b] * self.inner[c]
            for a in range(0, size, 4):
                w, s0, s1, s2, s3 = self.first_weight[rule] + a, 0.0, 0.0, 0.0, 0.0
                for row in range(rows):
                    x = self.products[row]
                    s0 += x * self.weights[w]
                    s1 += x * self.weights[w + 1]
                    s2 += x * self.weights[w + 2]
                    s3 += x * self.weights[w + 3]
                    w += size
                self.sums[a] += factor * s0
                self.sums[a + 1] += factor * s1
                self.sums[a + 2] += factor * s2
                self.sums[a + 3] += factor * s3
        total = 0.0
        for a in range(size):
            total += self.sums[a]
        if not total > 1e-290:
            return 0.0
        for a in range(size):
            self.inner[here + a] = self.sums[a] * (1 / total)
        before, self.scale[node + 1] = self.scale[node + 1], top + math.log(total)
        return self.scale[node + 1] - before

    def outside(self, roots: list[int], counting: bool) -> None:
        """Fill in `outside_vectors`, the `uses` of the edges, and if `counting` the `gradient`.

        The gradient is that of the log-likelihood by the weights. A root has one latent state.
        """
        self.outer = self.outside_vectors = array("d", [0.0]) * (len(self.inner))
        self.pending = array("d", [0.0]) * (len(self.inner))
        self.edge_uses = self.uses = array("d", [0.0]) * (len(self.rule))
        self.slopes = self.gradient = array("d", [0.0]) * (len(self.weights) * counting)
        for root in roots:
            if not 0 <= root < len(self.start) - 1:
                raise ValueError("this root is no node")
            self.pending[self.at[root + 1]] = 1.0
        for c in range(len(self.cyclic) - 1, -1, -1):
            for _ in range(MOST_ROUNDS):
                moved = 0.0
                for node in range(self.bounds[c + 1] - 1, self.bounds[c] - 1, -1):
                    moved += self._scatter(node, counting)
                if not self.cyclic[c] or moved < 1e-12:
                    break

    def _scatter(self, node: int, counting: bool) -> float:
        """Pass on to its children what has reached a node since last time, and return how much."""
        here = self.at[node + 1]
        size, moved = self.at[node + 2] - here, 0.0
        for a in range(size):
            self.sums[a], self.pending[here + a] = self.pending[here + a], 0.0
            self.outer[here + a] += self.sums[a]
            moved += self.sums[a] * self.inner[here + a]
        if moved == 0:
            return 0.0
        self.sums[size] = self.sums[size + 1] = self.sums[size + 2] = 0.0
        for edge in range(self.start[node], self.start[node + 1]):
            left, right, rule = self.left[edge] + 1, self.right[edge] + 1, self.rule[edge]
            below = self.scale[left] + self.scale[right]
            factor = self.factor[edge] * math.exp(min(below - self.scale[node + 1], 680.0))
            if factor == 0:
                continue
            left, right, first = self.at[left], self.at[right], self.first_row[rule]
            rows, uses = self.first_row[rule + 1] - first, 0.0
            for row in range(rows):
                b, c = left + self.row_left[first + row], right + self.row_right[first + row]
                self.products[row], self.contexts[row] = self.inner[b] * self.inner[c], 0.0
            for a in range(0, size, 4):
                s0, s1 = factor * self.sums[a], factor * self.sums[a + 1]
                s2, s3 = factor * self.sums[a + 2], factor * self.sums[a + 3]
                w = self.first_weight[rule] + a
                for row in range(rows):
                    x = s0 * self.weights[w] + s2 * self.weights[w + 2]
                    self.contexts[row] += x + (s1 * self.weights[w + 1] + s3 * self.weights[w + 3])
                    if counting:
                        x = self.products[row]
                        self.slopes[w] += x * s0
                        self.slopes[w + 1] += x * s1
                        self.slopes[w + 2] += x * s2
                        self.slopes[w + 3] += x * s3
                    w += size
            for row in range(rows):
                b, c = left + self.row_left[first + row], right + self.row_right[first + row]
                x = self.contexts[row]
                self.pending[b] += x * self.inner[c]
                self.pending[c] += x * self.inner[b]
                uses += x * self.products[row]
            self.edge_uses[edge] += uses
        return moved
