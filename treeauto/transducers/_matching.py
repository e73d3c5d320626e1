"""The derivations of a transducer on given inputs, found from the top."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any, TypeAlias

from attrs import define, evolve, field

from treeauto.operations._building import NumberedRules, numbered
from treeauto.operations._combining import RULE_STEPS, divergent, log_insides
from treeauto.operations._language import count_runs
from treeauto.storage._automaton import Automaton, automaton_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.transducers._transducer import (
    Ahead,
    Transducer,
    TransducerRule,
    in_the_way,
    preorder,
    root_label,
)
from treeauto.values._errors import Error
from treeauto.values._limits import budget
from treeauto.values._memory import IdentityCache, paused_collector
from treeauto.values._rule import Rule, State
from treeauto.values._scale import Scale, checked_weight, converted, neutral, plus, times
from treeauto.values._tree import Label, Tree
from treeauto.weights._best import k_best

_Bound: TypeAlias = tuple[int, ...]  # the state at each variable


class Inputs:
    """Numbered states to match patterns with: first those of an automaton, then single trees."""

    def __init__(self, scale: Scale) -> None:
        self.scale, self.one = scale, neutral(scale)
        self.sides: list[dict[tuple[Label, int], list[tuple[_Bound, float]]]] = []
        self.ahead: list[dict[Label, int]] = []  # the state of the trees with each root label
        self.names: list[State] = []  # of the automaton's states
        self._trees: dict[tuple[Label, _Bound], int] = {}
        self._runs: dict[int, list[tuple[int, float]] | None] = {}

    def add_automaton(self, automaton: Automaton) -> Sequence[int]:
        """Add a trimmed automaton, before anything else. Return its final states."""
        rules, labels = [], defaultdict(set)
        for rule in automaton.rules:
            labels[rule.parent].add(rule.label)
        for rule in automaton.rules:
            weight = converted(rule.weight, automaton.scale, self.scale)
            mixed = len(labels[rule.parent]) > 1
            for parent in [rule.parent] + [_Only(rule.parent, rule.label)] * mixed:
                rules.append(Rule(parent, rule.label, rule.children, weight))
        self._stored = stored = storage_of(Automaton(rules, automaton.finals, scale=self.scale))
        numbers = stored.numbers
        self.names = list(numbers)
        self.sides = [{} for _ in numbers]
        self.ahead = [{None: state} for state in numbers.values()]
        for rule in rules:
            state, children = numbers[rule.parent], tuple([numbers[q] for q in rule.children])
            self.sides[state].setdefault(rule.symbol, []).append((children, rule.weight))
            self.ahead[state][rule.label] = numbers.get(_Only(rule.parent, rule.label), state)
        return stored.finals

    def add_tree(self, tree: Tree) -> int:
        return tree.fold(self._node)

    def _node(self, label: Label, below: Sequence[int]) -> int:
        children = tuple(below)
        state = self._trees.setdefault((label, children), len(self.sides))
        if state == len(self.sides):
            self.sides.append({(label, len(children)): [(children, self.one)]})
            self.ahead.append({None: state, label: state})
        return state

    def name(self, state: int) -> State:
        return self.names[state] if state < len(self.names) else _Subtree(state)

    @cached_property
    def log_totals(self) -> list[float]:
        """The weight of all runs of each of the automaton's states."""
        return log_insides(evolve(self._stored, finals=range(len(self.names))), "sum")

    def runs(self, state: int) -> list[tuple[int, float]] | None:
        """List the tree and weight of each run of a state, unless there is no end to them."""
        if state not in self._runs:
            part = automaton_of(evolve(self._stored, finals=[state]).useful())
            count = count_runs(part)
            if count == math.inf:
                self._runs[state] = None
            else:
                budget().check_states(int(count), "the list of the trees to copy")
                self._runs[state] = [
                    (self.add_tree(run.tree), checked_weight(run.log_weight, self.scale))
                    for run in k_best(part)
                ]
        return self._runs[state]


class _Only(Ahead):
    """An `Ahead` that is no state of the automaton, which may be a transducer's result."""


@define(frozen=True)
class _Subtree:
    number: int

    def __str__(self) -> str:
        return str(self.number)


@define
class _Trie:
    """Patterns by their symbols in pre-order. A variable is a hole, under its look-ahead."""

    symbols: dict[tuple[Label, int], _Trie] = field(factory=lambda: defaultdict(_Trie))
    holes: dict[Label, _Trie] = field(factory=lambda: defaultdict(_Trie))
    rules: list[int] = field(factory=list)


_TRIES: IdentityCache[dict[bool, dict[State, _Trie]]] = IdentityCache(dict)


