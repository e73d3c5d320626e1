"""Output files: never an input, and continued only if they are this run's."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from irtg.cli._layouts import Layout, Written
from irtg.corpus._instance import Instance
from treeauto import Error, FormatError, Place

Numbered = tuple[int, Instance]


def refuse_clobbering(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Raise if an output is one of the inputs ("-" is standard input), or another output."""
    taken = {_identity(path): "an input" for path in inputs if path}
    for path in outputs:
        identity = _identity(path) if path and path != "-" else None
        if identity is not None:
            if identity in taken:
                raise Error(f"{path} is {taken[identity]} of this command; write to another file")
            taken[identity] = "already an output"


def _identity(path: str) -> object:
    """What all names of a file share. None for a device or a pipe."""
    try:
        found = os.stat(0 if path == "-" else path)
    except OSError:
        return os.path.realpath(path)
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


class Resumed(NamedTuple):
    rest: Iterator[Numbered]
    done: int
    parsed: int
    failed: int


def resume(
    path: str, layout: Layout, instances: Iterator[Numbered], redo: Callable[[Numbered], str]
) -> Resumed:
    """Skip the instances whose results are in `path`, and cut off a half-written result.

    Each result must be for its instance, as far as the layout shows. To notice another grammar
    or other settings, the first and the last parse are done again and compared.
    """
    if not os.path.exists(path):
        return Resumed(instances, 0, 0, 0)
    if not os.path.isfile(path):
        raise Error(f"{path} is no regular file, so it cannot be resumed")

    def refusal(line: int, problem: str) -> FormatError:
        advice = "to start afresh, leave out --resume"
        return FormatError(f"cannot resume: {problem}; {advice}", Place(path, line, 1))

    counts = {"parsed": 0, "no parse": 0, "error": 0}
    samples: dict[str, tuple[int, Numbered, Written]] = {}
    lines: list[str] = []
    start, kept = 1, 0  # the line and byte at which the present result starts
    with open(path, "rb") as file:
        for data in file:
            lines.append(data.decode("utf-8", "replace"))
            if not (data.endswith(b"\n") and layout.is_whole(lines)):
                continue
            numbered = next(instances, None)
            if numbered is None:
                raise refusal(start, "there are more results here than instances")
            written = layout.read("".join(lines), numbered[0], numbered[1].inputs)
            if written is None:
                raise refusal(start, f"this is not a result for instance {numbered[0]}")
            counts[written.status] += 1
            samples.setdefault(f"first {written.status}", (start, numbered, written))
            samples[f"last {written.status}"] = start, numbered, written
            start, kept, lines = start + len(lines), file.tell(), []

    chosen = ("first parsed", "last parsed") if counts["parsed"] else ("first no parse",)
    for line, numbered, written in {
        samples[k][0]: samples[k] for k in chosen if k in samples
    }.values():
        if layout.read(redo(numbered), numbered[0], numbered[1].inputs) != written:
            raise refusal(line, "this result comes from another grammar, input or setting")
    if lines:
        # What is cut off must be what we would write, or the NULs that a crash can leave.
        numbered = next(instances, None)
        begun = "".join(lines).rstrip("\ufffd\0").partition('"seconds"')[0]
        if numbered is None or not redo(numbered).startswith(begun):
            raise refusal(start, "the text from here on is not the start of the next result")
        instances = chain([numbered], instances)
    os.truncate(path, kept)
    return Resumed(instances, sum(counts.values()), counts["parsed"], counts["error"])


def stdout_is_not(inputs: Iterable[str]) -> None:
    """Refuse `>> corpus`, which would feed the results back in for ever."""
    try:
        found = os.fstat(sys.stdout.fileno())
    except (OSError, ValueError):
        return
    for path in inputs:
        if _identity(path) == (found.st_dev, found.st_ino):
            raise Error(f"standard output goes to the input {path}; write to another file")
