"""The operators that explicit and lazy automata share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import treeauto
from treeauto.values._errors import Error
from treeauto.values._lazy import LazyAutomaton, is_automaton
from treeauto.values._limits import limits
from treeauto.values._tree import Tree

if TYPE_CHECKING:
    from treeauto.storage._automaton import Automaton


class Operators:
    """Those of sets of trees. Each operation is loaded when it is first used."""

    __slots__ = ()

    def __and__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.intersect(self, other) if is_automaton(other) else NotImplemented

    def __rand__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.intersect(other, self) if is_automaton(other) else NotImplemented

    def __or__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.union(self, other) if is_automaton(other) else NotImplemented

    def __ror__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.union(other, self) if is_automaton(other) else NotImplemented

    def __sub__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.difference(self, other) if is_automaton(other) else NotImplemented

    def __rsub__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.difference(other, self) if is_automaton(other) else NotImplemented

    def __xor__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.union(self - other, other - self) if is_automaton(other) else NotImplemented

    def __rxor__(self: Any, other: LazyAutomaton) -> Automaton:
        return treeauto.union(other - self, self - other) if is_automaton(other) else NotImplemented

    def __invert__(self: Any) -> Automaton:
        return treeauto.complement(self)

    def __le__(self: Any, other: LazyAutomaton) -> bool:
        return treeauto.is_subset(self, other) if is_automaton(other) else NotImplemented

    def __ge__(self: Any, other: LazyAutomaton) -> bool:
        return treeauto.is_subset(other, self) if is_automaton(other) else NotImplemented

    def __lt__(self: Any, other: LazyAutomaton) -> bool:
        return bool(self <= other and not self >= other) if is_automaton(other) else NotImplemented

    def __gt__(self: Any, other: LazyAutomaton) -> bool:
        return bool(self >= other and not self <= other) if is_automaton(other) else NotImplemented

    def __contains__(self: Any, tree: Tree | str) -> bool:
        return treeauto.accepts(self, tree)


class Lazy(Operators):
    """A base class that gives a lazy automaton the operators, a `repr`, and a notebook picture."""

    __slots__ = ()

    def __repr__(self) -> str:
        upward = hasattr(self, "rules_bottom_up")
        downward = hasattr(self, "rules_top_down") or hasattr(self, "condensed_rules")
        ways = " and ".join(["bottom-up"] * upward + ["top-down"] * downward)
        return f"<Lazy automaton {type(self).__name__.lstrip('_')}, {ways}>"

    def _repr_svg_(self: Any) -> str | None:
        try:
            with limits(steps=20_000, states=2_000, seconds=2):
                listed = treeauto.materialize(self)
        except Error:
            return None
        return listed._repr_svg_()
