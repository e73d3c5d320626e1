"""The warning of operations that keep the trees and lose their weights."""

from __future__ import annotations

import warnings

from treeauto.operations._binary import explicit
from treeauto.storage._automaton import Automaton, storage_of
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._scale import neutral


def dropping_weights(automaton: LazyAutomaton, operation: str) -> Automaton:
    """List the automaton, and warn the caller of `operation` if a useful rule has a weight."""
    automaton = explicit(automaton)
    stored = storage_of(automaton)
    weights, one = stored.table.weights, neutral(automaton.scale)
    if weights.count(one) < len(weights) and any(
        weights[row] != one for row in stored.useful().forest.arrays.entry
    ):
        message = f"{operation} drops the weights; if that is meant, apply unweighted first"
        warnings.warn(message, stacklevel=3)
    return automaton
