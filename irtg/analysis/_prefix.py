"""Parsing from left to right: the weights of prefixes, next words and surprisal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from copy import copy
from itertools import pairwise
from typing import Any

from irtg._grammar import Grammar
from irtg.algebras._protocols import Filters, offers
from irtg.algebras._strings import StringAlgebra
from treeauto import Error
from treeauto.extend import LeftToRight


class Prefix:
    """The first words of a string, at first none. It never changes: `extend` makes a new one.

    The `interpretation` may be left out if the grammar has just one over strings. If `boolean`,
    the grammar's weights are ignored, and each log weight here is 0 or -inf. Otherwise their total
    must be finite. `filter` is as in `Grammar.parse`.

    >>> import irtg
    >>> grammar = irtg.loads("S -> 'a' S [0.5] | 'b' [0.25]", format="nltk")
    >>> prefix = Prefix(grammar).extend("a")
    >>> {word: round(math.exp(log), 6) for word, log in prefix.next_words().items()}
    {'a': 0.125, 'b': 0.125}
    """

    def __init__(
        self,
        grammar: Grammar,
        interpretation: str | None = None,
        *,
        boolean: bool = False,
        filter: bool = True,
    ) -> None:
        name = string_interpretation(grammar, interpretation)
        self._arguments = grammar, name, boolean, filter
        automaton, strings = grammar.automaton, grammar.interpretations[name]
        if not strings.homomorphism.linear:
            raise Error(f"{name!r} cannot be read from left to right, since a term copies a child")
        if filter and any(offers(i.algebra, Filters) for i in grammar.interpretations.values()):
            automaton = grammar.parse()
        self._state = LeftToRight.begin(automaton, strings.preimage(()), boolean=boolean)

    def extend(self, *words: str) -> Prefix:
        """Return the prefix with these words after it, whether or not any string starts so."""
        longer = copy(self)
        for word in words:
            if not isinstance(word, str):
                raise TypeError(f"a word is a string, not {word!r}; write extend(*words) for many")
            longer._state = longer._state.after(word)
        return longer

    @property
    def words(self) -> tuple[str, ...]:
        return self._state.words

    @property
    def log_weight(self) -> float:
        """The natural logarithm of the weight of all strings that start so."""
        return self._state.log_weight

    @property
    def log_ending(self) -> float:
        """The natural logarithm of the weight of ending here: that of just these words."""
        return self._state.log_ending

    @property
    def may_end(self) -> bool:
        return self.log_ending > -math.inf

    def next_words(self) -> Mapping[str, float]:
        """Map each word that may follow to the `log_weight` after it. Any other gives -inf."""
        return self._state.next_words()

    def surprisals(self, words: Iterable[str]) -> list[float | None]:
        """Give the surprisal in bits of each of these further words, and then that of ending.

        That of an impossible word is infinite, and whatever comes after it has None.
        """
        if self._arguments[2]:
            raise Error("the Boolean reading has no probabilities, and so no surprisal")
        if isinstance(words, str):
            raise TypeError(f"expected a list of words, found the string {words!r}")
        prefix, logs = self, [self.log_weight]
        for word in words:
            prefix = prefix.extend(word)
            logs.append(prefix.log_weight)
        return [
            None if before == -math.inf else max(0.0, (before - after) / math.log(2))
            for before, after in pairwise([*logs, prefix.log_ending])
        ]

    def __copy__(self) -> Prefix:
        same = object.__new__(type(self))
        vars(same).update(vars(self))
        return same

    def __reduce__(self) -> tuple[Any, ...]:
        return _read_again, (*self._arguments, self.words)

    def __repr__(self) -> str:
        return f"<Prefix {' '.join(self.words)!r} of log weight {self.log_weight:.6g}>"


def _read_again(
    grammar: Grammar, name: str, boolean: bool, filter: bool, words: tuple[str, ...]
) -> Prefix:
    return Prefix(grammar, name, boolean=boolean, filter=filter).extend(*words)


def string_interpretation(grammar: Grammar, name: str | None) -> str:
    """Check that this interpretation has prefixes, or find the only one that has."""
    if not isinstance(grammar, Grammar):
        raise TypeError(f"expected a Grammar, found {grammar!r}")
    algebras = {name: each.algebra for name, each in grammar.interpretations.items()}
    suitable = [name for name, algebra in algebras.items() if isinstance(algebra, StringAlgebra)]
    if name is None and len(algebras) == 1:
        [name] = algebras
    if name is None:
        if len(suitable) > 1:
            raise Error(f"name the interpretation to read: {' or '.join(suitable)}")
        if not suitable:
            raise Error("prefixes need a string algebra, and no interpretation has one")
        return suitable[0]
    kind = type(grammar._interpretation(name).algebra).__name__
    if name not in suitable:
        raise Error(f"prefixes need a string algebra, but that of {name!r} is {kind}")
    return name
