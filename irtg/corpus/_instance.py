"""One entry of a corpus."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve, field, fields, frozen

from irtg._grammar import Grammar
from treeauto import FormatError, Place, Tree


@frozen
class Instance:
    """The text of a value for each of some interpretations, and perhaps their derivation.

    `place` is where the instance starts in its file. `error` says why it could not be read.
    `metadata` is what an AMR bank says of it, such as its `id`.
    """

    inputs: Mapping[str, str] = field(hash=False)
    derivation: Tree | None = None
    place: Place | None = field(default=None, eq=False, kw_only=True)
    error: FormatError | None = field(default=None, eq=False, kw_only=True)
    metadata: Mapping[str, str] = field(factory=dict, eq=False, repr=False, kw_only=True)
    # Where each text starts, or by offset the start of each piece if it was joined from several.
    _places: Mapping[str, Place | Mapping[int, Place]] = field(
        factory=dict, eq=False, repr=False, kw_only=True
    )

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(type(self))}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        for name, value in {"metadata": {}, **state}.items():  # a stored instance may have none
            object.__setattr__(self, name, value)

    def _place_of(self, name: str, offset: int) -> Place:
        """Find a character of an input, as closely as is known."""
        known = self._places.get(name)
        if known is None:
            return self.place or Place(f"<input {name}>", 1, offset + 1)
        pieces = {0: known} if isinstance(known, Place) else known
        start = max(start for start in pieces if start <= offset)
        return evolve(pieces[start], column=pieces[start].column + offset - start)

    def values(self, grammar: Grammar, names: Iterable[str] | None = None) -> dict[str, Any]:
        """Read the inputs, or those in `names`. A `FormatError` points into the file."""
        if self.error:
            raise self.error
        values = {}
        for name in self.inputs if names is None else names:
            try:
                values[name] = grammar._interpretation(name).algebra.read(self.inputs[name])
            except FormatError as fault:
                if name in self._places:
                    offset = fault.place.column - 1 if fault.place else 0
                    raise FormatError(fault.problem, self._place_of(name, offset)) from None
                inner = fault.place and evolve(fault.place, path=f"<input {name}>")
                if self.place is None:
                    raise FormatError(fault.problem, inner) from None
                where = f", at character {inner.column}" if inner and inner.line == 1 else ""
                raise FormatError(f"in {name}{where}: {fault.problem}", self.place) from None
        return values


def relocated(fault: FormatError, start: Place) -> FormatError:
    """Move an error in a one-line text to the file in which that text begins at `start`."""
    offset = fault.place.column - 1 if fault.place else 0
    return FormatError(fault.problem, evolve(start, column=start.column + offset))
