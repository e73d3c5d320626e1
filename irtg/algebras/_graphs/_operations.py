"""The operations of both graph algebras. Each renames sources, merges, and forgets sources."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from typing import ClassVar, NamedTuple

from attrs import frozen

from irtg.algebras._algebra import UndefinedError
from irtg.algebras._graphs._types import EMPTY, Type

ROOT = "root"


class Argument(NamedTuple):
    """All that an operation looks at in a graph."""

    sources: Collection[str]
    type: Type


class Gluing(NamedTuple):
    """What an operation does with given arguments.

    The sources of argument i are renamed by `names[i]`, or lost if it lacks them. Nodes with one
    name are then fused, and the names in `forget` are dropped.
    """

    names: Sequence[dict[str, str]]
    forget: Sequence[str] = ()
    type: Type = EMPTY
    first_label_wins: bool = False  # where both arguments label a node


class Operation:
    __slots__ = ()
    rank: ClassVar[int] = 1

    def glue(self, args: Sequence[Argument]) -> Gluing:
        """Say how to combine `args`, or raise `UndefinedError`."""
        raise NotImplementedError

    def meeting(self, side: int, arg: Argument) -> dict[Hashable, str]:
        """List, by tags, the sources at which `arg` can meet its sibling in a parse.

        Siblings need a common tag, whose sources the operation fuses.
        """
        raise NotImplementedError


def _same(arg: Argument) -> dict[str, str]:
    return {name: name for name in arg.sources}


def _require(source: str, arg: Argument, whose: str = "the graph") -> None:
    if source not in arg.sources:
        present = ", ".join(sorted(arg.sources)) or "none"
        raise UndefinedError(f"{whose} has no source {source}; it has {present}")


def _renamed(arg: Argument, old: str, new: str, whose: str = "the graph") -> dict[str, str]:
    _require(old, arg, whose)
    if new != old and new in arg.sources:
        raise UndefinedError(f"{whose} already has the source {new}")
    return _same(arg) | {old: new}


@frozen
class Rename(Operation):
    old: str
    new: str

    def glue(self, args: Sequence[Argument]) -> Gluing:
        return Gluing([_renamed(args[0], self.old, self.new)])


@frozen
class Swap(Operation):
    one: str
    other: str

    def glue(self, args: Sequence[Argument]) -> Gluing:
        _require(self.one, args[0])
        _require(self.other, args[0])
        return Gluing([_same(args[0]) | {self.one: self.other, self.other: self.one}])


@frozen
class Forget(Operation):
    sources: tuple[str, ...]

    def glue(self, args: Sequence[Argument]) -> Gluing:
        return Gluing([_same(args[0])], self.sources)


@frozen
class Merge(Operation):
    rank: ClassVar[int] = 2
    rename: tuple[str, str] | None = None  # in the second argument

    def _names(self, side: int, arg: Argument) -> dict[str, str]:
        if side and self.rename:
            return _renamed(arg, *self.rename, "the second graph")
        return _same(arg)

    def glue(self, args: Sequence[Argument]) -> Gluing:
        return Gluing([self._names(0, args[0]), self._names(1, args[1])])

    def meeting(self, side: int, arg: Argument) -> dict[Hashable, str]:
        try:
            return {new: old for old, new in self._names(side, arg).items()}
        except UndefinedError:
            return {}


def _require_origin(source: str, arg: Argument, whose: str) -> None:
    if source not in arg.type.sources:
        raise UndefinedError(f"the type of {whose}, {arg.type}, has no source {source}")
    if source not in arg.type.origins:
        raise UndefinedError(
            f"in the type of {whose}, {arg.type}, another source requests {source}"
        )


@frozen
class Apply(Operation):
    rank: ClassVar[int] = 2
    source: str

    def glue(self, args: Sequence[Argument]) -> Gluing:
        head, argument = args
        _require_origin(self.source, head, "the head")
        request = head.type.request(self.source)
        if argument.type != request:
            raise UndefinedError(
                f"the head requests the type {request} at {self.source}, "
                f"but the argument has {argument.type}"
            )
        _require(ROOT, argument, "the argument")
        renaming = head.type.renaming(self.source) | {ROOT: self.source}
        names = {name: renaming.get(name, name) for name in argument.sources}
        if len(set(names.values())) < len(names):
            raise UndefinedError("two sources of the argument would get one name")
        return Gluing([_same(head), names], [self.source], head.type.without(self.source), True)

    def meeting(self, side: int, arg: Argument) -> dict[Hashable, str]:
        if side:
            return {arg.type: ROOT} if ROOT in arg.sources else {}
        is_open = self.source in arg.sources and self.source in arg.type.origins
        return {arg.type.request(self.source): self.source} if is_open else {}


@frozen
class Modify(Operation):
    rank: ClassVar[int] = 2
    source: str

    def glue(self, args: Sequence[Argument]) -> Gluing:
        head, modifier = args
        _require_origin(self.source, modifier, "the modifier")
        if modifier.type.renaming(self.source):
            raise UndefinedError(
                f"the modifier's type {modifier.type} has a request at {self.source}"
            )
        rest = modifier.type.without(self.source)
        if not rest.is_part_of(head.type):
            raise UndefinedError(
                f"the rest of the modifier's type, {rest}, is not part of the head's, {head.type}"
            )
        _require(self.source, modifier, "the modifier")
        names = {name: name for name in modifier.sources if name != ROOT} | {self.source: ROOT}
        return Gluing([_same(head), names], (), head.type)

    def meeting(self, side: int, arg: Argument) -> dict[Hashable, str]:
        source = self.source if side else ROOT
        return {ROOT: source} if source in arg.sources else {}
