"""What a reader is told besides the text."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from attrs import field, frozen

from treeauto._scale import SCALES, Scale
from treeauto._text import PathLike, clean, read_text
from treeauto.formats._syntax import Source

Model: TypeAlias = "Mapping[str, Any] | PathLike"
"""A mapping, its JSON text, or the path of a JSON file."""


@frozen(kw_only=True)
class Reading:
    """`files` collects the paths that get read, so that a command can keep from writing there."""

    stated_scale: Scale | None = field(default=None)
    model: Model | None = None
    options: Mapping[str, str] = field(factory=dict)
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
        return Source(read_text(path), os.fspath(path))

    def open_model(self, model: PathLike) -> Source:
        if isinstance(model, str) and clean(model).lstrip().startswith("{"):
            return Source(clean(model), "<model>")
        return self.open(model)
