"""Tuples of strings or of trees: LCFRS, multi bottom-up transducers, dependency grammars."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

from attrs import frozen

from irtg.algebras._algebra import Algebra, Codecs, UndefinedError
from irtg.algebras._lattice import Lattice
from irtg.algebras._laws import DependencyLaws, TupleLaws
from irtg.algebras._metered import MeteredValues
from irtg.algebras._regrouping import Laws
from irtg.algebras._spans import Tokens, WordMachine, length_of, span_input, words_of
from irtg.algebras._strings import StringAlgebra
from irtg.algebras._trees import TreeAlgebra, tree_input
from irtg.algebras._tuple_symbols import ORDER, PROJECTION
from irtg.algebras._yields import Operations, YieldCompiler
from treeauto import Automaton, Error, Homomorphism, Rule, Symbol, Tree, trim
from treeauto.extend import Accelerated, Code, Compiler, LazyAutomaton, budget

_STRINGS, _TREES = StringAlgebra(), TreeAlgebra()
_ABSENT = Tree(None)


def _on_tuples(base: Operations, symbol: str, args: Sequence[tuple[Any, ...]]) -> tuple[Any, ...]:
    if symbol == "**" and len(args) == 2:
        budget().check_steps(len(args[0]) + len(args[1]), "the tuple")
        return args[0] + args[1]
    if len(args) == 1 and (projection := PROJECTION.fullmatch(symbol)):
        if not 1 <= int(projection[1]) <= len(args[0]):
            raise UndefinedError(f"its argument has {len(args[0])} components")
        return (args[0][int(projection[1]) - 1],)
    return (base(symbol, [arg[0] for arg in args]),)


def _check_tuple_symbol(symbol: str, rank: int) -> None:
    if symbol == "**" and rank != 2:
        raise Error("** joins exactly two tuples; nest it for more")
    if (projection := PROJECTION.fullmatch(symbol)) and (rank != 1 or not int(projection[1])):
        raise Error("a projection takes one argument, and its components count from proj_1")


def _only(value: Any) -> Any:
    """Return the one component of an input."""
    if isinstance(value, Lattice):
        return value
    if not isinstance(value, Sequence) or len(value) != 1:
        raise Error("the input must be a tuple of one component")
    return value[0]


@frozen
class LcfrsAlgebra:
    """Tuples of strings. `**` joins two tuples and `proj_i` picks a component; any other
    symbol is that of `StringAlgebra`, on the first components."""

    sample_input, reads_sentences = "a", True
    codecs: ClassVar[Codecs] = {}

    def evaluate(self, symbol: str, args: Sequence[tuple[Tokens, ...]]) -> tuple[Tokens, ...]:
        value = _on_tuples(_STRINGS.evaluate, symbol, args)
        if len(value[0]) > 10_000:
            budget().check_steps(len(value[0]), "the string")
        return value

    def read(self, text: str) -> tuple[Tokens, ...]:
        return (_STRINGS.read(text),)

    def show(self, value: tuple[Tokens, ...]) -> str:
        return "[" + ", ".join(f"[{', '.join(tokens)}]" for tokens in value) + "]"

    def show_input(self, value: tuple[Tokens, ...]) -> str:
        return " ".join(value[0]) if len(value) == 1 else self.show(value)

    def decompose(self, value: tuple[Tokens, ...] | Lattice) -> LazyAutomaton:
        return _StringTuples(self, span_input(_only(value)))

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return TupleLaws(strings=True)

    def check_symbol(self, symbol: str, rank: int) -> None:
        _check_tuple_symbol(symbol, rank)
        _STRINGS.check_symbol(symbol, rank)

    def effort(self, value: tuple[Tokens, ...] | Lattice) -> float:
        return length_of(_only(value)) ** 6

    def unknown(self, value: Any, symbols: Collection[Symbol]) -> list[str]:
        return _STRINGS.unknown(_only(value), symbols)


@frozen
class RdgStringAlgebra(LcfrsAlgebra):
    """Tuples of strings, for regular dependency grammars. A symbol is `word:annotation`, where
    `0` is the word, a digit k the next block of argument k, and `,` a gap."""

    def evaluate(self, symbol: str, args: Sequence[tuple[Tokens, ...]]) -> tuple[Tokens, ...]:
        order = ORDER.fullmatch(symbol)
        if order is None:
            raise UndefinedError("it is not of the form word:annotation")
        unused = {str(k): iter(blocks) for k, blocks in enumerate(args, 1)}
        blocks = []
        for digits in order[2].split(","):
            block: list[str] = []
            for k in digits:
                part = (order[1],) if k == "0" else next(unused.get(k, iter(())), None)
                if part is None:
                    raise UndefinedError(f"argument {k} is missing or has too few blocks")
                block += part
            budget().check_steps(len(block), "the string")
            blocks.append(tuple(block))
        return tuple(blocks)

    def show(self, value: tuple[Tokens, ...]) -> str:
        return " _ ".join(map(" ".join, value))

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return DependencyLaws()

    def check_symbol(self, symbol: str, rank: int) -> None:
        if not ORDER.fullmatch(symbol):
            raise Error("expected 'word:annotation', with digits and single commas after the colon")

    def unknown(self, value: Any, symbols: Collection[Symbol]) -> list[str]:
        known = {label.partition(":")[0] for label, _ in symbols}
        return [word for word in words_of(_only(value)) if word not in known]


@frozen
class RightMbotAlgebra:
    """Tuples of trees: `LcfrsAlgebra` over `TreeAlgebra`."""

    sample_input = "a"
    codecs: ClassVar[Codecs] = {}

    def evaluate(self, symbol: str, args: Sequence[tuple[Tree, ...]]) -> tuple[Tree, ...]:
        return _on_tuples(_TREES.evaluate, symbol, args)

    def read(self, text: str) -> tuple[Tree, ...]:
        return (_TREES.read(text),)

    def show(self, value: tuple[Tree, ...]) -> str:
        return f"[{', '.join(map(_TREES.show, value))}]"

    def show_input(self, value: tuple[Tree, ...]) -> str:
        return _TREES.show(value[0]) if len(value) == 1 else self.show(value)

    def decompose(self, value: tuple[Tree, ...]) -> LazyAutomaton:
        return _TreeTuples(self, tree_input(_only(value)))

    def binarization_laws(self, symbols: Collection[Symbol]) -> Laws:
        return TupleLaws(strings=False)

    def check_symbol(self, symbol: str, rank: int) -> None:
        _check_tuple_symbol(symbol, rank)

    def effort(self, value: tuple[Tree, ...]) -> float:
        return float(_only(value).size)

    def unknown(self, value: tuple[Tree, ...], symbols: Collection[Symbol]) -> list[str]:
        return _TREES.unknown(_only(value), symbols)


class _Tuples(MeteredValues, Accelerated):
    """Tuples of spans, for the grammars that `YieldCompiler` serves.

    A grammar that copies or drops components gets tuples of values instead, where `_part`
    makes all components that are not in the input one and the same.
    """

    def __init__(self, algebra: Algebra, value: Any) -> None:
        def clip(components: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(map(self._part, components))

        super().__init__(algebra, lambda state: state == (value,), clip, what="the decomposition")
        self._value = value

    def _part(self, component: Any) -> Any:
        raise NotImplementedError

    @property
    def kind(self) -> Hashable:
        return type(self.algebra)

    def compiler_for(self, left: Automaton, homomorphism: Homomorphism | None) -> Compiler | None:
        compiler = homomorphism and YieldCompiler(self._on_strings, homomorphism)
        return compiler if compiler and compiler.serves(left) else None

    def _on_strings(self, symbol: str, args: Sequence[Any]) -> Any:
        return self.algebra.evaluate(symbol, args)


class _UsefulCompiler(YieldCompiler):
    """Serves a grammar whose rules that copy or drop components are in no derivation."""

    def serves(self, automaton: Automaton) -> bool:
        useful = trim(automaton)
        self._useful = set(useful.rules)
        return super().serves(useful)

    def code(self, rule: Rule, term: Tree) -> Code | None:
        return super().code(rule, term) if rule in self._useful else None


class _StringTuples(_Tuples):
    @property
    def kind(self) -> Hashable:
        return type(self.algebra), isinstance(self._value, Lattice)

    def compiler_for(self, left: Automaton, homomorphism: Homomorphism | None) -> Compiler | None:
        compiler = super().compiler_for(left, homomorphism)
        if compiler is None and homomorphism and isinstance(self._value, Lattice):
            lenient = _UsefulCompiler(self._on_strings, homomorphism)
            return lenient if lenient.serves(left) else None
        return compiler

    @cached_property
    def _starts(self) -> dict[str, list[int]]:
        if isinstance(self._value, Lattice):
            raise Error("a lattice needs a grammar that neither copies nor drops components")
        starts: dict[str, list[int]] = {}
        for i, word in enumerate(self._value):
            starts.setdefault(word, []).append(i)
        return starts

    def _part(self, component: Tokens) -> Any:
        starts, size = self._starts, len(component)
        if size and all(
            self._value[i : i + size] != component for i in starts.get(component[0], ())
        ):
            return (None,)
        return component

    def machine(self, compiler: Compiler) -> WordMachine:
        return WordMachine(compiler, self._value)


class _TreeTuples(_Tuples):
    """A tree is parsed as the string of its brackets, in which a node is a span."""

    @cached_property
    def _subtrees(self) -> dict[Tree, Tree]:
        return {subtree: subtree for subtree in self._value.subtrees()}

    def _part(self, component: Tree) -> Tree:
        return self._subtrees.get(component, _ABSENT)

    def _on_strings(self, symbol: str, args: Sequence[Any]) -> Any:
        return _on_tuples(_bracketed, symbol, args)

    def machine(self, compiler: Compiler) -> WordMachine:
        return _BracketMachine(compiler, self._value)


def _bracketed(label: str, children: Sequence[Tokens]) -> Tokens:
    return (
        (f"({label}", *chain.from_iterable(children), f"){label}") if children else (f" {label}",)
    )


class _BracketMachine(WordMachine):
    """Names its states by nodes, which are numbered in pre-order from 0."""

    def __init__(self, compiler: Compiler, tree: Tree) -> None:
        tokens: list[str] = []
        self._node_at: dict[int, int] = {}
        pending: list[Tree | str] = [tree]
        while pending:
            item = pending.pop()
            if isinstance(item, Tree):
                self._node_at[len(tokens)] = len(self._node_at)
                first, *last = _bracketed(item.label, [()] * len(item.children))
                pending += (*last, *reversed(item.children), first)
            else:
                tokens.append(item)
        super().__init__(compiler, tuple(tokens))

    def name(self, state: int) -> Any:
        return tuple(self._node_at[start] for start in self.ends_of(state)[::2])
