"""Loading and saving transducers in Tiburon's formats."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import IO, Any

from treeauto.formats._notes import scale_note
from treeauto.syntax._files import extension_of, source_of, write_lines
from treeauto.syntax._source import Source
from treeauto.syntax._text import PathLike, clean, warn
from treeauto.transducers._reading import read_transducer
from treeauto.transducers._transducer import BARE, Transducer, left_text, names_of, right_template
from treeauto.values._errors import FormatError
from treeauto.values._scale import Scale
from treeauto.values._tree import Label


def load(file: PathLike | IO[Any], *, scale: Scale = "probability") -> Transducer:
    """Read a .xr or .xrs file. A mistake is a `FormatError` with its place.

    Which of the two it is comes from the comment that `dump` writes, else from the extension,
    else from the right sides.
    `scale` says what the weights are, unless the file itself does.
    """
    return read_transducer(source_of(file), scale)


def loads(text: str, *, scale: Scale = "probability") -> Transducer:
    """Read a transducer from a string, as `load` does."""
    return read_transducer(Source(clean(text), "<string>"), scale)


def dumps(transducer: Transducer) -> str:
    """Return a text that reads back as `transducer`, with names for states that are no strings."""
    return "".join(_lines(transducer))


def dump(transducer: Transducer, file: PathLike | IO[str]) -> None:
    """Write what `dumps` returns to a path or an open file: all of it, or nothing."""
    kind, other = (".xrs", ".xr") if transducer.strings else (".xr", ".xrs")
    if extension_of(file) in (other, ".auto", ".fta", ".rtg", ".timbuk", ".irtg"):
        raise FormatError(f"this transducer's format is {kind}, not {extension_of(file)}")
    write_lines(file, _lines(transducer))


def _spell(name: Label) -> str:
    if not isinstance(name, str):
        raise FormatError(f"cannot write the label {name!r}: labels in a file are strings")
    if re.search('[\0\r\n\ud800-\udfff]|"', name) and name != '"':
        raise FormatError(f"cannot write the name {name!r}: it has a line break or a double quote")
    return name if re.fullmatch(BARE, name) and name != "*e*" else f'"{name}"'


def _lines(transducer: Transducer) -> Iterator[str]:
    states = {state: _spell(name) for state, name in names_of(transducer.states).items()}
    tokens = [*states.values()]

    @cache
    def spell(label: Label) -> str:
        tokens.append(_spell(label))
        return tokens[-1]

    left_of = cache(lambda left, lookahead: left_text(left, lookahead, spell))
    right_of = cache(lambda right: right_template(right, spell))
    ties = dict.fromkeys(rule.tie for rule in transducer.rules if rule.tie is not None)
    if not all(isinstance(tie, int) and tie > 0 for tie in ties):
        raise FormatError("cannot write the ties: in a file they are positive integers")
    yield f"% treeauto: output {'strings' if transducer.strings else 'trees'}\n"
    if transducer.scale != "probability":
        yield scale_note(transducer.scale, "%")
    if not transducer.rules:
        yield "% treeauto: empty\n"
    yield f"{states[transducer.start]}\n"
    for rule in transducer.rules:
        state, left, right, calls, weight, lookahead, tie = rule
        if math.isinf(weight):
            raise FormatError(f"cannot write the infinite weight of `{rule}`")
        output = right_of(right).format(*[f"{states[q]}.x{i - 1}" for q, i in calls])
        # Without a weight, Tiburon would take a # in the last name for the start of one.
        tail = f"# {float(weight)!r}" if tie is None else f"# {float(weight)!r} @ {tie}"
        yield f"{states[state]}.{left_of(left, lookahead)} -> {output} {tail}\n"
    odd = [token for token in states.values() if "." in token]
    odd += [token for token in tokens if re.search('%|->|^""$', token)]
    if odd := odd + [tokens[0]] * (tokens[0][0] == '"'):  # the start state
        warn(f"Tiburon cannot read the name {odd[0]}, so only treeauto can read this file")
