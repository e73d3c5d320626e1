"""The steps that wait for their cell to be settled, in blocks that are used again."""

from __future__ import annotations

from treeauto.intersection._kernel import rows
from treeauto.storage.vectors import Ints, filled


class Pending:
    """Each cell has a list of *blocks*, newest first, which starts at `newest[cell]`.

    A block is 16, 64 or 256 integers of `blocks`: a head, and steps that have one factor.
    """

    def __init__(self, blocks: Ints) -> None:
        self.blocks, self.newest = blocks, Ints()
        self._free = filled(5, -1)  # lists of blocks, by size // 64

    def add(self, cell: int, factor: int, steps: Ints, first: int, end: int) -> None:
        """Copy the steps `steps[first:end]` to `cell`. `steps` may be `blocks` itself."""
        while first < end:
            block = self._room(cell, factor)
            at = self.blocks.data[block + rows.BLOCK_END]
            count = min(end - first, block + self.blocks.data[block + rows.BLOCK_SIZE] - at)
            for i in range(count):
                self.blocks.data[at + i] = steps.data[first + i]
            self.blocks.data[block + rows.BLOCK_END] = at + count
            first += count

    def _room(self, cell: int, factor: int) -> int:
        """Return a block of `cell` that has room for a step with `factor`."""
        block, size = self.newest.data[cell], 16
        if block >= 0 and self.blocks.data[block + rows.BLOCK_FACTOR] == factor:
            size = self.blocks.data[block + rows.BLOCK_SIZE]
            if self.blocks.data[block + rows.BLOCK_END] < block + size:
                return block
            size = min(4 * size, 256)
        block = self._free[size >> 6]
        if block >= 0:
            self._free[size >> 6] = self.blocks.data[block + rows.BLOCK_NEXT]
        else:
            block = self.blocks.extend(size)
            self.blocks.data[block + rows.BLOCK_SIZE] = size
        self.blocks.data[block + rows.BLOCK_NEXT] = self.newest.data[cell]
        self.blocks.data[block + rows.BLOCK_END] = block + rows.BLOCK_STEPS
        self.blocks.data[block + rows.BLOCK_FACTOR] = factor
        self.newest.data[cell] = block
        return block

    def detach(self, cell: int) -> int:
        """Leave `cell` without steps, and return its list, which lasts until `release`."""
        block = self.newest.data[cell]
        self.newest.data[cell] = -1
        return block

    def release(self, block: int) -> None:
        while block >= 0:
            following = self.blocks.data[block + rows.BLOCK_NEXT]
            kind = self.blocks.data[block + rows.BLOCK_SIZE] >> 6
            self.blocks.data[block + rows.BLOCK_NEXT] = self._free[kind]
            self._free[kind], block = block, following
