"""Passes over the chart of a string that need its items alone.

Each returns None where the chart's steps must be stored after all: for sums that diverge or nearly
do, and for cycles that leave no best run. The stored passes then solve or explain these.
"""

from __future__ import annotations

import math
import time
from array import array
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, compress
from typing import TYPE_CHECKING, Any

from treeauto.storage._kernel.floats import floats
from treeauto.storage._kernel.forest import Components
from treeauto.storage._sweep.chart import SpanChart, SpanRules
from treeauto.storage._sweep.inside import Inside
from treeauto.storage._sweep.outside import Outside
from treeauto.storage._sweep.reals import Reals
from treeauto.storage._sweep.weights import SpanWeights
from treeauto.values._limits import budget
from treeauto.values._rule import State
from treeauto.weights._kernel.sums import Scores, exact_sums
from treeauto.weights._scoring import untrimmed_scores

if TYPE_CHECKING:
    from numpy.typing import NDArray

PLAIN, LOGS = Reals(summed=True, plain=True), Reals(summed=True)
TRIED = PLAIN, LOGS  # logarithms are slower, and serve where plain numbers do not fit
ROUNDED_BELOW = 2.0**26  # a count that its logarithm still gives exactly
MOST_STORED = 5e6  # steps; with fewer, Python's integers beat many passes with small ones


def _summing(rules: SpanRules, reals: Reals) -> SpanWeights:
    if reals not in rules.derived:
        empty = floats(rules.grammar.nodes, -math.inf)
        if rules.grammar.empty_edges.size:
            forest, nodes = rules.empties
            for node, score in zip(nodes, untrimmed_scores(forest, rules.logs, True), strict=True):
                empty[node] = score
        edges, empty = reals.from_logs(rules.logs), reals.from_logs(empty)
        rules.derived[reals] = SpanWeights(rules.grammar, reals, edges, empty)
    weights: SpanWeights = rules.derived[reals]
    return weights


def _sums(chart: SpanChart) -> Iterator[Inside]:
    return filter(None, (chart.inside(_summing(chart.rules, reals)) for reals in TRIED))


def inside_of(chart: SpanChart, summed: bool) -> Inside | None:
    return next(_sums(chart), None) if summed else chart.inside(chart.rules.maxima)


def _log(reals: Reals, value: float) -> float:
    return value if not reals.plain else math.log(value) if value else -math.inf


def _shifts(inside: Inside) -> list[float]:
    """For each position, the log of all factors up to it."""
    factors = inside.factors.to_array()
    if not inside.reals.plain:
        return [0.0] * len(factors)
    return [bits * math.log(2) for bits in accumulate(math.frexp(f)[1] - 1 for f in factors)]


def log_total(inside: Inside) -> float:
    return _log(inside.reals, inside.total()) - (inside.reals.plain and _shifts(inside)[-1])


def log_insides(chart: SpanChart, summed: bool) -> Iterator[tuple[State, float]] | None:
    """Yield each state of the chart with its log weight."""
    inside = inside_of(chart, summed)
    return _log_insides(chart, inside) if inside else None


def _log_insides(chart: SpanChart, inside: Inside) -> Iterator[tuple[State, float]]:
    shifts, is_state = _shifts(inside), chart.rules.is_state
    items = [item[:3] for item in chart.items(chart.useful)]
    for node, start, stop in items + [(v, at, at) for v, at in chart.useful_empties()]:
        if is_state[node]:
            kept = _log(inside.reals, inside.value(node, start, stop))
            yield chart.name(node, start, stop), kept - (shifts[stop] - shifts[start])


def log_outsides(chart: SpanChart, summed: bool) -> Iterator[tuple[State, float]] | None:
    """Yield each state of the chart with the log weight of its contexts."""
    if chart.rules.grammar.empty_edges.size or not chart.rules.is_positive:
        return None
    outside = outside_of(chart, summed)
    if outside is None:
        return None
    values, shifts, whole = (
        outside.values.to_array(),
        _shifts(outside.inside),
        log_total(outside.inside),
    )
    return (
        (
            chart.name(node, start, stop),
            _log(outside.reals, values[at]) + whole + shifts[stop] - shifts[start],
        )
        for node, start, stop, at in chart.items(outside)
        if chart.rules.is_state[node]
    )


