"""The built-in monoids whose values hold trees or rules.

Weights are exact fractions here, since ties must not depend on the order of rounding.
"""

from __future__ import annotations

import math
import operator
from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from heapq import nlargest
from itertools import groupby, product
from typing import Any, NamedTuple

from attrs import evolve, frozen

from treeauto.storage._factored import Factored
from treeauto.storage._kernel.forest import restrict
from treeauto.values._limits import budget
from treeauto.values._rule import Rule
from treeauto.values._scale import Scale, to_log
from treeauto.values._tree import Tree
from treeauto.weights._evaluation import Solution, solve_stored
from treeauto.weights._exact import by_shape, exact
from treeauto.weights._kernel.sums import state_rows
from treeauto.weights._monoid import BuiltIn, Law, MMonoid
from treeauto.weights._scoring import blame, first_cycle, positive, viterbi, with_origins
from treeauto.weights._solvers import Solver


def _trees(rule: Rule, below: Sequence[frozenset[Tree]]) -> frozenset[Tree]:
    budget().check_states(math.prod(map(len, below)), "a set of derivations")
    return frozenset([Tree(rule.label, children) for children in product(*below)])


def _union(a: frozenset[Tree], b: frozenset[Tree]) -> frozenset[Tree]:
    budget().check_states(max(len(a), len(b)), "a set of derivations")
    return a | b


_DERIVATIONS = MMonoid(frozenset[Tree](), _union, _trees, laws=Law.IDEMPOTENT)


def _solve_derivations(stored: Factored, _: Solver) -> Solution[frozenset[Tree]]:
    if not stored.components.acyclic:
        problem = "there are infinitely many derivations (k_best lists them lazily), by this cycle"
        raise blame(problem, stored, first_cycle(stored))
    return solve_stored(stored, _DERIVATIONS)


DERIVATIONS = BuiltIn("DERIVATIONS", lambda _: _DERIVATIONS, _solve_derivations)


@frozen
class _Exact:
    """Exact arithmetic on one scale."""

    scale: Scale

    def weight(self, rule: Rule) -> Fraction | None:
        """Return None for a weight that stands for probability 0."""
        return None if to_log(rule.weight, self.scale) == -math.inf else _exact(rule.weight)

    def times(self, a: Fraction, b: Fraction) -> Fraction:
        return a * b if self.scale == "probability" else a + b

    def cost(self, weight: Fraction) -> Fraction:
        return weight if self.scale == "cost" else -weight


_exact = lru_cache(maxsize=1 << 16)(exact)


class Tied(NamedTuple):
    """The best weight, or None, and the trees of the runs that have it."""

    weight: Fraction | None
    trees: frozenset[Tree]


def _best_derivations(scale: Scale) -> MMonoid[Tied]:
    numbers, none = _Exact(scale), Tied(None, frozenset())

    def plus(a: Tied, b: Tied) -> Tied:
        if a.weight is None or b.weight is None:
            return b if a.weight is None else a
        if a.weight == b.weight:
            return Tied(a.weight, _union(a.trees, b.trees))
        return a if numbers.cost(a.weight) < numbers.cost(b.weight) else b

    def apply(rule: Rule, below: Sequence[Tied]) -> Tied:
        given = [numbers.weight(rule), *[tied.weight for tied in below]]
        weights = [weight for weight in given if weight is not None]
        if len(weights) < len(given):
            return none
        return Tied(reduce(numbers.times, weights), _trees(rule, [tied.trees for tied in below]))

    return MMonoid(none, plus, apply, laws=Law.IDEMPOTENT)


def _contenders(useful: Factored, count: int) -> Factored:
    """Keep the steps that are among the `count` best of their nodes, or could tie with them."""
    stored = positive(useful)
    best = viterbi(stored)
    start, left, right, _, _ = stored.forest.arrays
    keep = array("i", [0]) * stored.forest.steps
    queue, seen = list(stored.finals), {-1, *stored.finals}
    for node in queue:
        scores = best.of_steps(node)
        least = nlargest(count, scores)[-1]
        for step, score in enumerate(scores, start[node]):
            if score >= least - 1e-9 * (1 + abs(least)):
                keep[step] = 1
                queue += sorted({left[step], right[step]} - seen)
                seen.update((left[step], right[step]))
    forest, old = restrict(stored.forest, keep, list(stored.finals))
    new = {node: i for i, node in enumerate(old)}
    finals = [new[node] for node in stored.finals]
    return evolve(stored, forest=forest, finals=finals, name=lambda node: stored.name(old[node]))


