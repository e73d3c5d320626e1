"""Turns a filled chart into an automaton."""

from __future__ import annotations

from array import array
from functools import cache

from treeauto.intersection._kernel.chart import Chart
from treeauto.intersection._kernel.trimming import Trimmed
from treeauto.intersection._plan import Plan
from treeauto.intersection._preimage import DELETED
from treeauto.intersection.machine import DELETED_STATE
from treeauto.storage._automaton import Automaton, automaton_of
from treeauto.storage._factored import Factored, PairNames
from treeauto.storage._kernel.forest import Forest
from treeauto.storage._table import Table
from treeauto.values._scale import Scale, converted, times


def extract(chart: Chart, plan: Plan, right_scale: Scale, partial: bool) -> Automaton:
    table, state, machine = plan.table, plan.state, chart.machine
    trimmed = Trimmed(chart, len(table), partial)
    forest, nodes, cells = trimmed.forest, trimmed.nodes, trimmed.cells
    if trimmed.factors:
        forest, table = _weighted(forest, table, trimmed.factors, machine.weights, right_scale)

    name_cell = cache(lambda cell: DELETED if cell == DELETED_STATE else machine.name(cell))
    name = PairNames(nodes, cells, state, name_cell)
    return automaton_of(
        machine.finished(Factored(forest, table, trimmed.finals, name, trimmed=True))
    )


def _weighted(
    forest: Forest, old: Table, factors: array[int], weights: list[float], right_scale: Scale
) -> tuple[Forest, Table]:
    """Give each pair of a row and a weight of the right automaton a row of its own."""
    scale = old.scale
    start, left, right, entry, is_state = forest.arrays
    table = Table(scale)
    rows = {(0, 0): 0}
    for row, factor in dict.fromkeys(zip(entry, factors, strict=True)):
        if row or factor:
            weight = old.weights[row]
            if factor:
                weight = times(weight, converted(weights[factor], right_scale, scale), scale)
            rows[row, factor] = table.add(
                old.labels[row], weight, old.orders[row], old.origins[row]
            )
    entry = array("i", map(rows.__getitem__, zip(entry, factors, strict=True)))
    return Forest(start, left, right, entry, is_state, len(table)), table


def without_parallel_rules(product: Automaton) -> Automaton:
    """Merge the copies of a rule that come from several runs on its term."""
    merged = Automaton(product.rules, product.finals, scale=product.scale, duplicates="sum")
    return product if merged.rule_count == product.rule_count else merged
