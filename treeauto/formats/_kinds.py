"""The formats of automaton files, and their extensions."""

from __future__ import annotations

from typing import IO, Any, Literal, TypeAlias, get_args

from treeauto.syntax._files import extension_of
from treeauto.syntax._text import PathLike

Format: TypeAlias = Literal["auto", "fta", "rtg", "timbuk"]
FORMATS: tuple[Format, ...] = get_args(Format)

_EXTENSIONS: dict[str, Format] = {f".{name}": name for name in FORMATS} | {".tmb": "timbuk"}


def format_of(file: PathLike | IO[Any]) -> Format | None:
    """Tell the format of an automaton's file by its extension."""
    return _EXTENSIONS.get(extension_of(file))
