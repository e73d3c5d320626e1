"""Questions about the language of one automaton. Weights play no part."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator

from attrs import evolve

from treeauto._automaton import Automaton, trim
from treeauto._kernel.forest import Forest
from treeauto._lazy import LazyAutomaton
from treeauto._table import Table
from treeauto._tree import Tree
from treeauto.operations._binary import explicit
from treeauto.operations._building import unweighted
from treeauto.operations._determinization import determinize
from treeauto.operations._intersection import intersect


def language(automaton: LazyAutomaton) -> Iterator[Tree]:
    """Yield each accepted tree once, those with fewer nodes first, so that every tree has a turn.

    Nothing is determinized: k trees take time polynomial in k and the automaton.

    >>> from itertools import islice
    >>> from treeauto import universal
    >>> print(*islice(language(universal([("a", 0), ("g", 1)])), 3))
    a g(a) g(g(a))
    """
    from treeauto.weights import k_best

    return (found.tree for found in k_best(_by_size(explicit(automaton)), distinct=True))


def _by_size(automaton: Automaton) -> Automaton:
    """Give every rule the cost 1."""
    stored = automaton._factored.useful()
    start, left, right, entry, is_state = stored.forest.arrays
    old, rows = stored.table, array("i", entry)
    for node, flag in enumerate(is_state):
        if not flag:
            rows[start[node] : start[node + 1]] = array("i", [0]) * (start[node + 1] - start[node])
    costs = array("d", [0.0]) + array("d", [1.0]) * (len(old) - 1)
    table = Table("cost", old.labels, costs, old.orders, old.origins)
    forest = Forest(start, left, right, rows, is_state, len(table))
    return Automaton._of(evolve(stored, forest=forest, table=table))


def is_empty(automaton: LazyAutomaton) -> bool:
    """Whether no tree is accepted. Linear time."""
    return not explicit(automaton)._factored.useful().finals


def is_finite(automaton: LazyAutomaton) -> bool:
    """Whether finitely many trees are accepted. Linear time."""
    return explicit(automaton)._factored.useful().components.acyclic


def is_deterministic(automaton: LazyAutomaton) -> bool:
    """Whether no two rules, useful or not, have the same label and children. Linear time."""
    return explicit(automaton).deterministic


def is_ambiguous(automaton: LazyAutomaton) -> bool:
    """Whether some tree has two accepting runs.

    Nothing is determinized: this intersects the automaton with itself, in quadratic time at worst.
    """
    useful = trim(unweighted(automaton))
    if useful.deterministic:
        return False
    # Each state is paired with itself, so any further pair shows two runs that differ.
    return intersect(useful, useful).state_count > useful.state_count


def count_runs(automaton: LazyAutomaton) -> int | float:
    """Return the number of accepting runs, or `math.inf`, by linearly many operations."""
    from treeauto.weights import COUNT, evaluate

    count: int | float = evaluate(explicit(automaton), COUNT)
    return count


def count_trees(automaton: LazyAutomaton) -> int | float:
    """Return the number of distinct accepted trees, or `math.inf`.

    Time is polynomial if the language is infinite or the automaton is unambiguous. Otherwise the
    problem is #P-hard and costs a `determinize`.
    """
    automaton = explicit(automaton)
    if not is_finite(automaton):
        return math.inf
    return count_runs(determinize(automaton) if is_ambiguous(automaton) else automaton)
