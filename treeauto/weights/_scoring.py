"""The part of an automaton that the kernel's passes run on."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

from attrs import evolve

from treeauto.storage._factored import Factored, factor
from treeauto.storage._kernel.forest import Components, Forest, productive_steps, restrict
from treeauto.storage._table import Table
from treeauto.values._errors import WeightError
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, State, state_name
from treeauto.weights._kernel.reshape import contexts, without_zeros
from treeauto.weights._kernel.sums import Scores, state_rows

_HAS_ZEROS: WeakKeyDictionary[Table, bool] = WeakKeyDictionary()
_SHOWN_STATES = 12
CRITICAL = "the weights are critical: their sum is finite, but the expected size of a run is not"


class CycleError(WeightError):
    """A cycle keeps a value from being found. Each of `states` is a child of the one before."""

    def __init__(self, problem: str, states: Sequence[State] = ()) -> None:
        super().__init__(problem, tuple(states))
        self.states = tuple(states)

    def __str__(self) -> str:
        names = [state_name(state) for state in self.states[:_SHOWN_STATES]]
        if len(self.states) > _SHOWN_STATES:
            names.append(f"... ({len(self.states) - _SHOWN_STATES:,} more)")
        return f"{self.args[0]}: {' -> '.join(names + names[:1])}"


def cycle_error(problem: str, stored: Factored, nodes: Iterable[int]) -> CycleError:
    is_state = stored.forest.arrays.is_state
    return CycleError(problem, [stored.name(node) for node in nodes if is_state[node]])


def positive(stored: Factored) -> Factored:
    """Return the part of a trimmed automaton that lies on runs whose weight is not 0."""
    table = stored.table
    if table not in _HAS_ZEROS:
        _HAS_ZEROS[table] = -math.inf in table.log_weights
    if not _HAS_ZEROS[table]:
        return stored
    forest = without_zeros(stored.forest, table.log_weights)
    if forest is stored.forest:
        return stored
    return evolve(stored, forest=forest, trimmed=False).useful()


def scores(stored: Factored, *, summed: bool, weights: array[float] | None = None) -> Scores:
    """Score the nodes of a `positive` automaton."""
    weights = stored.table.log_weights if weights is None else weights
    return Scores(stored.components, weights, summed, budget())


def node_scores(
    stored: Factored, *, summed: bool, weights: array[float] | None = None
) -> array[float]:
    """Give each node the log weight of its best run or, if `summed`, of all its runs.

    `stored` must be trimmed. `weights` has a finite logarithm for each row that is in use; by
    default they are those of the table, and `stored` must then be `positive`.
    """
    found: array[float] = scores(stored, summed=summed, weights=weights).scores
    return found


def log_sum(logs: Iterable[float]) -> float:
    logs = list(logs)
    top = max(logs, default=-math.inf)
    if math.isinf(top):
        return top
    return top + math.log(math.fsum(math.exp(value - top) for value in logs))


def viterbi(stored: Factored) -> Scores:
    """Find the best run of each node of a `positive` automaton."""
    found = scores(stored, summed=False)
    if found.cycle:
        problem = "there is no best run, since each turn of this cycle improves the weight"
        raise cycle_error(problem, stored, found.cycle)
    return found


def distribution(stored: Factored) -> tuple[Scores, float]:
    """Return the sums of a `positive` automaton and their total, which must be able to divide."""
    if not stored.finals:
        raise WeightError("no accepting run has a weight above 0, so runs have no probabilities")
    inside = scores(stored, summed=True)
    log_total = log_sum(inside.scores[node] for node in stored.finals)
    if log_total == math.inf:
        raise divergence(stored, inside)
    return inside, log_total


def divergence(stored: Factored, inside: Scores) -> CycleError:
    problem = "runs have no probabilities, since the sum of their weights diverges on this cycle"
    lowest = next(node for node in stored.components.order if inside.scores[node] == math.inf)
    return blame(problem, stored, lowest)


def context_scores(stored: Factored, inside: Scores) -> array[float]:
    """Score the contexts of each node of a `positive` automaton."""
    turned, weights = contexts(stored.forest, inside.weights, inside.scores, list(stored.finals))
    return Scores(Components(turned), weights, inside.summed, budget()).scores


def outside_scores(stored: Factored, summed: bool) -> array[float]:
    """Score the contexts of each node of any automaton."""
    forest, weights = stored.forest, stored.table.log_weights
    if stored.trimmed and without_zeros(forest, weights) is forest:
        return context_scores(stored, scores(stored, summed=summed))
    inside = untrimmed_scores(forest, weights, summed)
    return untrimmed_scores(*contexts(forest, weights, inside, list(stored.finals)), summed)


def untrimmed_scores(forest: Forest, weights: array[float], summed: bool) -> array[float]:
    forest = without_zeros(forest, weights)
    productive, old = restrict(forest, productive_steps(forest), list(range(forest.nodes)))
    found = Scores(Components(productive), weights, summed, budget()).scores
    logs = array("d", [-math.inf]) * forest.nodes
    for node, score in zip(old, found, strict=True):
        logs[node] = score
    return logs


def with_origins(stored: Factored) -> Factored:
    """Return a trimmed automaton again, with the origin of every rule in its table."""
    if all(stored.table.origins[row] is not None for row in state_rows(stored.forest)):
        return stored
    rules = map(stored.rule, stored.whole_rules(stored.state_nodes))
    own = (Rule(r.parent, r.label, r.children, r.weight, origin=r.origin) for r in rules)
    return factor(own, map(stored.name, stored.finals), stored.table.scale, "sum").useful()


def first_cycle(stored: Factored) -> int:
    """Return a node that is on a cycle."""
    components = stored.components
    return components.order[components.start[list(components.cyclic).index(1)]]


def blame(problem: str, stored: Factored, node: int) -> CycleError:
    """Return the error that shows a shortest cycle through `node`."""
    return cycle_error(problem, stored, _cycle_from(stored, node) or [node])


def _cycle_from(stored: Factored, root: int) -> list[int]:
    """List the nodes of a shortest cycle through `root`, or none if it is on no cycle."""
    start, left, right, _, _ = stored.forest.arrays
    parents: dict[int, int] = {}
    queue = [root]
    for node in queue:
        for step in range(start[node], start[node + 1]):
            for child in (left[step], right[step]):
                if child == root:
                    path = [node]
                    while path[-1] != root:
                        path.append(parents[path[-1]])
                    return path[::-1]
                if child >= 0 and child not in parents:
                    parents[child] = node
                    queue.append(child)
    return []
