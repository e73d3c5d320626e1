"""The lines of a file or pipe, decoded as they arrive."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from treeauto import FormatError, Place
from treeauto.syntax import decode_legacy, marked_encoding, warn

LONGEST_LINE = 20_000_000

_CHUNK = 1 << 16
_LINE_END = re.compile(r"\r*\n|\r")
# Bytes that are not in the encoding are kept as lone surrogates, as by "surrogateescape".
_UNDECODED = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[^\0-\x7f\udc80-\udcff]")
_MARK_UNDECODED = "irtg.mark"
codecs.register_error(_MARK_UNDECODED, lambda fault: ("\udcff", getattr(fault, "end", 0)))


class Line(NamedTuple):
    """The start of a line, with its text, and the reason if that text cannot be trusted."""

    place: Place
    fault: FormatError | None = None

    @property
    def text(self) -> str:
        return self.place.text

    @property
    def blank(self) -> bool:
        return not self.place.text.strip()


def read_lines(read: Callable[[int], bytes], path: str) -> Iterator[Line]:
    """Yield each line as soon as `read` has given its end. A bad line does not end the file."""
    head = b""
    while len(head) < 4 and b"\n" not in head and (more := read(_CHUNK)):
        head += more
    marked = marked_encoding(head, path)
    chunks = chain([head], iter(lambda: read(_CHUNK), b"")) if head else iter(())
    handler = "surrogateescape" if marked is None else _MARK_UNDECODED
    known = marked and marked.removesuffix("-sig").upper()
    guessed = False
    texts = _split(codecs.iterdecode(chunks, marked or "utf-8", handler), path)
    for number, text in enumerate(texts, 1):
        text = text.lstrip("\ufeff")
        problem, at = "", 0
        if "\0" in text:
            problem, at = "found a NUL byte: not a text file", text.index("\0")
            if number == 1:
                raise FormatError(problem, Place(path, number, at + 1))
        elif bad := _UNDECODED.search(text):
            at = bad.start()
            if not guessed and len(_DECODED.findall(text)) >= len(_UNDECODED.findall(text)):
                known = known or "UTF-8"
            if known:
                problem = (
                    f"the file is {known}, but the bytes here are not; save it in one encoding"
                )
                text = _UNDECODED.sub("\ufffd", text)
            else:
                if not guessed:
                    warn(f"{path}:{number}:{at + 1}: not UTF-8; read as Windows-1252 (Latin-1)")
                guessed, text = True, decode_legacy(text.encode("utf-8", "surrogateescape"))
        elif not (known or guessed or text.isascii()):
            known = "UTF-8"
        fault = FormatError(problem, Place(path, number, at + 1, text)) if problem else None
        yield Line(Place(path, number, 1, text), fault)


def _split(pieces: Iterator[str], path: str) -> Iterator[str]:
    begun: list[str] = []  # the pieces of the line that has not ended yet
    count = length = 0
    returns = ""  # held back, since a line feed may follow
    for piece in pieces:
        text = returns + piece
        body = text.rstrip("\r") or text[:-2]
        returns = text[len(body) :]
        *ended, rest = _LINE_END.split(body)
        for end in ended:
            yield "".join([*begun, end])
            begun, count, length = [], count + 1, 0
        begun.append(rest)
        length += len(rest)
        if length > LONGEST_LINE:
            problem = f"the line is longer than {LONGEST_LINE:,} characters"
            raise FormatError(problem, Place(path, count + 1, 1))
    last = "".join(begun).removesuffix("\x1a")
    if last or returns:
        yield last
    yield from [""] * (len(returns) - 1)
