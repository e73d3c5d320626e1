"""What all commands share: reading their files, the limits, and writing their results."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, NamedTuple, TypeAlias

import click

from treeauto.cli._shell import FAILED, F, limit_options, scale_option
from treeauto.formats._files import dump, dumps, read
from treeauto.formats._kinds import FORMATS, Format, format_of
from treeauto.formats._notes import COMMENT_SIGNS, scale_note
from treeauto.formats._writing import needs_weights
from treeauto.storage._automaton import Automaton, trim
from treeauto.syntax._files import extension_of, source_of
from treeauto.syntax._source import Source
from treeauto.syntax._text import replacing
from treeauto.values._errors import Error, FormatError
from treeauto.values._limits import limits
from treeauto.values._scale import Scale

Body: TypeAlias = Callable[..., Any]


class _Unread(NamedTuple):
    path: str
    is_automaton: bool


class _File(click.Path):
    """A parameter of this type reaches the command as an `Automaton`, or as a `Source`."""

    def __init__(self, is_automaton: bool) -> None:
        super().__init__(allow_dash=True, readable=False)
        self.name, self._is_automaton = "file", is_automaton

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if isinstance(value, _Unread) else _Unread(value, self._is_automaton)


AUTOMATON, TEXT = _File(is_automaton=True), _File(is_automaton=False)

one_automaton = click.argument("automaton", type=AUTOMATON, default="-")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_output_option = click.option(
    "-o", "--output", default="-", metavar="FILE", help="Write here, all or nothing."
)
_from_option = click.option(
    "--from",
    "source_format",
    type=click.Choice(FORMATS),
    help="The format of the automata read.  [default: by extension or content]",
)


def two_automata(body: F) -> F:
    click.argument("b", type=AUTOMATON)(body)
    return click.argument("a", type=AUTOMATON)(body)


class _Reader:
    def __init__(self, format: Format | None, scale: Scale, output: str) -> None:
        self._format, self._scale, self._output = format, scale, output
        self._stdin_used = False

    def resolve(self, value: Any) -> Any:
        if not isinstance(value, _Unread):
            return tuple(map(self.resolve, value)) if isinstance(value, tuple) else value
        source = self._source(value.path)
        if not value.is_automaton:
            return source
        return read(source, self._format or format_of(value.path), self._scale)

    def _source(self, path: str) -> Source:
        if self._is_output(path):
            raise Error(f"{self._output} is an input of this command; write to another file")
        if path != "-":
            return source_of(path)
        if self._stdin_used or sys.stdin is None:
            raise Error("standard input can stand for one file only; name the others")
        self._stdin_used = True
        return source_of(sys.stdin.buffer)

    def _is_output(self, path: str) -> bool:
        if self._output == "-":
            return False
        try:
            ours, theirs = os.stat(self._output), os.stat(0 if path == "-" else path)
        except OSError:
            return False
        return stat.S_ISREG(ours.st_mode) and os.path.samestat(ours, theirs)


def command_of(body: Body, finish: Callable[[Any, str], None], *options: Body) -> click.Command:
    """Make the command `x` from `x_command`. `finish` gets its result and the output's path."""

    @wraps(body)
    def run(
        *,
        output: str,
        source_format: Format | None,
        scale: Scale,
        max_steps: int | None,
        max_states: int | None,
        max_seconds: float | None,
        **given: Any,
    ) -> None:
        reader = _Reader(source_format, scale, output)
        with limits(steps=max_steps, states=max_states, seconds=max_seconds):
            finish(body(**{name: reader.resolve(value) for name, value in given.items()}), output)

    command = click.command(body.__name__.removesuffix("_command").replace("_", "-"))(run)
    for add in (*options, _output_option, _from_option, scale_option, limit_options):
        add(command)
    return command


def option_given(name: str) -> Any:
    """Return the value of an option that all commands have."""
    return click.get_current_context().params[name]


def report(body: Callable[..., Iterable[str]]) -> click.Command:
    """Make a command of a function that yields lines."""
    return command_of(body, _write_lines)


def _write_lines(lines: Iterable[str], output: str) -> None:
    if output == "-":
        sys.stdout.writelines(f"{line}\n" for line in lines)
        return
    with replacing(output) as file:
        file.writelines(f"{line}\n" for line in lines)


class Verdict(NamedTuple):
    holds: bool
    lines: list[str]


def word(holds: bool) -> str:
    return "true" if holds else "false"


def question(body: Callable[..., bool | Verdict]) -> click.Command:
    """Make a command that prints true or false, and fails if it is false."""

    def finish(answer: bool | Verdict, output: str) -> None:
        holds, lines = answer if isinstance(answer, Verdict) else (answer, [word(answer)])
        _write_lines(lines, output)
        if not holds:
            sys.exit(FAILED)

    return command_of(body, finish)


def construction(body: Callable[..., Automaton]) -> click.Command:
    """Make a command that writes an automaton."""

    @wraps(body)
    def build(*, to: Format | None, trimmed: bool, number_states: bool, **given: Any) -> Automaton:
        automaton = body(**given)
        return trim(automaton) if trimmed else automaton

    meaning = "The format to write.  [default: by the extension of -o, else auto]"
    return command_of(
        build,
        _write_automaton,
        click.option("--to", type=click.Choice(FORMATS), help=meaning),
        click.option("--trim", "trimmed", is_flag=True, help="Leave out useless states."),
        click.option("--number-states", is_flag=True, help="Call the states q0, q1, ..."),
    )


def _write_automaton(automaton: Automaton, output: str) -> None:
    format, numbered = option_given("to") or format_of(output), option_given("number_states")
    if output != "-":
        extension = extension_of(output)
        if format is None and extension in (".dot", ".gv", ".svg", ".png", ".pdf", ".irtg"):
            raise Error(f"{extension} is no format for automata; use --to, or `treeauto draw`")
        dump(automaton, output, format=format, number_states=numbered)
        return
    # The next command in a pipe reads any format, so use another if .auto cannot hold a name.
    faults = []
    for candidate in [format] if format else FORMATS:
        try:
            text = dumps(automaton, format=candidate, number_states=numbered)
        except FormatError as fault:
            faults.append(fault)
        else:
            # Files leave the usual scale unsaid, but here a later --scale must not apply.
            unsaid = automaton.scale == "probability" and needs_weights(automaton)
            if unsaid and candidate in COMMENT_SIGNS:
                text += scale_note(automaton.scale, COMMENT_SIGNS[candidate])
            sys.stdout.write(text)
            return
    raise faults[0]
