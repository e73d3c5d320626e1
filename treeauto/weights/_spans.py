"""Passes over the chart of a string that need its items alone.

Each returns None where the chart's steps must be stored after all: for sums that diverge or nearly
do, and for cycles that leave no best run. The stored passes then solve or explain these.
"""

from __future__ import annotations

import math
import time
from array import array
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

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
        self.chart, self.log_total = chart, log_total(outside.inside)
        self._outside, self._empties, rules = outside, empties, chart.rules
        edges = self._plain(outside.uses.to_array())
        self.used = {
            rules.rows[e]
            for e, uses in enumerate(outside.uses.to_array())
            if uses != outside.reals.zero
        }
        if empties:
            by_edge = floats(len(edges), 0.0)
            empties.expect(self._roots(chart.empty_roots(outside).values()), by_edge)
            edges = array("d", map(float.__add__, edges, by_edge))
            self.used |= {rules.rows[e] for e, uses in enumerate(by_edge) if uses}
        self.rows = floats(len(rules.table), 0.0)
        for row, uses in zip(rules.rows, edges, strict=True):
            self.rows[row] += uses

    def _roots(self, positions: Iterable[dict[int, float]]) -> array[float]:
        roots = floats(len(self.chart.rules.empties[1]), 0.0)
        for node, share in (root for shares in positions for root in shares.items()):
            roots[node] += share if self._outside.reals.plain else math.exp(share)
        return roots

    def _plain(self, shares: array[float]) -> array[float]:
        return shares if self._outside.reals.plain else array("d", map(math.exp, shares))

    def states(self) -> Iterator[tuple[State, float]]:
        chart, outside, is_state = self.chart, self._outside, self.chart.rules.is_state
        below, above = outside.inside.items.values.to_array(), outside.values.to_array()
        for node, start, stop, at in chart.items(outside):
            if is_state[node]:
                share = (
                    below[at] * above[at]
                    if outside.reals.plain
                    else math.exp(below[at] + above[at])
                )
                yield chart.name(node, start, stop), share
        if self._empties:
            unused = floats(chart.rules.grammar.edges, 0.0)
            for position, shares in chart.empty_roots(outside).items():
                self._empties.expect(uses := self._roots([shares]), unused)
                for node, share in zip(chart.rules.empties[1], uses, strict=True):
                    if share and is_state[node]:
                        yield chart.name(node, position, position), share


def shares_of(chart: SpanChart) -> Shares | None:
    rules, empties = chart.rules, None
    if rules.grammar.empty_edges.size:
        if any(rules.logs[edge] == -math.inf for edge in rules.grammar.empty_edges.to_array()):
            return None
        empties = Scores(Components(rules.empties[0]), rules.logs, True, budget())
        if empties.critical:
            return None
    outside = outside_of(chart, summed=True)
    return Shares(chart, outside, empties) if outside else None


def count_of(chart: SpanChart) -> Any:
    """Count the runs: roughly at first, and if there are many, modulo enough primes."""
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
        return chart.inside(SpanWeights(grammar, reals, edges, empties, cycles=False))

    logs = array("d", [math.log(count) if count else -math.inf for count in empty])
    begun = time.monotonic()
    rough = log_total(next(filter(None, (count_in(r, r.from_logs(logs)) for r in TRIED))))
    if rough < math.log(ROUNDED_BELOW):
        return round(math.exp(rough))
    primes = _primes_below(math.isqrt(2**53 // grammar.most_terms(len(chart.words))), rough + 1)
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
    return count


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
