"""The exceptions and warnings of both packages."""

from __future__ import annotations

import re
from typing import Any

from attrs import frozen

_SHOWN_COLUMNS = 120
_CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(message: str) -> str:
    """Spell out the control characters in a message, so that a terminal does not obey them."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], message)


class Error(Exception):
    """The root of every error that `treeauto` and `irtg` raise for bad input."""

    def __str__(self) -> str:
        return printable(super().__str__())


class LimitError(Error):
    """An operation passed one of the `limits`."""


class WeightError(Error):
    """The weights do not allow what was asked."""


class FormatWarning(UserWarning):
    """A file was read, but something in it deserves a look."""


@frozen
class Place:
    """A position in a text, and the line that it is on. Lines and columns count from 1."""

    path: str
    line: int
    column: int
    text: str = ""

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}"


def place_at(text: str, offset: int, path: str, number: int | None = None) -> Place:
    """Return the place of `text[offset]`. `number` is that of its line, if it is known."""
    start = text.rfind("\n", 0, offset) + 1
    end = text.find("\n", offset)
    line = text[start:] if end < 0 else text[start:end]
    return Place(path, number or text.count("\n", 0, start) + 1, offset - start + 1, line)


class FormatError(Error, ValueError):
    """A text cannot be read (at `place`), or a value cannot be written in a format.

    >>> print(FormatError("expected a name", Place("toy.irtg", 7, 6, "S -> )")))
    toy.irtg:7:6: expected a name
    S -> )
         ^
    """

    def __init__(self, problem: str, place: Place | None = None) -> None:
        super().__init__(problem)
        self.problem = problem
        self.place = place

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.place)

    def __str__(self) -> str:
        if self.place is None:
            return printable(self.problem)
        header = printable(f"{self.place}: {self.problem}")
        if not self.place.text.strip():
            return header
        start = max(0, self.place.column - 1 - _SHOWN_COLUMNS // 2)
        if len(self.place.text) <= _SHOWN_COLUMNS:
            start = 0
        line = self.place.text[start : start + _SHOWN_COLUMNS]
        line = "".join(c if c.isprintable() or c == "\t" else "\ufffd" for c in line)
        indent = len(line[: self.place.column - 1 - start].expandtabs())
        return f"{header}\n{line.expandtabs()}\n{' ' * indent}^"
