"""How likely each coarse edge is under a fine grammar, whose latent states are summed out."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve

from irtg.latent._blocks import Blocks, Entries, Floats, Ints, spread
from irtg.latent._edges import Edges, Ordered, step_uses
from irtg.latent._kernel.passes import BlockPasses
from irtg.latent._projection import LATENT, Level
from treeauto import WeightError

_FLOOR = 1e-3  # so that no one grammar of a product has a veto
_SECOND = 0.1  # the threshold after the first grammar, as a share of the coarse one
_LARGEST_CLASS = 256  # of latent states, beyond which rows would be mostly zeros


def with_top(edges: Edges, top_rule: Ints, charts: Ints) -> Edges:
    """Add a node above the final nodes of each chart. `top_rule` and `charts` go by final node."""
    children = np.column_stack([edges.finals, np.full(len(charts), -1)])
    count = int(charts.max(initial=-1)) + 1
    return evolve(
        edges,
        nodes=edges.nodes + count,
        parents=np.append(edges.parents, edges.nodes + charts),
        children=np.concatenate([edges.children, children]),
        rules=np.append(edges.rules, top_rule),
        factors=np.append(edges.factors, np.ones(len(charts))),
        finals=edges.nodes + np.arange(count),
    )


def top_shapes(shapes: Ints, states: int) -> Ints:
    """Add a new state, and for each old state q a rule from there to q, after the other rules."""
    above = np.column_stack([np.full(states, states), np.arange(states), np.full(states, -1)])
    return np.concatenate([shapes, above])


class Posteriors:
    """A grammar that is the union of several, by the names of its states, gives their product."""

    def __init__(self, level: Level) -> None:
        self.level, self._states = level, len(level.coarse.names)
        self._is_dense = level.fine.shapes.shape[1] == 3
        self._is_dense &= np.bincount(level.state_of + 1).max() <= _LARGEST_CLASS * len(self._parts)
        self._shapes = top_shapes(level.coarse.shapes[:, :3], self._states)
        self._blocks = [self._blocks_of(part) for part in self._parts] if self._is_dense else []

    @cached_property
    def _parts(self) -> list[Ints]:
        """The fine states of each grammar."""
        fine = self.level.fine
        matches = [LATENT.fullmatch(q) if isinstance(q, str) else None for q in fine.names]
        part = np.array([int(match[2]) if match else -1 for match in matches])
        children = fine.shapes[:, 1:]
        if ((part[children] != part[fine.shapes[:, :1]]) & (children >= 0)).any():
            part[:] = 0
        usable = self.level.state_of >= 0
        return [
            np.flatnonzero((part == number) & usable) for number in np.unique(part[fine.finals])
        ]

    def _blocks_of(self, states: Ints) -> Blocks:
        fine, state_of = self.level.fine, self.level.state_of
        sizes = np.bincount(state_of[states], minlength=self._states)
        latent = np.zeros(len(fine.names) + 1, np.intp)
        latent[states[np.argsort(state_of[states], kind="stable")]] = spread(sizes)[1]
        rules = np.flatnonzero(np.isin(fine.shapes[:, 0], states))
        finals = np.intersect1d(fine.finals, states)
        inner = self.level.rule_of[rules], *latent[fine.shapes[rules]].T, fine.weights[rules]
        top_rules, zeros = len(self.level.coarse.shapes) + state_of[finals], 0 * finals
        top = top_rules, zeros, latent[finals], zeros, np.ones(len(finals))
        entries = Entries._make(map(np.append, inner, top))
        return Blocks.of(np.append(sizes, 1), self._shapes, entries)

    def scores(self, edges: Edges, threshold: float) -> tuple[Edges, Floats] | None:
        """Return the edges that are in use, with the sum of their log posteriors.

        An edge that the first grammar puts far below `threshold` is not shown to the others.
        """
        if not len(edges.finals):
            return None
        found: list[Floats] = []
        graph = self._graph(edges) if self._is_dense else None
        every: Sequence[Blocks | None] = self._blocks
        for blocks in every or [None]:
            uses = _block_uses(blocks, graph) if blocks and graph else self._rule_uses(edges)
            if uses is None:
                continue
            uses = uses[: len(edges.rules)]
            if not found and len(self._blocks) > 1:
                kept = uses > threshold * _SECOND
                edges, uses = edges.keeping(kept), uses[kept]
                graph = self._graph(edges)
            found.append(uses)
        if not found:
            return None
        used = np.max(found, 0) > 0
        least = _FLOOR if len(found) > 1 else 0
        return edges.keeping(used), np.log(np.clip(np.array(found)[:, used], least, 1)).sum(0)

    def _graph(self, edges: Edges) -> Ordered:
        state = np.zeros(edges.nodes, np.intp)
        nodes = np.column_stack([edges.parents, edges.children])
        state[nodes[nodes >= 0]] = self._shapes[edges.rules][nodes >= 0]
        top_rule = len(self.level.coarse.shapes) + state[edges.finals]
        return Ordered.of(with_top(edges, top_rule, 0 * top_rule), self._shapes)

    def _rule_uses(self, edges: Edges) -> Floats | None:
        stored, edge = self.level.refined(edges)
        if not stored.finals:
            return None
        edge_of_step = np.append(-1, edge)[stored.forest.arrays.entry]
        uses = np.bincount(edge_of_step + 1, step_uses(stored), len(edges.rules) + 1)[1:]
        return uses.astype(float) if uses.any() else None


def _block_uses(blocks: Blocks, graph: Ordered) -> Floats | None:
    passes = BlockPasses(blocks, graph)
    if not passes.inside():
        raise WeightError("the sum over runs does not converge, so rules have no posteriors")
    if passes.scales[graph.roots[0] + 1] == -np.inf:
        return None
    passes.outside(graph.roots, False)
    uses = np.empty(len(graph.edge))
    uses[graph.edge] = passes.uses
    return uses
