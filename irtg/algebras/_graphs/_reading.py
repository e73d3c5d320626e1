"""Reads s-graphs in bracket notation and as edge lists, and tells the notations apart."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

from irtg.algebras._graphs._bolinas import is_bolinas, read_bolinas
from irtg.algebras._graphs._roles import Edge, normal, written
from irtg.algebras._graphs._sgraph import SGraph
from irtg.algebras._graphs._tokens import (
    ALIGNMENT,
    CURLY,
    QUOTED,
    TOKEN,
    Tokens,
    is_number_or_sign,
    is_quoted,
    is_token,
    is_variable,
    quoted,
    unquoted,
)
from treeauto import FormatError
from treeauto.syntax import warn


def _bracket_tokens(role: str) -> re.Pattern[str]:
    return re.compile(rf"({TOKEN}|{role}|{QUOTED}|{CURLY}|\S)(?:\s*+{ALIGNMENT})?(?:\s*+#.*)*")


# In Alto a role runs to the next space. In PENMAN it also ends at a bracket or a quote.
_ALTO_TOKEN = _bracket_tokens(rf":(?:[^\s~]+|(?!{ALIGNMENT}(?!\S))~)*+")
_PENMAN_TOKEN = _bracket_tokens(r':[^\s~"()]*')
_TIGHT_ROLE = re.compile(r'\s:[^\s"(]*["(]')
# PENMAN has no sources, so its labels may have their marks, as 1,000 and <= do.
_MARKS = frozenset("<>,")
_LABEL_WITH_MARKS = re.compile(r'(?:[^\s"()/:~<]|<(?!\w))++(?!<)')
_ARROW = rf"(?<![<,/])-(?:{QUOTED}|[^\s\";]*?)->"
_WORD = r'(?![“„])[^\s\0-\x1f\x7f-\x9f;,/<>\[\]"]+'
_LIST_TOKEN = re.compile(rf"{_ARROW}|{CURLY}|{_WORD}|{QUOTED}|\S")
_PREAMBLE = re.compile(r"(?:[\s\ufeff]+|#.*)*+")  # AMR banks put comment lines before a graph

_is_word = re.compile(_WORD).fullmatch


def read_graph(text: str, end: int) -> SGraph:
    """Read the input `text[:end]` in any notation."""
    preamble = _PREAMBLE.match(text, 0, end)
    start = preamble.end() if preamble else 0
    if text.startswith("[", start):
        return _EdgeList(text, start, end).graph()
    if is_bolinas(text[start:end]):
        return read_bolinas(text, start, end)
    reader = _read_brackets(text, start, end)
    graph = reader.finish()
    blank = [name for name, node in reader.names.items() if graph.labels[node] is None]
    if blank and not graph.sources and reader.variables.isdisjoint(blank):  # else it is no AMR
        warn(
            f"the graph that starts {text[start:end][:40]!r} has no node ({blank[0]} / ...), so "
            f'{blank[0]} is read as a node without a label; a constant is written "{blank[0]}"'
        )
    return graph


def read_constant(text: str, start: int, end: int) -> tuple[SGraph, int]:
    """Read bracket notation. Also count the surplus `)` after it, which Alto ignores."""
    reader = _read_brackets(text, start, end)
    last = reader.at
    while reader.tokens[reader.at] == ")":
        reader.at += 1
    return reader.finish(), reader.at - last


def _read_brackets(text: str, start: int, end: int) -> _Brackets:
    if _TIGHT_ROLE.search(text, start, end):
        with suppress(FormatError):
            reader = _Brackets(_ALTO_TOKEN, text, start, end).read()
            if not reader.tokens[reader.at]:
                return reader
        return _Brackets(_PENMAN_TOKEN, text, start, end).read()
    return _Brackets(_ALTO_TOKEN, text, start, end).read()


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
        self.spellings: dict[int, str] = {}
        self.nameless = -1  # the last node that was written without a name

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
            node = self.nameless = self.new_node()
        elif self._is_word(token):
            node = self.named_node(token)
            self.at += 1
        else:
            raise self.fault("a node's name or '<'")
        if self.tokens[self.at] == "<":
            self.add_sources(node)
        if self.tokens[self.at] == "/":
            label, known = self.label(node), self.labels[node]
            if known is not None and known != label:
                raise self.error(f"the node {token} already has the label {known!r}", self.at - 1)
            self.labels[node] = label
        return node

    def label(self, node: int) -> str:
        """Skip the slash, and read the label."""
        return self._next_word("a label")

    def spell(self, node: int, label: str) -> None:
        """Take the label just read for a constant if it is quoted, a number or a sign."""
        if is_quoted(self.tokens[self.at - 1]):
            self.spellings[node] = quoted(label)
        elif is_number_or_sign(label):
            self.spellings[node] = label

    def add_sources(self, node: int) -> None:
        while True:
            name = self._next_word("the name of a source")
            if self.sources.setdefault(name, node) != node:
                raise self.error(f"the source {name!r} is already at another node", self.at - 1)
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
        return SGraph._of(self.labels, self.edges, self.sources, self.spellings)

    def fault(self, what: str) -> FormatError:
        return self.expected(what, self.at)


class _Brackets(_Reader):
    def __init__(self, pattern: re.Pattern[str], text: str, start: int, end: int) -> None:
        super().__init__(pattern, is_token, text, start, end)
        self.variables = {name for before, name in pairwise(self.tokens) if before == "("}

    def read(self) -> _Brackets:
        """Read as far as the closing bracket."""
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
                self.edges.append(written(parent, token[1:], self._target(opened)))
            else:
                raise self.fault("a role such as :ARG0, or ')'")
        return self

    def label(self, node: int) -> str:
        label = self._with_marks(self.at + 1) or super().label(node)
        if self.nameless == node:  # the way to give a constant a source
            self.spell(node, label)
        return label

    def _with_marks(self, at: int) -> str | None:
        """Read a label that starts at token `at`, if it has some of `_MARKS`."""
        if _MARKS.isdisjoint(self.tokens[at : at + 2]):
            return None
        found = _LABEL_WITH_MARKS.match(self._text, self.offsets[at], self._end)
        if not found or _MARKS.isdisjoint(found[0]):
            return None
        self.at = bisect_left(self.offsets, found.end())
        return found[0]

    def _target(self, opened: list[int]) -> int:
        token = self.tokens[self.at]
        if token == "(":
            self.at += 1
            opened.append(node := self.node())
            return node
        if token == "<" and self.tokens[self.at + 1][:1] not in ":)":
            with_sources = self.tokens[self.at + 2] in (",", ">")
            if with_sources or not (label := self._with_marks(self.at)):
                self.add_sources(node := self.new_node())
                return node
            return self._constant(label, label)
        if label := self._with_marks(self.at):
            return self._constant(label, label)
        if is_quoted(token):
            node = self._constant(unquoted(token), quoted(unquoted(token)))
        elif is_variable(token) or (token in self.variables and is_token(token)):
            node = self.named_node(token)
        elif is_token(token):
            node = self._constant(token, token)
        else:
            raise self.fault("a node" if self.at else "a graph such as (w / want :ARG0 (b / boy))")
        self.at += 1
        return node

    def _constant(self, label: str, spelling: str) -> int:
        self.spellings[node := self.new_node(label)] = spelling
        return node

    def fault(self, what: str) -> FormatError:
        return self.expected(what, self.at, self._advice())

    def _advice(self) -> str | None:
        tokens, at = self.tokens, self.at
        token, before = tokens[at], tokens[max(0, at - 2) : at]
        if token in ("<", "/") and len(before) == 2 and before[0][0] == ":":
            node = "".join(tokens[at - 1 : at + (3 if token == "<" else 2)])
            return f"{node} needs brackets: ({node})"
        if token in ("~", "“", "„", "#"):
            return "a label with this character needs double quotes"
        return None


class _EdgeList(_Reader):
    def __init__(self, text: str, start: int, end: int) -> None:
        super().__init__(_LIST_TOKEN, _is_word, text, start, end)

    def label(self, node: int) -> str:
        self.spell(node, label := super().label(node))
        return label

    def graph(self) -> SGraph:
        tokens = self.tokens
        self.at = 1
        while tokens[self.at] != "]":
            tail = self.node()
            while tokens[self.at].endswith("->"):
                role = tokens[self.at][1:-2]
                self.at += 1
                head = self.node()
                self.edges.append(normal(tail, unquoted(role) if is_quoted(role) else role, head))
                tail = head
            if tokens[self.at] == ";":
                self.at += 1
            elif tokens[self.at] != "]":
                raise self.fault("an edge such as -ARG0->, ';' or ']'")
        self.at += 1
        for tail, _, _ in self.edges:
            self.spellings.pop(tail, None)
        return self.finish()
