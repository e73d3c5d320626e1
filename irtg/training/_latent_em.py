"""The steps of training one latent grammar on gold trees (Petrov et al. 2006)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from attrs import frozen

from irtg.latent._blocks import Blocks, Entries, Floats, Ints, spread, starts_of
from irtg.latent._edges import Ordered
from irtg.latent._kernel.passes import BlockPasses
from treeauto import WeightError

_NOISE = 0.5  # by which weights vary at a split, to break the tie between the halves
_MERGED = 0.5  # the share of the splits that are undone
_SMOOTHING = 0.01  # the share of a weight that is the mean over the parent's latent states
_WORD_SMOOTHING = 0.03  # the same for a rule without children
_PRIOR = 12.0  # a word's latent states are those of its class, as if from this many more uses
_LEAST_COUNT = 0.05  # of a row that is kept


class Tag(NamedTuple):
    """The rules of one parent for `words` and for `classes` of unknown words.

    `class_of` has for each word its place in `classes`, or `len(classes)` for none. The `rare`
    words show the latent states of a class. `counts` say how often each class is taken to occur.
    """

    state: int
    words: Ints
    class_of: Ints
    rare: Ints
    classes: Ints
    counts: Floats


@frozen(eq=False)
class Treebank:
    """The charts of all gold trees as one `graph`. The last state stands above the roots."""

    graph: Ordered
    tags: list[Tag]

    def passes(self, blocks: Blocks, counting: bool) -> tuple[BlockPasses, float]:
        """Return inside and outside, and the log-likelihood."""
        passes = BlockPasses(blocks, self.graph)
        if not passes.inside():
            raise WeightError("the sum over the runs of a tree does not converge")
        passes.outside(self.graph.roots, counting)
        return passes, math.fsum(np.asarray(passes.scales)[np.add(self.graph.roots, 1)])

    def em(self, blocks: Blocks, iterations: int) -> tuple[Blocks, float]:
        """Return new weights less the rows of no use, and the last log-likelihood on the way."""
        row, latent = spread(blocks.row_sizes)
        state = starts_of(blocks.sizes)[blocks.shapes[blocks.row_rule, 0]][row] + latent
        is_word = blocks.shapes[blocks.row_rule, 1] < 0
        share = np.where(is_word, _WORD_SMOOTHING, _SMOOTHING)
        own = (1 - share)[row]
        for _ in range(iterations):
            passes, likelihood = self.passes(blocks, True)
            counts = blocks.weights * np.asarray(passes.gradient)[:-3]
            for tag in self.tags:
                _share_with_classes(counts, blocks, tag)
            weights = counts / np.maximum(np.bincount(state, counts), 1e-300)[state]
            means = np.bincount(row, weights) / blocks.row_sizes
            blocks = blocks.weighed(own * weights + (share * means)[row])
        uses = np.bincount(row, counts)
        best = np.zeros(len(blocks.shapes))
        np.maximum.at(best, blocks.row_rule, uses)
        kept = (uses >= np.minimum(_LEAST_COUNT, best[blocks.row_rule])) & (uses > 0)
        return normalized(blocks.keeping(kept)), likelihood

    def merged(self, blocks: Blocks) -> Blocks:
        """Undo the splits whose loss in likelihood, if each use is taken alone, is the least."""
        passes, _ = self.passes(blocks, False)
        inner, outer = np.asarray(passes.inside_vectors), np.asarray(passes.outside_vectors)
        first, losses, shares = starts_of(blocks.sizes), [], []
        for state, size in enumerate(blocks.sizes[:-1].tolist()):
            at = passes.offsets[1:-1][self.graph.state == state, None] + np.arange(size)
            below, above = inner[at].reshape(-1, size // 2, 2), outer[at].reshape(-1, size // 2, 2)
            uses = (below * above).sum(0) + 1e-100
            shares.append(share := uses / uses.sum(1, keepdims=True))
            change = (below * share).sum(2) * above.sum(2) - (below * above).sum(2)
            losses.append(-np.log(np.maximum(1 + change, 1e-100)).sum(0))
        loss = np.concatenate(losses)
        joined = np.zeros(first[-1], bool)  # by latent state: whether it joins the one before
        joined[2 * np.argsort(loss, kind="stable")[: int(_MERGED * len(loss))] + 1] = True
        weight = np.where(joined | np.roll(joined, -1), np.append(np.concatenate(shares), 1), 1)
        new = np.cumsum(~joined) - 1
        sizes = np.diff(np.append(new[first[:-1]], new[-1] + 1))
        latent = new - np.repeat(new[first[:-1]], blocks.sizes)
        old = blocks.entries()
        starts = np.append(first[:-1], 0)[blocks.shapes]
        parent, left, right = (starts[old.rule, i] + old[i + 1] for i in range(3))
        weights = old.weight * weight[parent]
        entries = Entries(old.rule, latent[parent], latent[left], latent[right], weights)
        return Blocks.of(sizes, blocks.shapes, entries)


def _share_with_classes(counts: Floats, blocks: Blocks, tag: Tag) -> None:
    """Give each class the latent states of its rare words, and draw each word towards its class."""
    latent = np.arange(blocks.sizes[tag.state])
    at = blocks.first_weight[tag.words, None] + latent
    words = counts[at]
    pooled = np.zeros((len(tag.classes) + 1, len(latent)))
    np.add.at(pooled, tag.class_of[tag.rare], words[tag.rare])
    pooled += 2 * _shares(pooled.sum(0) + _shares(words.sum(0)))
    profiles, seen = _shares(pooled), words.sum(1, keepdims=True)
    counts[at] = (words + _PRIOR * profiles[tag.class_of]) * (seen / (seen + _PRIOR))
    counts[blocks.first_weight[tag.classes, None] + latent] += tag.counts[:, None] * profiles[:-1]


def _shares(counts: Floats) -> Floats:
    return np.asarray(counts / np.maximum(counts.sum(-1, keepdims=True), 1e-300))


def normalized(blocks: Blocks) -> Blocks:
    row, latent = spread(blocks.row_sizes)
    state = starts_of(blocks.sizes)[blocks.shapes[blocks.row_rule, 0]][row] + latent
    totals = np.maximum(np.bincount(state, blocks.weights), 1e-300)
    return blocks.weighed(blocks.weights / totals[state])


def split(blocks: Blocks, random: np.random.Generator) -> Blocks:
    """Make two of each latent state but the top one."""
    halves = np.append(np.full(len(blocks.sizes) - 1, 2), [1, 1])  # the last for an absent child
    ways = halves[blocks.shapes[blocks.row_rule]]
    row, copy = spread(ways[:, 1] * ways[:, 2])
    left = blocks.row_left[row] * ways[row, 1] + copy // ways[row, 2]
    right = blocks.row_right[row] * ways[row, 2] + copy % ways[row, 2]
    new_row, latent = spread((blocks.row_sizes * ways[:, 0])[row])
    old_row = row[new_row]
    weights = blocks.weights[starts_of(blocks.row_sizes)[old_row] + latent // ways[old_row, 0]]
    weights *= random.uniform(1 - _NOISE, 1 + _NOISE, len(weights))
    weights /= (ways[:, 1] * ways[:, 2])[old_row]
    sizes = blocks.sizes * halves[:-1]
    return normalized(Blocks(sizes, blocks.shapes, blocks.row_rule[row], left, right, weights))