def _solve_best(stored: Factored, _: Solver) -> Solution[Tied]:
    return solve_stored(_contenders(stored, 1), _best_derivations(stored.table.scale))


BEST_DERIVATIONS = BuiltIn("BEST_DERIVATIONS", _best_derivations, _solve_best)


class Ranked(NamedTuple):
    weight: Fraction
    tree: Tree


def _shortlex(entry: Ranked) -> tuple[int, list[tuple[str, int]]]:
    """An order on trees that putting them into a context preserves."""
    nodes = [(repr(tree.label), len(tree.children)) for tree in entry.tree.subtrees()]
    return len(nodes), nodes


def n_best(n: int) -> BuiltIn[tuple[Ranked, ...]]:
    """Return the monoid of the `n` best runs of positive weight, as `(weight, tree)` pairs.

    Among ties, smaller trees come first. For large `n`, `k_best` is far quicker.
    """
    if operator.index(n) < 1:
        raise ValueError(f"n must be at least 1, not {n}")

    def at_scale(scale: Scale) -> MMonoid[tuple[Ranked, ...]]:
        numbers = _Exact(scale)

        def top(entries: Iterable[Ranked]) -> tuple[Ranked, ...]:
            ranked: list[Ranked] = []
            ordered = sorted(entries, key=operator.itemgetter(0), reverse=scale != "cost")
            for _, group in groupby(ordered, operator.itemgetter(0)):
                tied = list(group)
                ranked += sorted(tied, key=_shortlex) if len(tied) > 1 else tied
                if len(ranked) >= n:
                    break
            return tuple(ranked[:n])

        def apply(rule: Rule, below: Sequence[tuple[Ranked, ...]]) -> tuple[Ranked, ...]:
            weight = numbers.weight(rule)
            ranked: tuple[Ranked, ...] = (
                () if weight is None else (Ranked(weight, Tree(rule.label)),)
            )
            for choices in below:
                # The i-th with the j-th comes after i * j - 1 other pairs.
                ranked = top(
                    Ranked(numbers.times(so_far, factor), Tree(rule.label, (*tree.children, child)))
                    for i, (so_far, tree) in enumerate(ranked, 1)
                    for factor, child in choices[: n // i]
                )
            return ranked

        return MMonoid(
            (), lambda a, b: top(a + b), apply, laws=Law.SELECTIVE if n == 1 else Law.NONE
        )

    def solve(stored: Factored, _: Solver) -> Solution[tuple[Ranked, ...]]:
        monoid = at_scale(stored.table.scale)
        # It is closed once `_contenders` has found no cycle that improves.
        return solve_stored(_contenders(stored, n), evolve(monoid, laws=monoid.laws | Law.CLOSED))

    return BuiltIn(f"n_best({n})", at_scale, solve, superior_up_to_one=n == 1)


def _reduct(rule: Rule, below: Sequence[frozenset[Rule]]) -> frozenset[Rule]:
    return frozenset([rule.origin]).union(*below) if all(below) else frozenset()


_REDUCT = MMonoid(frozenset[Rule](), operator.or_, _reduct, laws=Law.IDEMPOTENT | Law.CLOSED)


def _solve_reduct(useful: Factored, _: Solver) -> Solution[frozenset[Rule]]:
    def used() -> frozenset[Any]:
        stored = with_origins(useful)
        return frozenset([stored.table.origins[row] for row in state_rows(stored.forest)])

    return Solution(used, lambda: solve_stored(useful, _REDUCT).states, by_shape(useful))


REDUCT = BuiltIn("REDUCT", lambda _: _REDUCT, _solve_reduct)
