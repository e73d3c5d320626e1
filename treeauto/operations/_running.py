"""Running an automaton on a tree. Weights play no part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import product

from treeauto.intersection._product import intersect
from treeauto.operations._binary import CODINGS, Coded, coded, explicit
from treeauto.operations._building import as_tree, from_trees
from treeauto.operations._kernel.powerset import ABSENT, EMPTY, Powerset
from treeauto.storage._automaton import Automaton, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._shapes import is_coded
from treeauto.values._lazy import BottomUp, LazyAutomaton, scale_of
from treeauto.values._limits import budget
from treeauto.values._rule import State
from treeauto.values._tree import Label, Tree


def run(automaton: LazyAutomaton, tree: Tree | str) -> frozenset[State]:
    """Return the states that `tree`, a `Tree` or a term, can reach at its root.

    The automaton is indexed once. Then each node costs at most the rules with its label.
    """
    tree = as_tree(tree)
    if not isinstance(automaton, Automaton) and isinstance(automaton, BottomUp):
        return _run_lazy(automaton, tree)
    automaton = explicit(automaton)
    if not CODINGS[automaton] and not is_coded(storage_of(automaton)):
        return _run_factored(storage_of(automaton), tree)
    return _run_coded(coded(automaton, trimmed=False), tree)


def accepts(automaton: LazyAutomaton, tree: Tree | str) -> bool:
    """Whether `run` reaches a final state, with whatever weight; also `tree in automaton`."""
    if isinstance(automaton, Automaton | BottomUp):
        return any(map(automaton.is_final, run(automaton, tree)))
    return bool(intersect(from_trees([tree], scale=scale_of(automaton)), automaton).finals)


def _run_lazy(automaton: BottomUp, tree: Tree) -> frozenset[State]:
    limits = budget()

    def reach(label: Label, children: Sequence[frozenset[State]]) -> frozenset[State]:
        parents: set[State] = set()
        for choice in product(*children):
            parents.update(rule.parent for rule in automaton.rules_bottom_up(label, choice))
            limits.check_states(len(parents), "the run")
        return frozenset(parents)

    return tree.fold(reach)


def _run_coded(source: Coded, tree: Tree) -> frozenset[State]:
    sets = Powerset(source.binary, budget(), "the run")

    def reach(label: Label, children: Sequence[int]) -> int:
        if label not in source.symbols:
            return EMPTY
        left = children[0] if children else ABSENT
        for child in children[1:-1]:
            left = sets.apply(0, left, child)
        return sets.apply(source.symbols[label], left, children[-1] if children[1:] else ABSENT)

    return frozenset(map(source.stored.name, sets.nodes(tree.fold(reach))))


def _run_factored(stored: Factored, tree: Tree) -> frozenset[State]:
    """Run a chart as it is stored, since it may have far too many whole rules to list."""
    start, _, _, entry, _ = stored.forest.arrays
    labels, orders, limits = stored.table.labels, stored.table.orders, budget()
    tops = defaultdict(list)
    for node in stored.state_nodes:
        for step in range(start[node], start[node + 1]):
            tops[labels[entry[step]]].append((node, step, orders[entry[step]]))

    @cache
    def reach(label: Label, children: tuple[frozenset[int], ...]) -> frozenset[int]:
        limits.check_time()
        rank = len(children)

        @cache
        def matcher(order: tuple[int, ...] | None) -> _Matcher:
            places = sorted(range(rank), key=order.__getitem__) if order else range(rank)
            return _Matcher(stored, [children[i] for i in places])

        return frozenset(
            node
            for node, step, order in tops.get(label, ())
            if (not order or len(order) == rank) and (0, rank) in matcher(order).of_step(step)
        )

    reached: frozenset[int] = tree.fold(lambda label, below: reach(label, tuple(below)))
    return frozenset(map(stored.name, reached))


class _Matcher:
    """Finds the spans (i, j) of a sequence of sets of states that a step can stand for."""

    def __init__(self, stored: Factored, sets: Sequence[frozenset[int]]) -> None:
        self.start, self.left, self.right, _, self.is_state = stored.forest.arrays
        self.sets = sets
        self.spans = {-1: {(i, i) for i in range(len(sets) + 1)}}  # by node

    def of_step(self, step: int) -> set[tuple[int, int]]:
        pending = [self.left[step], self.right[step]]
        while pending:
            node = pending.pop()
            if node in self.spans:
                continue
            if self.is_state[node]:
                self.spans[node] = {(i, i + 1) for i, s in enumerate(self.sets) if node in s}
                continue
            steps = range(self.start[node], self.start[node + 1])
            below = [child for s in steps for child in (self.left[s], self.right[s])]
            if missing := [child for child in below if child not in self.spans]:
                pending += (node, *missing)
            else:
                self.spans[node] = {span for s in steps for span in self._joined(s)}
        return self._joined(step)

    def _joined(self, step: int) -> set[tuple[int, int]]:
        firsts, seconds = self.spans[self.left[step]], self.spans[self.right[step]]
        return {(i, k) for i, j in firsts for middle, k in seconds if middle == j}
