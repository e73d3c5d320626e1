"""Charts as arrays of whole rules, which can be weighed again under other grammars."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import evolve, frozen

from irtg._restoring import ints, with_steps
from irtg.latent._blocks import Blocks, Floats, Ints, starts_of
from treeauto import Automaton, Rule
from treeauto.extend import Factored, RuleArrays, Table, automaton_of, storage_of
from treeauto.weights import marginals


@frozen(eq=False)
class Edges:
    """Edge e makes the node `parents[e]` from `children[e]`, padded with -1, by `rules[e]`.

    Its weight is the rule's times `factors[e]`. `parts(v)` is what the node v covers of each
    input, and `finals` are the nodes that cover all.
    """

    nodes: int
    parents: Ints
    children: Ints
    rules: Ints
    factors: Floats
    finals: Ints
    parts: Callable[[int], tuple[Any, ...]]

    def keeping(self, kept: Any) -> Edges:
        columns = "parents", "children", "rules", "factors"
        return evolve(self, **{name: getattr(self, name)[kept] for name in columns})

    def useful(self) -> Edges:
        """Keep the edges that lie on a run."""
        stored = self.stored(table_of("log", np.zeros(len(self.rules))), int).useful()
        rows = np.unique(stored.forest.arrays.entry).astype(np.intp)
        finals = np.array([stored.name(node) for node in stored.finals], np.intp)
        return evolve(self.keeping(rows[rows > 0] - 1), finals=finals)

    def stored(self, table: Table, name: Callable[[int], Any]) -> Factored:
        """Edge e gets the row e + 1 of `table`."""
        present = self.children >= 0
        starts, below = ints(starts_of(present.sum(1))), ints(self.children[present])
        forest = RuleArrays(ints(self.parents), starts, below, self.nodes).forest()
        return Factored(forest, table, self.finals.tolist(), name)


def table_of(scale: Any, weights: Floats, labels: Sequence[Any] = (), origins: Any = None) -> Table:
    """Make a table with these rows after its row 0."""
    table, nothing = Table(scale), [None] * (len(weights) + 1)
    all_weights = table.weights + array("d", np.asarray(weights, float).tobytes())
    named = [None, *labels] if len(labels) else nothing
    return Table(scale, named, all_weights, [*nothing], nothing if origins is None else origins)


def step_uses(stored: Factored) -> Floats:
    """Return how often a random run uses each step."""
    entry = np.asarray(stored.forest.arrays.entry)
    table = table_of("log", np.asarray(stored.table.log_weights)[entry])
    own = with_steps(stored, np.ones(len(entry), bool), np.arange(1, len(entry) + 1), table)
    if not own.trimmed:
        raise ValueError("the chart must be trimmed")
    return np.asarray(marginals(automaton_of(own)).rows)[1:]


def edges_of(chart: Automaton, numbers: Mapping[Rule, int], kept: Any = None) -> Edges:
    """List the whole rules of a chart, or those of `kept` steps, by the grammar's `numbers`."""
    stored = storage_of(chart)
    if kept is not None:
        stored = with_steps(stored, kept, stored.forest.arrays.entry, stored.table).useful()
    whole, origins = stored.whole, stored.table.origins
    arrays, (rows, row_of) = whole.arrays, np.unique(whole.rows, return_inverse=True)
    rules = np.array([numbers[origins[row]] for row in rows.tolist()], np.intp)[row_of]
    parents, finals = np.asarray(arrays.parents, np.intp), np.array(stored.finals, np.intp)
    factors, name = np.ones(len(rules)), stored.name
    return Edges(
        arrays.states, parents, padded(arrays), rules, factors, finals, lambda v: name(v)[1:]
    )


def padded(arrays: RuleArrays) -> Ints:
    """Return the children of each rule as a row of at least two, filled up with -1."""
    ranks = np.diff(arrays.starts)
    children = np.full((len(ranks), max(2, ranks.max(initial=0))), -1, np.intp)
    children[np.arange(children.shape[1]) < ranks[:, None]] = arrays.children
    return children


@frozen(eq=False)
class Ordered:
    """Edges of at most two children, with the nodes numbered anew so that children come first.

    Node v has the coarse `state[v]` and the edges from `start[v]` up to `start[v + 1]`. The nodes
    from `bounds[c]` up to `bounds[c + 1]` are a strongly connected component, perhaps `cyclic`.
    `edge` has the old number of each edge, and `roots` are the final nodes.
    """

    shapes: Ints
    state: Ints
    start: Ints
    rule: Ints
    left: Ints
    right: Ints
    factor: Floats
    bounds: Ints
    cyclic: Ints
    edge: Ints
    roots: list[int]

    @classmethod
    def of(cls, edges: Edges, shapes: Ints) -> Ordered:
        """`shapes` gives the states of each rule, as in `Blocks`."""
        parts = edges.stored(table_of("log", np.zeros(len(edges.rules))), int).components
        new = np.full(edges.nodes + 1, -1, np.intp)  # the last is for an absent child
        new[np.asarray(parts.order)] = np.arange(edges.nodes)
        edge = np.argsort(new[edges.parents], kind="stable")
        nodes, rule = new[np.column_stack([edges.parents, edges.children])[edge]], edges.rules[edge]
        state = np.full(edges.nodes + 1, -1, np.intp)
        state[nodes] = shapes[rule]
        if state[-1] != -1 or (state[nodes] != shapes[rule]).any():
            raise ValueError("these edges do not fit their rules")
        start = np.searchsorted(nodes[:, 0], np.arange(edges.nodes + 1))
        left, right = nodes[:, 1].copy(), nodes[:, 2].copy()
        bounds = np.array(parts.start[: parts.count + 1], np.intp)
        cyclic = np.array(parts.cyclic[: parts.count], np.intp)
        roots = new[edges.finals].tolist()
        factor = edges.factors[edge]
        return cls(
            shapes, state[:-1], start, rule, left, right, factor, bounds, cyclic, edge, roots
        )

    def offsets(self, blocks: Blocks) -> Ints:
        """Say where each slot of `BlockPasses` begins."""
        if blocks.shapes is not self.shapes and not np.array_equal(blocks.shapes, self.shapes):
            raise ValueError("these edges are for other blocks")
        return starts_of(np.append(1, np.append(np.maximum(blocks.sizes, 1), 1)[self.state]))
