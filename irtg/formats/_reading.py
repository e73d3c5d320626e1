"""What a reader is told besides the text."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from attrs import evolve, field, frozen

from treeauto import FormatError
from treeauto.extend import SCALES, Scale
from treeauto.syntax import PathLike, Source, clean, source_of

Model: TypeAlias = "Mapping[str, Any] | PathLike"
"""A mapping, its JSON text, or the path of a JSON file."""


@frozen(kw_only=True)
class Reading:
    """`files` collects the paths that get read, so that a command can keep from writing there."""

    stated_scale: Scale | None = field(default=None)
    model: Model | None = None
    options: Mapping[str, str] = field(factory=dict)
    start: Sequence[str] = ()
    files: list[str] = field(factory=list)

    @stated_scale.validator
    def _known(self, _: object, scale: Scale | None) -> None:
        if scale not in (None, *SCALES):
            raise ValueError(f"scale must be one of {', '.join(SCALES)}, not {scale!r}")

    @property
    def scale(self) -> Scale:
        return self.stated_scale or "probability"

    def open(self, path: PathLike) -> Source:
        self.files.append(os.fspath(path))
        return source_of(path)

    def open_model(self, model: PathLike) -> Source:
        if isinstance(model, str) and clean(model).lstrip().startswith("{"):
            return Source(clean(model), "<model>")
        return self.open(model)


def in_text(fault: FormatError, path: str) -> FormatError:
    """Say which text a fault was found in."""
    if fault.place is None:
        return FormatError(f"{path}: {fault.problem}")
    return FormatError(fault.problem, evolve(fault.place, path=path))
