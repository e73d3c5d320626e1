"""An inside pass that drops the worse items of each cell."""

from __future__ import annotations

from array import array

from treeauto.storage._sweep.contexts import Contexts
from treeauto.storage._sweep.inside import Inside
from treeauto.storage._sweep.weights import SpanWeights

try:
    import cython
except ImportError:
    from treeauto.storage._sweep import uncompiled as cython


class Beam(Inside):
    """Ranks items by *merit*: their best log weight plus the prior of their node.

    Of those that come from narrower cells, the `beam` best stay if they are within `margin` of the
    best. Links may add any that are as good as these, and `beam` more that are within the margin.
    """

    def __init__(
        self,
        weights: SpanWeights,
        words: array[int],
        contexts: Contexts | None,
        priors: array[float],
        beam: int,
        margin: float,
    ) -> None:
        Inside.__init__(self, weights, words, contexts)
        if len(priors) != self.grammar.nodes or self.reals.summed or beam < 1:
            raise ValueError("this beam does not fit the grammar and its weights")
        self._priors, self._beam, self._margin = priors, beam, margin
        self._least = self._floor = self.reals.zero
        self._kept, self.choosy = 0, True

    def survey(self) -> None:
        with cython.gil:
            self._rank()

    def _rank(self) -> None:
        self._kept, self._least, self._floor = 0, self.reals.zero, self.reals.zero
        if self.stop - self.start == self.length:
            return
        node = self.agenda.pop()
        while node >= 0:
            self.ready.push(node)
            node = self.agenda.pop()
        ranked = []
        for i in range(self.ready.size):
            node = self.ready.data[i]
            value, self.cell.data[node] = self.cell.data[node], self.reals.zero
            if Inside.keeps(self, node, value):
                ranked.append((-value - self._priors[node], node, value))
        ranked.sort()
        self.ready.size = 0
        for cost, node, value in ranked[: self._beam]:
            self._least = -ranked[0][0] - self._margin
            self._floor = max(self._least, -cost)
            self.add(node, value)

    def keeps(self, node: int, value: float) -> bool:
        merit = value + self._priors[node]
        if merit < self._least or not Inside.keeps(self, node, value):
            return False
        self._kept += merit < self._floor
        return merit >= self._floor or self._kept <= self._beam
