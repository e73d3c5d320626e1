"""A file from which a killed run of training goes on.

After a title line with the key of the run come records: a line of JSON, raw arrays, and a checksum.
It holds no code. A record that a kill cut short counts as absent.
"""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from typing import IO, Any

import numpy as np

from treeauto import Error
from treeauto.syntax import PathLike, warn

_TITLE = b"irtg checkpoint 1 "


def digest(*parts: Any) -> str:
    """Hash arrays by their content, and anything else by its `repr`."""
    found = sha256()
    for part in parts:
        found.update(part.tobytes() if isinstance(part, np.ndarray) else ascii(part).encode())
    return found.hexdigest()


class Checkpoint:
    """The records of the run with this `key`. Those of another run are given up, with a warning."""

    def __init__(self, path: PathLike, key: str) -> None:
        self._path, self._title = os.fspath(path), _TITLE + key.encode() + b"\n"
        self._end = len(self._title)  # of the records that were read or written
        title = b""
        with suppress(FileNotFoundError), open(self._path, "rb") as file:
            title = file.readline(200)
        if not _TITLE.startswith(title[: len(_TITLE)]):
            raise Error(f"{self._path} is no checkpoint, and would be overwritten")
        self._is_ours = title == self._title
        if title and not self._is_ours:
            warn(f"{self._path} is for other data or settings, so training starts anew")

    def records(self) -> Iterator[tuple[Any, list[Any]]]:
        """Yield the facts and the arrays of each record."""
        if not self._is_ours:
            return
        with open(self._path, "rb") as file, suppress(ValueError, TypeError, OverflowError):
            file.seek(self._end)
            while line := file.readline():
                (facts, parts), checksum, arrays = json.loads(line), zlib.crc32(line), []
                for is_real, size in parts:
                    data = file.read(min(8 * size, os.path.getsize(self._path)))
                    checksum = zlib.crc32(data, checksum)
                    arrays.append(np.frombuffer(data, "<f8" if is_real else "<i8").copy())
                if file.read(4) != checksum.to_bytes(4, "big"):
                    return
                self._end = file.tell()
                yield facts, arrays

    def append(self, facts: Any, arrays: Sequence[Any]) -> None:
        """Write a record after the last one that was read or written."""
        if not self._is_ours:
            with open(self._path, "wb") as draft:
                draft.write(self._title)
            self._is_ours = True
        with open(self._path, "r+b") as file:
            file.seek(self._end)
            file.truncate()
            _write(file, facts, arrays)
            self._end = file.tell()

    def replace(self, facts: Any, arrays: Sequence[Any]) -> None:
        """Make this the only record."""
        draft = f"{self._path}.{os.getpid()}.draft"
        try:
            with open(draft, "wb") as file:
                file.write(self._title)
                _write(file, facts, arrays)
            os.replace(draft, self._path)
        finally:
            with suppress(FileNotFoundError):
                os.remove(draft)


def _write(file: IO[bytes], facts: Any, arrays: Sequence[Any]) -> None:
    parts = [(part.dtype.kind == "f", part.size) for part in arrays]
    line, checksum = json.dumps([facts, parts]).encode() + b"\n", 0
    raw = (part.astype("<f8" if part.dtype.kind == "f" else "<i8").tobytes() for part in arrays)
    for data in (line, *raw):
        checksum = zlib.crc32(data, checksum)
        file.write(data)
    file.write(checksum.to_bytes(4, "big"))
