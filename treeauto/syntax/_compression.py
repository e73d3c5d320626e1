"""Files packed with gzip, bzip2 or xz: told by their first bytes, and written by their names."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import IO, Any, BinaryIO, cast

from treeauto.values._errors import FormatError

MOST_UNPACKED = 1 << 30  # bytes
_CHUNK = 1 << 16
_ENDINGS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}
# "BZh9" could start a text, so bzip2's mark includes that of the first block or of the end.
_MAGIC = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz"} | {
    b"BZh%d%s" % (level, block): "bzip2"
    for level in range(1, 10)
    for block in (b"1AY&SY", b"\x17rE8P\x90")
}


def split_packing(path: str) -> tuple[str, str | None]:
    """Return a path without .gz, .bz2 or .xz, and the method that this ending names."""
    stem, ending = os.path.splitext(path)
    method = _ENDINGS.get(ending.lower())
    return stem if method else path, method


def unpacking(file: IO[bytes], path: str) -> BinaryIO:
    """Return a reader of what is in `file`, unpacked if that is gzip, bzip2 or xz.

    `read(n)` returns what has arrived, so it does not wait for a pipe to fill. Damage, or more
    than 1 GiB of unpacked data, is a `FormatError` that names `path`. `file` stays open.
    """
    return cast(BinaryIO, _Reader(_chunks(getattr(file, "read1", file.read), path)))


class _Reader(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size

    def readall(self) -> bytes:
        whole = io.BytesIO(self._rest)  # it grows in place, where a join would need twice the room
        whole.seek(0, io.SEEK_END)
        whole.writelines(self._chunks)
        self._rest = memoryview(b"")
        return whole.getvalue()


def _chunks(read: Callable[[int], bytes], path: str) -> Iterator[bytes]:
    """Yield the content in pieces, none of which is empty."""
    data = more = read(_CHUNK)
    while more and any(len(data) < len(magic) and magic.startswith(data) for magic in _MAGIC):
        data += (more := read(_CHUNK))
    method = next((method for magic, method in _MAGIC.items() if data.startswith(magic)), None)
    if method is None:
        while data:
            yield data
            data = more and read(_CHUNK)
        return
    size = 0
    for chunk in filter(None, _unpacked(data, read, method, path)):
        size += len(chunk)
        if size > MOST_UNPACKED:
            raise FormatError(
                f"{path}: unpacks to more than the limit of {MOST_UNPACKED:,} bytes; "
                "unpack it first if it is meant to be that large"
            )
        yield chunk


def _unpacked(data: bytes, read: Callable[[int], bytes], method: str, path: str) -> Iterator[bytes]:
    """Unpack one stream after the other, as `cat` joins them, with any padding between."""
    while data:
        if data := data.lstrip(b"\0"):
            stream, damage = _decompressor(method)
            while not stream.eof:
                try:
                    chunk = stream.decompress(data, _CHUNK)
                except damage:
                    raise FormatError(f"{path}: the {method} data is damaged") from None
                yield chunk
                data = getattr(stream, "unconsumed_tail", b"")  # zlib hands back what it left
                if not (chunk or data or stream.eof or (data := read(_CHUNK))):
                    raise FormatError(f"{path}: the {method} data is cut off before its end")
            data = stream.unused_data
        data = data or read(_CHUNK)


def _decompressor(method: str) -> tuple[Any, type[Exception]]:
    """Return a decompressor for one stream, and what it raises for damage."""
    if method == "gzip":
        import zlib

        return zlib.decompressobj(16 + zlib.MAX_WBITS), zlib.error
    if method == "bzip2":
        import bz2

        return bz2.BZ2Decompressor(), OSError
    import lzma

    return lzma.LZMADecompressor(memlimit=MOST_UNPACKED), lzma.LZMAError


def packing(file: IO[bytes], path: str) -> AbstractContextManager[Any]:
    """Return a writer into `file` that packs as the ending of `path` says. `file` stays open."""
    method = split_packing(path)[1]
    if method == "gzip":
        import gzip

        return gzip.GzipFile("", "wb", 6, file, mtime=0)  # the same text gives the same bytes
    if method == "bzip2":
        import bz2

        return bz2.BZ2File(file, "wb")
    if method == "xz":
        import lzma

        return lzma.LZMAFile(file, "wb")
    return nullcontext(file)
