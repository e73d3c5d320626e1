"""The part of an automaton that the kernel's passes run on."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

from attrs import evolve

from treeauto._automaton import Automaton
from treeauto._errors import WeightError
from treeauto._factored import Factored
from treeauto._limits import budget
from treeauto._rule import State, state_name
from treeauto._table import Table
from treeauto.weights._kernel.reshape import without_zeros
from treeauto.weights._kernel.sums import Scores

_HAS_ZEROS: WeakKeyDictionary[Table, bool] = WeakKeyDictionary()
_SHOWN_STATES = 12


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
    is_state = stored.forest.arrays[4]
    return CycleError(problem, [stored.name(node) for node in nodes if is_state[node]])


def storage(automaton: Automaton) -> Factored:
    if not isinstance(automaton, Automaton):
        raise TypeError(
            f"expected an Automaton, found {automaton!r}; "
            "treeauto.materialize makes one of a lazy automaton"
        )
    return automaton._factored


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


def log_sum(logs: Iterable[float]) -> float:
    logs = list(logs)
    top = max(logs, default=-math.inf)
    if math.isinf(top):
        return top
    return top + math.log(math.fsum(math.exp(value - top) for value in logs))


def distribution(stored: Factored) -> tuple[Scores, float]:
    """Return the sums of a `positive` automaton and their total, which must be able to divide."""
    if not stored.finals:
        raise WeightError("no accepting run has a weight above 0, so runs have no probabilities")
    inside = scores(stored, summed=True)
    log_total = log_sum(inside.scores[node] for node in stored.finals)
    if log_total == math.inf:
        problem = "runs have no probabilities, since the sum of their weights diverges on a cycle"
        components = stored.components
        blamed = next((n for n in components.order if inside.scores[n] == math.inf), 0)
        raise cycle_error(problem, stored, cycle_from(stored, blamed))
    return inside, log_total


def cycle_from(stored: Factored, root: int) -> list[int]:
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
