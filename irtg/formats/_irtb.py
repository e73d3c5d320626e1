"""Alto's binary grammars (.irtb): raw data in the blocks of a Java object stream."""

from __future__ import annotations

import struct
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import TypeVar

from irtg._grammar import Grammar
from irtg.algebras._registry import by_name
from irtg.formats._builder import GrammarBuilder
from irtg.formats._kinds import JAVA_STREAM
from treeauto import Error, FormatError, Place, Symbol, Tree, Variable
from treeauto.extend import Scale
from treeauto.syntax import warn

T = TypeVar("T")

_LENGTH_BYTES = {0x77: 1, 0x7A: 4}  # by the tag of a block
_RESET = 0x79  # what follows it is of no use
_CONTENTS = 40  # bytes of unreliable offsets


class _Stream:
    """The joined blocks. A fault is reported on line 1, with the byte's number as its column."""

    def __init__(self, file: bytes, path: str) -> None:
        self._path = path
        self._starts, self._offsets = [0], [0]  # of each block, in the data and in the file
        self.at = self.mark = 0  # the next byte, and the start of the last value
        self.compact = True
        if not file.startswith(JAVA_STREAM):
            raise self.error("expected the bytes AC ED 00 05, with which an .irtb file begins")
        blocks, size, at = [], 0, len(JAVA_STREAM)
        while at < len(file) and file[at] != _RESET:
            if file[at] not in _LENGTH_BYTES:
                raise self._error_at(f"expected a block of data, found the tag {file[at]:02X}", at)
            start = at + 1 + _LENGTH_BYTES[file[at]]
            end = start + int.from_bytes(file[at + 1 : start], "big")
            if end > len(file):
                raise self._error_at("the file ends before this block does", at)
            self._starts.append(size)
            self._offsets.append(start)
            blocks.append(file[start:end])
            size, at = size + end - start, end
        self._data = b"".join(blocks)

    @property
    def left(self) -> int:
        return len(self._data) - self.at

    def error(self, problem: str) -> FormatError:
        block = bisect_right(self._starts, self.mark) - 1
        return self._error_at(problem, self._offsets[block] + self.mark - self._starts[block])

    def _error_at(self, problem: str, offset: int) -> FormatError:
        return FormatError(f"{problem} (at byte {offset + 1})", Place(self._path, 1, offset + 1))

    def take(self, size: int) -> bytes:
        self.mark = self.at
        if size > self.left:
            raise self.error("the data ends too early")
        self.at += size
        return self._data[self.mark : self.at]

    def flag(self) -> bool:
        (byte,) = self.take(1)
        if byte > 1:
            raise self.error(f"expected the byte 00 or 01, found {byte:02X}")
        return bool(byte)

    def number(self, width: int = 4) -> int:
        if not self.compact:
            return int.from_bytes(self.take(width), "big")
        start, value = self.at, 0
        for shift in range(0, 70, 7):
            (byte,) = self.take(1)
            self.mark = start
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise self.error("this number has more than 64 bits")

    def signed(self) -> int:
        if not self.compact:
            return int.from_bytes(self.take(4), "big", signed=True)
        return -self.number() if self.flag() else self.number()

    def count(self, what: str, width: int = 4) -> range:
        """Read how many items follow. Each takes a byte at least, which bounds the work."""
        count = self.number(width)
        if count > self.left:
            raise self.error(f"{count:,} {what} are announced, but {self.left:,} bytes are left")
        return range(count)

    def weight(self) -> float:
        return 1.0 if self.compact and self.flag() else float(struct.unpack(">d", self.take(8))[0])

    def string(self) -> str:
        """Read Java's UTF-8, which spells NUL in two bytes and keeps surrogate pairs."""
        data = self.take(int.from_bytes(self.take(2), "big")).replace(b"\xc0\x80", b"\0")
        try:
            halves = data.decode("utf-8", "surrogatepass")
            return halves.encode("utf-16-le", "surrogatepass").decode("utf-16-le")
        except UnicodeError:
            raise self.error("this name is not valid text") from None

    def find(self, number: int, table: Mapping[int, T], what: str) -> T:
        if number not in table:
            raise self.error(f"there is no {what} with the number {number}")
        return table[number]


def read_irtb(data: bytes, path: str, scale: Scale) -> Grammar:
    stream = _Stream(data, path)
    try:
        return _grammar(stream, path, scale)
    except FormatError:
        raise
    except Error as fault:
        raise stream.error(str(fault)) from None


def _grammar(stream: _Stream, path: str, scale: Scale) -> Grammar:
    version = int.from_bytes(stream.take(4), "big")
    if version != 1:
        raise stream.error(f"expected version 1 of the format, found {version}")
    stream.take(8)
    stream.compact = stream.flag()
    stream.take(2 + _CONTENTS)
    algebras = {}
    for _ in stream.count("interpretations"):
        name = stream.string()
        if name in algebras:
            raise stream.error(f"the interpretation {name!r} is declared twice")
        algebras[name] = by_name(stream.string())
    states = _states(stream, path)
    labels = _signature(stream)
    signatures = {name: _signature(stream) for name in algebras}
    finals = [stream.find(stream.number(), states, "state") for _ in stream.count("final states")]
    builder = GrammarBuilder(algebras, scale=scale)
    for _ in stream.count("rules", 8):
        start = stream.at
        parent = stream.find(stream.number(), states, "state")
        label, rank = stream.find(stream.number(), labels, "label")
        children = [stream.find(stream.number(), states, "state") for _ in range(rank)]
        weight = stream.weight()
        terms = {name: _term(stream, symbols) for name, symbols in signatures.items()}
        stream.mark = start
        builder.add(parent, children, terms, label=label, weight=weight)
    if stream.left:
        stream.mark = stream.at
        raise stream.error(f"{stream.left:,} bytes follow the last rule")
    used = builder._states()  # a final state outside all rules has no effect
    return builder.build(finals=[state for state in finals if state in used])


def _states(stream: _Stream, path: str) -> dict[int, str]:
    states: dict[int, str] = {}
    names: set[str] = set()
    for _ in stream.count("states"):
        number = stream.number()
        if number in states:
            raise stream.error(f"two states have the number {number}")
        written = name = stream.string()
        while name in names:  # the states of a saved chart may print alike
            name += f"#{number}"
        if name != written:
            warn(f"{path}: two states are called {written!r}; the second becomes {name!r}")
        states[number] = name
        names.add(name)
    return states


def _signature(stream: _Stream) -> dict[int, Symbol]:
    symbols = {}
    for index in stream.count("symbols"):
        rank = stream.number()
        symbols[index + 1] = Symbol(stream.string(), rank)
    return symbols


def _term(stream: _Stream, symbols: Mapping[int, Symbol]) -> Tree:
    nodes: list[Symbol] = []
    missing = 1
    while missing:
        value = stream.signed()
        variable = value <= 0
        nodes.append(
            Symbol(Variable(1 - value), 0) if variable else stream.find(value, symbols, "symbol")
        )
        missing += nodes[-1].rank - 1
    return _from_preorder(nodes)


def _from_preorder(nodes: Sequence[Symbol]) -> Tree:
    trees: list[Tree] = []
    for label, rank in reversed(nodes):
        trees.append(Tree(label, [trees.pop() for _ in range(rank)]))
    return trees[0]
