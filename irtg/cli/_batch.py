"""Running a task on each instance: limits, workers, output, progress and the exit status."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import click
from attrs import define, fields, frozen

from irtg._grammar import Grammar
from irtg.cli._inputs import Inputs, peek, take, together
from irtg.cli._layouts import Layout, Lines, Record, Status, status_of
from irtg.cli._output import Numbered, refuse_clobbering, resume, stdout_is_not
from irtg.cli._progress import Progress
from irtg.corpus._batch import message_for, parse_corpus
from irtg.corpus._instance import Instance
from treeauto import Error, Place, limits
from treeauto.cli import limit_options
from treeauto.extend import Budget, paused_collector
from treeauto.syntax import extension_of, replacing

batch_options = together(
    click.option("--json", "as_json", is_flag=True, help="Write a line of JSON per instance."),
    click.option(
        "-o",
        "--out-corpus",
        "--output",
        "output",
        metavar="FILE",
        help="Write the results to FILE, each as soon as it is ready.",
    ),
    click.option("--resume", is_flag=True, help="Continue the file of -o where it stops."),
    click.option(
        "-j",
        "--jobs",
        type=click.IntRange(1, 1024),
        default=1,
        metavar="N",
        help="Work in N processes.  [default: 1]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
    click.option("--verbose", is_flag=True, help="Report each instance on standard error."),
    limit_options,
)


class Task(Protocol):
    """What a command does with an instance. It is pickled for the workers."""

    def blank(self) -> Record:
        """Return the fields that every result has, as they are when nothing is known."""

    def parsed_inputs(self, grammar: Grammar, instance: Instance) -> Sequence[str]: ...

    def fill(self, grammar: Grammar, instance: Instance, record: Record, extras: Record) -> None:
        """Put results into `record`, and anything else for the main process into `extras`.

        `extras` starts with the instance's `number`. What is there at an `Error` is kept.
        """


class Outcome(NamedTuple):
    number: int
    place: Place | None
    status: Status
    text: str
    record: Record
    extras: Record


@frozen(kw_only=True)
class _Numbered(Instance):
    number: int


def _numbered(numbered: Numbered) -> _Numbered:
    number, instance = numbered
    given = {str(field.alias): getattr(instance, field.name) for field in fields(Instance)}
    return _Numbered(**given, number=number)


def _blank(task: Task, instance: Instance) -> Record:
    named = {"id": instance.metadata["id"]} if "id" in instance.metadata else {}
    return {**named, "inputs": dict(instance.inputs), "parsed": False, **task.blank()}


def _fill(task: Task, grammar: Grammar, instance: Any) -> tuple[Record, Record]:
    record, extras = _blank(task, instance), {"number": instance.number}
    try:
        task.fill(grammar, instance, record, extras)
    except Exception as fault:  # what is there by now is kept
        record["error"] = message_for(fault, instance)
    return record, extras


def _laid_out(task: Task, layout: Layout, done: Any) -> Outcome:
    instance = done.instance
    record, extras = done.value or (_blank(task, instance) | {"error": done.error}, {})
    record["seconds"] = round(done.seconds, 6)
    text = layout.write(instance.number, record)
    return Outcome(instance.number, instance.place, status_of(record), text, record, extras)


def number(log_weight: float) -> float | str:
    """Return a weight as strict JSON can hold it."""
    return log_weight if math.isfinite(log_weight) else str(log_weight)


@define
class Tally:
    done: int = 0
    parsed: int = 0
    failed: int = 0

    def __str__(self) -> str:
        failures = f", {self.failed} failed" * bool(self.failed)
        return f"{self.done} instance{'s' * (self.done != 1)}, {self.parsed} parsed{failures}"


@frozen
class Batch:
    as_json: bool
    output: str | None
    resume: bool
    jobs: int
    scheduler: str | None
    verbose: bool
    max_steps: int | None
    max_states: int | None
    max_seconds: float | None

    @classmethod
    def of(cls, options: dict[str, Any]) -> Batch:
        if options["output"] == "-":
            options["output"] = None
        batch = cls(**take(cls, options))
        if batch.resume and not batch.output:
            raise click.UsageError("--resume needs the file to continue, as -o FILE")
        if batch.resume and batch._packed:
            raise click.UsageError("--resume cannot continue a packed file")
        if batch.scheduler is not None and batch.jobs > 1:
            raise click.UsageError("give --jobs or --scheduler, not both")
        return batch

    @property
    def _packed(self) -> bool:
        name = self.output or ""
        return extension_of(name) != os.path.splitext(name)[1].lower()

    def run(
        self,
        grammar: Grammar,
        instances: Iterator[Instance],
        task: Task,
        layout: Layout,
        inputs: Inputs,
        keep: Callable[[Outcome], None],
    ) -> Tally:
        """Write each instance's result, after showing it to `keep`."""
        seconds = self.max_seconds or Budget().seconds
        bounds: dict[str, Any] = {
            "steps": self.max_steps,
            "states": self.max_states,
            "seconds": seconds,
        }

        def start(pending: Iterable[Numbered], **where: Any) -> Generator[Any, None, None]:
            with limits(**bounds):
                numbered, fill = map(_numbered, pending), partial(_fill, task)
                return parse_corpus(grammar, numbered, fill, inputs=task.parsed_inputs, **where)

        def redo(one: Numbered) -> str:
            return _laid_out(task, layout, next(start([one]))).text

        if not self.output:
            stdout_is_not(inputs.paths)
        # An unusable corpus fails here, before the output is touched.
        first, instances = peek(instances)
        if first:
            with paused_collector(freeze=True), suppress(Error):  # once, for all processes
                grammar.prepare(task.parsed_inputs(grammar, first))
        pending: Iterator[Numbered] = enumerate(instances, 1)
        tally = Tally()
        if self.resume and self.output:
            pending, *counts = resume(self.output, layout, pending, redo)
            tally = Tally(*counts)
        with ExitStack() as stack:
            results = start(pending, jobs=self.jobs, scheduler=self.scheduler, live=inputs.live)
            stack.enter_context(closing(results))
            file = sys.stdout
            if self.output and self._packed:
                file = stack.enter_context(replacing(self.output))
            elif self.output:
                mode = "a" if self.resume else "w"
                file = stack.enter_context(
                    open(self.output, mode, encoding="utf-8", errors="backslashreplace", newline="")
                )
            on_terminal = file.isatty()
            progress = stack.enter_context(Progress(inputs.paths))
            for outcome in map(partial(_laid_out, task, layout), results):
                keep(outcome)
                with progress.aside(on_terminal):
                    file.write(outcome.text)
                    file.flush()
                self._remark(outcome, bare=isinstance(layout, Lines))
                tally.done += 1
                tally.parsed += outcome.status == "parsed"
                tally.failed += outcome.status == "error"
                progress.advance(outcome.place, str(tally))
        if self.output or self.verbose:
            print(tally, file=sys.stderr)
        return tally

    def _remark(self, outcome: Outcome, bare: bool) -> None:
        """Tell on standard error what the results do not show, or show only in a file."""
        record = outcome.record
        where = outcome.place or f"instance {outcome.number}"
        if self.verbose:
            print(f"{where}: {outcome.status} in {record['seconds']:.3f} s", file=sys.stderr)
        if "error" in record and (self.output or bare):
            print(record["error"], file=sys.stderr)
        if bare:
            if "reason" in record:
                print(f"{where}: no parse: {record['reason']}", file=sys.stderr)
            for name, reason in record.get("undefined", {}).items():
                print(f"{where}: {name} has no value: {reason}", file=sys.stderr)


def keep_chart(folder: str, outcome: Outcome, inputs: Sequence[str | None]) -> None:
    """Write the automaton that a task left in `extras["chart"]`."""
    if "chart" in outcome.extras:
        path = os.path.join(folder, f"chart_{outcome.number}.auto")
        refuse_clobbering([path], inputs)
        with replacing(path) as file:
            file.write(outcome.extras["chart"])
