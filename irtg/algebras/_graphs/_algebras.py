"""The s-graph algebra and the apply-modify algebra."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import ClassVar, Generic, TypeVar

from attrs import frozen

from irtg.algebras._algebra import Codecs, UndefinedError
from irtg.algebras._graphs._bolinas import write_bolinas
from irtg.algebras._graphs._evaluation import Part, Workspace
from irtg.algebras._graphs._operations import ROOT
from irtg.algebras._graphs._reading import read_graph
from irtg.algebras._graphs._sgraph import SGraph, TypedGraph
from irtg.algebras._graphs._symbols import (
    Constant,
    Meaning,
    RankError,
    apply_modify_symbol,
    end_of_graph,
    replacement_symbol,
    type_after,
)
from irtg.algebras._graphs._tikz import tikz
from irtg.algebras._graphs._types import EMPTY, SEPARATOR, Type
from irtg.algebras._graphs._writing import alto_brackets, brackets, edge_list
from irtg.algebras._metered import cost
from treeauto import Error, FormatError, Symbol, Tree
from treeauto.extend import LazyAutomaton, budget

G = TypeVar("G", bound=SGraph)


class _Graphs(Generic[G]):
    """What the two algebras share: they differ in their symbols and in what counts as a parse."""

    __slots__ = ()
    sample_input = "(u<root> / a)"
    codecs: ClassVar[Codecs] = {
        "amr-sgraph": partial(alto_brackets, with_sources=False),
        "amr-sgraph-src": partial(alto_brackets, with_sources=True),
        "bolinas-sgraph": write_bolinas,
        "tikz-sgraph": tikz,
        "GraphViz-dot": lambda graph: graph.to_dot(),
    }

    def _meaning(self, symbol: str, rank: int) -> Meaning:
        raise NotImplementedError

    def _value(self, graph: SGraph, type: Type) -> G:
        raise NotImplementedError

    def check_symbol(self, symbol: str, rank: int) -> str | None:
        # Published grammars have malformed constants, so those are undefined but not refused.
        try:
            meaning = self._meaning(symbol, rank)
        except RankError as fault:
            raise Error(str(fault)) from None
        if isinstance(meaning, Constant) and meaning.surplus:
            return f"the surplus {')' * meaning.surplus!r} after the graph is ignored"
        return None

    def evaluate(self, symbol: str, args: Sequence[G]) -> G:
        meaning = self._meaning(symbol, len(args))
        if isinstance(meaning, Constant):
            return self._value(meaning.graph, meaning.type)
        budget().check_steps(sum(len(g.labels) + len(g.edges) for g in args), "the graph")
        space = Workspace()
        whole = space.apply(meaning, [space.add(graph, _type_of(graph)) for graph in args])
        return self._value(space.graph(whole), whole.type)

    def evaluate_term(self, term: Tree) -> G:
        limits = budget()
        limits.check_steps(term.size, "the term")
        space = Workspace()
        parts: list[Part] = []
        pending: list[Tree | Meaning] = [term]
        while pending:
            limits.check_time()
            item = pending.pop()
            if isinstance(item, Tree):
                pending += self._meaning(item.label, len(item.children)), *item.children[::-1]
            elif isinstance(item, Constant):
                parts.append(space.add(item.graph, item.type))
            else:
                parts[-item.rank :] = [space.apply(item, parts[-item.rank :])]
        return self._value(space.graph(parts[0]), parts[0].type)

    def show(self, value: G) -> str:
        return str(value)

    def show_input(self, value: G) -> str:
        """Write a graph for Alto too: in brackets, since it misreads quotes in an edge list."""
        try:
            text = brackets(value, with_sources=True, for_alto=True)
        except FormatError:
            text = edge_list(value, for_alto=True)
        return f"{text}{SEPARATOR}{value.type}" if isinstance(value, TypedGraph) else text

    def effort(self, value: SGraph) -> float:
        # A subgraph can have any subset of the edges at a source.
        degrees = Counter(node for tail, _, head in _checked(value).edges for node in (tail, head))
        return len(value.labels) + sum(3.0 ** min(degree, 100) for degree in degrees.values())

    def unknown(self, value: SGraph, symbols: Collection[Symbol]) -> list[str]:
        """List the labels, and the roles as `:role`, that no constant has."""
        known = _vocabulary(self, frozenset(symbols))
        words = dict.fromkeys(_words(_checked(value)))
        return [mark + word for mark, word in words if (mark, word) not in known]


@frozen
class GraphAlgebra(_Graphs[SGraph]):
    """S-graphs under hyperedge replacement: `merge`, rename `r_a_b`, swap `s_a_b`, forget `f_a`.

    Any other symbol is a constant in bracket notation.
    """

    def _meaning(self, symbol: str, rank: int) -> Meaning:
        return replacement_symbol(symbol, rank)

    def _value(self, graph: SGraph, type: Type) -> SGraph:
        return graph

    def read(self, text: str) -> SGraph:
        return read_graph(text, len(text))

    def decompose(self, value: SGraph, *, symbols: Iterable[Symbol] | None = None) -> LazyAutomaton:
        """Return the automaton of the terms for `value`, whatever sources either has.

        Sources can have any names, so it answers top-down questions only if given its `symbols`.
        `intersect` takes them from the grammar.
        """
        from irtg.algebras._graphs._decomposition import decomposition

        graph = SGraph._of(_checked(value).labels, value.edges, {}, {})
        return decomposition(replacement_symbol, graph, symbols)


@frozen
class ApplyModifyGraphAlgebra(_Graphs[TypedGraph]):
    """Typed s-graphs under `APP_a(head, argument)` and `MOD_a(head, modifier)`.

    A constant is written `GRAPH--TYPE--TYPE`, or just `GRAPH` if its type is empty.
    """

    def _meaning(self, symbol: str, rank: int) -> Meaning:
        return apply_modify_symbol(symbol, rank)

    def _value(self, graph: SGraph, type: Type) -> TypedGraph:
        return TypedGraph(graph, type)

    def read(self, text: str) -> TypedGraph:
        end = end_of_graph(text)
        return TypedGraph(read_graph(text, end), type_after(text, end))

    def decompose(self, value: SGraph, *, symbols: Iterable[Symbol] | None = None) -> LazyAutomaton:
        """Return the automaton of the terms for `value`, which needs a root and the empty type.

        As for `GraphAlgebra`, it answers top-down questions only if given its `symbols`.
        """
        from irtg.algebras._graphs._decomposition import decomposition

        if ROOT not in _checked(value).sources:
            raise Error("a graph for the apply-modify algebra needs a root, as in (w<root> / want)")
        if _type_of(value) != EMPTY:
            raise Error(f"only a graph of the type () can be parsed, not one of {_type_of(value)}")
        graph = SGraph._of(value.labels, value.edges, {ROOT: value.sources[ROOT]}, {})
        return decomposition(apply_modify_symbol, graph, symbols)


@cost.register
def _cost(graph: SGraph) -> int:
    return 20 * (len(graph.labels) + len(graph.edges))


def _checked(value: object) -> SGraph:
    if not isinstance(value, SGraph):
        raise TypeError(f"expected an SGraph (see SGraph.from_penman), found {value!r}")
    return value


def _type_of(graph: SGraph) -> Type:
    return graph.type if isinstance(graph, TypedGraph) else EMPTY


def _words(graph: SGraph) -> list[tuple[str, str]]:
    labels = [("", label) for label in graph.labels if label is not None]
    return labels + [(":", role) for _, role, _ in graph.edges]


@lru_cache(8)
def _vocabulary(algebra: _Graphs[SGraph], symbols: frozenset[Symbol]) -> set[tuple[str, str]]:
    known = set()
    for symbol in symbols:
        with suppress(UndefinedError):
            meaning = algebra._meaning(*symbol)
            if isinstance(meaning, Constant):
                known.update(_words(meaning.graph))
    return known
