"""Rules, and the symbols that they are labelled with."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

from attrs import field, frozen

from treeauto.values._names import show_name
from treeauto.values._tree import Label

State: TypeAlias = Any
"""Any hashable value."""


def as_states(items: Iterable[State]) -> tuple[State, ...]:
    """Refuse one name where a collection belongs: it would be split into its letters."""
    if isinstance(items, str):
        raise TypeError(f"expected a collection, not one name; write [{items!r}]")
    return tuple(items)


def _as_frozenset(items: Iterable[Any]) -> frozenset[Any]:
    return items if isinstance(items, frozenset) else frozenset(as_states(items))


class Symbol(NamedTuple):
    """A label with its number of children."""

    label: Label
    rank: int


Signature: TypeAlias = Iterable[tuple[Label, int]]
"""`Symbol`s, or plain pairs of a label and its rank."""


@frozen(weakref_slot=False)
class Rule:
    """The rule `parent -> label(children) [weight]`."""

    parent: State
    label: Label
    children: tuple[State, ...] = field(default=(), converter=as_states)
    weight: float = 1.0
    _origin: Rule | None = field(default=None, eq=False, repr=False, kw_only=True)

    @property
    def origin(self) -> Rule:
        """The grammar's own rule that this rule of a chart stands for; else the rule itself."""
        return self._origin or self

    @property
    def symbol(self) -> Symbol:
        return Symbol(self.label, len(self.children))

    def __str__(self) -> str:
        parent, *children = (show_name(state_name(q)) for q in (self.parent, *self.children))
        arguments = f"({', '.join(children)})" if children else ""
        return f"{parent} -> {show_name(str(self.label))}{arguments} [{self.weight!r}]"


@frozen
class CondensedRule:
    """The rules `parent -> label(children) [weight]` for all of `labels`."""

    parent: State
    labels: frozenset[Label] = field(converter=_as_frozenset)
    children: tuple[State, ...] = field(default=(), converter=as_states)
    weight: float = 1.0


def state_name(state: State) -> str:
    """Name a state for people, as in `NP,2-4`. Two states may get the same name."""
    if type(state) is tuple:
        return ",".join(map(state_name, state))
    if isinstance(state, frozenset):
        return "{" + ";".join(sorted(map(state_name, state))) + "}"
    return str(state)
