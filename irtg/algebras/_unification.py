"""Feature structures, their text form, and unification. Nothing here recurses."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from attrs import frozen

from irtg.algebras._algebra import UndefinedError
from irtg.algebras._metered import cost
from treeauto.syntax import QUOTED, Source, parse, show_name, unquote

_Node: TypeAlias = tuple[tuple[str, int], ...] | str | int | None
"""A matrix as sorted (attribute, node) pairs, an atom, or None for a placeholder."""

_NODE = 20  # the steps that a node counts as, since it goes through interpreted loops


@frozen(repr=False, cache_hash=True)
class FeatureStructure:
    """A rooted graph of matrices, atoms and placeholders. Make one with the algebra's `read`.

    Two are equal if they have the same paths, atoms and sharing.

    >>> structure = read_structure("[subj: [num: #x], num: #x sg]")
    >>> print(structure)
    [num: #1 sg, subj: [num: #1]]
    >>> structure.attributes, structure["subj"]["num"].atom
    (('num', 'subj'), 'sg')
    """

    # In breadth-first order from the root, so that equal graphs have equal tuples.
    _nodes: tuple[_Node, ...]

    @property
    def atom(self) -> str | int | None:
        """The atom that this is, or None for a matrix or a placeholder."""
        root = self._nodes[0]
        return None if isinstance(root, tuple) else root

    @property
    def attributes(self) -> tuple[str, ...]:
        root = self._nodes[0]
        return tuple(name for name, _ in root) if isinstance(root, tuple) else ()

    def __getitem__(self, attribute: str) -> FeatureStructure:
        if attribute not in self.attributes:
            raise KeyError(attribute)
        heap = Heap()
        return heap.structure(heap.follow(heap.copy(self), attribute))

    def __contains__(self, attribute: object) -> bool:
        return attribute in self.attributes

    def __str__(self) -> str:
        return self._write(str)

    def __repr__(self) -> str:
        return f"<FeatureStructure {self._write(show_name)}>"

    def _write(self, name: Callable[[str], str]) -> str:
        uses = Counter(n for node in self._nodes if isinstance(node, tuple) for _, n in node)
        uses[0] += 1
        indices: dict[int, str] = {}
        parts: list[str] = []
        pending: list[int | str] = [0]
        while pending:
            item = pending.pop()
            if isinstance(item, str) or item in indices:
                parts.append(item if isinstance(item, str) else indices[item])
                continue
            node = self._nodes[item]
            if node is None or uses[item] > 1:
                indices[item] = f"#{len(indices) + 1}"
                parts.append(indices[item] + " " * (node is not None))
            if isinstance(node, tuple):
                pending.append("]")
                for i, (attribute, value) in reversed(list(enumerate(node))):
                    pending += (value, f"{', ' * bool(i)}{name(attribute)}: ")
                pending.append("[")
            elif node is not None:
                parts.append(name(node) if isinstance(node, str) else str(node))
        return "".join(parts)


@cost.register
def _(value: FeatureStructure) -> int:
    return _NODE * len(value._nodes)


class Heap:
    """Mutable nodes, which unification merges in place by union-find."""

    def __init__(self) -> None:
        self._contents: list[dict[str, int] | str | int | None] = []
        self._merged: dict[int, int] = {}  # into which node

    @property
    def steps(self) -> int:
        """What the nodes count as, towards the limit on steps."""
        return _NODE * len(self._contents)

    def new(self, content: dict[str, int] | str | int | None) -> int:
        self._contents.append(content)
        return len(self._contents) - 1

    def copy(self, structure: FeatureStructure) -> int:
        """Add a fresh copy of `structure`, and return its root."""
        root = len(self._contents)
        self._contents += [
            {name: root + n for name, n in node} if isinstance(node, tuple) else node
            for node in structure._nodes
        ]
        return root

    def follow(self, node: int, attribute: str) -> int:
        content = self._contents[self._find(node)]
        if not isinstance(content, dict) or attribute not in content:
            raise UndefinedError(f"the structure has no attribute {show_name(attribute)}")
        return content[attribute]

    def unify(self, first: int, second: int) -> int:
        """Make two nodes one. After an `UndefinedError`, both are spoilt."""
        contents = self._contents
        pending: list[tuple[int, int, str | None]] = [(first, second, None)]
        while pending:
            kept, gone, attribute = pending.pop()
            kept, gone = self._find(kept), self._find(gone)
            if kept == gone:
                continue
            a, b = contents[kept], contents[gone]
            self._merged[gone] = kept
            if isinstance(a, dict) and isinstance(b, dict):
                if len(a) < len(b):
                    a, b = b, a
                    contents[kept] = a
                pending += [(a.setdefault(name, node), node, name) for name, node in b.items()]
            elif a is None:
                contents[kept] = b
            elif b is not None and a != b:
                where = "" if attribute is None else f" under {show_name(attribute)}"
                raise UndefinedError(f"{_describe(a)} clashes with {_describe(b)}{where}")
        return first

    def structure(self, root: int) -> FeatureStructure:
        """Return what can be reached from `root`."""
        order = [self._find(root)]
        numbers = {order[0]: 0}
        nodes: list[_Node] = []
        for node in order:
            content = self._contents[node]
            if not isinstance(content, dict):
                nodes.append(content)
                continue
            pairs = []
            for attribute, value in sorted(content.items()):
                value = self._find(value)
                if value not in numbers:
                    numbers[value] = len(order)
                    order.append(value)
                pairs.append((attribute, numbers[value]))
            nodes.append(tuple(pairs))
        return FeatureStructure(tuple(nodes))

    def _find(self, node: int) -> int:
        merged = self._merged
        while node in merged:
            above = merged[node]
            merged[node] = merged.get(above, above)
            node = merged[node]
        return node


def _describe(content: dict[str, int] | str | int) -> str:
    if isinstance(content, dict):
        return "a matrix"
    return show_name(content) if isinstance(content, str) else str(content)


_SYNTAX = Path(__file__).with_name("feature_structure.lark")
_WORDS = {"INDEX": "an index such as #1", "INTEGER": "an integer", "$END": "the end"}
_NAME = rf"[a-zA-Z_*+][a-zA-Z0-9_*+-]*+|{QUOTED}"
_PAIR = re.compile(
    rf"({_NAME}): (?:(#[0-9]++)|([0-9]{{1,9}}+)|({_NAME})|(?P<open>\[)(?!\])|\[\])"
    r"(?(open)|(\]*+)(?:, |\Z))"
)


def read_structure(text: str) -> FeatureStructure:
    """Read a structure. If an index or an attribute is given two values, they are unified."""
    return _read_plain(text) or _read_any(text)


def _read_plain(text: str) -> FeatureStructure | None:
    """A shortcut for a matrix as programs write it, in which nothing needs to be unified."""
    heap = Heap()
    matrices: list[dict[str, int]] = [{}] * text.startswith("[")  # those that are open
    root, at = heap.new(matrices[0] if matrices else None), 1
    indices: dict[str, int] = {}
    while matrices and (pair := _PAIR.match(text, at)):
        name, index, integer, atom, opens, closes = pair.groups()
        matrix, name, at = matrices[-1], unquote(name), pair.end()
        if name in matrix:
            return None
        if index:
            matrix[name] = indices.get(index) or indices.setdefault(index, heap.new(None))
        elif opens:
            matrices.append({})
            matrix[name] = heap.new(matrices[-1])
        else:
            matrix[name] = heap.new(int(integer) if integer else unquote(atom) if atom else {})
        if closes and len(closes) >= len(matrices):
            whole = len(closes) == len(matrices) and pair.end(6) == len(text)
            return heap.structure(root) if whole else None
        if closes:
            del matrices[-len(closes) :]
    return None


def _read_any(text: str) -> FeatureStructure:
    source = Source(text, "<feature structure>")
    heap = Heap()
    root = heap.new(None)
    indices: dict[str, int] = {}
    # Each syntax tree describes a node. A clash there is blamed on the token that leads to it.
    pending: list[tuple[Any, int, Any]] = [(parse(_SYNTAX, source, words=_WORDS), root, None)]
    while pending:
        tree, node, token = pending.pop()
        parts = tree.children
        if tree.data == "matrix":
            described = heap.new({})
            pending += [(pair, node, token) for pair in reversed(parts)]
        elif tree.data == "pair":
            value = heap.new(None)
            described = heap.new({unquote(parts[0]): value})
            pending.append((parts[1], value, parts[0]))
        elif tree.data == "atom":
            described = heap.new(int(parts[0]) if parts[0].type == "INTEGER" else unquote(parts[0]))
        else:
            token = parts[0]
            described = indices.setdefault(token, node)
            pending += [(value, node, token) for value in parts[1:]]
        try:
            heap.unify(node, described)
        except UndefinedError as clash:
            raise source.error(f"{token} has two values: {clash}", token.start_pos) from None
    return heap.structure(root)
