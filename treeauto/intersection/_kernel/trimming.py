"""Takes the useful part out of a filled chart."""

from __future__ import annotations

from array import array

from treeauto.intersection._kernel import rows
from treeauto.intersection._kernel.chart import Chart
from treeauto.storage._kernel.forest import Forest
from treeauto.storage.vectors import Ints, filled


class Trimmed:
    """What the goals (or, if `partial`, all pieces) reach, as a forest. It uses up the chart.

    Items keep their order, in which most children come before their parents. `nodes` and
    `cells` give each one's program node and machine state. `factors` has one for each step, or
    none if the machine reported none.
    """

    def __init__(self, chart: Chart, entries: int, partial: bool) -> None:
        self._take(chart, entries, partial)

    def _take(self, chart: Chart, entries: int, partial: bool) -> None:
        chart.check_size()
        roots = chart.pieces() if partial else chart.goals()
        # For item i, at i + 1: its number in the forest, -1 if it is not reached. So an
        # absent child reads -1 at index 0.
        self._number = filled(chart.item_node.size + 1, -1)
        self._items = self._steps = 0
        for root in roots:
            self._number[root + 1] = 0
        self._mark(chart)
        self.nodes, self.cells = filled(self._items, 0), filled(self._items, 0)
        self.factors = filled(self._steps if chart.weighted else 0, 0)
        self.forest = self._copy(chart, entries)
        self.finals = []
        for root in roots:
            self.finals.append(self._number[root + 1])
        chart.close()

    def _mark(self, chart: Chart) -> None:
        """Sweep from the last item to the first, marking with 0, and then number the marked."""
        number = self._number
        late = Ints()  # marked items that the sweep had already passed
        for swept in range(chart.item_node.size - 1, -1, -1):
            item = swept if number[swept + 1] == 0 else -1
            while item >= 0:
                self._items += 1
                segment = chart.item_segment.data[item]
                while segment >= 0:
                    first, end = (
                        chart.segments.data[segment + rows.SEGMENT_FIRST],
                        chart.segments.data[segment + rows.SEGMENT_END],
                    )
                    self._steps += end - first
                    for step in range(first, end):
                        for side in range(rows.STEP_LEFT, rows.STEP):
                            child = chart.steps.data[rows.STEP * step + side]
                            if child > swept and number[child + 1] < 0:
                                late.push(child)
                            number[child + 1] = 0
                    segment = chart.segments.data[segment + rows.SEGMENT_NEXT]
                item = -1
                if late.size:
                    late.size -= 1
                    item = late.data[late.size]
        count = 0
        for item in range(chart.item_node.size):
            if number[item + 1] == 0:
                number[item + 1] = count
                count += 1
        number[0] = -1
        chart.check_size()

    def _copy(self, chart: Chart, entries: int) -> Forest:
        sizes = self._items + 1, self._steps, self._steps, self._steps, self._items
        arrays: list[array[int]] = [filled(size, 0) for size in sizes]
        start, left, right, entry, is_state = arrays
        number, nodes, cells, factors = self._number, self.nodes, self.cells, self.factors
        if chart.weighted:
            chart.factors.pad(chart.steps.size // rows.STEP, 0)
        at = 0
        for item in range(chart.item_node.size):
            new = number[item + 1]
            if new < 0:
                continue
            segment = chart.item_segment.data[item]
            while segment >= 0:
                first, end = (
                    chart.segments.data[segment + rows.SEGMENT_FIRST],
                    chart.segments.data[segment + rows.SEGMENT_END],
                )
                for step in range(first, end):
                    entry[at] = chart.program.entry[
                        chart.steps.data[rows.STEP * step + rows.STEP_EDGE]
                    ]
                    left[at] = number[chart.steps.data[rows.STEP * step + rows.STEP_LEFT] + 1]
                    right[at] = number[chart.steps.data[rows.STEP * step + rows.STEP_RIGHT] + 1]
                    if chart.weighted:
                        factors[at] = chart.factors.data[step]
                    at += 1
                segment = chart.segments.data[segment + rows.SEGMENT_NEXT]
            start[new + 1] = at
            nodes[new], cells[new] = chart.item_node.data[item], chart.item_cell.data[item]
            is_state[new] = chart.program.is_state[nodes[new]]
        return Forest(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], entries)
