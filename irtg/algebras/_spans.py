"""What the string-like algebras share: yield functions, and decomposition into spans."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, count, product, repeat
from typing import Any, NamedTuple, TypeAlias

from attrs import frozen

from irtg.algebras._kernel.spans import Joins, SpanMachine
from irtg.algebras._lattice import Lattice, paths_of
from irtg.algebras._ways import apart
from treeauto import Error
from treeauto.extend import Compiler, Factored, budget

Tokens: TypeAlias = tuple[str, ...]
_Leaf: TypeAlias = tuple[Sequence[int], float]  # the ends of its spans, and its weight


class Span(NamedTuple):
    """The part of an input between two positions, or between two nodes of a lattice."""

    start: Any
    stop: Any

    def __str__(self) -> str:
        return f"{self.start}-{self.stop}"


@frozen
class Yield:
    """A yield function: for each span of the parent, its (child, span of the child) parts."""

    spans: tuple[tuple[tuple[int, int], ...], ...]


CONCATENATE = Yield((((0, 0), (1, 0)),))


class SpanCompiler(Compiler):
    """The operations are words (strings), tuples of n empty spans (n), and `Yield`s."""

    ordered = True  # whether every yield function keeps each child's spans in order

    def __init__(self) -> None:
        super().__init__()
        self.joins = Joins()

    def word(self, word: str) -> int:
        return self.number(word, 0)

    def empty(self, spans: int) -> int:
        return self.number(spans, 0)

    def join(self, function: Yield) -> int:
        return self.number(function, 1 + max(child for s in function.spans for child, _ in s))

    def added(self, operation: Hashable) -> None:
        if isinstance(operation, Yield):
            self.joins.add(self.numbers[operation], operation.spans)


def span_input(value: Sequence[str] | Lattice) -> Lattice | Tokens:
    if isinstance(value, Lattice):
        return value
    if isinstance(value, str) or not isinstance(value, Sequence):
        raise Error(f"expected a sequence of tokens or a Lattice, found {type(value).__name__}")
    if not all(isinstance(token, str) for token in value):
        raise Error("the tokens of an input must be strings")
    return tuple(value)


def words_of(value: Sequence[str] | Lattice) -> Iterable[str]:
    """List the distinct words in order."""
    if isinstance(value, Lattice):
        return dict.fromkeys(arc.word for arc in value.arcs if arc.word)
    return dict.fromkeys(value)


def length_of(value: Sequence[str] | Lattice) -> int:
    return len(value.arcs if isinstance(value, Lattice) else value)


class WordMachine(SpanMachine):
    """A span machine over the words of a string or lattice."""

    def __init__(self, compiler: Any, value: Tokens | Lattice) -> None:
        self._compiler: SpanCompiler = compiler
        self._value, self._paths = value, paths_of(value) if isinstance(value, Lattice) else None
        self._nodes: Sequence[Any]
        ends: Iterable[tuple[Any, Any]]
        if self._paths:
            self._nodes, forward, ends = self._paths.nodes, self._paths.forward, self._paths.ends
        else:
            self._nodes, forward, ends = range(length_of(value) + 1), True, [(0, length_of(value))]
        super().__init__(
            compiler.ranks, compiler.joins, len(self._nodes), forward, compiler.ordered
        )
        if not isinstance(value, Lattice):
            self.length, self.sparse = len(value), compiler.joins.widest_state > 4
        # Without empty strings, a gap that no seam closes must hold a word.
        self.gap = not (compiler.joins.touching or 1 in compiler.numbers or 2 in compiler.numbers)
        position = self._position
        for start, stop in ends:
            if not forward or position[start] <= position[stop]:
                self.add_final(self.state((position[start], position[stop])))

    @cached_property
    def _position(self) -> dict[Any, int]:
        return dict(zip(self._nodes, count(), strict=False))

    @cached_property
    def _arcs(self) -> dict[str | None, list[_Leaf]]:
        """By word; None has the paths of the empty string."""
        arcs: dict[str | None, list[_Leaf]] = defaultdict(list)
        if self._paths:
            for source, word, target, weight in self._paths.arcs:
                ends = self._position[source], self._position[target]
                arcs[word or None].append((ends, weight))
        elif not isinstance(self._value, Lattice):
            for i, word in enumerate(self._value):
                arcs[word].append(((i, i + 1), 1.0))
        return arcs

    def finished(self, product: Factored) -> Factored:
        return apart(product) if self._paths and self._paths.is_ambiguous() else product

    def as_string(self) -> tuple[array[int], int, int] | None:
        if isinstance(self._value, Lattice):
            return None
        number = self._compiler.numbers.get
        return (
            array("i", map(number, self._value, repeat(-1))),
            number(CONCATENATE, -1),
            number(1, -1),
        )

    def constants(self) -> Iterable[int]:
        numbers = self._compiler.numbers
        return [numbers[constant] for constant in (1, 2, *self._arcs) if constant in numbers]

    def leaf(self, op: int) -> None:
        constant: Any = self._compiler.operations[op]
        leaves = self._empty(constant) if type(constant) is int else self._arcs.get(constant, ())
        for ends, weight in leaves:
            if weight != 1:
                self.weights.append(weight)
            self.found(self.state(ends), len(self.weights) - 1 if weight != 1 else 0)

    def _empty(self, spans: int) -> Iterator[_Leaf]:
        """Place empty spans. The path of an empty string is taken by the first span on it."""
        budget().check_steps(self.positions**spans, "the number of empty spans")
        paths = self._arcs.get(None, [])
        first = {start for (start, _), _ in paths}
        places = sorted([*paths, *(((i, i), 1.0) for i in range(self.positions) if i not in first)])
        for chosen in (
            combinations_with_replacement(places, spans)
            if self.ordered
            else product(places, repeat=spans)
        ):
            yield [end for ends, _ in chosen for end in ends], math.prod(w for _, w in chosen)

    def name(self, state: int) -> Span | tuple[Span, ...]:
        ends = [self._nodes[end] for end in self.ends_of(state)]
        return Span(*ends) if len(ends) == 2 else tuple(map(Span, ends[::2], ends[1::2]))

    def number(self, name: Any) -> int:
        try:
            is_span = len(name) == 2 and all(end in self._position for end in name)
            spans = [
                (self._position[a], self._position[b]) for a, b in ([name] if is_span else name)
            ]
        except (KeyError, TypeError, ValueError):
            return -1
        ends = [end for span in spans for end in span]
        if not ends or (self.ordered and ends != sorted(ends)):
            return -1
        return self.state(ends)
