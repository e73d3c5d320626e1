"""What the shape of an automaton's storage tells, without unfolding it into whole rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache

from treeauto.storage._factored import Factored
from treeauto.storage._kernel.binary import is_left_branching
from treeauto.storage._kernel.forest import Components
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, Symbol


def is_coded(stored: Factored) -> bool:
    """Whether the steps take the children of each rule one by one, from the left."""
    return not any(stored.table.orders) and is_left_branching(stored.forest)


def is_flat(stored: Factored) -> bool:
    """Whether each step is a whole rule, with its children in order."""
    return len(stored.state_nodes) == stored.forest.nodes and not any(stored.table.orders)


def flat_rules(stored: Factored, by_row: bool) -> Iterator[Rule]:
    """Make the rules of a flat forest, which is quicker than unfolding it."""
    start, left, right, entry, _ = stored.forest.arrays
    names, table = stored.names, stored.table
    parents = [name for i, name in enumerate(names) for _ in range(start[i], start[i + 1])]
    steps = range(len(entry))
    for step in sorted(steps, key=entry.__getitem__) if by_row else steps:
        first, second, row = left[step], right[step], entry[step]
        children = (
            (names[first], names[second]) if second >= 0 else (names[first],) if first >= 0 else ()
        )
        origin = table.origins[row]
        yield Rule(parents[step], table.labels[row], children, table.weights[row], origin=origin)


def signature_of(stored: Factored) -> frozenset[Symbol]:
    start, left, right, entry, is_state = stored.forest.arrays
    # By node: how many states it may stand for. The last is for a missing child.
    widths = [frozenset([1])] * len(is_state) + [frozenset([0])]
    sums = cache(lambda firsts, seconds: frozenset(a + b for a in firsts for b in seconds))
    labels, kinds = stored.table.labels, set()
    for node in Components(stored.forest, True).order:
        steps = range(start[node], start[node + 1])
        if not is_state[node]:
            widths[node] = frozenset().union(
                *(sums(widths[left[s]], widths[right[s]]) for s in steps)
            )
        else:
            kinds.update([(labels[entry[s]], widths[left[s]], widths[right[s]]) for s in steps])
    return frozenset(Symbol(label, rank) for label, *pair in kinds for rank in sums(*pair))


def has_distinct_sides(stored: Factored) -> bool:
    """Whether no two whole rules have the same label and children."""
    start, left, right, entry, is_state = stored.forest.arrays
    labels = stored.table.labels
    if is_coded(stored) and _are_distinct(
        (flag, flag and labels[entry[step]], left[step], right[step])
        for node, flag in enumerate(is_state)
        for step in range(start[node], start[node + 1])
    ):
        return True
    return _are_distinct((labels[row], children) for _, row, children, _ in stored.whole_rules())


def _are_distinct(sides: Iterable[object]) -> bool:
    seen, limits = set(), budget()
    for count, side in enumerate(sides, 1):
        seen.add(side)
        if len(seen) < count:
            return False
        if not count & 0xFFFF:
            limits.check_steps(6 * count, "the list of whole rules")  # by their memory
    return True
