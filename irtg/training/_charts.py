"""Charts that are stored without names or weights, to be weighed again in each iteration."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from treeauto import Automaton, Error, Rule, WeightError, weights
from treeauto.extend import Factored, Forest, State, Table, automaton_of, storage_of

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]

_OVERHEAD = 2500  # bytes, for the Python objects of one chart
_MARGIN = 0.25  # by how much each rule of a cycle should fall short of diverging, as a logarithm
_NEAR = 1e-5  # how closely the damping that a chart needs is found


class NoParseError(Error):
    """The instance is sound, but the grammar gives it no weight."""


class DivergenceError(Error):
    """The weights of a cyclic chart, or its expected counts, sum to infinity."""


@frozen(eq=False)
class Weights:
    """The log weight of each rule of the grammar, and the weights of the charts' own features.

    The likelihood is wanted under the `other` weights of the rules too, if there are any. With
    `cycles`, what `Packed.excess` gives is wanted in its place.
    """

    rules: Floats
    other: Floats | None = None
    named: Mapping[str, float] = field(factory=dict)
    default: float = 0.0
    cycles: bool = False


class Expected(NamedTuple):
    """An instance's log-likelihood, and its derivatives by the log weights of some `rules` (which
    may repeat) and by the `named` weights. Without a normalizer, these are expected counts."""

    log_likelihood: float
    other_log_likelihood: float
    rules: Ints
    counts: Floats
    named: Mapping[str, float]


@frozen(eq=False)
class Packed:
    """A forest whose table has only the rows in use, those of rules last.

    Row i has the log weight `offsets[i]`, which comes from the input. The last `len(rules)` rows
    have the weight of these rules besides.
    """

    forest: Forest
    finals: Sequence[int]
    rules: Ints
    offsets: Floats

    @property
    def size(self) -> int:
        arrays = sum(4 * len(part) for part in self.forest.arrays)
        return arrays + self.rules.nbytes + self.offsets.nbytes + _OVERHEAD

    def _weighted(self, of_rules: Floats) -> Automaton:
        rows, first = len(self.offsets), len(self.offsets) - len(self.rules)
        logs = self.offsets.copy()
        logs[first:] += of_rules[self.rules]
        table = Table(
            "log", [None] * rows, array("d", logs.tobytes()), [None] * rows, [None] * rows
        )
        return automaton_of(Factored(self.forest, table, self.finals, int, trimmed=True))

    def log_total(self, of_rules: Floats) -> float:
        return _finite(weights.evaluate(self._weighted(of_rules), weights.LOG_INSIDE))

    def expected(self, of_rules: Floats) -> tuple[float, Floats]:
        """Return the log of the sum over runs, and the expected count for each of `rules`."""
        try:
            found = weights.marginals(self._weighted(of_rules))
        except WeightError:  # whose message would name states by their numbers
            self.log_total(of_rules)
            raise DivergenceError("the expected size of a parse is infinite") from None
        counts = np.frombuffer(found.rows)[len(self.offsets) - len(self.rules) :]
        if self.forest.steps == self.forest.nodes and len(self.finals) == 1:
            counts = np.rint(counts)  # there is one run, so they are whole numbers
        return _finite(found.log_total), counts

    def excess(self, of_rules: Floats) -> tuple[float, Floats]:
        """Return a loss that is 0 if the sum over runs is safely finite, and its derivatives.

        It is half the square of the damping, the least amount to take from each log weight. That
        is convex, and its gradient has each rule's share in the cycles that diverge last.
        """

        def is_finite(damping: float) -> bool:
            chart = self._weighted(of_rules + (_MARGIN - damping))
            return weights.evaluate(chart, weights.LOG_INSIDE) < math.inf

        if is_finite(0):
            return 0.0, np.zeros(len(self.rules))
        low, high = 0.0, 1.0
        while not is_finite(high):
            low, high = high, 2 * high
        while high - low > _NEAR * (1 + _NEAR * high):
            middle = (low + high) / 2
            low, high = (low, middle) if is_finite(middle) else (middle, high)
        _, counts = self.expected(of_rules + (_MARGIN - high - _NEAR))
        return high**2 / 2, high * counts / counts.sum()


def _finite(log_total: float) -> float:
    if log_total == -math.inf:
        raise NoParseError("every parse has the weight 0")
    if not math.isfinite(log_total):
        raise DivergenceError("the chart has a cycle whose weights sum to infinity")
    return log_total


class Packer:
    """Packs the charts whose origins are among some rules, which it numbers in order.

    Starting in one of the states `starts` counts as a further rule, numbered after those.
    """

    def __init__(self, rules: Sequence[Rule], starts: Sequence[State] = ()) -> None:
        self._starts = {state: number for number, state in enumerate(starts, len(rules))}
        self._rules = rules  # which keeps their ids theirs
        self._numbers = {id(rule): number for number, rule in enumerate(rules)}

    def numbers(self, origins: Sequence[Rule]) -> Ints:
        return np.array([self._numbers[id(rule)] for rule in origins], dtype=int)

    def pack(self, chart: Automaton) -> Packed:
        """The chart must be trimmed and have logarithms as weights."""
        stored = storage_of(chart)
        start, left, right, entry, is_state = stored.forest.arrays
        table, entries = stored.table, np.frombuffer(entry, np.intc)
        in_use = np.zeros(len(table), bool)
        in_use[entries] = in_use[0] = True
        used = np.flatnonzero(in_use).tolist()
        origins = {row: rule for row in used if (rule := table.origins[row]) is not None}
        rows = [*(row for row in used if row not in origins), *origins]
        new_row = np.zeros(len(table), np.intc)
        new_row[rows] = np.arange(len(rows))
        entry = array("i", new_row[entries].tobytes())
        packed = Packed(
            Forest(start, left, right, entry, is_state, len(rows)),
            list(stored.finals),
            self.numbers(list(origins.values())),
            np.frombuffer(table.weights)[rows],
        )
        if not self._starts:
            return packed
        roots = [origins[entries[start[node]]].parent for node in stored.finals]
        return _rooted(packed, [self._starts[state] for state in roots])


def _rooted(packed: Packed, rules: Sequence[int]) -> Packed:
    """Add one final node, which reaches each of the old ones by its one of `rules`."""
    forest, count, rows = packed.forest, len(rules), len(packed.offsets)
    added = [forest.steps + count], packed.finals, [-1] * count, range(rows, rows + count), [1]
    start, left, right, entry, is_state = (
        old + array("i", new) for old, new in zip(forest.arrays, added, strict=True)
    )
    return Packed(
        Forest(start, left, right, entry, is_state, rows + count),
        [forest.nodes],
        np.append(packed.rules, rules),
        np.append(packed.offsets, np.zeros(count)),
    )


@frozen(eq=False)
class LocalFeatures:
    """The features of a chart's rules: rule `rows[i]` has `values[i]` for `names[columns[i]]`.

    `origins` gives each rule of the chart the number of the grammar's.
    """

    origins: Ints
    names: tuple[str, ...]
    rows: Ints
    columns: Ints
    values: Floats

    @property
    def size(self) -> int:
        return self.origins.nbytes + 24 * len(self.rows) + sum(60 + len(f) for f in self.names)


@frozen(eq=False)
class Example:
    """An instance, whose likelihood is the weight of `observed`, over that of any `normalizer`.

    With `local` features, the rules that both refer to are those of the whole chart.
    """

    observed: Packed
    normalizer: Packed | None = None
    local: LocalFeatures | None = None

    @property
    def size(self) -> int:
        """About how many bytes it takes."""
        return sum(part.size for part in (self.observed, self.normalizer, self.local) if part)

    def expected(self, given: Weights) -> Expected:
        of_rules, local = given.rules, self.local
        if local:
            named = np.array([given.named.get(name, given.default) for name in local.names])
            scores = np.bincount(
                local.rows, local.values * named[local.columns], len(local.origins)
            )
            of_rules = of_rules[local.origins] + scores
        if given.cycles:
            chart = self.normalizer or self.observed
            loss, rises = chart.excess(of_rules)
            likelihood, other, rules, counts = -loss, -loss, chart.rules, -rises
        else:
            rules = self.observed.rules
            likelihood, counts = self.observed.expected(of_rules)
            other = likelihood if given.other is None else self.observed.log_total(given.other)
            if self.normalizer:
                total, every = self.normalizer.expected(of_rules)
                likelihood -= total
                rules, counts = np.append(rules, self.normalizer.rules), np.append(counts, -every)
        if not local:
            return Expected(likelihood, other, rules, counts, {})
        by_rule = np.bincount(rules, counts, len(local.origins))
        by_name = np.bincount(local.columns, local.values * by_rule[local.rows], len(local.names))
        slopes = dict(zip(local.names, by_name.tolist(), strict=True))
        return Expected(likelihood, other, local.origins[rules], counts, slopes)
