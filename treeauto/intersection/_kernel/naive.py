"""The naive bottom-up intersection."""

from __future__ import annotations

from treeauto.intersection._kernel.chart import Chart


def fill_naive(chart: Chart) -> None:
    """Pop the items in the order that they arise, and try each with every earlier one."""
    chart.seed()
    popped = 0
    while True:
        while chart.woken.size:
            chart.woken.size -= 1
            cell = chart.woken.data[chart.woken.size]
            chart.load(cell)
            chart.settle(cell)
        if popped == chart.item_node.size:
            return
        _combine(chart, popped, -1)
        for earlier in range(popped):
            _combine(chart, popped, earlier)
            _combine(chart, earlier, popped)
        _combine(chart, popped, popped)
        popped += 1


def _combine(chart: Chart, left: int, right: int) -> None:
    """Fire each edge that has the nodes of these items as its children. `right` may be -1."""
    program = chart.program
    node = chart.item_node.data[left]
    sibling = chart.item_node.data[right] if right >= 0 else -1
    right_cell = chart.item_cell.data[right] if right >= 0 else -1
    chart.spend(1)
    for role in range(program.first_role[node], program.first_role[node + 1]):
        if program.role_code[role] & 1 == 0:
            for use in range(program.first_use[role], program.first_use[role + 1]):
                if program.use_sibling[use] == sibling:
                    chart.match(program.use_edge[use], left, right)
            op = program.role_code[role] >> 1
            chart.derive_parents(op, chart.item_cell.data[left], right_cell, -1)
