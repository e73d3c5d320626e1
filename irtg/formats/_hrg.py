"""Bolinas' hyperedge replacement grammars (.hrg)."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from irtg._grammar import Grammar
from irtg.formats._builder import GrammarBuilder, finish, located, warn_of_undefined
from irtg.formats._hypergraphs import Edge, Hypergraph, graph_term
from irtg.formats._reading import Reading
from treeauto.syntax import Source, parse

_WORDS = {"NONTERMINAL": "a nonterminal", "EDGE": "an edge such as :arg0", "NODE": "a node"}
_NODE = re.compile(r"(?:(?P<id>[\w'+-]*)\.)?(?P<label>.*?)(?:\*(?P<mark>[0-9]*))?")
_NONTERMINAL = re.compile(r"(.+)\$[0-9]*")


def read(source: Source, reading: Reading) -> Grammar:
    syntax = parse(Path(__file__).with_name("hrg.lark"), source, words=_WORDS, hint=_hint)
    builder = GrammarBuilder(Graph="graph", scale=reading.scale)
    uses: dict[str, int] = {}
    for number, production in enumerate(syntax.children):
        name, written, weight = production.children
        graph = _Side(source, uses).read(written)
        with located(source, name.start_pos):
            builder.add(
                f"{name}${len(graph.external)}",
                [edge.label for edge in graph.holes],
                Graph=graph_term(graph),
                label=f"INS{number}",
                weight=weight and source.weight(weight, weight.start_pos),
            )
    warn_of_undefined(builder, uses, source, "the number counts the external nodes, with the root")
    first = syntax.children[0].children[0]
    return finish(builder, f"{first}$1", source.place(first.start_pos), reading)


class _Side:
    """Reads one right-hand side. Nodes are numbered as they first occur, so the root is 0."""

    def __init__(self, source: Source, uses: dict[str, int]) -> None:
        self._source, self._uses = source, uses
        self._labels: list[str | None] = []
        self._named: dict[str, int] = {}
        self._marked: dict[int, int] = {}  # the node of each mark
        self._marks: dict[int, int] = {}  # and the mark of each node
        self._unnumbered = 0

    def read(self, written: Any) -> Hypergraph:
        found: list[tuple[Any, list[int]]] = []
        # An item is a part of the syntax, and the list of nodes that it belongs to.
        pending: list[tuple[Any, list[int]]] = [(written, [])]
        while pending:
            part, nodes = pending.pop()
            if isinstance(part, str):
                nodes.append(self._node(part))
            elif part.data == "graph":
                head = self._node(part.children[0])
                nodes.append(head)
                pending += [(edge, [head]) for edge in reversed(part.children[1:])]
            else:
                found.append((part.children[0], nodes))
                pending += [(target, nodes) for target in reversed(part.children[1:])]
        edges: dict[Edge, None] = {}
        holes = []
        for token, nodes in found:
            if nonterminal := _NONTERMINAL.fullmatch(token, 1):
                if len(set(nodes)) < len(nodes):
                    raise self._error("the nodes of a nonterminal must be distinct", token)
                holes.append(Edge(f"{nonterminal[1]}${len(nodes)}", tuple(nodes)))
                self._uses.setdefault(holes[-1].label, token.start_pos)
            elif len(nodes) == 1:
                self._label(nodes[0], token[1:], token)
            elif len(nodes) > 2:
                problem = f"this edge has {len(nodes) - 1} targets; only a nonterminal, which"
                raise self._error(f"{problem} ends in $, can have more than one", token)
            elif len(token.split()) > 1:
                raise self._error("the label of an edge cannot hold white space", token)
            else:
                edges[Edge(token[1:], tuple(nodes))] = None
        external = [0, *(self._marked[mark] for mark in sorted(self._marked))]
        return Hypergraph(self._labels, list(edges), holes, external)

    def _node(self, token: Any) -> int:
        parts = _NODE.fullmatch(token)
        assert parts is not None
        node = len(self._labels)
        if parts["id"]:
            node = self._named.setdefault(parts["id"], node)
        if node == len(self._labels):
            self._labels.append(None)
        if parts["label"]:
            self._label(node, parts["label"], token)
        if parts["mark"] is not None:
            self._mark(node, parts["mark"], token)
        return node

    def _label(self, node: int, written: str, token: Any) -> None:
        quoted = re.fullmatch(r""""(.*)"|'(.*)'|[“„].*[”“]|‘.*’""", written)
        label = written[1:-1] if quoted else written
        if re.search(r'\\("|$)', label):
            raise self._error("a label cannot have a backslash at its end or before a quote", token)
        if self._labels[node] not in (None, label):
            problem = f"the node is already labelled {self._labels[node]}, and can have one label"
            raise self._error(problem, token)
        self._labels[node] = label

    def _mark(self, node: int, digits: str, token: Any) -> None:
        if node == 0:
            raise self._error("the root is always the first external node; leave out the *", token)
        if not digits and node in self._marks:
            return
        mark = int(digits) if digits else self._unnumbered
        self._unnumbered += not digits
        if self._marks.setdefault(node, mark) != mark:
            raise self._error(f"this node is already external, as *{self._marks[node]}", token)
        if self._marked.setdefault(mark, node) != node:
            raise self._error(f"another node is already *{mark}; a bare * counts from 0", token)

    def _error(self, problem: str, token: Any) -> Exception:
        return self._source.error(problem, token.start_pos)


def _hint(source: Source, offset: int) -> str | None:
    if source.text.startswith("|", offset):
        return "synchronous rules are not supported"
    return None
