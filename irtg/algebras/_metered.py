"""Counts the work done on values, so that a search through endless ones stops soon."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sized
from functools import singledispatch
from typing import Any

from irtg.algebras._algebra import Algebra
from irtg.algebras._decomposition import Values
from treeauto import Rule
from treeauto.extend import budget

_CALL = 48  # the steps that one operation counts as, besides its arguments
_COMPONENT = 10  # and a component of a tuple, which interpreted code goes through


@singledispatch
def cost(value: Any) -> int:
    """Return the steps that it counts as to build `value` or to go through it."""
    if isinstance(value, tuple) and value and not isinstance(value[0], str):
        sizes = [len(part) for part in value if isinstance(part, Sized)]
        return _COMPONENT * len(value) + sum(sizes)
    return len(value) if isinstance(value, Sized) else 1


class MeteredValues(Values):
    """`Values` for algebras that may have too many of them.

    The limit on states would come too late for values that keep growing, or for pairs of them
    that keep failing. So each new operation counts towards the limit on steps, by its size.
    """

    def __init__(
        self,
        algebra: Algebra,
        is_final: Callable[[Any], bool],
        clip: Callable[[Any], Any | None] = lambda value: value,
        *,
        what: str,
    ) -> None:
        super().__init__(algebra, is_final, clip)
        self._what = what
        self._steps = self._allowed = 0  # the limits are looked up again past `_allowed`
        self._parents: dict[tuple[Any, ...], tuple[Any, ...]] = {}
        self._shared: dict[tuple[Any, ...], tuple[Any, ...]] = {}

    def rules_bottom_up(self, label: str, children: tuple[Any, ...]) -> Iterator[Rule]:
        key = (label, *children)
        parents = self._parents.get(key)
        if parents is None:
            self._steps += _CALL + sum(map(cost, children))
            if self._steps > self._allowed:
                limits = budget()
                limits.check_steps(self._steps, self._what)
                self._allowed = min(self._steps + 100_000, limits.steps)
            parents = tuple([rule.parent for rule in super().rules_bottom_up(label, children)])
            parents = self._parents[key] = self._shared.setdefault(parents, parents)
        for parent in parents:
            yield Rule(parent, label, children)
