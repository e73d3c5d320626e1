"""The values of a chart, ranked by the sum over their derivations. In general that is NP-hard."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from attrs import evolve

from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._metered import MeteredValues
from irtg.algebras._strings import StringAlgebra, WideStringAlgebra
from irtg.algebras._tag_strings import StringPair, TagStringAlgebra
from irtg.algebras._trees import TreeAlgebra
from treeauto import Automaton, Tree, intersect, inverse_homomorphism
from treeauto.extend import automaton_of, by_remainder, storage_of
from treeauto.weights import LOG_INSIDE, best, evaluate, inside, sample

Ranked = tuple[Any, Tree, float]  # a value, its best derivation, and a log weight

# Other algebras can parse an input with a derivation whose value is not equal to it.
_EXACT = (StringAlgebra, WideStringAlgebra, TagStringAlgebra, TreeAlgebra)
_PATIENCE = 500  # values in a row that may be weighed without one coming out


class _UndecidedError(Exception):
    """Weighing one value after another does not lead anywhere."""


def summed_values(
    chart: Automaton, interpretation: Interpretation, by_best: Iterable[Ranked]
) -> Iterator[Ranked]:
    """Weigh the values of `by_best` in turn while a few have most of the weight, else all."""
    seen, log_total = set(), evaluate(chart, LOG_INSIDE)
    misses = 0

    def weighed() -> Iterator[tuple[float, tuple[Any, Tree]]]:
        nonlocal misses
        tried = set()
        for value in _candidates(chart, interpretation, by_best):
            if value not in tried:
                if (misses := misses + 1) > _PATIENCE or isinstance(value, StringPair):
                    raise _UndecidedError
                tried.add(value)
                parses = intersect(chart, interpretation.preimage(value))
                found = best(parses)
                assert found is not None
                yield evaluate(parses, LOG_INSIDE), (value, found.tree)

    if type(interpretation.algebra) in _EXACT and math.isfinite(log_total):
        with suppress(_UndecidedError):
            for log_weight, (value, derivation) in by_remainder(log_total, weighed()):
                misses = 0
                seen.add(value)
                yield value, derivation, log_weight
            return
    yield from (found for found in _all_values(chart, interpretation) if found[0] not in seen)


def _candidates(
    chart: Automaton, interpretation: Interpretation, by_best: Iterable[Ranked]
) -> Iterator[Any]:
    """Mix in drawn values: a heavy one can come very late by its best derivation."""
    drawn = sample(chart, seed=0) if storage_of(chart).useful().components.acyclic else iter(())
    for value, _, _ in by_best:
        yield value
        for found in islice(drawn, 1):
            with suppress(UndefinedError):
                yield interpretation.evaluate(found.tree)


def _all_values(chart: Automaton, interpretation: Interpretation) -> Iterator[Ranked]:
    what = "no value has much of the weight, so all must be listed to rank their sums, and that"
    values = MeteredValues(interpretation.algebra, lambda _: True, what=what)
    product = intersect(chart, inverse_homomorphism(values, interpretation.homomorphism))
    stored, logs = storage_of(product), inside(product, LOG_INSIDE)
    roots: dict[Any, list[int]] = defaultdict(list)
    sums: dict[Any, float] = defaultdict(lambda: -math.inf)
    for node in stored.finals:
        state = stored.name(node)
        roots[state[1]].append(node)
        sums[state[1]] = LOG_INSIDE.plus(sums[state[1]], logs[state])
    for value in sorted(sums, key=sums.__getitem__, reverse=True):
        found = best(automaton_of(evolve(stored, finals=roots[value], trimmed=False)))
        assert found is not None
        yield value, found.tree, sums[value]
