"""What an algebra is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from treeauto import Error


class UndefinedError(Error):
    """An operation has no value for its arguments."""


class Algebra(Protocol):
    """The operations that terms are made of, and a text form for their values.

    To be parsed, an algebra also needs one of:

    - `split(value)`, which yields each (symbol, arguments) that evaluates to `value`, and
      optionally `sibling_key(symbol, position, value)`, as in `treeauto.SiblingFinder`;
    - `decompose(value)`, which returns a lazy automaton of the terms that evaluate to `value`.

    It may have:

    - `check_symbol(symbol, rank)`, which raises `Error` for a symbol that a file must not use,
      or `UndefinedError` for one that has no value and deserves a warning;
    - `with_option(text)`, which returns the algebra as the option configures it;
    - `filter()`, a lazy automaton of the defined terms, applied when parsing other inputs;
    - `effort(value)`, a rough count of the rules of its decomposition, to order several inputs;
    - `unknown(value, symbols)`, which lists the parts of `value` that no such symbol gives;
    - `evaluate_term(term)`, if a whole term can be evaluated faster than node by node.
    """

    def evaluate(self, symbol: str, args: Sequence[Any], /) -> Any:
        """Apply an operation, or raise `UndefinedError`. Values are immutable and hashable."""

    def read(self, text: str, /) -> Any:
        """Read a value, or raise `treeauto.FormatError`."""

    def show(self, value: Any, /) -> str: ...
