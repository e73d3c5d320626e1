"""Scores on a chart that has its steps."""

from __future__ import annotations

from array import array
from functools import cached_property

import numpy as np
from attrs import evolve

from treeauto.intersection._preimage import DELETED
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.anchoring import anchored
from treeauto.storage._kernel.floats import floats
from treeauto.storage._kernel.forest import restrict
from treeauto.values._errors import Error, WeightError
from treeauto.weights._items import Items, items_of, rule_numbers, states_of
from treeauto.weights._marginals import Marginals
from treeauto.weights._scores import Given, Gradients, Numbers, as_floats, with_logs
from treeauto.weights._scoring import CRITICAL, distribution, positive, viterbi


class ScoredSteps:
    """A trimmed chart of the grammar `own`. `numbers` is by row, and `states` by item."""

    def __init__(self, own: Factored, stored: Factored) -> None:
        self.stored, arrays = stored, stored.forest.arrays
        self.numbers = rule_numbers(own, stored.table)[0]
        first_steps = np.asarray(arrays.start)[np.flatnonzero(arrays.is_state)]
        self.states = states_of(own, self.numbers[np.asarray(arrays.entry)[first_steps]])

    @cached_property
    def items(self) -> Items:
        return items_of(self.stored, self.states)

    @cached_property
    def spans(self) -> tuple[Numbers, Numbers]:
        """The start and stop of each item, or -1 for one that its rule deletes."""
        items, spans = self.items, self.items.spans
        inputs = np.flatnonzero((spans >= 0).any((0, 2, 3)))
        if len(inputs) == 1 and spans.shape[2] == 1:
            starts, stops = spans[:, inputs[0], 0].T
            unnumbered = np.unique(items.places[starts < 0, inputs[0]])
            if all(items.names[place] is DELETED for place in unnumbered):
                return starts, stops
        found = "several spans" if len(inputs) > 1 or spans.shape[2] > 1 else "no numbered spans"
        raise Error(f"items of this chart have {found}; give scores by items instead")

    @cached_property
    def _anchored(self) -> tuple[Factored, Numbers, Numbers]:
        """The chart with rows for each item, and by row the old one and the item or -1."""
        forest, rows, nodes = anchored(self.stored.forest)
        table = self.stored.table.picked(rows, array("d"), "log")
        items = np.append(np.cumsum(forest.arrays.is_state) - 1, -1)[np.asarray(nodes)]
        stored = evolve(self.stored, forest=forest, table=table, ordered=False)
        return stored, np.asarray(rows), items

    def _by_row(self, scores: Given, logs: Numbers) -> Numbers:
        """Add the scores to `logs`. With scores by place, the result is by anchored row."""
        logs, by_item = scores.added_to(logs, self.numbers), scores.items
        if scores.spans is not None:
            starts, stops = self.spans
            by_item = np.where(starts >= 0, scores.spans[starts, stops, self.states], 0.0)
        if by_item is None:
            return logs
        _, rows, items = self._anchored
        found: Numbers = logs[rows] + np.append(by_item, 0.0)[items]
        return found

    def _summed(self, scores: Given, uses: Numbers) -> tuple[Numbers | None, Numbers | None]:
        """Go back from rows to rules and places."""
        if scores.places is None:
            return scores.by_rule(self.numbers, uses), None
        _, rows, items = self._anchored
        by_place = np.bincount(items + 1, uses, len(self.states) + 1)[1:]
        if scores.spans is not None:
            (starts, stops), shape = self.spans, scores.spans.shape
            at = np.where(starts >= 0, (starts * shape[1] + stops) * shape[2] + self.states, -1)
            by_place = np.bincount(at + 1, by_place, scores.spans.size + 1)[1:].reshape(shape)
        return scores.by_rule(self.numbers[rows], uses), by_place

    def rescored(self, scores: Given, logs: Numbers | None = None) -> Factored:
        """`logs`, by row, stand in for the chart's own."""
        scores = scores if self.stored.finals else Given()
        logs = np.asarray(self.stored.table.log_weights) if logs is None else logs
        stored = self.stored if scores.places is None else self._anchored[0]
        return positive(evolve(stored, table=with_logs(stored.table, self._by_row(scores, logs))))

    def gradients(self, scores: Given, best: bool) -> Gradients:
        stored = self.rescored(scores)
        if not stored.finals:
            return scores.without_run()
        found = Marginals(_best_run(stored) if best else stored)
        return found.log_total, *self._summed(scores, np.asarray(found.rows))

    def covariances(self, scores: Given, along: Given) -> tuple[Numbers | None, Numbers | None]:
        """Differentiate the expected uses of the steps, and let the changes flow down like uses."""
        stored = self.rescored(scores)
        if not stored.finals:
            return scores.without_run()[1:]
        (inside, log_total), forest = distribution(stored), stored.forest
        start, left, right, entry, _ = map(np.asarray, forest.arrays)
        parent, finals = np.repeat(np.arange(forest.nodes), np.diff(start)), list(stored.finals)

        def gain(by_row: Numbers, by_node: array[float]) -> Numbers:
            nodes = np.append(by_node, 0.0)
            found: Numbers = by_row[entry] + nodes[left] + nodes[right] - nodes[parent]
            return found

        def flow(nodes: Numbers) -> tuple[Numbers, Numbers]:
            visits, rows = as_floats(nodes), floats(forest.entries, 0.0)
            if not inside.expect(visits, rows):
                raise WeightError(CRITICAL)
            return np.asarray(visits), np.asarray(rows)

        roots = np.zeros(forest.nodes)
        roots[finals] = np.exp(np.asarray(inside.scores)[finals] - log_total)
        uses = flow(roots)[0][parent] * np.exp(gain(np.asarray(inside.weights), inside.scores))
        direction = self._by_row(along, np.zeros(len(self.numbers)))
        means = inside.means(as_floats(direction))
        changes = uses * gain(direction, means)
        seeds = roots * (means - roots @ np.asarray(means))
        for child in (left, right):
            seeds += np.bincount(child + 1, changes, forest.nodes + 1)[1:]
        return self._summed(scores, flow(seeds)[1] + np.bincount(entry, changes, forest.entries))


def _best_run(stored: Factored) -> Factored:
    found, keep = viterbi(stored), np.zeros(stored.forest.steps, np.intc)
    keep[np.asarray(found.choice)] = 1
    root = max(stored.finals, key=found.scores.__getitem__)
    forest, old = restrict(stored.forest, array("i", keep.tobytes()), [root])
    return Factored(forest, stored.table, [old.index(root)], lambda v: stored.name(old[v]), True)
