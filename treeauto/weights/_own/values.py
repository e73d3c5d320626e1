"""The floats and tuples that a numeric monoid computes with, and Python source that handles them.

All generated source is made of fixed text and integers. Functions enter it through its globals.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from treeauto.values._rule import State

TIE = 1e-12  # floats this close, relatively, are taken to differ by rounding


class Item(NamedTuple):
    """What an operation knows besides its children's values."""

    start: Any
    stop: Any
    parameters: Any
    data: Any


def spans_in(state: State) -> list[tuple[Any, Any]]:
    """List the spans in the name of a chart's state."""
    if not isinstance(state, tuple):
        return []
    if getattr(state, "_fields", None) == ("start", "stop"):
        return [(state[0], state[1])]
    return [span for part in state for span in spans_in(part)]


def as_floats(value: Any, what: str) -> Any:
    if isinstance(value, tuple):
        return tuple([as_floats(part, what) for part in value])
    if not hasattr(value, "__float__"):
        raise TypeError(f"{what} must be a number or a tuple of numbers, not {value!r}")
    return float(value)


def flat(value: Any) -> list[float]:
    return [x for part in value for x in flat(part)] if isinstance(value, tuple) else [value]


def shaped(like: Any, numbers: Iterator[float]) -> Any:
    """Invert `flat`."""
    return tuple([shaped(x, numbers) for x in like]) if isinstance(like, tuple) else next(numbers)


def written(like: Any, part: str, numbers: Iterator[int] | None = None) -> str:
    """Write an expression of the shape of `like`, in which `part.format(i)` is number i."""
    numbers = numbers or count()
    if not isinstance(like, tuple):
        return part.format(next(numbers))
    return "(" + "".join(f"{written(each, part, numbers)}, " for each in like) + ")"


def tied(like: Any, one: str, other: str) -> str:
    """Write the test that two values differ by rounding at most. Their parts are as above."""
    pairs = [(one.format(i), other.format(i)) for i in range(len(flat(like)))]
    test = "({0} == {1} or abs({0} - {1}) <= {2} * min(abs({0}), abs({1})))"
    return " and ".join(test.format(a, b, TIE) for a, b in pairs)


def defined(source: str, **names: Any) -> Any:
    """Return the function that `source` defines under the name `function`."""
    names |= {"Item": Item, "__name__": __name__}
    exec(_code(source), names)
    return names["function"]


@lru_cache(256)
def _code(source: str) -> Any:
    return compile(source, "<numeric monoid>", "exec")
