"""Decomposition automata for algebras that are written in plain Python."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sized
from functools import cached_property
from typing import Any

from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._protocols import Decomposes, HasExtents, HasSiblingKeys, Splits, offers
from treeauto import CondensedRule, Error, Rule, Symbol
from treeauto.extend import Lazy, LazyAutomaton, budget


def decompose(algebra: Algebra, value: Any) -> LazyAutomaton:
    """Return a lazy automaton that accepts the terms that evaluate to `value`."""
    if offers(algebra, Decomposes):
        return algebra.decompose(value)
    if offers(algebra, Splits):
        return (_KeyedSplits if offers(algebra, HasSiblingKeys) else _Splits)(algebra, value)
    raise Error(f"{type(algebra).__name__} is for output only: it cannot be parsed")


class Values(Lazy):
    """Evaluates bottom-up: the states are the values, without guidance from an input.

    `clip` may map a value to one that serves as well, or to None if it is of no use.
    """

    deterministic = True

    def __init__(
        self,
        algebra: Algebra,
        is_final: Callable[[Any], bool],
        clip: Callable[[Any], Any | None] = lambda value: value,
    ) -> None:
        self.algebra, self._is_final, self._clip = algebra, is_final, clip

    def is_final(self, state: Any) -> bool:
        return self._is_final(state)

    def rules_bottom_up(self, label: str, children: tuple[Any, ...]) -> Iterator[Rule]:
        try:
            parent = self._clip(self.algebra.evaluate(label, children))
        except UndefinedError:
            return
        if parent is not None:
            yield Rule(parent, label, children)


class _Splits(Values):
    """The states are the parts of a value, which `split` finds from the top."""

    def __init__(self, algebra: Any, value: Any) -> None:
        super().__init__(
            algebra,
            lambda state: state == value,
            lambda part: part if part in self._parts else None,
        )
        self._split = algebra.split
        self.finals = (value,)

    def _splits(self, value: Any) -> list[tuple[str, tuple[Any, ...]]]:
        # A split that is given twice is still one rule.
        return list(dict.fromkeys((symbol, tuple(args)) for symbol, args in self._split(value)))

    @cached_property
    def _parts(self) -> set[Any]:
        parts, pending, limits = set(self.finals), list(self.finals), budget()
        size = 0
        while pending:
            for _, args in self._split(pending.pop()):
                new = [arg for arg in dict.fromkeys(args) if arg not in parts]
                parts.update(new)
                pending += new
                size += sum(len(part) if isinstance(part, Sized) else 1 for part in new)
                limits.check_states(len(parts), "the decomposition")
                limits.check_steps(size, "the decomposition")
        return parts

    @cached_property
    def signature(self) -> set[Symbol]:
        return {Symbol(s, len(args)) for part in self._parts for s, args in self._split(part)}

    def extent(self, state: Any) -> int:
        if offers(self.algebra, HasExtents):
            return self.algebra.extent(state)
        return len(state) if isinstance(state, Sized) else 0

    def condensed_rules(self, parent: Any) -> Iterator[CondensedRule]:
        for symbol, args in self._splits(parent):
            yield CondensedRule(parent, frozenset([symbol]), args)

    def rules_top_down(self, symbol: Symbol, parent: Any) -> Iterator[Rule]:
        for label, args in self._splits(parent):
            if (label, len(args)) == symbol:
                yield Rule(parent, label, args)


class _KeyedSplits(_Splits):
    def sibling_key(self, symbol: Symbol, position: int, state: Any) -> Hashable | None:
        key: Hashable | None = self.algebra.sibling_key(symbol.label, position, state)  # type: ignore[attr-defined]
        return key
