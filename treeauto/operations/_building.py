"""Automata made from trees or from a signature, and automata with their weights replaced."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, chain, count
from typing import TypeAlias

from attrs import evolve

from treeauto.operations._binary import explicit
from treeauto.storage._automaton import Automaton, automaton_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.rules import RuleArrays
from treeauto.storage._table import Table
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, Signature, State, Symbol
from treeauto.values._scale import Scale, neutral
from treeauto.values._terms import read_term
from treeauto.values._tree import Label, Tree

NumberedRules: TypeAlias = dict[tuple[int, Label, tuple[int, ...]], float]
"""The weight of each rule, under its parent, label and children. The states are numbers."""


def numbered(
    rules: NumberedRules,
    states: int,
    finals: Sequence[int],
    name: Callable[[int], State],
    scale: Scale,
) -> Factored:
    """Store rules without making a `Rule` of each. They get the rows from 1, in order."""
    parents, labels, below = zip(*rules, strict=True) if rules else ((), (), ())
    starts = array("i", accumulate(map(len, below), initial=0))
    arrays = RuleArrays(array("i", parents), starts, array("i", chain.from_iterable(below)), states)
    weights, rows = array("d", [neutral(scale), *rules.values()]), len(rules) + 1
    table = Table(scale, [None, *labels], weights, [None] * rows, [None] * rows)
    return Factored(arrays.forest(), table, finals, name, ordered=True)


def from_trees(
    trees: Iterable[Tree | str] | Mapping[Tree | str, float], *, scale: Scale = "probability"
) -> Automaton:
    """Return an automaton with one run for each of `trees`, which may be given as terms.

    A mapping gives each tree its weight. The states are numbers, and equal subtrees share one.
    Linear time. The result is deterministic, unless a tree with a weight lies inside another.

    >>> from_trees(["f(a, b)", "f(b, a)"])
    <Automaton of 4 states and 4 rules>
    """
    if isinstance(trees, str | Tree):
        raise TypeError("from_trees takes a collection of trees; put this one in a list")
    one = neutral(scale)
    numbers: dict[tuple[Label, tuple[int, ...]], int] = {}
    weights: dict[int, float] = {}

    def number(label: Label, children: Sequence[int]) -> int:
        return numbers.setdefault((label, tuple(children)), len(numbers))

    for tree in trees:
        root = as_tree(tree).fold(number)
        weight = trees[tree] if isinstance(trees, Mapping) else one
        if root in weights and weights[root] != weight:
            raise ValueError(f"the tree {tree} is given with two weights")
        weights[root] = weight
    inner = {child for _, children in numbers for child in children}
    rules, finals, spare = [], [], count(len(numbers))
    with paused_collector():
        for (label, children), state in numbers.items():
            weight = weights.get(state, one)
            root = state
            if weight != one and state in inner:  # the weight is for the whole tree only
                rules.append(Rule(state, label, children, one))
                root = next(spare)
            rules.append(Rule(root, label, children, weight))
            if state in weights:
                finals.append(root)
    return Automaton(rules, finals, scale=scale)


def as_tree(tree: Tree | str) -> Tree:
    if not isinstance(tree, Tree | str):
        raise TypeError(f"expected a Tree or a term, found {tree!r}")
    return read_term(tree) if isinstance(tree, str) else tree


def universal(signature: Signature, *, scale: Scale = "probability") -> Automaton:
    """Return the automaton of all trees over `signature`: (label, rank) pairs. It has one state."""
    rules = (Rule(0, label, (0,) * rank, neutral(scale)) for label, rank in in_order(signature))
    return Automaton(rules, [0], scale=scale)


def over(automaton: LazyAutomaton, signature: Signature | None) -> tuple[Automaton, list[Symbol]]:
    """Return the automaton as an explicit one, and `signature` or else its own."""
    if signature is None:
        signature = getattr(automaton, "signature", None)
    symbols = None if signature is None else in_order(signature)
    automaton = explicit(automaton, symbols)
    return automaton, in_order(automaton.signature) if symbols is None else symbols


def in_order(signature: Signature) -> list[Symbol]:
    """Check a signature, and list it in an order that does not depend on hashes."""
    symbols = set()
    for symbol in signature:
        if not (isinstance(symbol, tuple) and len(symbol) == 2 and isinstance(symbol[1], int)):
            raise TypeError(f"a signature holds (label, rank) pairs, not {symbol!r}")
        if symbol[1] < 0:
            raise ValueError(f"the label {symbol[0]!r} cannot have the rank {symbol[1]}")
        symbols.add(Symbol(*symbol))
    budget().check_steps(16 * sum(rank for _, rank in symbols), "the signature")
    return sorted(symbols, key=lambda symbol: (symbol.rank, repr(symbol.label)))


def unweighted(automaton: LazyAutomaton) -> Automaton:
    """Give every rule the neutral weight: 1, or 0 on the other scales. Linear time at most."""
    automaton = explicit(automaton)
    stored = storage_of(automaton)
    old = stored.table
    weights = array("d", [neutral(old.scale)]) * len(old)
    if weights == old.weights:
        return automaton
    table = Table(old.scale, old.labels, weights, old.orders, old.origins)
    return automaton_of(evolve(stored, table=table))


def fresh_states(taken: Iterable[State], prefix: str) -> Iterator[str]:
    """Yield `prefix` with 1, 2, ... appended, leaving out the names in `taken`."""
    names = set(taken)
    return (name for i in count(1) if (name := f"{prefix}{i}") not in names)
