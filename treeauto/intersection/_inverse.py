"""Inverse homomorphism."""

from __future__ import annotations

from typing import Any

from treeauto.intersection._preimage import DELETED, Preimage, Subsets, preimage_of
from treeauto.intersection._product import materialize
from treeauto.storage._automaton import Automaton, automaton_of, storage_of
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._lazy import BottomUp, LazyAutomaton, is_deterministic


def inverse_homomorphism(automaton: LazyAutomaton, homomorphism: Homomorphism) -> LazyAutomaton:
    """Return a lazy automaton that accepts t with the weight that `automaton` gives to h(t).

    It has the states of `automaton`, and `DELETED` for children that a term leaves out. It runs
    in the directions that `automaton` does. Making it costs nothing; `intersect` matches each
    distinct subterm once, and `materialize` lists all its rules.

    If a term copies a child, the copies must reach one state. So a nondeterministic `automaton`
    is determinized on demand, and the states are sets. This works bottom-up and only without
    weights: a weight in a copy would count twice, which no automaton can express.
    """
    # In these two cases `automaton` has a DELETED of its own, which must not be taken for ours.
    if isinstance(automaton, Preimage):
        automaton, homomorphism = automaton.inner, homomorphism.then(automaton.homomorphism)
    elif isinstance(automaton, Automaton) and DELETED in storage_of(automaton).numbers:
        automaton = automaton_of(storage_of(automaton).renamed(lambda state: (state,)))
    if not homomorphism.linear:
        automaton = _for_copying(automaton)
    return preimage_of(automaton, homomorphism)


def _for_copying(automaton: Any) -> LazyAutomaton:
    if not hasattr(automaton, "rules_bottom_up"):
        automaton = materialize(automaton)
    upward: BottomUp = automaton
    return upward if is_deterministic(upward) else Subsets(upward)
