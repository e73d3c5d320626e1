"""Questions about the language of one automaton. Weights play no part."""

from __future__ import annotations

import math

from treeauto.intersection._product import intersect
from treeauto.operations._binary import explicit
from treeauto.operations._building import unweighted
from treeauto.operations._determinization import determinize
from treeauto.storage._automaton import storage_of, trim
from treeauto.values._lazy import LazyAutomaton


def is_empty(automaton: LazyAutomaton) -> bool:
    """Whether no tree is accepted. Linear time."""
    return not trim(automaton).finals


def is_finite(automaton: LazyAutomaton) -> bool:
    """Whether finitely many trees are accepted. Linear time."""
    return storage_of(explicit(automaton)).useful().components.acyclic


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
