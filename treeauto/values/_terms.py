"""Reading the term syntax `f(a, 'b c')`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from treeauto.values._errors import FormatError, place_at
from treeauto.values._names import QUOTED, unquote
from treeauto.values._tree import Label, Tree, Variable

_NAME = re.compile(rf"{QUOTED}|[a-zA-Z*+_@?][a-zA-Z0-9*+_@?-]*")
_TOKEN = re.compile(rf"{_NAME.pattern}|\S")
_VARIABLE = re.compile(r"\?0*[1-9][0-9]{0,8}")


class Unexpected(Exception):
    """The token at `index` (or the end) is not what a term needs there."""

    def __init__(self, index: int, expected: str) -> None:
        self.index = index
        self.expected = expected


def build_term(tokens: Sequence[str], label: Callable[[str], Label | None]) -> Tree:
    """Build the term that `tokens` spell. `label` gives None for a token that is no name."""
    open_nodes: list[tuple[Label, list[Tree]]] = []
    tokens = [*tokens, ""]
    at = 0
    while True:
        name = label(tokens[at]) if tokens[at] else None
        if name is None:
            raise Unexpected(at, "a label")
        at += 1
        if tokens[at] == "(":
            open_nodes.append((name, []))
            at += 1
            continue
        tree = Tree(name)
        while open_nodes and tokens[at] == ")":
            name, children = open_nodes.pop()
            children.append(tree)
            tree = Tree(name, children)
            at += 1
        if not open_nodes:
            if tokens[at]:
                raise Unexpected(at, "the end of the term")
            return tree
        if tokens[at] != ",":
            raise Unexpected(at, "',' or ')'")
        open_nodes[-1][1].append(tree)
        at += 1


def variable_or_name(name: str) -> Label:
    return Variable(int(name[1:])) if _VARIABLE.fullmatch(name) else name


def read_term(text: str, *, variables: bool = False) -> Tree:
    """Read a tree in term syntax. With `variables`, the labels ?1, ?2, ... become `Variable`s.

    >>> read_term("f(a, 'b c')").children[1].label
    'b c'
    """

    def label(token: str) -> Label | None:
        if not _NAME.fullmatch(token):
            return None
        return variable_or_name(unquote(token)) if variables else unquote(token)

    tokens = _TOKEN.findall(text)
    try:
        return build_term(tokens, label)
    except Unexpected as fault:
        offset = [*(token.start() for token in _TOKEN.finditer(text)), len(text)][fault.index]
        found = tokens[fault.index] if fault.index < len(tokens) else ""
        problem = f"expected {fault.expected}, found {repr(found) if found else 'the end'}"
        if found in ("'", '"'):
            problem = "this quote is never closed"
        elif len(found) == 1 and found not in "()," and not _NAME.match(found):
            problem += "; such a label needs quotes"
        raise FormatError(problem, place_at(text, offset, "<term>")) from None
