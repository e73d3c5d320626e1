"""Making automata smaller: minimization, and reduction by simulation."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate

from attrs import evolve

from treeauto.operations._binary import Coded, coded
from treeauto.operations._combining import RULE_STEPS, Weights
from treeauto.operations._determinization import determinize
from treeauto.operations._dropping import dropping_weights
from treeauto.operations._kernel.powerset import Powerset, simulate
from treeauto.storage._automaton import Automaton, automaton_of, trim
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.binary import Binary, assemble
from treeauto.storage._kernel.forest import Forest
from treeauto.storage._table import Table
from treeauto.storage.vectors import Ints
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule
from treeauto.values._scale import checked_weight, neutral
from treeauto.values._tree import Label

_ROUNDING = 1e-10  # log weights that differ by less count as equal


def minimize(automaton: LazyAutomaton, *, weights: Weights = "drop") -> Automaton:
    """Return the trimmed deterministic automaton with the fewest states, which are numbers.

    By default the weights are dropped. With "sum" or "best", each tree has the weight that
    `determinize` gives it, and states are merged if their contexts' weights are proportional, to
    ten digits. This costs a `determinize`, and then O(m log n) for its m rules and n states.
    """
    if weights == "drop":
        automaton = dropping_weights(automaton, "minimize")
    source = coded(determinize(automaton, weights=weights))
    with paused_collector():
        blocks = _congruence(source.binary, source.stored.forest.arrays.is_state)
        if weights != "drop":
            return _merged(*_weighted_congruence(source, blocks))
    return _merged(source.stored, blocks)


def _merged(stored: Factored, blocks: list[int]) -> Automaton:
    numbers: dict[int, int] = {}
    merged = [numbers.setdefault(block, len(numbers)) for block in blocks] + [-1]
    firsts = {block: node for node, block in reversed(list(enumerate(blocks)))}
    start, left, right, entry, flags = stored.forest.arrays
    rows = Ints()
    for node in range(len(blocks)):
        for step in range(start[node], start[node + 1]):
            # One step stands for all those whose children are in the same blocks.
            if all(c < 0 or firsts[blocks[c]] == c for c in (left[step], right[step])):
                for value in (merged[node], merged[left[step]], merged[right[step]], entry[step]):
                    rows.push(value)
    is_state = array("i", [flags[firsts[block]] for block in numbers])
    names = list(accumulate(is_state, initial=0))
    return automaton_of(
        evolve(
            stored,
            forest=assemble(rows, is_state, 0, len(stored.table)),
            finals=sorted({merged[node] for node in stored.finals}),
            name=names.__getitem__,
        )
    )


def _weighted_congruence(source: Coded, blocks: list[int]) -> tuple[Factored, list[int]]:
    """Split the blocks of nodes that accept the same contexts, until these weigh alike too.

    Each block gets one of its contexts. If every node pays in advance what that context weighs
    for it, then nodes that can be merged have equal steps (Hanneforth, Maletti and Quernheim's
    pushing). The weights returned are those for merging each block into its first node.
    """
    stored, symbols = source.stored, source.symbols
    start, left, right, entry, flags = stored.forest.arrays
    labels, scale = [stored.table.labels[row] for row in entry], stored.table.scale
    logs = [stored.table.log_weights[row] for row in entry]
    parents = [node for node in range(len(blocks)) for _ in range(start[node], start[node + 1])]
    members = defaultdict(list)
    for node, block in enumerate(blocks):
        members[block].append(node)
    sides = zip(map(flags.__getitem__, parents), labels, left, right, strict=True)
    step_of = {side: step for step, side in enumerate(sides)}
    paid = dict.fromkeys([-1, *stored.finals], 0.0)
    agenda = list(stored.finals)
    for node in agenda:  # which grows meanwhile, by whole blocks
        for step in range(start[node], start[node + 1]):
            for side, child in enumerate((left[step], right[step])):
                for other in members[blocks[child]] if child not in paid else ():
                    pair = (left[step], other) if side else (other, right[step])
                    twin = step_of[flags[node], labels[step], *pair]
                    paid[other] = logs[twin] + paid[parents[twin]]
                    agenda.append(other)
    steps = range(len(entry))
    pushed = [logs[s] + paid[parents[s]] - paid[left[s]] - paid[right[s]] for s in steps]
    letters, count, before = array("i", entry), 0, (0, 0.0)
    for symbol, weight, step in sorted((symbols[labels[s]], pushed[s], s) for s in steps):
        if symbol != before[0] or weight - before[1] > _ROUNDING:
            count, before = count + 1, (symbol, weight)
        letters[step] = count
    rows = array("i", [step + 1 for step in steps])
    # Only the steps of states have symbols, and here those of partial nodes need them too.
    lettered = Forest(start, left, right, rows, array("i", [1]) * len(flags), len(rows) + 1)
    binary = Binary(lettered, list(stored.finals), array("i", [1]) + letters, count + 2)
    blocks = _congruence(binary, flags)
    firsts = {block: node for node, block in reversed(list(enumerate(blocks)))}
    table = Table(scale)
    for step, parent in enumerate(parents):
        moved = logs[step] + (paid[parent] - paid[firsts[blocks[parent]]])
        same = moved == logs[step]
        weight = stored.table.weights[entry[step]] if same else checked_weight(moved, scale)
        table.add(labels[step], weight)
    forest = Forest(start, left, right, rows, flags, len(table))
    return evolve(stored, forest=forest, table=table, ordered=False), blocks


def _congruence(automaton: Binary, is_state: Sequence[int]) -> list[int]:
    """Give the nodes of a trimmed deterministic automaton one number if no context parts them.

    This is Hopcroft's algorithm for words, where a letter is a step with a hole for one child.
    """
    nodes, limits = automaton.absent, budget()
    incoming: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
    for slot in range(2 * nodes):
        for use in range(automaton.first_use[slot], automaton.first_use[slot + 1]):
            letter = 2 * (automaton.sibling[use] * automaton.symbols + automaton.symbol[use])
            incoming[automaton.parent[use]].append((letter + slot % 2, slot // 2))
    block_of = [is_state[v] + automaton.is_final[v] for v in range(nodes)]
    blocks = [{v for v in range(nodes) if block_of[v] == kind} for kind in range(3)]
    splitters = [0, 1, 2]

    def split(marked: Iterable[int]) -> None:
        touched = defaultdict(set)
        for node in marked:
            touched[block_of[node]].add(node)
        for block, part in touched.items():
            if len(part) < len(blocks[block]):
                blocks[block] -= part
                if len(part) > len(blocks[block]):  # only the smaller half is handled again
                    part, blocks[block] = blocks[block], part
                for node in part:
                    block_of[node] = len(blocks)
                splitters.append(len(blocks))
                blocks.append(part)

    while splitters:
        limits.check_time()
        by_letter = defaultdict(list)
        for parent in blocks[splitters.pop()]:
            for letter, child in incoming[parent]:
                by_letter[letter].append(child)
        for children in by_letter.values():
            split(children)
    return block_of


def reduce(automaton: LazyAutomaton) -> Automaton:
    """Return a trimmed automaton of the same trees that is no larger, without determinizing.

    State q *simulates* p if each rule of p has one of q, with the same label, whose children
    simulate its own. States that simulate each other are merged under the first one's name. Then
    a rule goes if another of its parent simulates it, and a final state is final no more if
    another does. Weights are dropped. Time is polynomial: usually near quadratic in the rules.
    """
    source, limits = coded(dropping_weights(automaton, "reduce")), budget()
    stored = source.stored
    limits.check_steps(RULE_STEPS * stored.rule_count, "the list of whole rules")
    sets = Powerset(source.binary, limits, "the simulation")
    above = simulate(sets).to_array()
    firsts: dict[int, int] = {}
    first = [firsts.setdefault(number, node) for node, number in enumerate(above)]
    simulating = cache(lambda node: frozenset(sets.nodes(above[node])))

    def greatest(choices: Iterable[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """Keep the tuples of nodes that no other one simulates, place by place."""
        kept: list[tuple[int, ...]] = []
        by_first_node: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        # What is greater has fewer nodes above it, so it comes first.
        for choice in sorted(choices, key=lambda c: sum(len(simulating(node)) for node in c)):
            limits.check_time()
            bounds = [simulating(node) for node in choice]
            rivals = by_first_node.keys() & bounds[0] if choice else ()
            if not any(
                all(map(frozenset.__contains__, bounds, rival))
                for node in rivals
                for rival in by_first_node[node]
            ):
                kept.append(choice)
                by_first_node[choice[0] if choice else -1].append(choice)
        return kept

    groups: dict[tuple[int, Label, int], dict[tuple[int, ...], None]] = defaultdict(dict)
    names, scale = stored.names, stored.table.scale
    with paused_collector():
        # The first state of a class has a match for every rule of the others.
        for parent, row, children, _ in stored.whole_rules(
            node for node in stored.state_nodes if first[node] == node
        ):
            merged = tuple([first[child] for child in children])
            groups[parent, stored.table.labels[row], len(merged)][merged] = None
        rules = [
            Rule(names[parent], label, [names[child] for child in children], neutral(scale))
            for (parent, label, _), choices in groups.items()
            for children in greatest(choices)
        ]
    finals = greatest(dict.fromkeys((first[node],) for node in stored.finals))
    return trim(Automaton(rules, [names[node] for (node,) in finals], scale=scale))
