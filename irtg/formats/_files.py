"""Loading grammars in any of the formats, and saving them as .irtg."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from typing import IO, Any

from attrs import evolve

import treeauto.formats
from irtg._grammar import Grammar
from irtg.formats._finals import with_finals
from irtg.formats._irtg import read_irtg
from irtg.formats._kinds import FORMATS, JAVA_STREAM, LITERAL, Format, format_of
from irtg.formats._reading import Model, Reading, in_text
from irtg.formats._writing import write_irtg
from treeauto import Error, FormatError
from treeauto.extend import Scale, paused_collector
from treeauto.syntax import PathLike, Source, as_meant, clean, content_of, decode, warn, write_lines


def load(
    file: PathLike | IO[Any],
    *,
    format: Format | None = None,
    scale: Scale | None = None,
    model: Model | None = None,
    options: Mapping[str, str] | None = None,
    start: str | Iterable[str] | None = None,
) -> Grammar:
    """Read a grammar from a path or an open file. A mistake is a `FormatError` with its place.

    The format comes from the extension, or else from the content. `scale` says what the weights
    are: by default probabilities, and costs in a Joshua grammar. `options` gives the algebras'
    options by interpretation. `model` instantiates a template or weighs Joshua's scores; it is a
    mapping, its JSON text, or the path of a JSON file. `start` names the final state, or several,
    in place of the file's own.
    """
    reading = Reading(stated_scale=scale, model=model, options=options or {}, start=_names(start))
    return read(file, format, reading)


def loads(
    text: str | bytes,
    *,
    format: Format | None = None,
    scale: Scale | None = None,
    model: Model | None = None,
    options: Mapping[str, str] | None = None,
    start: str | Iterable[str] | None = None,
) -> Grammar:
    """Read a grammar from a string, as `load` does.

    >>> loads("S -> 'la' S | 'la'")
    <Grammar of 2 rules over string, tree>
    """
    reading = Reading(stated_scale=scale, model=model, options=options or {}, start=_names(start))
    return _read_content(text, "<string>", format, reading)


def _names(start: str | Iterable[str] | None) -> list[str]:
    names = [start] if isinstance(start, str) else list(start or ())
    if start is not None and not names:
        raise ValueError("start must name at least one state")
    return names


def dumps(grammar: Grammar) -> str:
    """Return the grammar as the text of an .irtg file. What that cannot hold is a `FormatError`."""
    return "".join(_lines(grammar))


def dump(grammar: Grammar, file: PathLike | IO[str]) -> None:
    """Write what `dumps` returns to a path or an open file: all of it, or nothing."""
    write_lines(file, _lines(grammar))


def read(file: PathLike | IO[Any], format: Format | None, reading: Reading) -> Grammar:
    content, path = content_of(file)
    if isinstance(file, str | os.PathLike):
        reading.files.append(path)
    return _read_content(content, path, format, reading)


def _read_content(
    content: str | bytes, path: str, format: Format | None, reading: Reading
) -> Grammar:
    if format not in (None, *FORMATS):
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if format is None:
        binary = isinstance(content, bytes) and content.startswith(JAVA_STREAM)
        format = "irtb" if binary else format_of(path)
    with paused_collector():
        if format == "irtb":
            from irtg.formats._irtb import read_irtb

            data = content if isinstance(content, bytes) else content.encode(errors="replace")
            grammar = read_irtb(data, path, reading.scale)
        else:
            text = decode(content, path) if isinstance(content, bytes) else clean(content)
            format, grammar = _read_text(Source(text, path), format, reading)
    if reading.model is not None and format not in ("tirtg", "joshua"):
        raise Error(
            f"{path} is no template or Joshua grammar, so it takes no model; "
            "the model of a set algebra is the option of its interpretation"
        )
    if reading.start:
        grammar = with_finals(grammar, reading.start)
    elif format in ("irtg", "tirtg") and not grammar.automaton.finals:
        warn(f"{path}: no state is marked final with '!', so nothing will parse")
    return _with_options(grammar, reading.options)


def _read_text(source: Source, format: Format | None, reading: Reading) -> tuple[Format, Grammar]:
    if format in (None, "cfg", "nltk"):
        from irtg.formats._recognition import kind_of_cfg, recognize

        format = kind_of_cfg(source.text, format) if format else recognize(source)
    assert format is not None
    literal, bare = LITERAL.get(format, ("(?!)", True))
    source = as_meant(source, literal, bare=bare, arrows=format not in ("tag", "joshua"))
    if format in ("irtg", "tirtg") and "treeauto:" in source.text:
        reading = evolve(reading, stated_scale=treeauto.formats.stated_scale(source, reading.scale))
    try:
        if format == "irtg":
            return format, read_irtg(source, reading.scale, is_file=source.path in reading.files)
        return format, import_module(f"irtg.formats._{format}").read(source, reading)
    except FormatError as fault:
        from irtg.formats._recognition import other_format

        likely = other_format(source.text, format)
        if likely is None or not fault.place or fault.place.path != source.path:
            raise
        advice = f"read as {format}, but the content looks like {likely}: try --format {likely}"
        raise FormatError(f"{fault.problem} ({advice})", fault.place) from None


def _with_options(grammar: Grammar, options: Mapping[str, str]) -> Grammar:
    for name, text in options.items():
        try:
            grammar = grammar.with_options({name: text})
        except FormatError as fault:
            raise in_text(fault, f"<option {name}>") from None
    return grammar


def _lines(grammar: Grammar) -> Iterator[str]:
    if not isinstance(grammar, Grammar):
        raise TypeError(f"expected a Grammar, found {type(grammar).__name__}")
    yield from write_irtg(grammar)
