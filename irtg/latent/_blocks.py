"""The weights of a latent grammar, as one block for each coarse rule."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]


def starts_of(lengths: Any) -> Ints:
    """Return where each of some pieces begins, and where the last ends."""
    return np.append(0, np.cumsum(lengths, dtype=np.intp))


def spread(lengths: Ints) -> tuple[Ints, Ints]:
    """For each element of pieces of these lengths, return its piece and its place in that."""
    piece = np.repeat(np.arange(len(lengths)), lengths)
    return piece, np.arange(len(piece)) - starts_of(lengths)[piece]


def groups(*columns: Any) -> tuple[Ints, Ints]:
    """Number the distinct rows of a table in order. Return one row of each, and all numbers."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        base = int(column.max(initial=0)) + 2
        if (int(key.max(initial=0)) + 1) * base >= 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * base + (column + 1)
    if (size := int(key.max(initial=0)) + 1) <= 8 * len(key):  # few enough to need no sorting
        example = np.full(size, -1)
        example[key[::-1]] = np.arange(len(key))[::-1]
        return example[example >= 0], (np.cumsum(example >= 0) - 1)[key]
    _, examples, numbers = np.unique(key, return_index=True, return_inverse=True)
    return examples, numbers


class Entries(NamedTuple):
    """Fine rules: a coarse rule, the latent states of its parent and children, and a weight."""

    rule: Ints
    parent: Ints
    left: Ints
    right: Ints
    weight: Floats


@frozen(slots=False, eq=False)
class Blocks:
    """The coarse state q has `sizes[q]` latent states.

    Rule r has the parent and two children `shapes[r]`, with -1 for an absent child. A *row* is a
    rule with a latent state for each child, and has a weight for each latent state of the parent.
    Rows are sorted by rule, those without any weight are left out, and `weights` has the rest.
    """

    sizes: Ints
    shapes: Ints
    row_rule: Ints
    row_left: Ints
    row_right: Ints
    weights: Floats

    def __attrs_post_init__(self) -> None:
        sizes = np.append(self.sizes, 1)[self.shapes[self.row_rule]]
        states = np.stack([self.row_rule * 0, self.row_left, self.row_right], 1)
        fits = (np.diff(self.row_rule, prepend=0) >= 0).all() and self.sizes.min() >= 0
        if not (fits and ((states >= 0) & (states < sizes)).all()):
            raise ValueError("the rows of these blocks do not fit their rules")
        if sizes[:, 0].sum() != len(self.weights):
            raise ValueError("the weights of these blocks do not fit their rows")

    @classmethod
    def of(cls, sizes: Ints, shapes: Ints, entries: Entries) -> Blocks:
        """Entries for the same place add up."""
        one, row = groups(entries.rule, entries.left, entries.right)
        starts = starts_of(sizes[shapes[entries.rule[one], 0]])
        weights = np.bincount(starts[row] + entries.parent, entries.weight, starts[-1])
        rows = entries.rule[one], entries.left[one], entries.right[one]
        return cls(sizes, shapes, *rows, weights.astype(float))

    def entries(self) -> Entries:
        row, parent = spread(self.row_sizes)
        rule, left, right = self.row_rule[row], self.row_left[row], self.row_right[row]
        return Entries(rule, parent, left, right, self.weights)

    def keeping(self, rows: NDArray[np.bool_]) -> Blocks:
        columns = self.row_rule[rows], self.row_left[rows], self.row_right[rows]
        weights = self.weights[np.repeat(rows, self.row_sizes)]
        return Blocks(self.sizes, self.shapes, *columns, weights)

    @cached_property
    def row_sizes(self) -> Ints:
        return np.asarray(self.sizes[self.shapes[self.row_rule, 0]])

    @cached_property
    def first_row(self) -> Ints:
        return np.searchsorted(self.row_rule, np.arange(len(self.shapes) + 1))

    @cached_property
    def first_weight(self) -> Ints:
        return starts_of(self.row_sizes)[self.first_row]

    @cached_property
    def most_rows(self) -> int:
        return int(np.diff(self.first_row).max(initial=0))

    @cached_property
    def padded_weights(self) -> Floats:
        return np.append(self.weights, np.zeros(3))

    def weighed(self, weights: Floats) -> Blocks:
        """Return the same rows with other weights, and without checking them again."""
        if weights.shape != self.weights.shape:
            raise ValueError("these weights do not fit the rows")
        changed = copy(self)
        vars(changed).pop("padded_weights", None)
        vars(changed)["weights"] = weights
        return changed
