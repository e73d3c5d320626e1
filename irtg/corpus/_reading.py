"""Reading corpora: Alto's files, AMR banks, plain text and JSON Lines."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, Literal, TypeAlias, get_args

from attrs import evolve

from irtg._grammar import Grammar
from irtg.algebras._protocols import ReadsSentences, can_parse, offers
from irtg.corpus._alto import TITLE, read_alto
from irtg.corpus._amr import graph_names, read_amr, starts_bank
from irtg.corpus._instance import Instance
from irtg.corpus._lines import Line, read_lines
from irtg.corpus._lookalikes import with_warnings
from irtg.corpus._treebanks import instances_of, read_trees, sniff
from irtg.formats._treebank import placed_trees
from treeauto import Error, FormatError, Place, read_term
from treeauto.syntax import PathLike, extension_of, unpacking

CorpusFormat: TypeAlias = Literal["alto", "amr", "text", "jsonl", "treebank"]
CORPUS_FORMATS: tuple[CorpusFormat, ...] = get_args(CorpusFormat)

_JSON_START = re.compile(r'\s*\{\s*["“„][^"“”]*["“”]\s*:')
_MOST_COMMENTS = 100  # lines that are searched for a sign of the format
_JSON_SHAPE = 'expected {"inputs": {"NAME": "TEXT"}}'


def read_corpus(
    path: PathLike,
    grammar: Grammar,
    *,
    interpretations: Iterable[str] | None = None,
    format: CorpusFormat | None = None,
    strict: bool = True,
) -> Iterator[Instance]:
    """Yield the instances of a corpus file, or of standard input ("-"), in constant memory.

    The content shows the `format`, unless it is given. `interpretations` selects among those
    in the file, and says what the lines of plain text are. A bad instance raises `FormatError`;
    with `strict=False` it is yielded with its `error`, and reading goes on.
    """
    if format not in (None, *CORPUS_FORMATS):
        raise ValueError(f"format must be one of {', '.join(CORPUS_FORMATS)}, not {format!r}")
    if isinstance(interpretations, str):
        interpretations = [interpretations]
    names = None if interpretations is None else list(dict.fromkeys(interpretations))
    for name in names or ():
        grammar._interpretation(name)
    return _instances(os.fspath(path), grammar, names, format, strict)


def _instances(
    path: str, grammar: Grammar, names: list[str] | None, format: CorpusFormat | None, strict: bool
) -> Iterator[Instance]:
    if path != "-" and os.path.isdir(path):
        yield from instances_of(placed_trees(path), grammar, names)
        return
    # Unbuffered, so that a read returns what a pipe has, and holds no lock while it waits.
    piped = path == "-"
    if piped and sys.stdin is None:
        raise Error("standard input is closed")
    with open(sys.stdin.fileno() if piped else path, "rb", 0, closefd=not piped) as file:
        shown = "<stdin>" if piped else path
        lines = read_lines(unpacking(file, shown).read, shown)
        if format is None:
            format, lines = _detect(lines, path, grammar, names)
            if format == "text":
                is_treebank, lines = sniff(lines, path, grammar)
                format = "treebank" if is_treebank else format
        readers = {"alto": read_alto, "amr": read_amr, "text": _read_text, "jsonl": _read_jsonl}
        read = read_trees if format == "treebank" else readers[format]
        for instance in with_warnings(read(lines, grammar, names), grammar):
            if strict and instance.error:
                raise instance.error
            yield instance


def _detect(
    lines: Iterator[Line], path: str, grammar: Grammar, names: list[str] | None
) -> tuple[CorpusFormat, Iterator[Line]]:
    """Tell the format by the first line that is not blank, and give all lines back."""
    blanks, found, shown = 0, [], path
    for line in lines:
        shown = line.place.path
        if not line.blank:
            found.append(line)
            break
        blanks += 1
    text = found[0].text if found else ""
    # A bank may start with any comments, but a sentence on a pipe must not wait for the next.
    may_wait = "AMR" in text or os.path.isfile(shown) or graph_names(grammar)
    if may_wait and text.lstrip().startswith("#") and not TITLE.match(text):
        for line in islice(lines, _MOST_COMMENTS):
            found.append(line)
            if line.text.lstrip()[:1] not in "#":
                break
    lines = chain((Line(Place(shown, n + 1, 1)) for n in range(blanks)), found, lines)
    if TITLE.match(text):
        return "alto", lines
    if _JSON_START.match(text) or extension_of(path) in (".jsonl", ".ndjson", ".json"):
        return "jsonl", lines
    meant = names or list(filter(None, [obvious_input(grammar)]))
    if any(starts_bank(line.text, grammar, meant) for line in found):
        return "amr", lines
    return "text", lines


def obvious_input(grammar: Grammar) -> str | None:
    """Name the only interpretation that can be parsed, or else the only one of sentences."""
    algebras = {name: found.algebra for name, found in grammar.interpretations.items()}
    names = [name for name, algebra in algebras.items() if can_parse(algebra)]
    if len(names) > 1:
        names = [n for n in names if offers(a := algebras[n], ReadsSentences) and a.reads_sentences]
    return names[0] if len(names) == 1 else None


def _read_text(
    lines: Iterator[Line], grammar: Grammar, names: Sequence[str] | None
) -> Iterator[Instance]:
    """Every line is an instance, even a blank one. Tabs separate several interpretations."""
    for line in lines:
        if TITLE.match(line.text) and line.text.lstrip()[0] in "#/%;":
            raise FormatError("the title of a corpus must be its first line", line.place)
        if not names:
            obvious = obvious_input(grammar)
            if obvious is None:
                raise FormatError(
                    "say which interpretation these lines are, with -I (in Python, "
                    f"interpretations=); the grammar has {', '.join(grammar.interpretations)}",
                    line.place,
                )
            names = [obvious]
        texts = line.text.split("\t") if len(names) > 1 else [line.text]
        inputs, places, column = {}, {}, 1
        for name, text in zip(names, texts, strict=False):
            inputs[name] = text.strip()
            places[name] = evolve(line.place, column=column + len(text) - len(text.lstrip()))
            column += len(text) + 1
        fault = line.fault
        if len(texts) != len(names):
            problem = f"expected {len(names)} texts with tabs between ({', '.join(names)})"
            fault = FormatError(f"{problem}, found {len(texts)}", line.place)
        yield Instance(inputs, place=line.place, error=fault, places=places)


def _read_jsonl(
    lines: Iterator[Line], grammar: Grammar, names: Sequence[str] | None
) -> Iterator[Instance]:
    for line in lines:
        if line.blank:
            continue
        try:
            yield _json_instance(line, grammar, names)
        except Error as fault:
            located = isinstance(fault, FormatError) and fault.place
            error = fault if located else FormatError(str(fault), line.place)
            assert isinstance(error, FormatError)
            yield Instance({}, place=line.place, error=error)


def _json_instance(line: Line, grammar: Grammar, names: Sequence[str] | None) -> Instance:
    if line.fault:
        raise line.fault
    try:
        entry = _DECODER.decode(line.text)
    except json.JSONDecodeError as fault:
        problem = f"not JSON: {fault.msg[0].lower()}{fault.msg[1:].removesuffix(' at')}"
        raise FormatError(problem, evolve(line.place, column=fault.colno)) from None
    except RecursionError:
        raise Error(f"nested too deeply; {_JSON_SHAPE}") from None
    given = entry.get("inputs") if isinstance(entry, dict) else None
    if not isinstance(given, dict):
        raise Error(_JSON_SHAPE)
    inputs = {}
    for name in given if names is None else names:
        grammar._interpretation(name)
        if not isinstance(given.get(name), str):
            raise Error(f"expected a text in double quotes for the input {name}")
        inputs[name] = given[name]
    derivation = entry.get("derivation")
    if derivation is None:
        if not given:  # it would match every derivation
            raise Error(f"this instance has no input; {_JSON_SHAPE}")
        return Instance(inputs, place=line.place)
    if not isinstance(derivation, str):
        raise Error("expected a text in double quotes for the derivation")
    try:
        return Instance(inputs, read_term(derivation), place=line.place)
    except FormatError as fault:
        raise Error(f"in the derivation: {fault.problem}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = {}
    for key, value in pairs:
        if key in entry:
            raise Error(f"the key {key!r} occurs twice")
        entry[key] = value
    return entry


_DECODER = json.JSONDecoder(object_pairs_hook=_unique, parse_int=float)  # no limit on digits
