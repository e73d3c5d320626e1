"""What an algebra is."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from treeauto import Error

Codecs: TypeAlias = Mapping[str, Callable[[Any], str]]
"""Ways to print a value, by name."""


class UndefinedError(Error):
    """An operation has no value for its arguments."""


class Algebra(Protocol):
    """The operations that terms are made of, and a text form for their values.

    To be parsed, an algebra also `Decomposes` or `Splits` its values. These and the other
    optional protocols are in `irtg.algebras`.
    """

    def evaluate(self, symbol: str, args: Sequence[Any], /) -> Any:
        """Apply an operation, or raise `UndefinedError`. Values are immutable and hashable."""

    def read(self, text: str, /) -> Any:
        """Read a value, or raise `treeauto.FormatError`."""

    def show(self, value: Any, /) -> str: ...
