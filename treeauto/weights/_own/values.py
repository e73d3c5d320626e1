"""The floats and tuples that a numeric monoid computes with, and Python source that handles them.

All generated source is made of fixed text and integers. Functions enter it through its globals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from treeauto.values._rule import State
from treeauto.weights._monoid import close

TIE = 1e-12  # floats this close, relatively, are taken to differ by rounding

# Where zero is infinite, scores add up, and a sum that cancels has the rounding error of its larger
# terms. Like them it is a multiple of `_GRAIN`, which a tiny product hardly ever is.
_GRAIN = 2.0**-64
_CLOSE = f"{{0}} == {{1}} or abs({{0}} - {{1}}) <= {TIE} * min(abs({{0}}), abs({{1}}))"
_CANCELLED = f"(abs({{0}} - {{1}}) <= {TIE} and {{0}} % {_GRAIN} == 0 and {{1}} % {_GRAIN} == 0)"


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
    tests = [
        f"({_CLOSE}{f' or {_CANCELLED}' * math.isinf(part)})".format(one.format(i), other.format(i))
        for i, part in enumerate(flat(like))
    ]
    return " and ".join(tests)


def are_tied(a: Any, b: Any, zero: Any) -> bool:
    """Do the test that `tied` writes, on any values. `zero` is their monoid's."""
    if close(a, b, TIE):
        return True
    if all(isinstance(x, tuple) for x in (a, b, zero)) and len(a) == len(b) == len(zero):
        return all(map(are_tied, a, b, zero))
    if not all(isinstance(x, float | int) for x in (a, b, zero)):
        return False
    return math.isinf(zero) and abs(a - b) <= TIE and a % _GRAIN == 0 == b % _GRAIN


def defined(source: str, **names: Any) -> Any:
    """Return the function that `source` defines under the name `function`."""
    names |= {"Item": Item, "__name__": __name__}
    exec(_code(source), names)
    return names["function"]


@lru_cache(256)
def _code(source: str) -> Any:
    return compile(source, "<numeric monoid>", "exec")
