"""Comparing languages by antichains. Weights play no part."""

from __future__ import annotations

from treeauto.operations._binary import Coded, coded, explicit, search
from treeauto.operations._building import over, universal
from treeauto.operations._kernel.antichain import Search
from treeauto.values._errors import LimitError
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._rule import Signature
from treeauto.values._tree import Tree

_WHAT = "the inclusion test"


def is_subset(left: LazyAutomaton, right: LazyAutomaton) -> bool:
    """Whether `right` accepts every tree that `left` does; also `left <= right`.

    Weights are ignored. Antichains explore a part of the subset construction of `right` that is
    usually tiny, though exponential at worst. Past the `limits`, `LimitError` is raised.
    """
    ours, theirs = coded(explicit(left)), coded(explicit(right))
    return ours is theirs or search(ours, theirs, budget(), _WHAT).any_counterexample() < 0


def is_equivalent(left: LazyAutomaton, right: LazyAutomaton) -> bool:
    """Whether both accept the same trees, whatever their weights. Costs two `is_subset` tests."""
    left, right = explicit(left), explicit(right)
    return is_subset(left, right) and is_subset(right, left)


def is_universal(automaton: LazyAutomaton, signature: Signature | None = None) -> bool:
    """Whether every tree over `signature`, by default the automaton's own, is accepted.

    This is `is_subset(universal(signature), automaton)`; `counterexample` gives a missing tree.
    """
    automaton, symbols = over(automaton, signature)
    return is_subset(universal(symbols), automaton)


def counterexample(left: LazyAutomaton, right: LazyAutomaton) -> Tree | None:
    """Return a tree that `left` accepts and `right` does not, or None. Weights are ignored.

    After `is_subset` has found one, a second search looks for one with the fewest nodes. That
    search is given up, and the first tree returned, once it has taken 20 times as much work as
    the first and 20 million operations more.

    >>> from treeauto import from_trees
    >>> print(counterexample(from_trees(["a", "f(a)", "f(f(a))"]), from_trees(["a"])))
    f(a)
    """
    ours, theirs, limits = coded(explicit(left)), coded(explicit(right)), budget()
    first = search(ours, theirs, limits, _WHAT)
    item = first.any_counterexample()
    if item < 0:
        return None
    second = search(ours, theirs, limits, _WHAT)
    try:
        smallest = second.smallest_counterexample(20 * first.sets.work + 20_000_000)
    except LimitError:
        smallest = -1
    return _witness(ours, first, item) if smallest < 0 else _witness(ours, second, smallest)


def _witness(left: Coded, done: Search, goal: int) -> Tree:
    """Build the tree of an item. Equal subtrees are shared, so a huge tree is no burden."""
    *_, entry, is_state = left.stored.forest.arrays
    trees: dict[int, list[Tree]] = {0: []}  # an item of a partial node stands for several
    pending = [goal]
    while pending:
        item = pending.pop()
        step, first, second = (done.witnesses.get(3 * item + i) for i in range(3))
        if missing := [child for child in (first, second) if child not in trees]:
            pending += (item, missing[0])
        elif is_state[done.item_node.get(item)]:
            trees[item] = [
                Tree(left.stored.table.labels[entry[step]], trees[first] + trees[second])
            ]
        else:
            trees[item] = trees[first] + trees[second]
    return trees[goal][0]