def outside_of(chart: SpanChart, summed: bool) -> Outside | None:
    for inside in _sums(chart) if summed else filter(None, [inside_of(chart, False)]):
        if inside.total() == inside.reals.zero:
            break
        outside = Outside(inside)
        if outside.run(budget().check_time):
            return outside
    return None


class Shares:
    """The expected uses of a chart's `rows` and states in a random run."""

    def __init__(self, chart: SpanChart, outside: Outside, empties: Scores | None) -> None:
        import numpy as np

        self.chart, self.log_total = chart, log_total(outside.inside)
        self._outside, self._empties, rules = outside, empties, chart.rules
        uses = np.asarray(outside.uses.to_array())
        self._used, self.edges = uses != outside.reals.zero, self._plain(uses)
        if empties:
            by_edge = floats(len(uses), 0.0)
            empties.expect(array("d", self._roots.sum(0).tobytes()), by_edge)
            self.edges += by_edge
            self._used |= np.asarray(by_edge) != 0
        self.rows = array("d", np.bincount(rules.rows, self.edges, len(rules.table)).tobytes())

    @cached_property
    def used(self) -> set[int]:
        """The rows that some run of positive weight has, however small its share."""
        return set(compress(self.chart.rules.rows, self._used.tolist()))

    @cached_property
    def _roots(self) -> NDArray[Any]:
        """By position and node of the forest of empty strings: the share that links give it."""
        import numpy as np

        outside, nodes = self._outside, self.chart.rules.empties[1]
        positions, below = np.asarray(outside.empty_places()).reshape(-1, 2).T
        roots = np.zeros((len(self.chart.words) + 1, len(nodes)))
        shares = self._plain(np.asarray(outside.empties.to_array()))
        roots[positions, np.searchsorted(nodes, below)] = shares
        return roots

    def _plain(self, shares: NDArray[Any]) -> NDArray[Any]:
        import numpy as np

        return shares if self._outside.reals.plain else np.exp(shares)

    def items(self) -> list[NDArray[Any]]:
        """Give the nodes, starts, stops and expected uses of the items."""
        import numpy as np

        outside, items = self._outside, self._outside.inside.items
        listed = items.listed(outside.values, outside.reals.zero)
        *places, at = (np.asarray(column.to_array()) for column in listed)
        below, above = (np.asarray(part.to_array())[at] for part in (items.values, outside.values))
        parts = [[*places, below * above if outside.reals.plain else np.exp(below + above)]]
        if self._empties:
            nodes, unused = self.chart.rules.empties[1], floats(len(self.edges), 0.0)
            uses = self._roots.copy()
            for position in np.flatnonzero(uses.any(1)):
                self._empties.expect(row := array("d", uses[position].tobytes()), unused)
                uses[position] = row
            positions, used = np.nonzero(uses)
            parts.append([np.asarray(nodes)[used], positions, positions, uses[positions, used]])
        return [np.concatenate(column) for column in zip(*parts, strict=True)]

    def states(self) -> Iterator[tuple[State, float]]:
        name, is_state = self.chart.name, self.chart.rules.is_state
        for node, start, stop, share in zip(*[part.tolist() for part in self.items()], strict=True):
            if is_state[node]:
                yield name(node, start, stop), share

    def entropy(self) -> float:
        """The log total, less the mean log weight of a run."""
        import numpy as np

        chart, some = self.chart, self.edges > 0
        mean = (self.edges[some] * np.asarray(chart.rules.logs)[some]).sum()
        if chart.scores:
            nodes, starts, stops, shares = self.items()
            columns, places = np.asarray(chart.scores.columns)[nodes], len(chart.words) + 1
            logs = np.asarray(chart.scores.logs).reshape(places, places, -1)[starts, stops, columns]
            some = (columns >= 0) & (shares > 0)
            mean += (shares[some] * logs[some]).sum()
        return max(self.log_total - float(mean), 0.0)


