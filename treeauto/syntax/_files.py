"""Paths and open files, which every `load` and `dump` takes alike."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from typing import IO, Any

from treeauto.syntax._compression import split_packing, unpacking
from treeauto.syntax._source import Source
from treeauto.syntax._text import PathLike, clean, decode, replacing


def _name_of(file: PathLike | IO[Any]) -> str:
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else "<file>"


def extension_of(file: PathLike | IO[Any]) -> str:
    """Return the ending that tells the format, in lower case and with its dot.

    >>> extension_of("Toy.CFG.gz")
    '.cfg'
    """
    return os.path.splitext(split_packing(_name_of(file))[0])[1].lower()


def content_of(file: PathLike | IO[Any]) -> tuple[str | bytes, str]:
    """Return all that is in a file, unpacked, and its name for messages."""
    path = _name_of(file)
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as opened:
            return unpacking(opened, path).read(), path
    content = file.read()
    if not isinstance(content, str):
        content = unpacking(io.BytesIO(content), path).read()
    return content, path


def source_of(file: PathLike | IO[Any]) -> Source:
    """Read a text file in whichever encoding it has."""
    content, path = content_of(file)
    return Source(clean(content) if isinstance(content, str) else decode(content, path), path)


def write_lines(file: PathLike | IO[str], lines: Iterable[str]) -> None:
    """Write all of `lines`, or nothing if making them fails."""
    if isinstance(file, str | os.PathLike):
        with replacing(file) as draft:
            draft.writelines(lines)
    else:
        file.write("".join(lines))
