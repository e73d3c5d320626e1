"""Strings with at most one gap, for tree-adjoining grammars."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import ClassVar, NamedTuple

from attrs import frozen

from irtg.algebras._algebra import Codecs, UndefinedError
from irtg.algebras._lattice import Lattice
from irtg.algebras._laws import TagStringLaws
from irtg.algebras._regrouping import Laws
from irtg.algebras._spans import (
    CONCATENATE,
    SpanCompiler,
    Tokens,
    Yield,
    length_of,
    span_input,
    words_of,
)
from irtg.algebras._strings import SpanAutomaton
from treeauto import Error, Symbol
from treeauto.extend import Compiler, LazyAutomaton, Lowered, budget


class StringPair(NamedTuple):
    """A string with a gap between its two parts."""

    left: Tokens
    right: Tokens


_EMPTY = {"*E*": 1, "*EE*": 2}  # by number of spans
_OPERATIONS = {
    "*CONC11*": CONCATENATE,
    "*CONC12*": Yield((((0, 0), (1, 0)), ((1, 1),))),
    "*CONC21*": Yield((((0, 0),), ((0, 1), (1, 0)))),
    "*WRAP21*": Yield((((0, 0), (1, 0), (0, 1)),)),
    "*WRAP22*": Yield((((0, 0), (1, 0)), ((1, 1), (0, 1)))),
}


@frozen
class TagStringAlgebra:
    """Tuples of tokens, and `StringPair`s of them, under concatenation and wrapping."""

    sample_input, reads_sentences = "a", True
    codecs: ClassVar[Codecs] = {}

    def evaluate(self, symbol: str, args: Sequence[Tokens | StringPair]) -> Tokens | StringPair:
        if not args:
            return StringPair((), ()) if symbol == "*EE*" else () if symbol == "*E*" else (symbol,)
        if symbol not in _OPERATIONS or len(args) != 2:
            raise UndefinedError(f"there is no such operation on {len(args)} TAG strings")
        parts = [arg if isinstance(arg, StringPair) else (arg,) for arg in args]
        sorts = [len(part) for part in parts]
        if sorts != [int(symbol[5]), int(symbol[6])]:
            found = " and ".join("a pair" if sort == 2 else "a string" for sort in sorts)
            raise UndefinedError(f"it cannot take {found}")
        budget().check_steps(sum(len(span) for part in parts for span in part), "the string")
        spans = [
            tuple(chain.from_iterable(parts[child][i] for child, i in span))
            for span in _OPERATIONS[symbol].spans
        ]
        return StringPair(*spans) if len(spans) == 2 else spans[0]

    def read(self, text: str) -> Tokens:
        return tuple(text.split())

    def show(self, value: Tokens | StringPair) -> str:
        if isinstance(value, StringPair):
            return f"[{' '.join(value.left)} / {' '.join(value.right)}]"
        return " ".join(value)

    def decompose(self, value: Sequence[str] | Lattice) -> LazyAutomaton:
        if isinstance(value, StringPair):
            raise Error("the input must be a single string, not a pair")
        return _SpanPairs(span_input(value))

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return TagStringLaws()

    def check_symbol(self, symbol: str, rank: int) -> None:
        needed = 2 if symbol in _OPERATIONS else 0 if symbol in _EMPTY else rank
        if rank != needed:
            raise Error(f"{symbol} takes {needed} arguments, not {rank}")

    def effort(self, value: Sequence[str] | Lattice) -> float:
        return length_of(value) ** 6

    def unknown(self, value: Sequence[str] | Lattice, symbols: Collection[Symbol]) -> list[str]:
        return [word for word in words_of(value) if (word, 0) not in symbols or word in _EMPTY]


class _TagCompiler(SpanCompiler):
    def lower(self, symbol: Symbol) -> Lowered | None:
        label, rank = symbol
        if rank == 0 and isinstance(label, str):
            return Lowered((), self.empty(_EMPTY[label]) if label in _EMPTY else self.word(label))
        if rank == 2 and label in _OPERATIONS:
            return Lowered([self.join(_OPERATIONS[label])], None)
        return None


class _SpanPairs(SpanAutomaton):
    def new_compiler(self) -> Compiler:
        return _TagCompiler()

    @property
    def signature(self) -> Iterable[Symbol]:
        constants = dict.fromkeys([*_EMPTY, *words_of(self._value)])
        return [*(Symbol(name, 2) for name in _OPERATIONS), *(Symbol(c, 0) for c in constants)]
