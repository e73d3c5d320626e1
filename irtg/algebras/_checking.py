"""Tests a decomposition against evaluation."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import combinations, pairwise, product
from typing import Any

from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._decomposition import decompose
from treeauto import Automaton, Error, Rule, Tree, intersect
from treeauto.extend import Algorithm, budget

# In this order, a fault that only the last one shows must lie in the sibling keys.
_ALGORITHMS: tuple[Algorithm, ...] = ("topdown", "condensed", "naive", "sibling")


def check_decomposition(
    algebra: Algebra,
    signature: Mapping[str, int] | Iterable[tuple[str, int]],
    *,
    size: int = 5,
    values: Iterable[Any] | None = None,
) -> None:
    """Raise `Error`, naming a term, unless parsing agrees with evaluation on all small terms.

    `signature` gives symbols with their ranks. Every term over them with at most `size` nodes
    is evaluated. Under each of the four intersections, the decomposition of a value must accept
    just the terms that have this value, once each and with weight 1. The values are those of the
    terms, unless `values` lists them. The number of terms grows exponentially with `size`.

    >>> from irtg.algebras import StringAlgebra
    >>> check_decomposition(StringAlgebra(), {"*": 2, "a": 0, "b": 0})
    """
    symbols = dict.fromkeys(signature.items() if isinstance(signature, Mapping) else signature)
    by_size = Automaton(_rules_by_size(symbols, size), range(1, size + 1))
    terms: dict[Any, dict[Tree, None]] = defaultdict(dict)
    for term, _ in _terms(by_size, lambda state: state):
        with suppress(UndefinedError):
            terms[term.fold(algebra.evaluate)][term] = None
    chosen = list(terms if values is None else values)
    if not any(value in terms for value in chosen):
        wanted = "a value" if values is None else "any of these values"
        raise Error(f"nothing to check: no term of at most {size} nodes has {wanted}")
    for value in chosen:
        for algorithm in _ALGORITHMS:
            chart = intersect(by_size, decompose(algebra, value), algorithm=algorithm)
            if fault := _compare(algebra, chart, terms.get(value, {})):
                advice = "; check the sibling keys" if algorithm == "sibling" else ""
                raise Error(
                    f"with the algorithm {algorithm}, the decomposition of "
                    f"{algebra.show(value)!r} {fault}{advice}"
                )


def _rules_by_size(symbols: Iterable[tuple[str, int]], size: int) -> Iterator[Rule]:
    """Yield the rules that take a term to its number of nodes, up to `size`."""
    limits, made = budget(), 0
    for label, rank in symbols:
        if rank == 0 < size:
            yield Rule(1, label)
        for ends in combinations(range(1, size), rank) if rank else ():
            limits.check_states(made := made + 1, "the number of terms")
            yield Rule(ends[-1] + 1, label, [b - a for a, b in pairwise((0, *ends))])


def _terms(automaton: Automaton, size_of: Callable[[Any], int]) -> list[tuple[Tree, float]]:
    """List the term and weight of each accepting run, smallest first."""
    runs: dict[Any, list[tuple[Tree, float]]] = defaultdict(list)
    limits, made = budget(), 0
    for rule in sorted(automaton.rules, key=lambda rule: size_of(rule.parent)):
        made += math.prod(len(runs[child]) for child in rule.children)
        limits.check_states(made, "the number of terms")
        for below in product(*(runs[child] for child in rule.children)):
            weight = rule.weight * math.prod(weight for _, weight in below)
            runs[rule.parent].append((Tree(rule.label, [term for term, _ in below]), weight))
    return [run for state in sorted(automaton.finals, key=size_of) for run in runs[state]]


def _compare(algebra: Algebra, chart: Automaton, expected: Mapping[Tree, None]) -> str | None:
    """Describe the first difference between the runs of `chart` and the terms expected."""
    accepted = set()
    for term, weight in _terms(chart, lambda state: state[0]):
        if term not in expected:
            try:
                return (
                    f"accepts {term}, whose value is {algebra.show(term.fold(algebra.evaluate))!r}"
                )
            except UndefinedError as reason:
                return f"accepts {term}, which is undefined: {reason}"
        if term in accepted:
            return f"accepts {term} more than once"
        if weight != 1:
            return f"gives {term} the weight {weight:g}"
        accepted.add(term)
    missing = next((term for term in expected if term not in accepted), None)
    return None if missing is None else f"lacks {missing}, which has this value"
