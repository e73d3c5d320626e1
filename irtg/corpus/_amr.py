"""AMR banks: graphs over any number of lines, each after comments with its metadata."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence

from attrs import define, evolve, field

from irtg._grammar import Grammar
from irtg.algebras._protocols import HasCodecs, ReadsSentences, offers
from irtg.corpus._instance import Instance
from irtg.corpus._lines import LONGEST_LINE, Line
from treeauto import FormatError, Place

_HEADER = re.compile(r"\s*#+\s*::\w")
_KEY = re.compile(r"(?<![^\s#])::(\S+)")
_TOP = re.compile(r"\s*\(\s*[^\s()/<>:]+(?=\s*/)")  # a variable with a concept and no source
_MARK = re.compile(r'"(?:[^"\\]|\\.)*+"|[()]|(?<![^\s()])#')
_LAST_ROLE = re.compile(r"(?<!\S):[^\s()]*$")
_SENTENCE_KEYS = ("tok", "snt")
_UNIQUE_KEYS = frozenset({"id", *_SENTENCE_KEYS})


def graph_names(grammar: Grammar) -> list[str]:
    """Name the interpretations whose values are s-graphs, without importing their algebras."""
    algebras = {name: found.algebra for name, found in grammar.interpretations.items()}
    return [n for n, a in algebras.items() if offers(a, HasCodecs) and "amr-sgraph" in a.codecs]


def starts_bank(text: str, grammar: Grammar, names: Sequence[str] | None) -> bool:
    """Whether this line at the top of a file shows a bank. `names` are what it would else be."""
    graphs = graph_names(grammar)
    if _HEADER.match(text):
        return True
    if not graphs or (names and len(names) > 1 and "\t" in text.strip()):
        return False
    if names and len(names) == 1 and names[0] in graphs:
        return text.lstrip().startswith(("(", "#"))
    return bool(_TOP.match(text))


@define
class _Entry:
    """An instance as far as it has been read. The text of its graph has one piece for each line."""

    start: Place
    metadata: dict[str, str] = field(factory=dict)
    values: dict[str, Line] = field(factory=dict)  # where each value of the metadata starts
    pieces: list[tuple[str, Line]] = field(factory=list)
    depth: int = 0
    length: int = 0

    def note(self, line: Line) -> None:
        keys = list(_KEY.finditer(line.text))
        for key, end in zip(keys, [*(key.start() for key in keys[1:]), None], strict=False):
            value = line.text[key.end() : end]
            self.metadata[key[1]] = value.strip()
            self.values[key[1]] = _from(line, key.end() + len(value) - len(value.lstrip()))

    def extend(self, line: Line, start: int) -> int:
        """Add the line from `start` on. Return where a further graph starts on it, or else 0."""
        text, end, further = line.text, len(line.text), 0
        for mark in _MARK.finditer(text, start):
            if mark[0] == "#":
                end = mark.start()
                break
            if mark[0] in "()":
                self.depth += 1 if mark[0] == "(" else -1
                if not self.depth and _TOP.match(text, mark.end()):
                    end = further = text.index("(", mark.end())
                    break
        self.pieces.append((text[start:end].rstrip(), _from(line, start)))
        self.length += end - start
        if self.length > LONGEST_LINE:
            raise FormatError(f"the graph is longer than {LONGEST_LINE:,} characters", self.start)
        return further

    def ends_before(self, text: str) -> bool:
        """Whether a line starts the next instance, even if this one lacks a bracket or a graph."""
        if text.lstrip().startswith("#"):
            keys = set(_KEY.findall(text))
            if self.pieces:
                return bool(keys) or self.depth <= 0
            return not _UNIQUE_KEYS.isdisjoint(keys & self.metadata.keys())
        if not self.pieces:
            return False
        if self.depth <= 0:
            return not text.lstrip().startswith((":", ")"))
        return text.startswith("(") and not _LAST_ROLE.search(self.pieces[-1][0])


def _from(line: Line, offset: int) -> Line:
    return Line(evolve(line.place, column=offset + 1), line.fault)


def read_amr(
    lines: Iterator[Line], grammar: Grammar, names: Sequence[str] | None
) -> Iterator[Instance]:
    """An instance has the graph, or else the sentence, unless `names` says what it has."""
    graphs = graph_names(grammar)
    for entry in _entries(lines):
        names = names or [_default_input(grammar, entry.start)]
        yield _instance(entry, grammar, names, graphs)


def _entries(lines: Iterator[Line]) -> Iterator[_Entry]:
    entry = live = None
    for line in lines:
        if live is None:
            live = not os.path.isfile(line.place.path)
        if entry and not line.blank and entry.ends_before(line.text):
            yield entry
            entry = None
        start = len(line.text) - len(line.text.lstrip())
        if line.text.startswith("#", start):
            if _KEY.search(line.text):
                entry = entry or _Entry(line.place)
                entry.note(line)
        elif not line.blank:
            entry = entry or _Entry(line.place)
            while start := entry.extend(line, start):
                yield entry
                entry = _Entry(_from(line, start).place)
            # In a file, the next line may show that the graph was closed too early.
            if entry.depth <= 0 and live:
                yield entry
                entry = None
    if entry and (entry.pieces or not _UNIQUE_KEYS.isdisjoint(entry.metadata)):
        yield entry


def _default_input(grammar: Grammar, place: Place) -> str:
    found = graph_names(grammar) or [n for n in grammar.interpretations if _is_string(grammar, n)]
    if len(found) != 1:
        raise FormatError(
            "say which interpretation this AMR bank gives, with -I (in Python, "
            f"interpretations=); the grammar has {', '.join(grammar.interpretations) or 'none'}",
            place,
        )
    return found[0]


def _is_string(grammar: Grammar, name: str) -> bool:
    algebra = grammar.interpretations[name].algebra
    return offers(algebra, ReadsSentences) and algebra.reads_sentences


def _instance(entry: _Entry, grammar: Grammar, names: Sequence[str], graphs: list[str]) -> Instance:
    inputs: dict[str, str] = {}
    places: dict[str, dict[int, Place]] = {}
    faults: list[FormatError | None] = []
    for name in names:
        keys = (name, *_SENTENCE_KEYS) if _is_string(grammar, name) else (name,)
        if name in graphs and entry.pieces:
            from irtg.algebras._graphs import ApplyModifyGraphAlgebra

            rooted = isinstance(grammar.interpretations[name].algebra, ApplyModifyGraphAlgebra)
            inputs[name], places[name] = _joined(entry.pieces, rooted)
            faults += [line.fault for _, line in entry.pieces]
        elif name in graphs:
            faults.append(FormatError("no graph follows these comments", entry.start))
        elif key := next((key for key in keys if key in entry.metadata), None):
            inputs[name], places[name] = entry.metadata[key], {0: entry.values[key].place}
            faults.append(entry.values[key].fault)
        else:
            problem = f"this instance has no line # ::{keys[-1]} to give the input {name}"
            faults.append(FormatError(problem, entry.start))
    fault = next(filter(None, faults), None)
    return Instance(inputs, place=entry.start, error=fault, metadata=entry.metadata, places=places)


def _joined(pieces: list[tuple[str, Line]], rooted: bool) -> tuple[str, dict[int, Place]]:
    """Put a graph on one line. If it must be `rooted`, its top gets the source `root`."""
    parts = [(f"{text} ", line.place) for text, line in pieces]
    first, place = parts[0]
    if rooted and (top := _TOP.match(first)) and not any("<root" in text for text, _ in parts):
        rest = first[top.end() :], evolve(place, column=place.column + top.end())
        parts[:1] = (f"{top[0]}<root>", place), rest
    places, offset = {}, 0
    for text, place in parts:
        places[offset] = place
        offset += len(text)
    return "".join(text for text, _ in parts).rstrip(), places
