"""The way from automata to the kernel's binary coding of them."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import cache
from typing import Any

from attrs import frozen

from treeauto.intersection._product import materialize
from treeauto.operations._kernel.antichain import Search
from treeauto.operations._kernel.powerset import Powerset
from treeauto.storage._automaton import Automaton, automaton_of, storage_of
from treeauto.storage._factored import Factored, factor
from treeauto.storage._kernel.binary import Binary
from treeauto.storage._shapes import is_coded
from treeauto.values._limits import Budget
from treeauto.values._memory import IdentityCache
from treeauto.values._rule import Signature, State
from treeauto.values._tree import Label


def explicit(automaton: Any, signature: Signature | None = None) -> Automaton:
    """Return `automaton`, or the useful rules of a lazy one."""
    return automaton if isinstance(automaton, Automaton) else materialize(automaton, signature)


@frozen(eq=False)
class Coded:
    """An automaton in left-branching form, its index, and the symbol (from 1) of each label."""

    stored: Factored
    binary: Binary
    symbols: dict[Label, int]

    def namer(self, sets: Powerset) -> Callable[[int], frozenset[State]]:
        """Return a function that gives the states in a numbered set, without keeping `sets`."""
        first, members = sets.first.to_array(), sets.members.to_array()
        name = cache(self.stored.name)
        return cache(lambda i: frozenset(map(name, members[first[i] : first[i + 1]])))


CODINGS: IdentityCache[dict[bool, Coded]] = IdentityCache(dict)
"""For each automaton, the codings made so far: of its useful part (True) and of the whole."""


def coded(automaton: Automaton, *, trimmed: bool = True) -> Coded:
    """Return the coding of the automaton or of its useful part. It is made once."""
    trimmed = trimmed or storage_of(automaton).trimmed
    known = CODINGS[automaton]
    if trimmed not in known:
        stored = storage_of(automaton).useful() if trimmed else storage_of(automaton)
        if not is_coded(stored):
            part = automaton_of(stored)
            stored = factor(part.rules, part.finals, part.scale, "sum")
        labels = stored.table.labels
        symbols = {label: i for i, label in enumerate(dict.fromkeys(labels), 1)}
        rows = array("i", map(symbols.__getitem__, labels))
        binary = Binary(stored.forest, list(stored.finals), rows, len(symbols) + 1)
        known[trimmed] = Coded(stored, binary, symbols)
    return known[trimmed]


def search(left: Coded, right: Coded, limits: Budget, what: str) -> Search:
    """Start a search in the product of `left` with the subset construction of `right`."""
    symbols = array("i", [0, *(right.symbols.get(label, -1) for label in left.symbols)])
    return Search(left.binary, Powerset(right.binary, limits, what), symbols)
