"""The top-down intersections, plain and condensed."""

from __future__ import annotations

from treeauto.intersection._kernel import rows
from treeauto.intersection._kernel.chart import Chart
from treeauto.intersection.machine import DELETED_STATE, DROP_RIGHT, IDENTITY
from treeauto.storage._kernel.forest import Components, forest_of
from treeauto.storage.vectors import Ints


def fill_top_down(chart: Chart, condensed: bool) -> None:
    _TopDown(chart, condensed).run()


class _TopDown:
    """Expands the machine's states from the final ones, then finds their partners.

    The *partners* of a state are the nodes of the items in its cell. They are complete once
    its children's are; where states form a cycle, they are iterated to a fixed point.
    """

    def __init__(self, chart: Chart, condensed: bool) -> None:
        self.chart, self.program, self.machine = chart, chart.program, chart.machine
        self.condensed = condensed
        self.states, self.number = Ints(), Ints()  # in order of discovery, and the inverse
        self.factors = Ints()  # by rule of the machine
        self.left_partner = Ints()  # by node, for the plain algorithm
        self.left_partner.pad(self.program.nodes, -1)
        # A round joins items below `end`, of which at least one is from `fresh` on.
        self.fresh = self.end = 0

    def run(self) -> None:
        self._expand()
        self.chart.seed()
        components = Components(self.rules)
        for c in range(components.count):
            self.fresh = 0
            first_round = True
            while True:
                self.end = self.chart.item_node.size
                for i in range(components.start[c], components.start[c + 1]):
                    self._visit(components.order[i], first_round)
                if not components.cyclic[c] or self.chart.item_node.size == self.end:
                    break
                self.fresh, first_round = self.end, False

    def _discover(self, state: int) -> int:
        if state < 0:
            return -1
        self.number.pad(state + 1, -1)
        if self.number.data[state] < 0:
            self.number.data[state] = self.states.size
            self.states.push(state)
            self.chart.open(state)
        return self.number.data[state]

    def _expand(self) -> None:
        """Collect the rules under the final states as a forest whose entries are operations."""
        self.machine.split_only(self.program.branching)
        for state in self.machine.finals():
            self._discover(state)
        start, left, right, ops, is_state = Ints([0]), Ints(), Ints(), Ints(), Ints()
        found = self.machine.rules
        while is_state.size < self.states.size:
            state = self.states.data[is_state.size]
            found.size = 0
            if state != DELETED_STATE:
                self.machine.split_all(state)
                self.machine.found_rule(IDENTITY, state, -1, 0)
            self.machine.found_rule(DROP_RIGHT, state, DELETED_STATE, 0)
            for row in range(0, found.size, 4):
                if self.program.uses(found.data[row + rows.RULE_OP]):
                    ops.push(found.data[row + rows.RULE_OP])
                    left.push(self._discover(found.data[row + rows.RULE_LEFT]))
                    right.push(self._discover(found.data[row + rows.RULE_RIGHT]))
                    self.factors.push(found.data[row + rows.RULE_FACTOR])
            start.push(ops.size)
            is_state.push(1)
            self.chart.overhead += found.size // rows.RULE
            self.chart.spend(found.size)
        self.rules = forest_of(start, left, right, ops, is_state, self.program.ops)

    def _visit(self, parent: int, first_round: bool) -> None:
        chart, rules = self.chart, self.rules
        cell = self.states.data[parent]
        for rule in range(rules.start[parent], rules.start[parent + 1]):
            op, left, right = rules.entry[rule], rules.left[rule], rules.right[rule]
            if right >= 0:
                self._match_binary(op, self.states.data[left], self.states.data[right])
            elif left >= 0:
                self._match_unary(op, self.states.data[left])
            elif first_round:
                chart.match_leaves(op)
            chart.derive(cell, self.factors.data[rule])
            chart.matches.size = 0
            chart.spend(1)
        chart.load(cell)
        chart.settle(cell)
        chart.woken.size = 0

    def _match_unary(self, op: int, child: int) -> None:
        chart, program = self.chart, self.program
        item = chart.newest_item.data[child]
        while item >= self.fresh:
            role = program.role(chart.item_node.data[item], 2 * op)
            if role >= 0 and item < self.end:
                for use in range(program.first_use[role], program.first_use[role + 1]):
                    chart.match(program.use_edge[use], item, -1)
            item = chart.older_item.data[item]

    def _match_binary(self, op: int, left: int, right: int) -> None:
        newest_left = self.chart.newest_item.data[left]
        newest_right = self.chart.newest_item.data[right]
        if min(newest_left, newest_right) < 0 or max(newest_left, newest_right) < self.fresh:
            return
        if self.condensed:
            self._match_partners(op, left, right)
        else:
            self._match_each_rule(op, left, right)

    def _match_partners(self, op: int, left: int, right: int) -> None:
        """Match all edges with `op` at once, going from the partners to their edges."""
        chart, program = self.chart, self.program
        chart.load(left)
        item = chart.newest_item.data[right]
        work = 0
        while item >= 0:
            role = program.role(chart.item_node.data[item], 2 * op + 1)
            if role >= 0:
                for use in range(program.first_use[role], program.first_use[role + 1]):
                    sibling = program.use_sibling[use]
                    if chart.loaded_from[sibling] == left:
                        self._match(program.use_edge[use], chart.loaded[sibling], item)
                work += program.first_use[role + 1] - program.first_use[role]
            item = chart.older_item.data[item]
        chart.spend(work)

    def _match_each_rule(self, op: int, left: int, right: int) -> None:
        """Take the edges with `op` one by one, and look up their children among the partners."""
        chart, program = self.chart, self.program
        chart.load(right)
        item = chart.newest_item.data[left]
        while item >= 0:
            self.left_partner.data[chart.item_node.data[item]] = item
            item = chart.older_item.data[item]
        for i in range(program.first_of_op[op], program.first_of_op[op + 1]):
            edge = program.by_op[i]
            if chart.loaded_from[program.right[edge]] == right:
                item = self.left_partner.data[program.left[edge]]
                if item >= 0 and chart.item_cell.data[item] == left:
                    self._match(edge, item, chart.loaded[program.right[edge]])
        chart.spend(program.first_of_op[op + 1] - program.first_of_op[op])

    def _match(self, edge: int, left: int, right: int) -> None:
        if self.fresh <= max(left, right) < self.end:
            self.chart.match(edge, left, right)
