"""The inputs of the derivations of a transducer that copies.

All copies of a subtree must be one tree. So a state of the result is a bag of demands on a tree,
and its weight is the product of theirs. A demand is a state of the derivations, a `_Pattern`, or
an `Ahead`. Without weights a demand counts once, and so the bags are finitely many.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

from treeauto.operations._chains import CHAIN, without_chains
from treeauto.operations._combining import RULE_STEPS, Weights, prepared
from treeauto.storage._automaton import Automaton, storage_of, trim
from treeauto.transducers._transducer import Transducer, in_the_way
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, Symbol
from treeauto.values._scale import neutral
from treeauto.values._tree import Label, Variable

JUST_THE_TREES = 'for just the trees, say --weights drop or weights="drop"'

_Bag: TypeAlias = tuple[int, ...]  # sorted; a state is its node, and the pattern i is ~i


class _Pattern(NamedTuple):
    """A label, and the demands on the children; or None for any children, as in look-ahead."""

    label: Label
    children: tuple[_Bag, ...] | None


def inputs_of(
    transducer: Transducer, derivations: Automaton, signature: Sequence[Symbol], weights: Weights
) -> Automaton:
    """`derivations` is trimmed. A deleted subtree is any tree over `signature`."""
    stored, limits = storage_of(prepared(derivations, weights)), budget()
    limits.check_steps(RULE_STEPS * stored.rule_count, "the list of whole rules")
    numbers: dict[_Pattern, int] = {}
    ways: dict[int, list[tuple[_Bag, float]]] = defaultdict(list)
    component = stored.components.component_of
    for parent, row, children, weight in stored.whole_rules():
        rule = transducer.rules[stored.table.labels[row]]
        demands = [
            [] if f is None else [~numbers.setdefault(_Pattern(f, None), len(numbers))]
            for f in rule.lookahead
        ]
        for (_, i), child in zip(rule.calls, children, strict=True):
            demands[i - 1].append(child)
            if weights != "drop" and component[child] == component[parent] and i in rule.copied:
                raise in_the_way(
                    rule,
                    "copies its own copies without bound, so no automaton need give the inputs "
                    f"their weights; {JUST_THE_TREES}",
                )

        def demand(label: Label, below: Sequence[_Bag], at: list[list[int]] = demands) -> _Bag:
            if type(label) is Variable:
                return tuple(at[label.index - 1])
            return (~numbers.setdefault(_Pattern(label, tuple(below)), len(numbers)),)

        ways[parent].append((rule.left.fold(demand), weight))
    patterns, one = list(numbers), neutral(derivations.scale)
    bags: list[_Bag] = [(node,) for node in stored.finals]
    states = {bag: state for state, bag in enumerate(bags)}

    def state_of(demands: Iterable[int]) -> int:
        bag = list(demands)
        once = {d for d in bag if weights == "drop" or (d < 0 and patterns[~d].children is None)}
        key = tuple(sorted([*once, *(d for d in bag if d not in once)]))
        if states.setdefault(key, len(bags)) == len(bags):
            bags.append(key)
            limits.check_states(len(bags), "the automaton of the copied trees")
        return states[key]

    def rules() -> Iterator[Rule]:
        for state, bag in enumerate(bags):  # which grow meanwhile
            fixed = [patterns[~d] for d in bag if d < 0]
            shapes = [children for _, children in fixed if children is not None]
            if len({label for label, _ in fixed}) > 1 or len(set(map(len, shapes))) > 1:
                continue
            if len(fixed) < len(bag):
                for chosen, weight in ways[bag[-1]]:
                    yield Rule(state, CHAIN, [state_of(bag[:-1] + chosen)], weight)
            elif shapes:
                below = [state_of(chain(*column)) for column in zip(*shapes, strict=True)]
                yield Rule(state, fixed[0].label, below, one)
            else:
                for label, rank in signature:
                    if not fixed or label == fixed[0].label:
                        yield Rule(state, label, [state_of(())] * rank, one)

    finals = range(len(stored.finals))
    # Bags without trees may have cycles that diverge, so they go before the chains are solved.
    useful = trim(Automaton(rules(), finals, scale=derivations.scale, duplicates="sum"))
    useful = prepared(useful, weights)
    return trim(without_chains(useful.rules, useful.finals, useful.scale, weights))