def lacks_empties(rules: SpanRules) -> bool:
    """Say if an edge that makes the empty string has the weight 0."""
    return -math.inf in map(rules.logs.__getitem__, rules.grammar.empty_edges.to_array())


def shares_of(chart: SpanChart) -> Shares | None:
    rules, empties = chart.rules, None
    if rules.grammar.empty_edges.size:
        if lacks_empties(rules):
            return None
        empties = Scores(Components(rules.empties[0]), rules.logs, True, budget())
        if empties.critical:
            return None
    outside = outside_of(chart, summed=True)
    return Shares(chart, outside, empties) if outside else None


def count_of(chart: SpanChart) -> Any:
    """Count the runs: roughly at first, and if there are many, modulo enough primes."""
    if chart.forbids:
        return None
    rules, grammar = chart.rules, chart.rules.grammar
    empty: list[Any] = [0] * grammar.nodes
    if grammar.empty_edges.size:
        forest, nodes = rules.empties
        for node, count in zip(nodes, exact_sums(Components(forest), budget(), None), strict=True):
            empty[node] = count
    if not grammar.acyclic or None in empty:
        nodes = chart.useful.inside.items.listed(chart.useful.values, -math.inf)[0].to_array()
        if any(grammar.cycle_end[node] for node in set(nodes)):
            return math.inf
        if None in empty and any(empty[node] is None for node, _ in chart.useful_empties()):
            return math.inf

    def count_in(reals: Reals, empties: array[float]) -> Inside | None:
        edges = floats(grammar.edges, reals.one)
        return chart.inside(SpanWeights(grammar, reals, edges, empties, cycles=False), scored=False)

    logs = array("d", [math.log(count) if count else -math.inf for count in empty])
    begun = time.monotonic()
    first = next(filter(None, (count_in(r, r.from_logs(logs)) for r in TRIED)))
    rough = log_total(first)
    if rough < math.log(ROUNDED_BELOW):
        return round(math.exp(rough))
    if rough < 2 * math.log(ROUNDED_BELOW) and first.reals.plain and not grammar.empty_edges.size:
        # Sums of integers are exact below 2 ** 53, and the factors are powers of 2.
        bits = sum(math.frexp(factor)[1] - 1 for factor in first.factors.to_array())
        return int(math.ldexp(first.total(), -bits))
    # The rough count has its first 20 bits right, so the primes need only tell the rest.
    bound = math.isqrt(2**53 // grammar.most_terms(len(chart.words)))
    primes = _primes_below(bound, rough - 18 * math.log(2))
    if primes is None or (len(primes) > 8 and chart.found.steps < min(MOST_STORED, budget().steps)):
        return None
    budget().foresee(seconds=0.3 * len(primes) * (time.monotonic() - begun))
    count, modulus = 0, 1
    for prime in primes:  # by the Chinese remainder theorem
        empties = array("d", [(each or 0) % prime for each in empty])
        inside = count_in(Reals(summed=True, plain=True, modulus=prime), empties)
        assert inside is not None
        count += modulus * ((int(inside.total()) - count) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return count + modulus * round(math.exp(rough - math.log(modulus)) - count / modulus)


def _primes_below(bound: int, log_product: float) -> list[int] | None:
    """List the greatest primes until their product is large enough, unless that takes too many."""
    primes: list[int] = []
    for number in range(bound - 1 | 1, 2, -2):
        if all(number % divisor for divisor in range(3, math.isqrt(number) + 1, 2)):
            primes.append(number)
            log_product -= math.log(number)
            if log_product < 0:
                return primes
        if len(primes) > 1000:
            break
    return None
