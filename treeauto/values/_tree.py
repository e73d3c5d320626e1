"""Trees. Nothing here recurses, so depth is no limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

from attrs import field, frozen

from treeauto.values._errors import Error
from treeauto.values._names import show_name

Label: TypeAlias = Any
"""Any hashable value; a string in files."""

T = TypeVar("T")


@frozen(cache_hash=True)
class Variable:
    """The label `?index` in a term, which stands for a child. Indices count from 1."""

    index: int = field()

    @index.validator
    def _positive(self, _: object, index: int) -> None:
        if index < 1:
            raise ValueError(f"variables count from ?1, so there is no ?{index}")

    def __str__(self) -> str:
        return f"?{self.index}"


@frozen(init=False, eq=False, repr=False, getstate_setstate=False, weakref_slot=False)
class Tree:
    """An immutable ordered tree. It prints as a term.

    >>> print(Tree("f", [Tree("a"), Tree("b c")]))
    f(a,'b c')
    """

    label: Label
    children: tuple[Tree, ...]
    _hash: int

    def __init__(self, label: Label, children: Iterable[Tree] = ()) -> None:
        children = tuple(children)
        try:
            code = hash((label, *[child._hash for child in children]))
        except AttributeError:
            raise TypeError(f"the children of {label!r} must be trees") from None
        _set(self, "label", label)
        _set(self, "children", children)
        _set(self, "_hash", code)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        pending, seen = [(self, other)], set()
        while pending:
            a, b = pending.pop()
            if a is b or (id(a), id(b)) in seen:
                continue
            if a._hash != b._hash or a.label != b.label or len(a.children) != len(b.children):
                return False
            seen.add((id(a), id(b)))  # shared subtrees are compared once
            pending += zip(a.children, b.children, strict=True)
        return True

    def __str__(self) -> str:
        return write_term(self, _show_label)

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def _repr_svg_(self) -> str | None:
        from treeauto import to_svg

        try:
            return to_svg(self) if self.size <= 2000 else None
        except Error:
            return None

    def __reduce__(self) -> tuple[Any, ...]:
        rows: list[tuple[Label, Sequence[int]]] = []

        def add(label: Label, children: Sequence[int]) -> int:
            rows.append((label, children))
            return len(rows) - 1

        self.fold(add)
        return _from_rows, (rows,)

    def subtrees(self) -> Iterator[Tree]:
        """Yield the subtree at each node, in pre-order."""
        pending = [self]
        while pending:
            tree = pending.pop()
            yield tree
            pending += reversed(tree.children)

    def leaves(self) -> Iterator[Label]:
        """Yield the labels of the leaves, from left to right."""
        return (tree.label for tree in self.subtrees() if not tree.children)

    def fold(self, combine: Callable[[Label, Sequence[T]], T]) -> T:
        """Evaluate bottom-up, with `combine(label, the children's results)` at each node.

        A subtree that is one object at several places is evaluated once.
        """
        if not self.children:
            return combine(self.label, ())
        if len(self.children) <= 2:  # most terms of rules are this small
            first, last = self.children[0], self.children[-1]
            if not (first.children or last.children):
                one = combine(first.label, ())
                two = one if last is first else combine(last.label, ())
                return combine(self.label, [one, two][: len(self.children)])
        order: list[Tree] = []
        uses: dict[int, int] = {}
        pending = [(self, False)]
        while pending:
            tree, ready = pending.pop()
            if ready:
                order.append(tree)
            elif id(tree) in uses:
                uses[id(tree)] += 1
            else:
                uses[id(tree)] = 1
                pending.append((tree, True))
                pending += [(child, False) for child in reversed(tree.children)]
        results: dict[int, T] = {}  # each is forgotten after its last use, to bound memory
        for tree in order:
            below = []
            for key in map(id, tree.children):
                uses[key] -= 1
                below.append(results[key] if uses[key] else results.pop(key))
            results[id(tree)] = combine(tree.label, below)
        return results[id(self)]

    @property
    def size(self) -> int:
        """The number of nodes."""
        nodes = [self]
        for tree in nodes:  # which grow meanwhile
            nodes += tree.children
            if len(nodes) > 10_000:  # shared subtrees can stand for too many to list
                return self.fold(lambda _, sizes: 1 + sum(sizes))
        return len(nodes)

    @property
    def height(self) -> int:
        """The number of edges on the longest path from the root."""
        return self.fold(lambda _, heights: 1 + max(heights, default=-1))


_set = object.__setattr__


def _from_rows(rows: Sequence[tuple[Label, Sequence[int]]]) -> Tree:
    trees: list[Tree] = []
    for label, children in rows:
        trees.append(Tree(label, [trees[child] for child in children]))
    return trees[-1]


def _show_label(label: Label) -> str:
    return str(label) if isinstance(label, Variable) else show_name(str(label))


def write_term(tree: Tree, show: Callable[[Label], str], separator: str = ",") -> str:
    """Write `tree` as `f(a,b)`, with each label as `show` gives it."""
    parts: list[str] = []
    pending: list[Tree | str] = [tree]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        parts.append(show(item.label))
        if item.children:
            pending.append(")")
            for child in reversed(item.children):
                pending += (child, separator)
            pending[-1] = "("
    return "".join(parts)
