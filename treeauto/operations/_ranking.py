"""The trees of an automaton, ranked by the sums over their runs."""

from __future__ import annotations

import math
from collections.abc import Iterator

from treeauto.operations._determinization import determinize
from treeauto.operations._language import is_ambiguous
from treeauto.storage._automaton import Automaton, automaton_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.values._errors import LimitError
from treeauto.values._limits import budget, limits
from treeauto.values._scale import from_log
from treeauto.values._tree import Tree
from treeauto.weights._best import best_of, k_best, weightless
from treeauto.weights._derivation import Derivation, Detached
from treeauto.weights._evaluation import evaluate
from treeauto.weights._numeric import LOG_INSIDE
from treeauto.weights._scoring import positive
from treeauto.weights._summed import by_remainder
from treeauto.weights._tree_weight import runs_on, weight_of

_TRIAL_STEPS = 1_000_000  # for a determinization that may never end
_NODE_STEPS = 200  # what weighing a node of a tree counts as


def best_trees(automaton: Automaton) -> Iterator[Derivation]:
    """Yield each tree once, with its best run, but weighed and ranked by the sum over its runs.

    That is NP-hard, so it may raise `LimitError`.
    """
    return _by_sums(storage_of(automaton).useful())


def _by_sums(useful: Factored) -> Iterator[Derivation]:
    stored, seen = positive(useful), set()
    for log_weight, tree in _summed_trees(automaton_of(stored)):
        found = best_of(runs_on(stored, tree).useful())
        assert found is not None
        seen.add(tree)
        yield Detached(found.run, from_log(log_weight, stored.table.scale), log_weight)
    if stored is not useful:
        yield from (found for found in weightless(useful, True) if found.tree not in seen)


def _summed_trees(automaton: Automaton) -> Iterator[tuple[float, Tree]]:
    """Find an automaton with one run for each tree, if there is one. Else weigh tree by tree."""
    try:
        if storage_of(automaton).components.acyclic:
            merged = determinize(automaton, weights="sum")
        elif not is_ambiguous(automaton):
            merged = automaton
        else:
            with limits(steps=min(budget().steps, _TRIAL_STEPS)):
                merged = determinize(automaton, weights="sum")
    except LimitError:
        if (log_total := evaluate(automaton, LOG_INSIDE)) == math.inf:
            raise
        return by_remainder(log_total, _weighed(automaton))
    return ((found.log_weight, found.tree) for found in k_best(merged))


def _weighed(automaton: Automaton) -> Iterator[tuple[float, Tree]]:
    steps = 0
    for found in k_best(automaton, distinct=True):
        steps += _NODE_STEPS * found.tree.size
        budget().check_steps(steps, "the search for the tree with the next greatest sum")
        yield weight_of(automaton, found.tree, LOG_INSIDE), found.tree
