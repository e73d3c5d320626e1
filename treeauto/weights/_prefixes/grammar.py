"""What is worked out once for all prefixes of a grammar."""

from __future__ import annotations

import math
from array import array
from functools import cached_property
from typing import Any

import numpy as np

from treeauto.intersection._plan import Plan
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.forest import Forest, productive_steps, restrict
from treeauto.storage._sweep.reals import Reals
from treeauto.weights._prefixes.closure import Arcs, closure, forest_of, ints, joined
from treeauto.weights._prefixes.columns import Moves, Tables
from treeauto.weights._scoring import blame, log_sum, untrimmed_scores

NOTHING = -math.inf


class PrefixGrammar:
    """The useful edges of a program over strings. `word` is by edge, and -1 if it is none.

    `log_total` is the weight of all strings, and `log_empty` that of the empty one. If `boolean`,
    each weight is 1 or 0.
    """

    def __init__(self, plan: Plan, word: array[int], boolean: bool) -> None:
        program, self.boolean, self.nodes = plan.program, boolean, plan.program.nodes
        self.numbers = plan.compiler.numbers
        self.words = list(plan.compiler.operations)
        rows = np.asarray(program.entry)
        logs = np.zeros(len(rows)) if boolean else np.asarray(plan.table.log_weights)[rows]
        self._edges = [*map(np.asarray, (program.target, program.left, program.right, word)), logs]
        self._finals = np.flatnonzero(program.is_final)
        self._keep(logs > NOTHING)
        self._trim()
        total = self._sums(slice(None))
        if math.inf in total:
            raise self._divergence(plan, total)
        empty = self._sums(self._edges[3] < 0)
        self.log_total, self.log_empty = (
            min(log_sum(sums[self._finals].tolist()), 0.0 if boolean else math.inf)
            for sums in (total, empty)
        )
        self._moves = self._arranged(total, empty)

    def _keep(self, edges: Any) -> None:
        self._edges = [column[edges] for column in self._edges]

    def _trim(self) -> None:
        target, left, right, _, _ = self._edges
        forest = forest_of(target, left, right, self.nodes)
        useful, _ = restrict(forest, productive_steps(forest), self._finals.tolist())
        self._keep(np.sort(np.asarray(useful.entry)))

    def _sums(self, edges: Any) -> Any:
        """Give each node the weight of its runs over these edges."""
        target, left, right, _, logs = (column[edges] for column in self._edges)
        forest = forest_of(target, left, right, self.nodes)
        weights = array("d", logs.tobytes())
        return np.asarray(untrimmed_scores(forest, weights, summed=not self.boolean))

    def _divergence(self, plan: Plan, total: Any) -> Exception:
        target, left, right, _, _ = self._edges
        forest = forest_of(target, left, right, self.nodes)
        start, lefts, rights, entry, _ = forest.arrays
        named = Forest(start, lefts, rights, entry, ints(plan.program.is_state), len(target))
        stored = Factored(named, plan.table, [], plan.state)
        lowest = next(node for node in stored.components.order if total[node] == math.inf)
        problem = "prefixes have no weights, since the total of all strings diverges on this cycle"
        return blame(problem, stored, lowest)

    def _arranged(self, total: Any, empty: Any) -> list[tuple[Arcs, int]]:
        """List the arcs for `Tables`, each with the number of its sources."""
        target, left, right, word, logs = self._edges
        # An absent child is -1, and so reads the last of each of these.
        total, empty = np.append(total, 0.0), np.append(empty, 0.0)
        wordy: Any = np.append(self._has_words(), False)
        upward = joined(
            Arcs(left, target, logs + empty[right]), Arcs(right, target, logs + empty[left])
        )
        downward = joined(
            Arcs(target, left, logs + total[right]), Arcs(target, right, logs + empty[left])
        )
        # A node without words is in `empty` already, and its cycles alone may well diverge.
        links = upward.at(wordy[upward.source] & (upward.logs > NOTHING))
        corners = downward.at(wordy[downward.target] & (downward.logs > NOTHING))
        binary = np.flatnonzero(wordy[left] & wordy[right])
        keys = left[binary].astype(np.int64) * self.nodes + target[binary]
        pairs, pair_of = np.unique(keys, return_inverse=True)
        leaves, joins = Arcs(word, target, logs).at(word >= 0), binary[np.argsort(pair_of)]
        nowhere = np.zeros(len(self._finals))
        return [
            (leaves.at(np.argsort(leaves.source, kind="stable")), len(self.words)),
            (Arcs(pairs // self.nodes, pairs % self.nodes, np.zeros(len(pairs))), self.nodes),
            (Arcs(np.sort(pair_of), right[joins], logs[joins]), len(pairs)),
            (closure(links, self.nodes, self.boolean), self.nodes),
            (closure(corners, self.nodes, self.boolean), self.nodes),
            (Arcs(nowhere, self._finals, nowhere), 1),
        ]

    def _has_words(self) -> Any:
        """Say for each node if some of its strings is not empty."""
        target, left, right, word, _ = self._edges
        child, parent = np.concatenate([left, right]), np.concatenate([target, target])
        kept = (child >= 0) | (np.concatenate([word, word]) >= 0)
        child, parent = child[kept], parent[kept]
        unary = forest_of(parent, child, np.full(len(child), -1), self.nodes)
        productive = np.asarray(unary.entry)[np.flatnonzero(productive_steps(unary))]
        return np.isin(np.arange(self.nodes), parent[productive])

    def _tables(self, reals: Reals) -> Tables:
        moves = [
            Moves(
                ints(arcs.source),
                ints(arcs.target),
                reals.from_logs(array("d", arcs.logs.tobytes())),
                sources,
                self.nodes,
            )
            for arcs, sources in self._moves
        ]
        return Tables(reals, *moves)

    @cached_property
    def fast(self) -> Tables:
        """In plain numbers, which may cease to fit."""
        return self.safe if self.boolean else self._tables(Reals(summed=True, plain=True))

    @cached_property
    def safe(self) -> Tables:
        """In logarithms."""
        return self._tables(Reals(summed=not self.boolean))
