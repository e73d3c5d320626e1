"""Sparse linear equations over a commutative semiring with a star."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Iterable
from heapq import heapify, heappop, heappush
from typing import Any

from treeauto._limits import Budget
from treeauto._scale import plus
from treeauto.weights._monoid import Semiring

CONSTANT = -1


def eliminate(
    ring: Semiring[Any], terms: Iterable[tuple[int, int, Any]], budget: Budget
) -> dict[int, Any]:
    """Gaussian elimination with a star in place of division, cheapest unknown first.

    A term (v, u, c) adds c ⊗ u to v, or just c if u is `CONSTANT`. Unknowns that no constant
    reaches are left out of the result.
    """
    assert ring.star is not None
    # rows[v][u] is the coefficient of u in the equation of v, and columns[u] lists such v.
    rows: dict[int, dict[int, Any]] = defaultdict(dict)
    columns: dict[int, dict[int, None]] = defaultdict(dict)

    def add(node: int, unknown: int, coefficient: Any) -> None:
        row = rows[node]
        row[unknown] = ring.plus(row[unknown], coefficient) if unknown in row else coefficient
        columns[unknown][node] = None

    def cost(node: int) -> int:
        return len(rows[node]) * len(columns[node])

    for term in terms:
        add(*term)
    agenda = [(cost(node), node) for node in rows]
    heapify(agenda)
    done: list[tuple[int, list[tuple[int, Any]]]] = []
    while agenda:
        known_cost, node = heappop(agenda)
        if cost(node) > known_cost:
            heappush(agenda, (cost(node), node))
            continue
        row = rows.pop(node)
        star = ring.star(row.pop(node)) if node in row else ring.one
        solved = [(unknown, ring.times(star, coefficient)) for unknown, coefficient in row.items()]
        for unknown in row:
            del columns[unknown][node]
        for user in columns.pop(node):
            if user != node:
                budget.check_time()
                factor = rows[user].pop(node)
                for unknown, coefficient in solved:
                    add(user, unknown, ring.times(factor, coefficient))
        done.append((node, solved))
    values = {CONSTANT: ring.one}
    for node, solved in reversed(done):
        for unknown, coefficient in solved:
            if unknown in values:
                part = ring.times(coefficient, values[unknown])
                values[node] = ring.plus(values[node], part) if node in values else part
    del values[CONSTANT]
    return values


def eliminate_logs(
    terms: Iterable[tuple[int, int, float]], budget: Budget
) -> dict[int, float] | None:
    """Do the same for real numbers given as logarithms. Return None if a sum diverges."""

    def star(log_ratio: float) -> float:
        if log_ratio >= 0:
            raise OverflowError
        return -math.log(-math.expm1(log_ratio))

    def log_plus(a: float, b: float) -> float:
        return plus(a, b, "log")

    ring = Semiring(-math.inf, 0.0, log_plus, operator.add, lambda rule: rule.weight, star=star)
    try:
        return eliminate(ring, terms, budget)
    except OverflowError:
        return None
