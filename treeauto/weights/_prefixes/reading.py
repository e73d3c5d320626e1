"""A string that is read word by word."""

from __future__ import annotations

import math
from array import array
from collections.abc import Hashable, ItemsView, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import frozen

from treeauto.intersection._product import prepare
from treeauto.intersection.machine import ANY_LEAF, DROP_RIGHT, IDENTITY
from treeauto.storage._automaton import Automaton
from treeauto.values._errors import Error
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.weights._prefixes.columns import Column, Step, Tables

if TYPE_CHECKING:
    from treeauto.weights._prefixes.grammar import PrefixGrammar

_Words: TypeAlias = "tuple[_Words, Hashable] | None"


@frozen(eq=False, repr=False)
class LeftToRight:
    """The state of parsing after some words. A word is the operation that its compiler numbers."""

    _grammar: PrefixGrammar
    _words: _Words
    _column: Column | None  # None if no string starts so
    _shift: float  # the logarithm by which the column's weights are divided

    @classmethod
    def begin(cls, left: Automaton, right: LazyAutomaton, *, boolean: bool = False) -> LeftToRight:
        """Stand before the first word. `right` is the preimage of any one string."""
        grammar = _prepared(left, right, boolean)
        if grammar.log_total == -math.inf:
            return cls(grammar, None, None, -math.inf)
        return cls(grammar, None, Step(grammar.fast).begin() or _replayed(grammar.safe, []), 0.0)

    @property
    def words(self) -> tuple[Any, ...]:
        found, rest = [], self._words
        while rest:
            rest, word = rest
            found.append(word)
        return tuple(reversed(found))

    @property
    def log_weight(self) -> float:
        """The weight of all strings that start so."""
        return self._shift if self._words else self._grammar.log_total

    @property
    def log_ending(self) -> float:
        """The weight of just these words."""
        if self._column is None or self._words is None:
            return -math.inf if self._words else self._grammar.log_empty
        return self._shift + _log(self._column, self._column.ending)

    def after(self, word: Hashable) -> LeftToRight:
        grammar, last, words = self._grammar, self._column, (self._words, word)
        number = grammar.numbers.get(word, -1)
        gain = -math.inf if last is None else _log(last, last.weight_of(number))
        if last is None or gain == -math.inf:
            return LeftToRight(grammar, words, None, -math.inf)
        column = _after(last, number) or _replayed(
            grammar.safe, [*map(grammar.numbers.__getitem__, self.words), number]
        )
        return LeftToRight(grammar, words, column, self._shift + gain)

    def next_words(self) -> Mapping[Any, float]:
        """Map each word that may follow to the `log_weight` after it. Any other gives -inf."""
        return _NextWords(self._grammar, self._column, self._shift)


def _prepared(left: Automaton, right: LazyAutomaton, boolean: bool) -> PrefixGrammar:
    from treeauto.weights._prefixes.grammar import PrefixGrammar  # which needs NumPy

    plan, machine, _ = prepare(left, right, whole=True)
    if not (sequence := machine.as_string()):
        raise Error("only strings can be read from left to right, and no term may copy a child")
    key, (_, concatenation, empty) = "viable prefixes" if boolean else "prefixes", sequence
    if key not in plan.derived:
        # A deleted child is one more empty string, with the weight of all its runs.
        if not {*plan.program.branching} <= {IDENTITY, DROP_RIGHT, concatenation}:
            raise Error("only terms that concatenate strings can be read from left to right")
        word = array("i", [-1 if op == ANY_LEAF else op for op in plan.program.words(empty)])
        plan.derived[key] = PrefixGrammar(plan, word, boolean)
    grammar: PrefixGrammar = plan.derived[key]
    return grammar


def _after(last: Column, word: int) -> Column | None:
    limits = budget()
    limits.check_time()
    return Step(last.tables).after(last, word, limits.check_steps)


def _replayed(tables: Tables, words: list[int]) -> Column:
    column = Step(tables).begin()
    for word in words:
        column = column and _after(column, word)
    assert column is not None
    return column


def _log(column: Column, weight: float) -> float:
    if not column.tables.reals.plain:
        return weight
    return math.log(weight) if weight else -math.inf


class _NextWords(Mapping[Any, float]):
    """Like a `Counter`, this has a value for a key that it lacks."""

    def __init__(self, grammar: PrefixGrammar, column: Column | None, shift: float) -> None:
        import numpy as np

        self._grammar, self._logs = grammar, np.zeros(0)
        if column is not None:
            weights = np.asarray(column.weights())
            with np.errstate(divide="ignore"):
                self._logs = shift + (np.log(weights) if column.tables.reals.plain else weights)

    @cached_property
    def _listed(self) -> dict[Any, float]:
        [possible] = (self._logs > -math.inf).nonzero()
        words = map(self._grammar.words.__getitem__, possible.tolist())
        return dict(zip(words, self._logs[possible].tolist(), strict=True))

    def __getitem__(self, word: Any) -> float:
        number = self._grammar.numbers.get(word, len(self._logs))
        return float(self._logs[number]) if number < len(self._logs) else -math.inf

    def __contains__(self, word: object) -> bool:
        return self[word] > -math.inf

    def get(self, word: Any, default: Any = None) -> Any:
        return log if (log := self[word]) > -math.inf else default

    def items(self) -> ItemsView[Any, float]:
        return self._listed.items()

    def __iter__(self) -> Iterator[Any]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)

    def __repr__(self) -> str:
        return repr(self._listed)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._listed,)
