"""Reading and writing text files as people really save them."""

from __future__ import annotations

import codecs
import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO, TypeAlias

from treeauto.syntax._compression import packing
from treeauto.values._errors import FormatError, FormatWarning, Place, place_at, printable

PathLike: TypeAlias = "str | os.PathLike[str]"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")
_BINARY = {
    rb"PK\x03\x04": "a zip archive; unpack it first",
    rb"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    rb"(?s:.{257})ustar[\0 ]": "a tar archive; unpack it first",
    rb"\x1f\x8b|\xfd7zXZ\0|BZh[1-9]1AY&SY": "packed; unpack it first",
    rb"%PDF-[0-9]": "a PDF, not a text file",
    rb"\xac\xed\0\x05": "Java's binary data, not a text file",
}


def marked_encoding(head: bytes, path: str) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, show.

    The start of an archive, or of another well-known binary file, is a `FormatError`.
    """
    for magic, kind in _BINARY.items():
        if re.match(magic, head):
            raise FormatError(f"this is {kind}", Place(path, 1, 1))
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:512:2].count(0), head[1:512:2].count(0)
    if max(even, odd) > len(head[:512]) // 8 and min(even, odd) * 8 <= max(even, odd):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
        warn(f"{path}: has no byte-order mark; read as {encoding.upper()}")
        return encoding
    return None


def decode_legacy(data: bytes) -> str:
    """Read Windows-1252, with its five unassigned bytes as in Latin-1."""
    return data.decode("latin-1").translate(_WINDOWS_1252)


_WINDOWS_1252 = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(0x80, 0xA0)}


def decode(data: bytes, path: str) -> str:
    """Return the text of a file, with `\\n` at line ends. Warn if the encoding is a guess."""
    encoding = marked_encoding(data, path)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as fault:
        before = clean(fault.object[: fault.start].decode(encoding or "utf-8", "replace"))
        place = place_at(before, len(before), path)
        if not encoding and (control := _CONTROL.search(data)):
            raise _not_text(decode_legacy(data[: control.end()]), path) from None
        # Windows-1252 text rarely holds a pair that is valid UTF-8; a mixed file mostly does.
        valid = len(_UTF8_SEQUENCE.findall(data))
        if encoding or valid >= data.decode("utf-8", "replace").count("\ufffd"):
            name = (encoding or "utf-8").removesuffix("-sig").upper()
            problem = f"the file is {name}, but the bytes here are not; save it in one encoding"
            raise FormatError(problem, place) from None
        warn(f"{place}: not UTF-8; the file is read as Windows-1252 (Latin-1)")
        text = decode_legacy(data)
    text = clean(text)
    if "\0" in text:
        raise _not_text(text[: text.index("\0") + 1], path)
    return text


def _not_text(text: str, path: str) -> FormatError:
    """Blame the last character of `text`. Its line is not shown, since that is binary data."""
    place = place_at(text, len(text) - 1, path)
    byte = "a NUL byte" if text[-1] == "\0" else f"the control byte {ord(text[-1]):02X}"
    return FormatError(f"found {byte}: not a text file", Place(path, place.line, place.column))


def clean(text: str) -> str:
    """Remove byte-order marks and the DOS end-of-file mark, and end each line with `\\n`."""
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def warn(message: str) -> None:
    warnings.warn(printable(message), FormatWarning, stacklevel=3)


@contextmanager
def replacing(path: PathLike) -> Iterator[TextIO]:
    """Write a UTF-8 file that appears whole, or not at all if the block fails.

    A name that ends in .gz, .bz2 or .xz gets a packed file.
    """
    import shutil  # these two are slow to import
    import tempfile

    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        with open(path, "wb") as file, _writing(file, path) as text:
            yield text
        return
    target = Path(path).resolve()
    try:
        folder = tempfile.TemporaryDirectory(dir=target.parent, prefix=".writing-")
    except OSError as fault:
        raise OSError(fault.errno, fault.strerror, os.fspath(path)) from None
    with folder:
        draft = Path(folder.name) / target.name
        with open(draft, "wb") as file:
            with _writing(file, path) as text:
                yield text
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)


@contextmanager
def _writing(file: IO[bytes], path: PathLike) -> Iterator[TextIO]:
    """Write text into `file`, and leave that open."""
    with packing(file, os.fspath(path)) as packed:
        text = io.TextIOWrapper(packed, "utf-8", newline="\n", line_buffering=file.isatty())
        try:
            yield text
        finally:
            text.detach()
