"""Strings under concatenation."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import ClassVar

from attrs import frozen

from irtg.algebras._algebra import Codecs
from irtg.algebras._lattice import Lattice
from irtg.algebras._laws import StringLaws
from irtg.algebras._regrouping import Laws
from irtg.algebras._spans import (
    CONCATENATE,
    SpanCompiler,
    Tokens,
    WordMachine,
    length_of,
    span_input,
    words_of,
)
from treeauto import Error, Symbol, Tree
from treeauto.extend import Compiled, Compiler, LazyAutomaton, Lowered, budget

STAR = "__*__"


def constant_for(word: str) -> str:
    """Return the constant that stands for the token `word`."""
    return STAR if word == "*" else word


def tokens_of(constant: str) -> Tokens:
    return ("*",) if constant == STAR else (constant,) if constant else ()


@frozen
class StringAlgebra:
    """Tuples of tokens. A symbol with arguments, usually `*`, concatenates them.

    The constant `''` is the empty string and `__*__` the token `*`; any other is that token.
    """

    sample_input, reads_sentences = "a", True
    codecs: ClassVar[Codecs] = {}

    def evaluate(self, symbol: str, args: Sequence[Tokens]) -> Tokens:
        return tuple(chain.from_iterable(args)) if args else tokens_of(symbol)

    def evaluate_term(self, term: Tree) -> Tokens:
        budget().check_steps(term.size, "the term")
        return tuple(chain.from_iterable(map(tokens_of, term.leaves())))

    def read(self, text: str) -> Tokens:
        return tuple(text.split())

    def show(self, value: Tokens) -> str:
        return " ".join(value)

    def decompose(self, value: Sequence[str] | Lattice) -> LazyAutomaton:
        return _Spans(span_input(value))

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return StringLaws("*")

    def check_symbol(self, symbol: str, rank: int) -> None:
        if symbol == "*" and rank != 2:
            advice = f"the word * is written {STAR}" if rank == 0 else "nest it for more"
            raise Error(f"* concatenates exactly two strings; {advice}")

    def effort(self, value: Sequence[str] | Lattice) -> float:
        return length_of(value) ** 3

    def unknown(self, value: Sequence[str] | Lattice, symbols: Collection[Symbol]) -> list[str]:
        return [word for word in words_of(value) if (constant_for(word), 0) not in symbols]


@frozen
class WideStringAlgebra(StringAlgebra):
    """Like `StringAlgebra`, but `*` is not reserved. By convention `conc3` joins three strings."""

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return StringLaws("conc2")

    def check_symbol(self, symbol: str, rank: int) -> None:
        if symbol == "conc2" and rank != 2:
            raise Error("conc2 concatenates exactly two strings")


class _StringCompiler(SpanCompiler):
    def lower(self, symbol: Symbol) -> Lowered | None:
        if symbol.rank:
            return Lowered([self.join(CONCATENATE)] * (symbol.rank - 1), None)
        if symbol.label == "*" or not isinstance(symbol.label, str):
            return None
        tokens = tokens_of(symbol.label)
        return Lowered((), self.word(tokens[0]) if tokens else self.empty(1))


class SpanAutomaton(Compiled):
    """A decomposition whose states are a `Span` or a tuple of them."""

    def __init__(self, value: Tokens | Lattice) -> None:
        self._value = value

    def constants(self) -> list[str]:
        return [label for label, rank in self.signature if not rank]

    def machine(self, compiler: Compiler) -> WordMachine:
        return WordMachine(compiler, self._value)


class _Spans(SpanAutomaton):
    def new_compiler(self) -> Compiler:
        return _StringCompiler()

    @property
    def signature(self) -> Iterable[Symbol]:
        words = [Symbol(constant_for(word), 0) for word in words_of(self._value)]
        return [Symbol("*", 2), Symbol("", 0), *words]
