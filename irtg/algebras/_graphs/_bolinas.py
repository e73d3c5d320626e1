"""Bolinas' notation for graphs, such as `(. :swim :agent (o. :otter))`."""

from __future__ import annotations

import re
from collections import defaultdict

from irtg.algebras._graphs._roles import Edge, written
from irtg.algebras._graphs._sgraph import SGraph
from irtg.algebras._graphs._tokens import CURLY, QUOTED, Tokens, is_quoted, unquoted
from treeauto import FormatError

_ID = r"[\w'+-]*"
_TOKEN = re.compile(rf"([()]|(?::|{_ID}\.)?(?:{QUOTED}|{CURLY})(?![^\s()])|[^\s()]+)(?:\s*#.*)*")
_NODE = re.compile(rf"""(?:({_ID})\.)?({QUOTED}|{CURLY}|'[^']*'|{_ID})""")
_DOTTED = re.compile(rf"\(\s*+(?:{_ID}\.|:)|\s[a-z]?[0-9]*\.[\s)]")  # but not the constant Mr.
_CONCEPT_OR_SOURCE = re.compile(r"\(\s*+[^\s():/<]*+\s*+[/<]|\s<")


def is_bolinas(text: str) -> bool:
    """Whether some node has Bolinas' dot, and none has a concept after a slash, or a source."""
    text = re.sub(QUOTED, "q", text)
    return not _CONCEPT_OR_SOURCE.search(text) and bool(_DOTTED.search(text))


def read_bolinas(text: str, start: int, end: int) -> SGraph:
    return _Bolinas(text, start, end).graph()


class _Bolinas(Tokens):
    def __init__(self, text: str, start: int, end: int) -> None:
        super().__init__(_TOKEN, text, start, end)
        self.at = 0
        self.labels: list[str | None] = []
        self.names: dict[str, int] = {}

    def graph(self) -> SGraph:
        tokens = self.tokens
        edges: list[Edge] = []
        opened: list[int] = []
        self._target(opened)
        while opened:
            token, parent = tokens[self.at], opened[-1]
            if token != ")" and token[:1] != ":":
                raise self.expected("an edge such as :arg0 with at most one target", self.at)
            if re.search(r"\$[0-9]*$", token):
                raise self.error("only the graphs of rules have nonterminals", self.at)
            self.at += 1
            if token == ")":
                opened.pop()
            elif tokens[self.at][:1] in ":)":
                self._label(parent, token[1:], self.at - 1)
            else:
                edges.append(written(parent, token[1:], self._target(opened)))
        if tokens[self.at]:
            raise self.expected("nothing after the graph", self.at)
        return SGraph._of(self.labels, edges, {}, {})

    def _target(self, opened: list[int]) -> int:
        nested = self.tokens[self.at] == "("
        self.at += nested
        token, node = self.tokens[self.at], len(self.labels)
        parts = _NODE.fullmatch(token) if token else None
        if parts and parts[1]:
            node = self.names.setdefault(parts[1], node)
        if node == len(self.labels):
            self.labels.append(None)
        if parts:
            if parts[2]:
                self._label(node, parts[2], self.at)
            self.at += 1
        elif token[:1] != ":":  # a node before an edge may be left out
            advice = "only the graphs of rules have external nodes" if "*" in token else None
            raise self.expected("a node in Bolinas' notation, ID.LABEL", self.at, advice)
        if nested:
            opened.append(node)
        return node

    def _label(self, node: int, text: str, at: int) -> None:
        if is_quoted(text) and text[-1] in '"”“':
            text = unquoted(text)
        elif len(text) > 1 and text[0] == text[-1] == "'":
            text = text[1:-1]
        if self.labels[node] not in (None, text):
            raise self.error(f"the node already has the label {self.labels[node]!r}", at)
        self.labels[node] = text


def write_bolinas(graph: SGraph) -> str:
    """Write a graph for Bolinas, from a node that reaches all others. Sources are left out."""
    for text in (*graph.labels, *(role for _, role, _ in graph.edges)):
        if text is not None and not re.fullmatch(r"[^\s()]*[^\s()$]", text):
            raise FormatError(f"Bolinas has no way to write the label {text!r}")
    leaving = defaultdict(list)
    for tail, role, head in graph.edges:
        leaving[tail].append((role, head))

    def visit(start: int, seen: set[int]) -> str:
        parts = []
        pending: list[int | str] = [start]
        while pending:
            node = pending.pop()
            if isinstance(node, str) or node in seen:
                parts.append(node if isinstance(node, str) else f"n{node}.")
                continue
            seen.add(node)
            label = graph.labels[node]
            parts.append(f"(n{node}." + f" :{label}" * (label is not None))
            pending.append(")")
            for role, head in reversed(leaving[node]):
                pending += head, f" :{role} "
        return "".join(parts)

    # If any node reaches all, then so does the last one that a sweep has to start from.
    swept: set[int] = set()
    top = None
    for node in (*graph.sources.values(), *range(len(graph.labels))):
        if node not in swept:
            visit(top := node, swept)
    reached: set[int] = set()
    text = "()" if top is None else visit(top, reached)
    if len(reached) < len(graph.labels):
        raise FormatError("Bolinas needs a node from which edges lead to all others")
    return text
