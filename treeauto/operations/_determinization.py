"""Determinization, without weights and with them."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from treeauto.operations._binary import Coded, coded
from treeauto.operations._combining import RULE_STEPS, Weights, prepared
from treeauto.operations._kernel.powerset import ABSENT, Explorer, Powerset
from treeauto.storage._automaton import Automaton, automaton_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.binary import assemble
from treeauto.storage._table import Table
from treeauto.storage.vectors import Ints
from treeauto.values._errors import LimitError
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._scale import checked_weight, neutral
from treeauto.weights._scoring import log_sum, positive

_WHAT = "the determinization"
_DIGITS = 10  # log weights that agree to this many decimal places count as equal


def determinize(automaton: LazyAutomaton, *, weights: Weights = "drop") -> Automaton:
    """Return a trimmed automaton of the same trees in which each has one run.

    By default the weights are dropped, and the states are frozensets of the old ones. With
    "sum" or "best", a tree gets the sum of its runs' weights or the best of them; trees of
    weight 0 are left out, and the states are numbers.

    There may be exponentially many states. With weights and cycles there may be no end to them,
    as some weighted automata have no deterministic form. Past the `limits`, `LimitError` is
    raised.

    >>> from treeauto import Rule
    >>> twice = Automaton([Rule("p", "a", [], 0.25), Rule("q", "a", [], 0.5)], ["p", "q"])
    >>> [round(rule.weight, 9) for rule in determinize(twice, weights="sum").rules]
    [0.75]
    """
    automaton = prepared(automaton, weights)
    if weights == "drop":
        return _subsets(coded(automaton))
    source = coded(automaton_of(positive(storage_of(automaton).useful())))
    try:
        with paused_collector():
            return _Weighted(source, weights).build()
    except LimitError as error:
        if source.stored.components.acyclic:
            raise
        raise LimitError(
            f"with weights and cycles, determinization may never end: {error}"
        ) from None


def _subsets(source: Coded) -> Automaton:
    sets = Powerset(source.binary, budget(), _WHAT)
    rows = Explorer(sets).run()
    scale = source.stored.table.scale
    table = Table(scale)
    for label in source.symbols:  # so a symbol is its own row
        table.add(label, neutral(scale))
    numbers = range(ABSENT + 1, sets.sets.count)
    flags = source.stored.forest.arrays.is_state
    is_state = array("i", [flags[sets.members.get(sets.first.get(i))] for i in numbers])
    finals = [node for node, i in enumerate(numbers) if sets.accepting.get(i)]
    forest, subset = assemble(rows, is_state, numbers.start, len(table)), source.namer(sets)
    # Each set holds a useful state, whose context makes the set useful too.
    return automaton_of(Factored(forest, table, finals, lambda i: subset(numbers[i]), True))


_Vector: TypeAlias = dict[int, float]
"""The log weight with which a tree reaches each old node, less what its new run has paid."""


class _Weighted:
    """The weighted subset construction (May and Knight 2006), on the binary coding.

    Automata have no final weights. So a vector with final states is scaled to give those the
    total 1, and a run has paid all of its tree's weight wherever it may end.
    """

    def __init__(self, source: Coded, weights: Weights) -> None:
        self.source, self.weights, self.limits = source, weights, budget()
        self.table = Table(source.stored.table.scale)
        self.labels = [None, *source.symbols]
        self.vectors: list[_Vector] = [{source.binary.absent: 0.0}]
        self.numbers: dict[tuple[tuple[int, float], ...], int] = {}
        self.holders: dict[int, list[tuple[int, float]]] = defaultdict(list)  # by old node
        self.rows, self.size = Ints(), 0

    def build(self) -> Automaton:
        for number, vector in enumerate(self.vectors):  # which grows meanwhile
            for (symbol, left, right), reached in self._transitions(number, vector).items():
                parent, paid = self._number(reached)
                row = self.table.add(self.labels[symbol], checked_weight(paid, self.table.scale))
                for value in (parent, left, right, row):
                    self.rows.push(value)
            self.limits.check_states(len(self.vectors) - 1, _WHAT)
        flags, is_final = self.source.stored.forest.arrays.is_state, self.source.binary.is_final
        vectors = self.vectors[1:]
        is_state = array("i", [flags[next(iter(vector))] for vector in vectors])
        finals = [i for i, vector in enumerate(vectors) if any(is_final[q] for q in vector)]
        forest = assemble(self.rows, is_state, 1, len(self.table))
        return automaton_of(Factored(forest, self.table, finals, int, trimmed=True))

    def _transitions(
        self, number: int, vector: _Vector
    ) -> dict[tuple[int, int, int], dict[int, list[float]]]:
        """Combine a vector with itself and those before it. List each parent's log weights."""
        binary, stored = self.source.binary, self.source.stored
        log_weights, entry = stored.table.log_weights, stored.forest.arrays.entry
        for node, residual in vector.items():
            self.holders[node].append((number, residual))
        found: dict[tuple[int, int, int], dict[int, list[float]]] = {}
        for node, residual in vector.items():
            for side in range(2):
                slot = 2 * node + side
                for use in range(binary.first_use[slot], binary.first_use[slot + 1]):
                    symbol, parent = binary.symbol[use], binary.parent[use]
                    weight = residual + log_weights[entry[binary.step[use]]]
                    siblings = self.holders[binary.sibling[use]]
                    for other, its_residual in siblings:
                        if not (side and other == number):
                            key = (symbol, other, number) if side else (symbol, number, other)
                            terms = found.setdefault(key, {}).setdefault(parent, [])
                            terms.append(weight + its_residual)
                    self.size += RULE_STEPS * len(siblings)
                    if siblings:
                        self.limits.check_steps(self.size, _WHAT)
        return found

    def _number(self, reached: dict[int, list[float]]) -> tuple[int, float]:
        """Return the number of the scaled vector, and the log weight that was taken out."""
        totals = {node: self._total(reached[node]) for node in sorted(reached)}
        final = [total for node, total in totals.items() if self.source.binary.is_final[node]]
        paid = self._total(final or totals.values())
        key = tuple([(node, round(total - paid, _DIGITS)) for node, total in totals.items()])
        number = self.numbers.setdefault(key, len(self.vectors))
        if number == len(self.vectors):
            self.vectors.append({node: total - paid for node, total in totals.items()})
        return number, paid

    def _total(self, log_weights: Iterable[float]) -> float:
        return log_sum(log_weights) if self.weights == "sum" else max(log_weights)
