"""Alto's annotated and unannotated corpus files."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

from attrs import define, evolve, field

from irtg._grammar import Grammar
from irtg.algebras._protocols import FindsUnknown, offers
from irtg.corpus._instance import Instance, relocated
from irtg.corpus._lines import Line
from treeauto import Error, FormatError, Place, read_term
from treeauto.syntax import warn

NULL = "_null_"  # Alto's mark for a missing value or derivation
EMPTY = "_empty_"  # ours for the empty text, since blank lines are skipped

TITLE = re.compile(r"\s*(\S*?)\s*IRTG\s+(un)?annotated\s+corpus\s+file\b(.*)", re.IGNORECASE)
_VERSION = re.compile(r"\s*,?\s*v1\.0\s*", re.IGNORECASE)
_DECLARATION = re.compile(r"\s*interpretation\s+([^:]*[^:\s])\s*:.*", re.IGNORECASE)
_NOTE = re.compile(r"\s*([\w -]+:.*)?")  # a comment that is surely one


@define
class _Header:
    place: Place
    prefix: str
    annotated: bool
    names: list[str] = field(factory=list)

    @property
    def size(self) -> int:
        """The number of lines of an instance."""
        return len(self.names) + self.annotated

    def comment(self, line: Line) -> str | None:
        return line.text[len(self.prefix) :] if line.text.startswith(self.prefix) else None

    def is_title(self, line: Line) -> bool:
        title = TITLE.match(line.text)
        return bool(title and title[1])


class _Cursor:
    """Lines, with a look ahead."""

    def __init__(self, lines: Iterator[Line]) -> None:
        self._lines = lines
        self._ahead: deque[Line] = deque()

    def peek(self, distance: int = 0) -> Line | None:
        self._ahead += islice(self._lines, max(0, distance + 1 - len(self._ahead)))
        return self._ahead[distance] if distance < len(self._ahead) else None

    def take(self) -> Line:
        self.peek()
        return self._ahead.popleft()


def read_alto(
    lines: Iterator[Line], grammar: Grammar, wanted: Sequence[str] | None
) -> Iterator[Instance]:
    """Read a corpus, or several that were joined end to end."""
    cursor = _Cursor(lines)
    while first := cursor.peek():
        if first.blank:
            cursor.take()
            continue
        header = _read_header(cursor, grammar)
        names = _choose(header, grammar, wanted)
        for group in _groups(cursor, header, grammar):
            yield _instance(group, header, names, required=wanted is not None)


def _read_header(cursor: _Cursor, grammar: Grammar) -> _Header:
    first = cursor.take()
    title = TITLE.fullmatch(first.text)
    if not title or not title[1]:
        problem = (
            "expected a title after a comment mark, as in # IRTG unannotated corpus file, v1.0"
        )
        raise FormatError(problem, first.place)
    if not _VERSION.fullmatch(title[3]):
        raise FormatError("expected ', v1.0'", evolve(first.place, column=title.start(3) + 1))
    header = _Header(first.place, title[1], annotated=not title[2])
    while (line := cursor.peek()) and not header.is_title(line):
        comment = header.comment(line if header.names else _unindented(line))
        if comment is None and not line.blank:
            break
        if declared := _DECLARATION.fullmatch(comment or ""):
            if declared[1] in header.names:
                problem = f"the interpretation {_shown(declared[1])} is declared twice"
                raise FormatError(problem, line.place)
            header.names.append(declared[1])
        elif comment and header.names:
            _doubt(line, comment, header.names[0], grammar)
        cursor.take()
    return header


def _shown(text: str) -> str:
    return text if text.isprintable() else repr(text)


def _unindented(line: Line) -> Line:
    return Line(evolve(line.place, text=line.text.lstrip()))


def _choose(header: _Header, grammar: Grammar, wanted: Sequence[str] | None) -> list[str]:
    if not header.names:
        problem = (
            f"the header needs a line such as {_shown(header.prefix)} interpretation NAME: CLASS"
        )
        raise FormatError(problem, header.place)
    has = f"the corpus has {', '.join(map(_shown, header.names))}"
    for name in wanted or ():
        if name not in header.names:
            raise FormatError(f"there is no interpretation {name} here; {has}", header.place)
    shared = [name for name in header.names if name in grammar.interpretations]
    if not shared:
        problem = f"{has}, but the grammar has {', '.join(grammar.interpretations) or 'none'}"
        raise FormatError(f"no interpretation is shared: {problem}", header.place)
    return shared if wanted is None else list(wanted)


def _groups(cursor: _Cursor, header: _Header, grammar: Grammar) -> Iterator[list[Line]]:
    """Yield the lines of each instance. A group is short if lines are missing."""
    group: list[Line] = []
    while (line := cursor.peek()) and not header.is_title(line):
        cursor.take()
        if line.blank:
            if group and _whole_instance_follows(cursor, header):
                yield group
                group = []
        elif (comment := header.comment(line)) is not None:
            if len(group) < len(header.names):
                _doubt(line, comment, header.names[len(group)], grammar)
        else:
            group.append(line)
            if len(group) == header.size:
                yield group
                group = []
    if group:
        yield group


def _whole_instance_follows(cursor: _Cursor, header: _Header) -> bool:
    """Blank lines may be anywhere, but where they frame an instance they keep us in step."""
    count = 0
    for distance in range(header.size + 100):
        line = cursor.peek(distance)
        if line is None or line.blank or count > header.size:
            break
        count += header.comment(line) is None
    return count == header.size


def _doubt(line: Line, comment: str, name: str, grammar: Grammar) -> None:
    """Warn of a comment that may be meant as an input, since its mark is a word."""
    interpretation = grammar.interpretations.get(name)
    if _NOTE.fullmatch(comment) or not interpretation:
        return
    word = line.text.split()[0]
    try:
        if not offers(interpretation.algebra, FindsUnknown) or grammar.unknown({name: word}):
            return
    except Error:
        return
    warn(
        f"{line.place}: skipped as a comment, though the grammar has the word {_shown(word)}; "
        "if the line is an input, put a space before it"
    )


def _instance(group: list[Line], header: _Header, names: list[str], required: bool) -> Instance:
    start = group[0].place
    present = {
        name: line
        for name, line in zip(header.names, group, strict=False)
        if name in names and line.text.rstrip() != NULL
    }
    inputs, places = {}, {}
    for name, line in present.items():
        inputs[name] = "" if line.text.rstrip() == EMPTY else line.text.strip()
        places[name] = evolve(line.place, column=len(line.text) - len(line.text.lstrip()) + 1)
    instance = Instance(inputs, place=start, places=places)
    if len(group) < header.size:
        parts = [*map(_shown, header.names), "the derivation"][: header.size]
        problem = f"this instance has {len(group)} of its {header.size} lines ({', '.join(parts)})"
        return evolve(instance, error=FormatError(problem, start))
    missing = [name for name in names if name not in present]
    if missing and (required or not present):
        return evolve(instance, error=FormatError(f"the value of {missing[0]} is {NULL}", start))
    for line in [*present.values(), *group[len(header.names) :]]:
        if line.fault:
            return evolve(instance, error=line.fault)
    if not header.annotated or group[-1].text.rstrip() == NULL:
        return instance
    try:
        return evolve(instance, derivation=read_term(group[-1].text))
    except FormatError as fault:
        named = FormatError(f"in the derivation: {fault.problem}", fault.place)
        return evolve(instance, error=relocated(named, group[-1].place))
