"""Keeps the arrays of large grammar files, so that a second run need not read their text.

An entry is a line of JSON and then raw arrays, with a checksum. It holds no code. It is used only
for the same text, read by the same installation, and any fault in it is taken as its absence.
"""

from __future__ import annotations

import json
import os
import sys
import zlib
from array import array
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import treeauto
from treeauto.syntax import Source

Record: TypeAlias = dict[str, Any]
"""Arrays, lists of strings, and under "facts" what JSON can hold."""

CACHED_FROM = 200_000  # characters
MOST_BYTES = 2 << 30
_SUFFIX = ".arrays"


def cached(source: Source, scale: str, read: Callable[[], Record | None]) -> Record | None:
    """Return what `read` gives for a file's text, from the cache if it is there."""
    folder = _folder() if len(source.text) >= CACHED_FROM else None
    if folder is None:
        return read()
    from hashlib import sha256

    # Warnings name the path as it was given. Each file has one entry, which a change replaces.
    name = sha256(ascii((source.path, os.path.abspath(source.path), scale)).encode()).hexdigest()
    key = sha256(_installation().encode())
    for start in range(0, len(source.text), 1 << 20):
        key.update(source.text[start : start + (1 << 20)].encode(errors="surrogatepass"))
    path = folder / f"{name[:32]}{_SUFFIX}"
    with suppress(OSError, ValueError, KeyError, TypeError, EOFError, RecursionError):
        return _load(path, key.hexdigest())
    record = read()
    if record is not None:
        with suppress(OSError, UnicodeError):  # a folder that is full or read-only costs time alone
            _store(path, key.hexdigest(), record)
    return record


def _folder() -> Path | None:
    chosen = os.environ.get("IRTG_CACHE")
    if chosen:
        return None if chosen.lower() in ("off", "0", "no", "false") else Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    base = base or os.path.expanduser("~/.cache")
    return Path(base, "irtg") if os.path.isabs(base) else None


def _installation() -> str:
    """Describe the code that reads grammars, so that no change to it leaves an entry in use."""
    packages = os.path.dirname(treeauto.__file__), os.path.dirname(os.path.dirname(__file__))
    found: list[object] = [sys.byteorder]
    for folder, below, names in (entry for package in packages for entry in os.walk(package)):
        below[:] = sorted(name for name in below if name != "__pycache__")
        for name in sorted(names):
            status = os.stat(os.path.join(folder, name))
            found.append((name, status.st_size, status.st_mtime_ns))
    return ascii(found)


def _load(path: Path, key: str) -> Record:
    with open(path, "rb") as file:
        line = file.readline()
        head, checksum, record = json.loads(line), zlib.crc32(line), Record()
        if head["key"] != key:
            raise ValueError("the entry is for another text")
        for name, kind, size in head["parts"]:
            data = file.read(min(size, MOST_BYTES))
            checksum = zlib.crc32(data, checksum)
            record[name] = data.decode().split("\0")[:-1] if kind == "s" else array(kind, data)
        if file.read(5) != checksum.to_bytes(4, "big"):
            raise ValueError("the entry is damaged")
    with suppress(OSError):
        os.utime(path)
    return record | {"facts": head["facts"]}


def _store(path: Path, key: str, record: Record) -> None:
    parts = {
        name: ("s", "\0".join([*part, ""]).encode())
        if isinstance(part, list)
        else (part.typecode, memoryview(part).cast("B"))
        for name, part in record.items()
        if name != "facts"
    }
    sizes = [[name, kind, len(data)] for name, (kind, data) in parts.items()]
    line = json.dumps({"key": key, "facts": record["facts"], "parts": sizes}).encode() + b"\n"
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    draft, checksum = path.with_suffix(f".{os.urandom(8).hex()}{_SUFFIX}"), 0
    try:
        with open(draft, "xb") as file:
            for data in [line, *(data for _, data in parts.values())]:
                checksum = zlib.crc32(data, checksum)
                file.write(data)
            file.write(checksum.to_bytes(4, "big"))
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    _evict(path.parent)


def _evict(folder: Path) -> None:
    """Delete the entries that were used longest ago, until the rest is within the limit."""
    entries = [(path.stat(), path) for path in folder.glob("[0-9a-f]" * 32 + f"*{_SUFFIX}")]
    total = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        total += status.st_size
        if total > MOST_BYTES:
            path.unlink()
