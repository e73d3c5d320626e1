"""The bottom-up intersection with sibling finders, a cell at a time."""

from __future__ import annotations

from treeauto.intersection._kernel import rows
from treeauto.intersection._kernel.chart import Chart
from treeauto.storage.vectors import Ints, Tuples, filled


def fill_sibling(chart: Chart) -> None:
    _Sibling(chart).run()


class _Sibling:
    """Pops cells, smallest first, and joins their new items with the siblings entered before.

    The new items of a cell that can be child `side` of `op` form a *batch*, which is entered
    in the *bucket* (op, key, side) for each of the cell's keys. A cell that gains items later
    is popped again and makes further batches, so any order gives the same chart.
    """

    def __init__(self, chart: Chart) -> None:
        self.chart, self.program, self.machine = chart, chart.program, chart.machine
        # The agenda: for each extent a list of cells, linked through `queued`.
        self.agenda, self.queued = Ints(), Ints()
        self.lowest = 0
        # Bucket 2 * (the number of (op, key)) + side: its newest batch, and its members' uses.
        self.bucket_numbers = Tuples()
        self.bucket_batch, self.bucket_uses = Ints(), Ints()
        self.batches = self.chart.vector()
        self.member_node, self.member_item = self.chart.vector(), self.chart.vector()
        self.member_role = self.chart.vector()
        # The popped cell's new items by role code, as lists of rows.
        self.group_of, self.groups = filled(2 * self.program.ops, -1), Ints()
        self.codes = Ints()
        self.first_new = 0
        # The uses of a batch by the sibling that they want, as lists of rows.
        # Rows count on from `wanted_base`; a lower number is left from another batch.
        self.wanted, self.wants = filled(self.program.nodes, -1), Ints()
        self.wanted_base = 0

    def run(self) -> None:
        self.chart.seed()
        while True:
            cell = self._pop()
            if cell >= 0:
                self._close(cell)
                for i in range(self.codes.size):
                    self._enter(cell, self.codes.data[i])
            elif not self.chart.resume():
                return

    def _pop(self) -> int:
        woken = self.chart.woken
        for i in range(woken.size):
            cell = woken.data[i]
            if self.chart.pending.newest.data[cell] >= 0:
                extent = max(0, self.machine.extent(cell))
                self.agenda.pad(extent + 1, -1)
                self.queued.pad(cell + 1, rows.NOT_QUEUED)
                if self.queued.data[cell] == rows.NOT_QUEUED:
                    self.queued.data[cell] = rows.LINKED - self.agenda.data[extent]
                    self.agenda.data[extent] = cell
                    self.lowest = min(self.lowest, extent)
        woken.size = 0
        while self.lowest < self.agenda.size:
            cell = self.agenda.data[self.lowest]
            if cell >= 0:
                self.agenda.data[self.lowest] = rows.LINKED - self.queued.data[cell]
                self.queued.data[cell] = rows.NOT_QUEUED
                return cell
            self.lowest += 1
        return -1

    def _close(self, cell: int) -> None:
        """Settle `cell`, fire the unary edges of its new items, and group them for the rest."""
        chart, program = self.chart, self.program
        self.first_new = item = chart.item_node.size
        self.groups.size = self.codes.size = 0
        chart.load(cell)
        chart.settle(cell)
        while item < chart.item_node.size:
            node = chart.item_node.data[item]
            for role in range(program.first_role[node], program.first_role[node + 1]):
                code = program.role_code[role]
                if program.ranks[code >> 1] == 1:
                    for use in range(program.first_use[role], program.first_use[role + 1]):
                        chart.match(program.use_edge[use], item, -1)
                    chart.derive_parents(code >> 1, cell, -1, -1)
                    continue
                if self.group_of[code] < 0:
                    self.codes.push(code)
                self.groups.reserve(rows.GROUP)
                row = self.groups.size
                self.groups.data[row + rows.GROUP_NEXT] = self.group_of[code]
                self.groups.data[row + rows.GROUP_ITEM] = item
                self.groups.data[row + rows.GROUP_ROLE] = role
                self.groups.size = row + rows.GROUP
                self.group_of[code] = row
            item += 1
            if item == chart.item_node.size:
                chart.settle(cell)
        chart.spend(1 + self.groups.size)

    def _enter(self, cell: int, code: int) -> None:
        """Make the batch with this role code, join it with its siblings, and enter it."""
        row = self.group_of[code]
        self.group_of[code] = -1
        keys = self.machine.find_keys(code >> 1, code & 1, cell)
        if keys == 0:
            return
        first = end = self.member_item.size
        uses, most = 0, self.chart.item_node.size - self.first_new
        self.member_node.reserve(most)
        self.member_item.reserve(most)
        self.member_role.reserve(most)
        while row >= 0:
            item, role = (
                self.groups.data[row + rows.GROUP_ITEM],
                self.groups.data[row + rows.GROUP_ROLE],
            )
            self.member_node.data[end] = self.chart.item_node.data[item]
            self.member_item.data[end], self.member_role.data[end] = item, role
            end += 1
            uses += self.program.first_use[role + 1] - self.program.first_use[role]
            row = self.groups.data[row + rows.GROUP_NEXT]
        self.member_node.size = self.member_item.size = self.member_role.size = end
        self.chart.overhead += end - first + keys
        indexed = False
        for i in range(keys):
            key = self.machine.keys.data[i]
            bucket = self._bucket(code, key)
            if self.bucket_batch.data[bucket ^ 1] >= 0:
                # Go through the uses of whichever side has fewer.
                if not indexed and uses <= self.bucket_uses.data[bucket ^ 1]:
                    self._index_wants(first, uses)
                    indexed = True
                self._join(cell, code, key, self.bucket_batch.data[bucket ^ 1], indexed)
            self.batches.push(self.bucket_batch.data[bucket])
            self.batches.push(cell)
            self.batches.push(first)
            self.batches.push(end)
            self.bucket_batch.data[bucket] = self.batches.size - rows.BATCH
            self.bucket_uses.data[bucket] = min(self.bucket_uses.data[bucket] + uses, 1 << 30)

    def _bucket(self, code: int, key: int) -> int:
        self.bucket_numbers.draft.push(code >> 1)
        self.bucket_numbers.draft.push(key)
        bucket = 2 * self.bucket_numbers.intern()
        if bucket == self.bucket_batch.size:
            self.bucket_batch.pad(bucket + 2, -1)
            self.bucket_uses.pad(bucket + 2, 0)
        return bucket + (code & 1)

    def _index_wants(self, first: int, uses: int) -> None:
        program = self.program
        self.wanted_base += self.wants.size
        if self.wanted_base > 1 << 30:
            self.wanted, self.wanted_base = filled(program.nodes, -1), 0
        self.wants.size = row = 0
        self.wants.reserve(rows.WANT * uses)
        base = self.wanted_base
        for member in range(first, self.member_item.size):
            item, role = self.member_item.data[member], self.member_role.data[member]
            for use in range(program.first_use[role], program.first_use[role + 1]):
                sibling = program.use_sibling[use]
                self.wants.data[row + rows.WANT_NEXT] = self.wanted[sibling] - base
                self.wants.data[row + rows.WANT_EDGE] = program.use_edge[use]
                self.wants.data[row + rows.WANT_ITEM] = item
                self.wanted[sibling] = base + row
                row += rows.WANT
        self.wants.size = row
        self.chart.spend(uses)

    def _join(self, cell: int, code: int, key: int, batch: int, indexed: bool) -> None:
        """Join the newest batch with `batch` and all older ones in its bucket."""
        chart, side = self.chart, code & 1
        work = 0
        while batch >= 0:
            other = self.batches.data[batch + rows.BATCH_CELL]
            first, end = (
                self.batches.data[batch + rows.BATCH_FIRST],
                self.batches.data[batch + rows.BATCH_END],
            )
            if indexed:
                self._match_wants(first, end, side)
            else:
                self._match_loaded(first, end, side)
            if chart.matches.size:
                chart.derive_parents(
                    code >> 1, other if side else cell, cell if side else other, key
                )
            work += end - first
            batch = self.batches.data[batch + rows.BATCH_OLDER]
        chart.spend(work)

    def _match_wants(self, first: int, end: int, side: int) -> None:
        for member in range(first, end):
            row = self.wanted[self.member_node.data[member]] - self.wanted_base
            while row >= 0:
                edge, mine = (
                    self.wants.data[row + rows.WANT_EDGE],
                    self.wants.data[row + rows.WANT_ITEM],
                )
                self._match(edge, mine, self.member_item.data[member], side)
                row = self.wants.data[row + rows.WANT_NEXT]

    def _match_loaded(self, first: int, end: int, side: int) -> None:
        for member in range(first, end):
            role = self.member_role.data[member]
            for use in range(self.program.first_use[role], self.program.first_use[role + 1]):
                mine = self.chart.loaded[self.program.use_sibling[use]]
                if mine >= self.first_new:
                    edge = self.program.use_edge[use]
                    self._match(edge, mine, self.member_item.data[member], side)

    def _match(self, edge: int, mine: int, other: int, side: int) -> None:
        # `Chart.match` again, since the compiler inlines only within a module.
        if self.chart.matches.size + rows.STEP > self.chart.matches.capacity:
            self.chart.matches.reserve(rows.STEP)
        at = self.chart.matches.size
        self.chart.matches.data[at + rows.STEP_EDGE] = edge
        self.chart.matches.data[at + rows.STEP_LEFT + side] = mine
        self.chart.matches.data[at + rows.STEP_RIGHT - side] = other
        self.chart.matches.size = at + rows.STEP
