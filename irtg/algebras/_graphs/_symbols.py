"""What the symbols of the two graph algebras mean."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from irtg.algebras._algebra import UndefinedError
from irtg.algebras._graphs._operations import (
    ROOT,
    Apply,
    Forget,
    Merge,
    Modify,
    Operation,
    Rename,
    Swap,
)
from irtg.algebras._graphs._reading import read_constant
from irtg.algebras._graphs._sgraph import SGraph
from irtg.algebras._graphs._types import EMPTY, SEPARATOR, Type, read_type
from treeauto import FormatError

COREF = "COREF"
_MARKER = re.compile(r"MARKER_[0-9]+_")
_COREF_NODE = re.compile(rf"{COREF}_([0-9]+)")
_REMEMBERED = 1 << 16  # loading, compiling and evaluating all read the same constants


class RankError(UndefinedError):
    """An operation has the wrong number of arguments."""


class Constant(NamedTuple):
    graph: SGraph
    type: Type = EMPTY
    surplus: int = 0  # closing brackets


Meaning: TypeAlias = Constant | Operation
Meanings: TypeAlias = Callable[[str, int], Meaning]


@lru_cache(_REMEMBERED)
def replacement_symbol(symbol: str, rank: int) -> Meaning:
    """Read a symbol of `GraphAlgebra`, or raise `UndefinedError`."""
    kind, *names = symbol.split("_")
    if kind != "merge" and not (names and kind in ("r", "s", "f")):
        if rank:
            raise UndefinedError(
                "the operations are merge, merge_a_b, r_a_b, r_b, s_a_b, s_b and f_a"
            )
        return _constant(symbol, 0, len(symbol))
    if "" in names:
        raise UndefinedError("the name of a source is empty")
    if kind == "f":
        return _with_rank(Forget(tuple(names)), rank)
    if len(names) > 2:
        raise UndefinedError(
            "it names more than two sources; the name of a source cannot contain '_'"
        )
    if kind == "merge":
        if len(names) == 1:
            raise UndefinedError(f"it needs two sources, as in merge_{ROOT}_{names[0]}")
        return _with_rank(Merge((names[0], names[1]) if names else None), rank)
    first, second = [ROOT, *names][-2:]
    return _with_rank((Rename if kind == "r" else Swap)(first, second), rank)


@lru_cache(_REMEMBERED)
def apply_modify_symbol(symbol: str, rank: int) -> Meaning:
    """Read a symbol of `ApplyModifyGraphAlgebra`, or raise `UndefinedError`."""
    kind, _, source = symbol.partition("_")
    if kind in ("APP", "MOD") and source:
        return _with_rank((Apply if kind == "APP" else Modify)(source), rank)
    if rank:
        raise UndefinedError("the operations are APP_a and MOD_a, for a source a")
    if coreference := _COREF_NODE.fullmatch(symbol):
        return Constant(SGraph([None], (), {ROOT: 0, COREF + coreference[1]: 0}))
    marker, end = _MARKER.match(symbol), end_of_graph(symbol)
    return _constant(symbol, marker.end() if marker else 0, end)


def _constant(symbol: str, start: int, end: int) -> Constant:
    try:
        graph, surplus = read_constant(symbol, start, end)
        return Constant(graph, type_after(symbol, end), surplus)
    except FormatError as fault:
        assert fault.place
        line = f"line {fault.place.line}, " * (fault.place.line > 1)
        raise UndefinedError(
            f"at its {line}character {fault.place.column}, {fault.problem}"
        ) from None


def end_of_graph(text: str) -> int:
    """Find the separator in `GRAPH--TYPE--TYPE`. One that a quote follows is within a label."""
    at = text.rfind(SEPARATOR)
    return len(text) if at < 0 or '"' in text[at:] else at


def type_after(text: str, end: int) -> Type:
    return EMPTY if end == len(text) else read_type(text, end + len(SEPARATOR))


def _with_rank(operation: Operation, rank: int) -> Operation:
    if rank != operation.rank:
        raise RankError(
            f"it takes {('one argument', 'two arguments')[operation.rank - 1]}, not {rank}"
        )
    return operation
