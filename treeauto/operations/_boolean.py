"""Union, difference, complement and completion."""

from __future__ import annotations

from array import array
from itertools import product

from treeauto.operations._binary import coded, explicit, search
from treeauto.operations._building import fresh_states, over, universal
from treeauto.operations._combining import RULE_STEPS
from treeauto.storage._automaton import Automaton, automaton_of, storage_of, trim
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.binary import assemble
from treeauto.storage._kernel.forest import Forest
from treeauto.storage._table import Table
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, Signature, State
from treeauto.values._scale import converted, neutral


def union(*automata: LazyAutomaton) -> Automaton:
    """Return the automata side by side; also `a | b`. State q of the i-th, from 0, is (i, q).

    The weights of a tree in each of them add up, on the scale of the first. Linear time.
    """
    parts = [storage_of(explicit(automaton)) for automaton in automata]
    table = Table(parts[0].table.scale if parts else "probability")
    start, left, right, entry, is_state = (array("i") for _ in range(5))
    finals: list[int] = []
    owners: list[tuple[int, int]] = []  # by node: its part, and that part's first node
    for i, part in enumerate(parts):
        starts, lefts, rights, entries, flags = part.forest.arrays
        nodes, steps, old = len(is_state), len(left), part.table
        rows = {0: 0}
        for row in dict.fromkeys(entries):
            if row:
                weight = converted(old.weights[row], old.scale, table.scale)
                rows[row] = table.add(old.labels[row], weight, old.orders[row], old.origins[row])
        start.extend([step + steps for step in starts[:-1]])
        left.extend([child + nodes if child >= 0 else -1 for child in lefts])
        right.extend([child + nodes if child >= 0 else -1 for child in rights])
        entry.extend(map(rows.__getitem__, entries))
        is_state.extend(flags)
        finals += [node + nodes for node in part.finals]
        owners += [(i, nodes)] * len(flags)
    start.append(len(left))
    namers = [part.name for part in parts]

    def name(node: int) -> State:
        i, first = owners[node]
        return i, namers[i](node - first)

    forest = Forest(start, left, right, entry, is_state, len(table))
    return automaton_of(Factored(forest, table, finals, name))


def difference(left: LazyAutomaton, right: LazyAutomaton) -> Automaton:
    """Return the trees of `left` that `right` rejects; also `left - right`.

    They keep their runs and weights from `left`. The result is trimmed, and its states pair one
    of `left` with a frozenset of states of `right`. That side is determinized as far as the trees
    of `left` reach, which is exponential at worst; past the `limits`, `LimitError` is raised.
    """
    return trim(_without(explicit(left), explicit(right), "the difference"))


def complement(automaton: LazyAutomaton, signature: Signature | None = None) -> Automaton:
    """Return the trees over `signature`, by default its own, that are rejected; also `~a`.

    The result is deterministic, complete and without weights. Its states are frozensets, of
    which there may be exponentially many; past the `limits`, `LimitError` is raised.
    """
    automaton, symbols = over(automaton, signature)
    rest = _without(universal(symbols, scale=automaton.scale), automaton, "the complement")
    return automaton_of(storage_of(rest).renamed(lambda pair: pair[1]))


def _without(left: Automaton, right: Automaton, what: str) -> Automaton:
    ours, theirs = coded(left), coded(right)
    done = search(ours, theirs, budget(), what)
    rows = done.product()
    nodes, sets = done.item_node.to_array()[1:], done.item_set.to_array()[1:]
    flags = ours.stored.forest.arrays.is_state
    table = ours.stored.table
    forest = assemble(rows, array("i", map(flags.__getitem__, nodes)), 1, len(table))
    finals = [node for node in range(len(nodes)) if done.separates(node + 1)]
    subset = theirs.namer(done.sets)
    name = ours.stored.name
    return automaton_of(
        Factored(forest, table, finals, lambda i: (name(nodes[i]), subset(sets[i])))
    )


def complete(automaton: LazyAutomaton, signature: Signature | None = None) -> Automaton:
    """Add rules until each symbol of `signature`, by default its own, has one for all children.

    The new rules have the neutral weight and lead to a new state, "sink1", that is not final. So
    trees keep their weights, and a deterministic automaton stays so. With n states, a symbol of
    rank k needs (n + 1)^k rules; past the `limits`, `LimitError` is raised at once.
    """
    automaton, symbols = over(automaton, signature)
    present = {(rule.label, rule.children) for rule in automaton.rules}
    states, limits = automaton.states, budget()
    wanted = set(symbols)
    covered = sum((label, len(children)) in wanted for label, children in present)
    ranks = [min(rank, 64) for _, rank in symbols]  # enough to pass any limit
    if covered == sum(len(states) ** rank for rank in ranks):
        return automaton
    sink = next(fresh_states(states, "sink"))
    needed = sum((len(states) + 1) ** rank for rank in ranks) - covered
    limits.check_steps(RULE_STEPS * needed, "the completion")
    rules, one = list(automaton.rules), neutral(automaton.scale)
    with paused_collector():
        for label, rank in symbols:
            choices = product((*states, sink), repeat=rank)
            rules += [Rule(sink, label, c, one) for c in choices if (label, c) not in present]
            limits.check_time()
    return Automaton(rules, automaton.finals, scale=automaton.scale)
