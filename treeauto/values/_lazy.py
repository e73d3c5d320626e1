"""Protocols for automata that compute their rules on demand.

A lazy automaton needs one of `BottomUp`, `TopDown` and `Condensed`. It may also be a
`SiblingFinder`, have `Extents` or `Prefixes`, and have these attributes:

- `signature`: its `Symbol`s, so that no others are asked for;
- `deterministic = True`, if no label and children have two parents;
- `scale`, if its weights are not probabilities.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Protocol, TypeAlias, runtime_checkable

from treeauto.values._rule import CondensedRule, Rule, State, Symbol
from treeauto.values._scale import Scale
from treeauto.values._tree import Label


@runtime_checkable
class BottomUp(Protocol):
    """An automaton that finds the parents of given children."""

    def is_final(self, state: State, /) -> bool: ...

    def rules_bottom_up(self, label: Label, children: tuple[State, ...], /) -> Iterable[Rule]: ...


@runtime_checkable
class SiblingFinder(BottomUp, Protocol):
    """A bottom-up automaton that says which states can be siblings."""

    def sibling_key(self, symbol: Symbol, position: int, state: State, /) -> Hashable | None:
        """Return a key that is equal for all the children of any rule with `symbol`.

        Positions count from 0. None says that `state` is never the child at `position`.
        """


@runtime_checkable
class TopDown(Protocol):
    """An automaton that finds the children of a given parent."""

    @property
    def finals(self) -> Iterable[State]: ...

    def rules_top_down(self, symbol: Symbol, parent: State, /) -> Iterable[Rule]: ...


@runtime_checkable
class Condensed(Protocol):
    """An automaton that lists all rules of a parent, those with equal children as one."""

    @property
    def finals(self) -> Iterable[State]: ...

    def condensed_rules(self, parent: State, /) -> Iterable[CondensedRule]: ...


@runtime_checkable
class Extents(Protocol):
    """A bottom-up automaton that says how much of the input a state covers."""

    def extent(self, state: State, /) -> int:
        """Return a small number that is at least that of any child. Smaller states go first.

        The chart is the same without it, but a search for the best run alone may have to build it.
        """


@runtime_checkable
class Prefixes(Protocol):
    """A bottom-up automaton that can reject a wide rule before all its children are chosen."""

    def starts_rule(self, symbol: Symbol, children: tuple[State, ...], /) -> bool:
        """Say if some rule with `symbol` has these, at least two, as its first children."""


LazyAutomaton: TypeAlias = BottomUp | TopDown | Condensed


def scale_of(automaton: object) -> Scale:
    return getattr(automaton, "scale", "probability")


def is_deterministic(automaton: object) -> bool:
    return bool(getattr(automaton, "deterministic", False))


def rules_under(automaton: TopDown | Condensed, symbol: Symbol, parent: State) -> Iterable[Rule]:
    """Ask for the rules with `symbol` and `parent`, through whichever protocol there is."""
    if hasattr(automaton, "rules_top_down"):
        rules: Iterable[Rule] = automaton.rules_top_down(symbol, parent)
        return rules
    return [
        Rule(parent, symbol.label, rule.children, rule.weight)
        for rule in automaton.condensed_rules(parent)
        if symbol.label in rule.labels and len(rule.children) == symbol.rank
    ]


def is_automaton(value: object) -> bool:
    return any(hasattr(value, m) for m in ("rules_bottom_up", "rules_top_down", "condensed_rules"))
