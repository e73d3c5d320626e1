"""Reads s-graphs in bracket notation and as edge lists."""

from __future__ import annotations

import re
from collections.abc import Callable

from irtg.algebras._graphs._sgraph import Edge, SGraph
from irtg.algebras._graphs._tokens import BARE, QUOTED, Tokens, is_bare, is_quoted, unquoted
from treeauto import FormatError

_BRACKET_TOKEN = re.compile(rf"{BARE}|:\S*|{QUOTED}|\S")
_ARROW = rf"(?<![<,/])-(?:{QUOTED}|[^\s\";]*?)->"
_WORD = r'[^\s;,/<>\[\]"]+'
_LIST_TOKEN = re.compile(rf"{_ARROW}|{_WORD}|{QUOTED}|\S")
_PREAMBLE = re.compile(r"(?:[\s\ufeff]+|#.*)*+")  # AMR banks put comment lines before a graph

_is_word = re.compile(_WORD).fullmatch
_is_variable = re.compile(r"[a-z][0-9]*").fullmatch


def read_graph(text: str, end: int) -> SGraph:
    """Read `text[:end]` in either notation."""
    preamble = _PREAMBLE.match(text, 0, end)
    start = preamble.end() if preamble else 0
    if text.startswith("[", start):
        return _EdgeList(text, start, end).graph()
    return read_brackets(text, start, end)


def read_brackets(text: str, start: int, end: int) -> SGraph:
    return _Brackets(text, start, end).graph()


class _Reader(Tokens):
    """What the notations share: a node is `name<sources>/label`."""

    def __init__(
        self,
        pattern: re.Pattern[str],
        is_word: Callable[[str], object],
        text: str,
        start: int,
        end: int,
    ) -> None:
        super().__init__(pattern, text, start, end)
        self._is_word = is_word
        self.at = 0
        self.labels: list[str | None] = []
        self.edges: list[Edge] = []
        self.sources: dict[str, int] = {}
        self.names: dict[str, int] = {}

    def new_node(self, label: str | None = None) -> int:
        self.labels.append(label)
        return len(self.labels) - 1

    def named_node(self, name: str) -> int:
        node = self.names.get(name)
        if node is None:
            node = self.names[name] = self.new_node()
        return node

    def node(self) -> int:
        token = self.tokens[self.at]
        if token == "<":
            node = self.new_node()
        elif self._is_word(token):
            node = self.named_node(token)
            self.at += 1
        else:
            raise self.fault("a node's name or '<'")
        if self.tokens[self.at] == "<":
            self.add_sources(node)
        if self.tokens[self.at] == "/":
            label, known = self._next_word("a label"), self.labels[node]
            if known is not None and known != label:
                raise self.error(f"the node {token} already has the label {known!r}", self.at - 1)
            self.labels[node] = label
        return node

    def add_sources(self, node: int) -> None:
        while True:
            name = self._next_word("the name of a source")
            if self.sources.setdefault(name, node) != node:
                raise self.error(f"the source {name} is already at another node", self.at - 1)
            if self.tokens[self.at] != ",":
                break
        if self.tokens[self.at] != ">":
            raise self.fault("',' or '>'")
        self.at += 1

    def _next_word(self, what: str) -> str:
        """Skip one token, and read the text that follows it."""
        self.at += 1
        token = self.tokens[self.at]
        if not self._is_word(token):
            if not is_quoted(token):
                raise self.fault(what)
            token = unquoted(token)
        self.at += 1
        return token

    def finish(self) -> SGraph:
        if self.tokens[self.at]:
            raise self.fault("nothing after the graph")
        return SGraph._of(self.labels, self.edges, self.sources)

    def fault(self, what: str) -> FormatError:
        return self.expected(what, self.at)


class _Brackets(_Reader):
    def __init__(self, text: str, start: int, end: int) -> None:
        super().__init__(_BRACKET_TOKEN, is_bare, text, start, end)

    def graph(self) -> SGraph:
        tokens = self.tokens
        opened: list[int] = []
        self._target(opened)
        while opened:
            token = tokens[self.at]
            if token == ")":
                self.at += 1
                opened.pop()
            elif token[:1] == ":":
                self.at += 1
                parent = opened[-1]
                child = self._target(opened)
                if token.endswith("-of"):
                    self.edges.append((child, token[1:-3], parent))
                else:
                    self.edges.append((parent, token[1:], child))
            else:
                raise self.fault("a role such as :ARG0, or ')'")
        return self.finish()

    def _target(self, opened: list[int]) -> int:
        token = self.tokens[self.at]
        if token == "(":
            self.at += 1
            opened.append(node := self.node())
            return node
        if token == "<":
            self.add_sources(node := self.new_node())
            return node
        if is_quoted(token):
            node = self.new_node(unquoted(token))
        elif token in self.names or _is_variable(token):
            node = self.named_node(token)
        elif is_bare(token):
            node = self.new_node(token)
        else:
            raise self.fault("a node" if self.at else "a graph such as (w / want :ARG0 (b / boy))")
        self.at += 1
        return node

    def fault(self, what: str) -> FormatError:
        return self.expected(what, self.at, self._advice())

    def _advice(self) -> str | None:
        tokens, at = self.tokens, self.at
        token, before = tokens[at], tokens[max(0, at - 2) : at]
        if any(t[0] == ":" and re.search(r'[()<"]', t) for t in before):
            return "a role runs to the next space, so it needs one after it"
        if token in ("<", "/") and len(before) == 2 and before[0][0] == ":":
            written = "".join(tokens[at - 1 : at + (3 if token == "<" else 2)])
            return f"{written} needs brackets: ({written})"
        if len(token) == 1 and token not in "()<>/,:" and not is_bare(token):
            return "a label with this character needs double quotes"
        return None


class _EdgeList(_Reader):
    def __init__(self, text: str, start: int, end: int) -> None:
        super().__init__(_LIST_TOKEN, _is_word, text, start, end)

    def graph(self) -> SGraph:
        tokens = self.tokens
        self.at = 1
        while tokens[self.at] != "]":
            tail = self.node()
            while tokens[self.at].endswith("->"):
                role = tokens[self.at][1:-2]
                self.at += 1
                head = self.node()
                self.edges.append((tail, unquoted(role) if is_quoted(role) else role, head))
                tail = head
            if tokens[self.at] == ";":
                self.at += 1
            elif tokens[self.at] != "]":
                raise self.fault("an edge such as -ARG0->, ';' or ']'")
        self.at += 1
        return self.finish()
