"""The values of the graph algebras."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from attrs import frozen

from irtg.algebras._graphs import _penman, _writing
from irtg.algebras._graphs._isomorphism import are_isomorphic, invariant
from irtg.algebras._graphs._roles import Edge, normal
from irtg.algebras._graphs._tokens import is_number_or_sign, is_token, quoted
from irtg.algebras._graphs._types import EMPTY, SEPARATOR, Type
from treeauto import Error, FormatError

if TYPE_CHECKING:
    import penman

_set = object.__setattr__
_MOST_DRAWN = 1000  # nodes and edges that a notebook draws unasked
# Between quotes a backslash always pairs with the next character, so these cannot be written.
_LONE_BACKSLASH = re.compile(r'(?<!\\)(?:\\\\)*\\(?:"|\Z)')


@frozen(init=False, eq=False, repr=False, getstate_setstate=False)
class SGraph:
    """A directed graph with labelled edges, in which *sources* give names to some nodes.

    Node i has the label `labels[i]`, which may be None. An edge is (from, role, to); equal ones
    are one edge. Graphs are equal if they are isomorphic, sources included.

    `constants` are the nodes whose label AMR writes without a variable. They matter only for
    writing. By default they are the leaves whose label is a number, a sign or not one token.

    >>> print(SGraph(["nap", None], [(0, "ARG0", 1)], {"root": 0, "s": 1}))
    [n<root>/nap -ARG0-> x<s>]
    """

    labels: tuple[str | None, ...]
    edges: tuple[Edge, ...]
    sources: Mapping[str, int]
    _spellings: Mapping[int, str]  # how each constant is written, with or without quotes
    _hash: int | None

    def __init__(
        self,
        labels: Iterable[str | None],
        edges: Iterable[Edge] = (),
        sources: Mapping[str, int] | None = None,
        *,
        constants: Iterable[int] | None = None,
    ) -> None:
        self._fill(labels, (normal(*edge) for edge in edges), dict(sources or {}), {})
        constants = None if constants is None else list(constants)
        ends = [node for tail, _, head in self.edges for node in (tail, head)]
        for node in (*ends, *self.sources.values(), *(constants or ())):
            if not (isinstance(node, int) and 0 <= node < len(self.labels)):
                raise ValueError(f"there is no node {node!r} among {len(self.labels)}, from 0")
        labelled = [label for label in self.labels if label is not None]
        for text in (*labelled, *[role for _, role, _ in self.edges], *self.sources):
            if not isinstance(text, str):
                raise TypeError(f"labels, roles and sources are strings; found {text!r}")
            if "\\" in text and _LONE_BACKSLASH.search(text):
                raise FormatError(f"{text!r} has a lone backslash at its end or before a quote")
        if constants is None:
            inner = {tail for tail, _, _ in self.edges}
            constants = [
                node
                for node, label in enumerate(self.labels)
                if label is not None and node not in inner
                if is_number_or_sign(label) or not is_token(label)
            ]
        spellings = {
            node: label if is_number_or_sign(label) else quoted(label)
            for node in constants
            if (label := self.labels[node]) is not None
        }
        _set(self, "_spellings", spellings)

    def _fill(
        self,
        labels: Iterable[str | None],
        edges: Iterable[Edge],
        sources: dict[str, int],
        spellings: Mapping[int, str],
    ) -> None:
        _set(self, "labels", tuple(labels))
        _set(self, "edges", tuple(dict.fromkeys(edges)))
        _set(self, "sources", MappingProxyType(sources))
        _set(self, "_spellings", spellings)
        _set(self, "_hash", None)

    @staticmethod
    def _of(
        labels: Iterable[str | None],
        edges: Iterable[Edge],
        sources: dict[str, int],
        spellings: Mapping[int, str],
    ) -> SGraph:
        """Make a graph of parts that need no check."""
        graph = object.__new__(SGraph)
        graph._fill(labels, edges, sources, spellings)
        return graph

    @property
    def constants(self) -> frozenset[int]:
        return frozenset(self._spellings)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SGraph) or type(other) is not type(self):
            return NotImplemented
        if (self.labels, self.edges, self.sources) == (other.labels, other.edges, other.sources):
            return True
        return hash(self) == hash(other) and are_isomorphic(self, other)

    def __hash__(self) -> int:
        code = self._hash
        if code is None:
            _set(self, "_hash", code := invariant(self))
        return code

    def __reduce__(self) -> tuple[Any, ...]:
        return SGraph, (self.labels, self.edges, dict(self.sources)), self._spellings

    def __setstate__(self, spellings: Mapping[int, str]) -> None:
        _set(self, "_spellings", spellings)

    def __str__(self) -> str:
        return _writing.edge_list(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def to_amr(self, sources: bool = False) -> str:
        """Write in bracket notation, from the source `root` if there is one.

        Raises `FormatError` for a graph that brackets cannot hold, such as one in two parts.
        """
        return _writing.brackets(self, sources)

    def to_penman(self) -> penman.Graph:
        """Convert to a `penman.Graph`. Its top is the source `root`; other sources are lost."""
        return _penman.to_penman(self)

    @staticmethod
    def from_penman(graph: penman.Graph, *, top: str | None = "root") -> SGraph:
        """Convert a `penman.Graph`, whose top node gets the source `top` unless that is None."""
        labels, edges, sources, spellings = _penman.from_penman(graph, top)
        converted = SGraph(labels, edges, sources)
        _set(converted, "_spellings", spellings)
        return converted

    def to_dot(self) -> str:
        """Describe a picture in Graphviz's language."""
        return _writing.dot(self)

    def to_svg(self) -> str:
        """Draw the graph. This needs Graphviz."""
        from treeauto.syntax import render_svg

        return render_svg(self.to_dot())

    def _repr_svg_(self) -> str | None:
        try:
            return self.to_svg() if len(self.edges) + len(self.labels) <= _MOST_DRAWN else None
        except Error:
            return None  # Jupyter then shows the text


class TypedGraph(SGraph):
    """A value of the apply-modify algebra: an s-graph, and a `type` that lists its open sources."""

    __slots__ = ("type",)
    type: Type

    def __init__(self, graph: SGraph, type: Type = EMPTY) -> None:
        self._fill(graph.labels, graph.edges, dict(graph.sources), graph._spellings)
        _set(self, "type", type)

    @property
    def graph(self) -> SGraph:
        """The s-graph without the type."""
        return SGraph._of(self.labels, self.edges, dict(self.sources), self._spellings)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TypedGraph):
            return NotImplemented
        return self.type == other.type and SGraph.__eq__(self, other)

    def __hash__(self) -> int:
        return hash((SGraph.__hash__(self), self.type))

    def __reduce__(self) -> tuple[Any, ...]:
        return TypedGraph, (self.graph, self.type)

    def __str__(self) -> str:
        try:
            text = self.to_amr(sources=True)
        except FormatError:
            text = _writing.edge_list(self)
        return f"{text}{SEPARATOR}{self.type}"

    def to_dot(self) -> str:
        return _writing.dot(self, caption=f"type {self.type}")
