"""Sparse linear equations over a commutative semiring with a star."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from treeauto.values._limits import Budget
from treeauto.values._scale import plus

CONSTANT = -1


class Arithmetic(NamedTuple):
    """`star(c, v)` is 1 ⊕ c ⊕ c² ⊕ ..., for the coefficient c of the unknown v in its own sum."""

    plus: Callable[[Any, Any], Any]
    times: Callable[[Any, Any], Any]
    star: Callable[[Any, Any], Any]


def eliminate(
    arithmetic: Arithmetic, terms: Iterable[tuple[Any, Any, Any]], grown: Callable[[int], None]
) -> dict[Any, dict[Any, Any]]:
    """Gaussian elimination with a star in place of division, cheapest unknown first.

    A term (v, u, c) adds c ⊗ u to the unknown v. A u that is no unknown is a *constant*, and the
    result gives each unknown's coefficient for each constant that reaches it. `grown` is told
    now and then how many coefficients have been made.
    """
    plus, times, star = arithmetic
    # rows[v][u] is the coefficient of u in the equation of v, and columns[u] lists such v.
    rows: dict[Any, dict[Any, Any]] = defaultdict(dict)
    columns: dict[Any, dict[Any, None]] = defaultdict(dict)
    made = 0

    def add(row: dict[Any, Any], used: Any, coefficient: Any) -> None:
        nonlocal made
        made += used not in row
        row[used] = plus(row[used], coefficient) if used in row else coefficient

    def cost(node: Any) -> int:
        return len(rows[node]) * len(columns[node])

    for node, used, coefficient in terms:
        add(rows[node], used, coefficient)
        columns[used][node] = None
    agenda = [(cost(node), turn, node) for turn, node in enumerate(rows)]
    heapify(agenda)
    done = []
    while agenda:
        known_cost, turn, node = heappop(agenda)
        if cost(node) > known_cost:
            heappush(agenda, (cost(node), turn, node))
            continue
        row = rows.pop(node)
        if node in row:
            rounds = star(row.pop(node), node)
            row = {used: times(rounds, coefficient) for used, coefficient in row.items()}
        for used in row:
            del columns[used][node]
        for user in columns.pop(node):
            if user in rows:
                grown(made)
                factor = rows[user].pop(node)
                for used, coefficient in row.items():
                    add(rows[user], used, times(factor, coefficient))
                    columns[used][user] = None
        done.append((node, row))
    solved: dict[Any, dict[Any, Any]] = {}
    for node, row in reversed(done):
        own = {used: coefficient for used, coefficient in row.items() if used not in solved}
        for used, factor in row.items():
            if used in solved:
                grown(made)
                for constant, coefficient in solved[used].items():
                    add(own, constant, times(factor, coefficient))
        solved[node] = own
    return solved


def solve_linear(
    arithmetic: Arithmetic, terms: Iterable[tuple[int, int, Any]], budget: Budget
) -> dict[int, Any]:
    """Solve equations whose only constant, `CONSTANT`, is 1. Leave out unknowns without a value."""
    solved = eliminate(arithmetic, terms, lambda _: budget.check_time())
    return {node: row[CONSTANT] for node, row in solved.items() if CONSTANT in row}


def eliminate_logs(
    terms: Iterable[tuple[int, int, float]], budget: Budget
) -> dict[int, float] | None:
    """Do the same for real numbers given as logarithms. Return None if a sum diverges."""

    def star(log_ratio: float, _: int) -> float:
        if log_ratio >= 0:
            raise OverflowError
        return -math.log(-math.expm1(log_ratio))

    def log_plus(a: float, b: float) -> float:
        return plus(a, b, "log")

    try:
        return solve_linear(Arithmetic(log_plus, operator.add, star), terms, budget)
    except OverflowError:
        return None
