"""The first word of a sentence at which no derivation can go on."""

from __future__ import annotations

import math
from typing import Any

from attrs import evolve, frozen

from irtg._grammar import Grammar
from irtg.algebras._lattice import Lattice
from irtg.algebras._strings import StringAlgebra
from irtg.analysis._pieces import sentence_of
from irtg.analysis._prefix import Prefix
from treeauto import Error, LimitError, limits
from treeauto.extend import budget

_MOST_RULES = 200_000  # reading from left to right compiles them all, which parsing avoids
_MOST_WORDS, _MOST_STEPS = 200, 100_000  # where each word takes a parse of its own
_MOST_SHOWN = 12


def dead_end(grammar: Grammar, name: str, value: Any) -> str | None:
    """Say where a sentence goes wrong and what could stand there. Feature clashes are ignored.

    Return None if it does not go wrong, or if that is too hard to tell.
    """
    words = sentence_of(grammar, name, value)
    if words is None or grammar.automaton.rule_count > _MOST_RULES:
        return None
    try:
        prefix = _start(grammar, name)
        if prefix.log_weight == -math.inf:
            return "the grammar has no sentence at all"
        for number, word in enumerate(words, 1):
            longer = prefix.extend(word)
            if longer.log_weight == -math.inf:
                problem = f"no derivation goes on at word {number}, {word!r}"
                break
            prefix = longer
        else:
            if prefix.may_end:
                return None
            problem = "the sentence ends too early"
        expected, may_end = sorted(prefix.next_words()), prefix.may_end
    except Error:
        return None
    shown = [repr(word) for word in expected[:_MOST_SHOWN]]
    shown += [f"{len(expected) - _MOST_SHOWN:,} other words"] * (len(expected) > _MOST_SHOWN)
    *others, last = shown + ["the end"] * may_end
    return f"{problem}; expected {', '.join(others)}{' or ' * bool(others)}{last}"


def _start(grammar: Grammar, name: str) -> Prefix | _Guessing:
    strings = grammar.interpretations[name]
    if isinstance(strings.algebra, StringAlgebra) and strings.homomorphism.linear:
        return Prefix(grammar, name, boolean=True, filter=False)
    # A symbol is a word, or `word:annotation`, or the spelling of *. Too many guesses do no harm.
    guesses = {word for f, _ in strings.symbols for word in (f, f.partition(":")[0], "*") if word}
    anything = Lattice([(0, word, 0) for word in guesses], start=0, finals=[0])
    vocabulary = sorted(guesses - set(grammar.unknown({name: anything}).get(name, ())))
    if len(vocabulary) > _MOST_WORDS:
        raise LimitError("there are too many words to try each")
    return _Guessing(grammar, name, vocabulary)


@frozen
class _Guessing:
    """A `Prefix` for phrases with gaps: it parses its words followed by any others."""

    grammar: Grammar
    name: str
    vocabulary: list[str]
    words: tuple[str, ...] = ()

    def extend(self, word: str) -> _Guessing:
        return evolve(self, words=(*self.words, word))

    @property
    def log_weight(self) -> float:
        return 0.0 if self._parses(self.vocabulary) else -math.inf

    @property
    def may_end(self) -> bool:
        return self._parses([])

    def next_words(self) -> list[str]:
        return [word for word in self.vocabulary if self.extend(word).log_weight == 0]

    def _parses(self, others: list[str]) -> bool:
        end = len(self.words)
        arcs = [(i, word, i + 1) for i, word in enumerate(self.words)]
        lattice = Lattice([*arcs, *((end, word, end) for word in others)], start=0, finals=[end])
        with limits(steps=min(budget().steps, _MOST_STEPS)):
            return bool(self.grammar.parse({self.name: lattice}, filter=False).finals)
