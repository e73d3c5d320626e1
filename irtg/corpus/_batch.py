"""Working through a corpus, in one process or in many."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

from attrs import frozen

from irtg._grammar import Grammar
from irtg.algebras._protocols import can_parse
from irtg.corpus._instance import Instance
from irtg.parallel._workers import workers
from treeauto import Error, FormatError, Pruning, best, limits
from treeauto.extend import budget

T = TypeVar("T")


@frozen
class Outcome(Generic[T]):
    """What became of an instance: the function's `value`, or else the message of its `error`."""

    instance: Instance
    value: T | None
    error: str | None
    seconds: float


def parsable(grammar: Grammar, instance: Instance) -> list[str]:
    """Name the inputs that can be parsed; if there are none, all, so that parsing says why."""
    names = list(instance.inputs)
    return [name for name in names if can_parse(grammar._interpretation(name).algebra)] or names


def _best_parse(grammar: Grammar, instance: Instance) -> Any:
    values = instance.values(grammar, parsable(grammar, instance))
    return best(grammar.parse(values, pruning=Pruning(best_only=True)))


def parse_corpus(
    grammar: Grammar,
    instances: Iterable[Instance],
    function: Callable[[Grammar, Instance], T] = _best_parse,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    inputs: Callable[[Grammar, Instance], Iterable[str]] = parsable,
    live: bool = False,
) -> Generator[Outcome[T], None, None]:
    """Yield an `Outcome` for each instance, in order. By default its value is the best derivation.

    `function` computes something else instead. It runs in `jobs` processes or on the Dask cluster
    at `scheduler`, so it and its results must pickle. An instance that fails, or kills its worker,
    gets an `error`, and the others go on. The `limits` in force now apply to each instance.

    `inputs` names the interpretations that `function` parses, which are compiled beforehand.
    `live` says that the next instance may be long in coming, and that results must not wait.
    The workers start at once, and stop when the generator ends or is closed.
    """
    now = budget()
    job = _Job(function, inputs, {"steps": now.steps, "states": now.states, "seconds": now.seconds})

    def outcomes() -> Generator[Any, None, None]:
        with workers((grammar, set[Any]()), jobs=jobs, scheduler=scheduler) as pool:
            yield None
            yield from pool.map(_work, instances, job, lost=_lost, live=live)

    started = outcomes()
    next(started)
    return started


class _Job(NamedTuple):
    function: Callable[[Grammar, Instance], Any]
    inputs: Callable[[Grammar, Instance], Iterable[str]]
    limits: dict[str, Any]


def _work(shared: tuple[Grammar, set[Any]], job: _Job, instance: Instance) -> Outcome[Any]:
    grammar, prepared = shared
    if tuple(instance.inputs) not in prepared:
        prepared.add(tuple(instance.inputs))
        with suppress(Error):  # it comes up again below
            grammar.prepare(job.inputs(grammar, instance))
    start, value, error = time.perf_counter(), None, None
    try:
        with limits(**job.limits):
            value = job.function(grammar, instance)
    except Exception as fault:  # a bug, ours or an algebra's, must not cost the other instances
        error = message_for(fault, instance)
    return Outcome(instance, value, error, time.perf_counter() - start)


def _lost(instance: Instance, reason: str) -> Outcome[Any]:
    return Outcome(instance, None, message_for(Error(reason), instance), 0.0)


def message_for(fault: Exception, instance: Instance) -> str:
    if isinstance(fault, FormatError) and fault.place:
        return str(fault)
    problem = "out of memory" if isinstance(fault, MemoryError) else str(fault)
    if not isinstance(fault, Error | MemoryError):
        problem = f"internal error: {type(fault).__name__}: {fault}"
    return f"{instance.place}: {problem}" if instance.place else problem
