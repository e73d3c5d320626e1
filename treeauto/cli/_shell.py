"""What the `treeauto` and `irtg` commands share: exit statuses, warnings, common options."""

from __future__ import annotations

import errno
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

import click

from treeauto.values._errors import Error, FormatError
from treeauto.values._limits import Budget, limits
from treeauto.values._memory import paused_collector
from treeauto.values._scale import SCALES

F = TypeVar("F", bound=Callable[..., Any])

FAILED = 1  # some instance failed, or the answer is no
UNUSABLE = 2  # a file or the arguments cannot be used
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class Commands(click.Group):
    """Imports a command only when it is run, and reports bad input without a traceback."""

    def __init__(self, name: str, summary: str, commands: Mapping[str, str]) -> None:
        """`commands` maps each name to "module:attribute"."""
        super().__init__(
            name, help=summary, context_settings={"help_option_names": ["-h", "--help"]}
        )
        click.version_option(package_name="irtg")(self)
        self._places = commands

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._places)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._places:
            return None
        module, _, attribute = self._places[cmd_name].partition(":")
        with paused_collector(freeze=True):
            command: click.Command = getattr(import_module(module), attribute)
        return command

    def make_context(self, *args: Any, **options: Any) -> click.Context:
        _stand_in_for_closed_streams()
        with self._reporting():  # --help and --version write here
            return super().make_context(*args, **options)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        sys.set_int_max_str_digits(0)  # counts are exact
        with warnings.catch_warnings(), self._reporting():
            warnings.showwarning = _show_warning
            return super().invoke(ctx)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            try:
                yield
            finally:
                _flush_output()
        except BrokenPipeError:
            sys.exit(_PIPE_CLOSED)
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            sys.exit(_INTERRUPTED)
        except (Error, OSError, MemoryError) as fault:
            print(describe(fault, self.name or ""), file=sys.stderr)
            sys.exit(UNUSABLE)


def _flush_output() -> None:
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again on its way out, and print a traceback
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


class _Closed(io.TextIOWrapper):
    """A standard output that was closed. Only a command that writes to it fails."""

    def write(self, _: str) -> int:
        raise OSError(errno.EBADF, "it is closed", "standard output")


def _stand_in_for_closed_streams() -> None:
    """Their descriptors must be taken too, or the next file that is opened would get one."""
    for name, mode in (("stdin", "rb"), ("stdout", "wb"), ("stderr", "wb")):
        if getattr(sys, name) is None:
            kind = _Closed if name == "stdout" else io.TextIOWrapper
            setattr(sys, name, kind(open(os.devnull, mode), encoding="utf-8"))  # noqa: SIM115


def describe(fault: BaseException, program: str) -> str:
    if isinstance(fault, FormatError) and fault.place:
        return str(fault)
    if isinstance(fault, OSError) and fault.filename:
        return f"{fault.filename}: {fault.strerror}"
    return f"{program}: {'out of memory' if isinstance(fault, MemoryError) else fault}"


def typed(argument: str) -> str:
    """Return an argument that is text, not a path. Bytes that the locale left over are UTF-8."""
    try:
        return argument.encode(errors="surrogateescape").decode()
    except UnicodeError:
        problem = f"the argument {argument!a} is neither UTF-8 nor in the locale's encoding"
        raise click.UsageError(problem) from None


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def scale_option(command: F) -> F:
    """Add --scale, which the command gets as `scale`."""
    return click.option(
        "--scale",
        type=click.Choice(SCALES),
        default="probability",
        show_default=True,
        help="What the weights in the file are: factors, natural logarithms, or costs.",
    )(command)


def limit_options(command: F) -> F:
    """Add the limits, which the command gets as `max_steps`, `max_states` and `max_seconds`."""
    default = Budget()
    for name, kind, meaning in (
        ("seconds", float, f"Time limit.  [default: {default.seconds:g}]"),
        ("states", int, f"Limit on constructed states.  [default: {default.states}]"),
        ("steps", int, f"Limit on the size of a chart.  [default: {default.steps}]"),
    ):
        add = click.option(f"--max-{name}", type=kind, metavar="N", callback=_valid, help=meaning)
        command = add(command)
    return command


def _valid(_: click.Context, option: click.Parameter, value: Any) -> Any:
    try:
        with limits(**{(option.name or "").removeprefix("max_"): value}):
            return value
    except ValueError as fault:
        raise click.BadParameter(str(fault)) from None
