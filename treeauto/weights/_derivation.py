"""One accepting run, as `best`, `k_best` and `sample` give it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeVar

from treeauto.storage._factored import Factored
from treeauto.values._scale import from_log, times
from treeauto.values._tree import Tree
from treeauto.weights._kernel.runs import Runs

T = TypeVar("T")


class Derivation:
    """A run with its tree and weight. Trees are made when they are first asked for.

    Derivations are equal if their runs are.
    """

    __slots__ = ("_log_weight", "_number", "_run", "_runs", "_stored")

    def __init__(self, stored: Factored, runs: Runs, number: int, log_weight: float) -> None:
        self._stored, self._runs, self._number = stored, runs, number
        self._log_weight = log_weight
        self._run: Tree | None = None

    @property
    def tree(self) -> Tree:
        """The tree of the rules' labels."""
        return self._runs.tree(self._number)

    @property
    def run(self) -> Tree:
        """The tree of the `Rule`s."""
        if self._run is None:
            self._run = self._fold(self._make_run)
        return self._run

    @property
    def log_weight(self) -> float:
        """The natural logarithm of the weight, read as a probability."""
        return self._log_weight

    @property
    def weight(self) -> float:
        """The weight on the automaton's scale. A probability may underflow to 0."""
        table = self._stored.table
        if table.scale == "probability":
            # Multiplying keeps 0.5 * 0.25 exact, which going through logarithms does not.
            product = self._fold(self._multiply)
            if product:
                return product
        return from_log(self._log_weight, table.scale)

    def _uses(self, wanted: Callable[[int], bool]) -> bool:
        """Say if the run has a step with a wanted row."""
        return self._fold(lambda run, below: any(below) or any(map(wanted, self._runs.rows(run))))

    def _multiply(self, run: int, below: Sequence[float]) -> float:
        """Return 0 if the product leaves the range of floats on the way."""
        product, weights = 1.0, self._stored.table.weights
        for factor in [*[weights[row] for row in self._runs.rows(run)], *below]:
            product *= factor
            if not sys.float_info.min <= product <= sys.float_info.max:
                return 0.0
        return product

    def _make_run(self, run: int, below: Sequence[Tree]) -> Tree:
        stored, runs, table = self._stored, self._runs, self._stored.table
        rows = runs.rows(run)
        weight = reduce(lambda a, b: times(a, b, table.scale), [table.weights[i] for i in rows])
        children = tuple([runs.node.get(child) for child in runs.children(run)])
        return Tree(
            stored.rule((runs.node.get(run), rows[0], children, weight), stored.name), below
        )

    def _fold(self, combine: Callable[[int, Sequence[T]], T]) -> T:
        results: dict[int, T] = {}
        pending = [self._number]
        while pending:
            run = pending.pop()
            if run not in results:
                children = self._runs.children(run)
                if missing := [child for child in children if child not in results]:
                    pending += [run, *missing]
                else:
                    results[run] = combine(run, [results[child] for child in children])
        return results[self._number]

    def __eq__(self, other: object) -> bool:
        return self.run == other.run if isinstance(other, Derivation) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.tree)

    def __repr__(self) -> str:
        return f"<Derivation {self.tree} [{self.weight:.6g}]>"

    def _repr_svg_(self) -> str | None:
        return self.tree._repr_svg_()

    def __reduce__(self) -> tuple[Any, ...]:
        return Detached, (self.run, self.weight, self.log_weight)


class Detached(Derivation):
    """A derivation that does not need its automaton."""

    __slots__ = ("_tree", "_weight")

    def __init__(self, run: Tree, weight: float, log_weight: float) -> None:
        self._run, self._weight, self._log_weight = run, weight, log_weight
        self._tree = tree_of(run)

    @property
    def tree(self) -> Tree:
        return self._tree

    @property
    def weight(self) -> float:
        return self._weight


def tree_of(run: Tree) -> Tree:
    return run.fold(lambda rule, children: Tree(rule.label, children))


def runs_of(stored: Factored) -> Runs:
    return Runs(stored.forest, stored.table.labels, stored.table.orders)
