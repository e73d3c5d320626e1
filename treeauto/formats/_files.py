"""Loading and saving automata in any of the formats."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import IO, Any

from treeauto.formats._kinds import FORMATS, Format, format_of
from treeauto.storage._automaton import Automaton
from treeauto.syntax._files import source_of, write_lines
from treeauto.syntax._source import Source
from treeauto.syntax._text import PathLike, clean
from treeauto.values._errors import FormatError
from treeauto.values._memory import paused_collector
from treeauto.values._scale import SCALES, Scale


def load(
    file: PathLike | IO[Any], *, format: Format | None = None, scale: Scale = "probability"
) -> Automaton:
    """Read an automaton from a path or an open file.

    The format comes from the extension, or else from the content. `scale` says what the weights
    are, unless the file itself does. A mistake in the file is a `FormatError` with its place.
    """
    source = source_of(file)
    return read(source, format or format_of(source.path), scale)


def loads(text: str, *, format: Format | None = None, scale: Scale = "probability") -> Automaton:
    """Read an automaton from a string, as `load` does.

    >>> loads("q! -> f(q, q) [0.4]  q -> a [0.6]")
    <Automaton of 1 state and 2 rules>
    """
    return read(Source(clean(text), "<string>"), format, scale)


def dumps(automaton: Automaton, *, format: Format = "auto", number_states: bool = False) -> str:
    """Return a text that reads back as `automaton`, or raise a `FormatError` that says why not.

    States that are not strings get distinct, readable names. With `number_states`, all states
    are called q0, q1, ... instead.

    >>> print(dumps(loads("q! -> f(q, q) [0.4]  q -> a [0.6]"), format="rtg"), end="")
    % TYPE RTG
    q
    q -> f(q q) # 0.4
    q -> a # 0.6
    """
    return "".join(_lines(automaton, format, number_states))


def dump(
    automaton: Automaton,
    file: PathLike | IO[str],
    *,
    format: Format | None = None,
    number_states: bool = False,
) -> None:
    """Write what `dumps` returns to a path or an open file: all of it, or nothing.

    The format comes from the extension, and is "auto" if that says nothing.
    """
    write_lines(file, _lines(automaton, format or format_of(file) or "auto", number_states))


def read(source: Source, format: Format | None, scale: Scale) -> Automaton:
    from treeauto.formats._recognition import guess, recognize

    if scale not in SCALES:
        raise ValueError(f"scale must be one of {', '.join(SCALES)}, not {scale!r}")
    try:
        with paused_collector():
            automaton: Automaton = _module(format or recognize(source)).read(source, scale)
            return automaton
    except FormatError as fault:
        if format is None or (likely := guess(source.text)) in (None, format):
            raise
        problem = f"{fault.problem} (read as {format}, but the content looks like {likely})"
        raise FormatError(problem, fault.place) from None


def _lines(automaton: Automaton, format: Format, number_states: bool) -> Iterator[str]:
    if not isinstance(automaton, Automaton):
        raise TypeError(f"expected an Automaton, found {type(automaton).__name__}")
    with paused_collector():
        yield from _module(format).write(automaton, number_states)


def _module(format: Format) -> Any:
    if format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return import_module(f"treeauto.formats._{format}")
