"""The weight of one tree."""

from __future__ import annotations

from array import array
from collections import defaultdict
from functools import cache
from typing import Any, overload

from treeauto.storage._automaton import Automaton, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.forest import Forest
from treeauto.values._limits import budget
from treeauto.values._scale import from_log
from treeauto.values._tree import Label, Tree
from treeauto.weights._evaluation import solve_stored
from treeauto.weights._monoid import W, Weighting
from treeauto.weights._numeric import INSIDE, LOG_INSIDE


@overload
def weight_of(automaton: Automaton, tree: Tree) -> float: ...
@overload
def weight_of(automaton: Automaton, tree: Tree, monoid: Weighting[W]) -> W: ...
def weight_of(automaton: Automaton, tree: Tree, monoid: Weighting[Any] | None = None) -> Any:
    """Sum the accepting runs on `tree`: their weights on the automaton's scale, or in `monoid`.

    A probability may underflow to 0; `LOG_INSIDE` does not. No whole rules are made for this.

    >>> from treeauto import Rule, read_term
    >>> automaton = Automaton([Rule("q", "f", ["q"], 0.5), Rule("q", "a")], ["q"])
    >>> weight_of(automaton, read_term("f(f(a))")), weight_of(automaton, read_term("b"))
    (0.25, 0.0)
    """
    if not isinstance(tree, Tree):
        raise TypeError(f"expected a Tree, found {tree!r}; treeauto.read_term reads one from text")
    runs = runs_on(storage_of(automaton), tree).useful()
    if monoid is not None or automaton.scale == "probability":
        return solve_stored(runs, INSIDE if monoid is None else monoid).value
    return from_log(solve_stored(runs, LOG_INSIDE).value, automaton.scale)


def runs_on(stored: Factored, tree: Tree) -> Factored:
    """Pair the nodes, top-down, with the subtrees that they would have to derive."""
    start, left, right, entry, is_state = stored.forest.arrays
    table, limits = stored.table, budget()
    shapes: dict[tuple[Label, tuple[int, ...]], int] = {}
    root = tree.fold(lambda label, below: shapes.setdefault((label, tuple(below)), len(shapes)))
    subtrees = list(shapes)

    @cache
    def width(node: int) -> int:
        """Count the states that a node stands for in a rule."""
        count, pending = 0, [node]
        while pending:
            node = pending.pop()
            if node >= 0 and is_state[node]:
                count += 1
            elif node >= 0:
                pending += (left[start[node]], right[start[node]])
        return count

    @cache
    def by_symbol(node: int) -> dict[tuple[Label, int], list[int]]:
        steps = defaultdict(list)
        for step in range(start[node], start[node + 1]):
            steps[table.labels[entry[step]], width(left[step]) + width(right[step])].append(step)
        return steps

    items: list[tuple[int, tuple[int, ...]]] = []
    numbers: dict[tuple[int, tuple[int, ...]], int] = {}

    def number(node: int, wanted: tuple[int, ...]) -> int:
        if node >= 0 and numbers.setdefault((node, wanted), len(items)) == len(items):
            items.append((node, wanted))
        return numbers.get((node, wanted), -1)

    finals = [number(node, (root,)) for node in stored.finals]
    starts, steps = array("i", [0]), array("i")
    for node, wanted in items:
        limits.check_steps(len(steps) // 3, "the list of runs on the tree")
        matching: Any = range(start[node], start[node + 1])
        if is_state[node]:
            label, wanted = subtrees[wanted[0]]
            matching = by_symbol(node).get((label, len(wanted)), ())
        for step in matching:
            below, cut = wanted, width(left[step])
            if is_state[node] and (order := table.orders[entry[step]]):
                below = tuple([child for _, child in sorted(zip(order, wanted, strict=True))])
            children = number(left[step], below[:cut]), number(right[step], below[cut:])
            steps.extend((*children, entry[step]))
        starts.append(len(steps) // 3)
    flags = array("i", [is_state[node] for node, _ in items])
    forest = Forest(starts, steps[0::3], steps[1::3], steps[2::3], flags, len(table))
    # Rules keep their own states, which is safe for their total and for any one run.
    return Factored(forest, table, finals, lambda item: stored.name(items[item][0]))