def _tries(transducer: Transducer, paired: bool) -> dict[State, _Trie]:
    """Index each state's rules by their left sides, followed if `paired` by their right sides."""
    known, listed = _TRIES[transducer], cache(preorder)
    if paired not in known:
        tries = {state: _Trie() for state in transducer.states}
        roots = defaultdict(set)
        for rule in transducer.rules:
            roots[rule.state].add(root_label(rule))
        # A call of a state that reads only one label is as good as look-ahead.
        only = {state: label for state, (label, *others) in roots.items() if not others}
        for k, rule in enumerate(transducer.rules):
            implied = {i: only.get(state) for state, i in rule.calls}
            lookahead = (
                implied.get(i) if f is None else f for i, f in enumerate(rule.lookahead, 1)
            )
            trie = tries[rule.state]
            for symbol in listed(rule.left) + (listed(rule.right) if paired else ()):
                trie = trie.symbols[symbol] if symbol else trie.holes[next(lookahead, None)]
            trie.rules.append(k)
        known[paired] = tries
    return known[paired]


def _matches(trie: _Trie, inputs: Inputs, states: _Bound) -> Iterator[tuple[int, _Bound, float]]:
    """Yield each rule whose patterns match `states`, with the weight of the matched part."""
    sides, ahead, one = inputs.sides, inputs.ahead, inputs.one
    choices: list[tuple[_Trie, _Bound, _Bound, float]] = [(trie, states, (), one)]
    while choices:
        trie, goals, bound, weight = choices.pop()
        if not goals:
            for k in trie.rules:
                yield k, bound, weight
            continue
        state, goals = goals[0], goals[1:]
        if trie.holes:
            for label, narrowed in ahead[state].items():
                if label in trie.holes:
                    choices.append((trie.holes[label], goals, (*bound, narrowed), weight))
        if trie.symbols:
            for symbol, rules in sides[state].items():
                if symbol in trie.symbols:
                    for children, factor in rules:
                        total = weight if factor == one else times(weight, factor, inputs.scale)
                        choices.append((trie.symbols[symbol], children + goals, bound, total))


def _settled(
    rule: TransducerRule, bound: _Bound, weight: float, inputs: Inputs, summed: bool
) -> list[tuple[_Bound, float]]:
    """Pay for the deleted subtrees, and choose one tree for all copies of a copied one."""
    scale, choices = inputs.scale, [[(state, inputs.one)] for state in bound]
    for i in rule.deleted if summed else ():
        if bound[i - 1] < len(inputs.names):
            total = inputs.log_totals[bound[i - 1]]
            if total == math.inf:
                raise divergent(f"the trees that the rule `{rule}` deletes have")
            weight = times(weight, checked_weight(total, scale), scale)
    for i in rule.copied:
        if bound[i - 1] < len(inputs.names):
            runs = inputs.runs(bound[i - 1])
            if runs is None:
                why = "copies one of infinitely many trees, so the results need not be regular"
                raise in_the_way(rule, why)
            choices[i - 1] = runs
    budget().check_steps(RULE_STEPS * math.prod(map(len, choices)), "the list of the copies")
    settled = []
    for choice in product(*choices):
        total = weight
        for _, factor in choice:
            total = times(total, factor, scale)
        settled.append((tuple([state for state, _ in choice]), total))
    return settled


@paused_collector()
def search(
    transducer: Transducer, inputs: Inputs, roots: Sequence[_Bound], *, summed: bool = True
) -> Factored:
    """Return the derivations, labelled with the numbers of their rules, and not yet trimmed.

    A root is a state of `inputs`, or two: the input and the output. Each root has a final node,
    in order. Unless `summed`, the weights are of no interest.
    """
    paired = any(len(root) == 2 for root in roots)
    tries, rules, scale = _tries(transducer, paired), transducer.rules, transducer.scale
    limits, one = budget(), inputs.one
    items: list[tuple[Any, ...]] = list(dict.fromkeys((transducer.start, *root) for root in roots))
    numbers = {item: node for node, item in enumerate(items)}
    finals = [numbers[transducer.start, *root] for root in roots]
    found: NumberedRules = {}
    faults: dict[int, Error] = {}  # by a label of its own. It counts only in a whole derivation.
    is_plain = cache(lambda k: not (rules[k].copied or rules[k].deleted))
    for node, item in enumerate(items):  # which grow meanwhile
        limits.check_steps(RULE_STEPS * len(found), "the list of the transducer's steps")
        for k, matched, factor in _matches(tries[item[0]], inputs, item[1:]):
            rule, ways = rules[k], [(matched, factor)]
            if inputs.names and not is_plain(k):
                try:
                    ways = _settled(rule, matched, factor, inputs, summed)
                except Error as fault:
                    faults[k := ~k] = fault
            for bound, weight in ways:
                children = []
                for j, (state, i) in enumerate(rule.calls, len(rule.lookahead)):
                    child = (state, bound[i - 1], bound[j]) if paired else (state, bound[i - 1])
                    number = numbers.get(child)
                    if number is None:
                        number = numbers[child] = len(items)
                        items.append(child)
                    children.append(number)
                key = node, k, tuple(children)
                if not summed:
                    found[key] = one
                    continue
                weight = rule.weight if weight == one else times(rule.weight, weight, scale)
                found[key] = plus(found[key], weight, scale) if key in found else weight

    def name(node: int) -> State:
        return items[node][0], *map(inputs.name, items[node][1:])

    stored = numbered(found, len(items), finals, name, scale)
    for row in stored.useful().forest.arrays.entry if faults else ():
        if stored.table.labels[row] in faults:
            raise faults[stored.table.labels[row]]
    return stored
