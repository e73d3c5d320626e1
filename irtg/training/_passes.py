"""Passes over a corpus, which add up the expected counts of its instances.

Each instance is worked out alone, and the sums are taken here in the order of the corpus. So
neither the number of workers nor the choice of charts to keep changes a single bit.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple, TypeAlias, TypedDict, TypeVar

import numpy as np
from attrs import astuple

from irtg._grammar import Grammar
from irtg.corpus._instance import Instance
from irtg.corpus._reading import obvious_input, read_corpus
from irtg.parallel._workers import Pool, workers
from irtg.training._charts import DivergenceError, Example, Expected, Floats, NoParseError, Weights
from irtg.training._checkpoint import Checkpoint, digest
from irtg.training._examples import Evidence, Parser
from irtg.training._results import Iteration, Skipped
from treeauto import Error, FormatError, Place, Tree, limits
from treeauto.extend import ALGORITHMS, Algorithm, Budget, budget
from treeauto.syntax import PathLike

T = TypeVar("T")

Corpus: TypeAlias = "PathLike | Iterable[Instance | Mapping[str, Any] | Tree | str]"

MEMORY = 1 << 30
_MOST_REFUSED = 16  # charts that did not fit, after which the memory counts as full
_BATCH_BYTES = 1 << 18  # of the charts in one message's worth of work


class Options(TypedDict, total=False):
    """What every method of training takes. See docs/training.md."""

    jobs: int
    scheduler: str | None
    memory: int
    algorithm: Algorithm
    filter: bool
    checkpoint: PathLike | None
    report: Callable[[Iteration], object] | None
    progress: Callable[[Place | None], object] | None


class Totals(NamedTuple):
    """The sums of one pass. `diverged` lists the instances whose sum over runs is infinite."""

    log_likelihood: float
    other_log_likelihood: float
    counts: Floats
    named: dict[str, float]
    diverged: list[Skipped]


class _Problem(NamedTuple):
    reason: str
    place: Place | None = None
    failed: bool = True
    diverged: bool = False


class _Shared(NamedTuple):
    parser: Parser | None
    examples: Mapping[int, Example]
    limits: dict[str, Any]


_Item: TypeAlias = int | Instance
"""The number of an example that is kept, or an instance to be parsed again."""


class Passes:
    """A corpus that is ready for passes. An instance that fails once is left out from then on."""

    def __init__(self, instances: Sequence[Instance], rules: int, options: Options) -> None:
        self.iterations: list[Iteration] = []
        self._instances, self._rules, self._options = instances, rules, options
        self._active = dict(enumerate(instances, 1))
        self._skipped: list[Skipped] = []
        self._kept: dict[int, Example] = {}
        self._pool: Pool[_Shared]
        self._checkpoint: Checkpoint | None = None
        self._recorded: Iterator[tuple[Any, list[Any]]] = iter(())

    def __len__(self) -> int:
        return len(self._active)

    def start(self, parser: Parser, bounds: dict[str, Any], stack: ExitStack) -> None:
        """Parse as much as fits the memory, and start workers that hold these charts."""
        self._rules += len(parser.evidence.starts)
        where: dict[str, Any] = {
            "jobs": self._options.get("jobs", 1),
            "scheduler": self._options.get("scheduler"),
        }
        if where["scheduler"] is None:
            parser.prepare(self._instances[0])  # once, for all processes to inherit
        if (memory := self._options.get("memory", MEMORY)) > 0:
            with workers(_Shared(parser, {}, bounds), **where) as pool:
                self._keep(pool, memory)
        needed = parser if len(self._kept) < len(self._active) else None
        self._pool = stack.enter_context(workers(_Shared(needed, self._kept, bounds), **where))

    def _keep(self, pool: Pool[_Shared], room: int) -> None:
        refused = 0
        made = pool.map(_example, self._instances, None, lost=lambda _, why: _Problem(why))
        for number, example in enumerate(made, 1):
            self._advance(number)
            if isinstance(example, _Problem):
                self.skip([self._located(number, example)])
            elif example.size <= room:
                self._kept[number], room = example, room - example.size
            elif (refused := refused + 1) == _MOST_REFUSED:
                return

    def resume(self, checkpoint: Checkpoint) -> None:
        """Record each pass. Training is deterministic, so a second run asks for the same ones."""
        self._checkpoint, self._recorded = checkpoint, checkpoint.records()

    def run(self, weights: Weights, *, keep_diverged: bool = False) -> Totals:
        """Make one pass. An instance that diverges is skipped, unless the caller will decide."""
        if self._checkpoint is None:
            return self._run(weights, keep_diverged)
        key = digest(*astuple(weights, recurse=False), keep_diverged, list(self._active))
        for (recorded, sums, named, *lists), [counts] in self._recorded:
            if recorded == key:
                diverged, skipped = (
                    [self._located(n, _Problem(why, None, failed)) for n, why, failed in found]
                    for found in lists
                )
                self.skip(skipped)
                return Totals(sums[0], sums[1], counts, named, diverged)
        before = len(self._skipped)
        totals = self._run(weights, keep_diverged)
        lists = [
            [(one.number, one.reason, one.failed) for one in found]
            for found in (totals.diverged, self._skipped[before:])
        ]
        self._checkpoint.append([key, totals[:2], totals.named, *lists], [totals.counts])
        return totals

    def _run(self, weights: Weights, keep_diverged: bool) -> Totals:
        counts, diverged = np.zeros(self._rules), []
        named: dict[str, float] = {}
        likelihoods, others = [], []
        batches = self._pool.map(_expectations, list(self._batches()), weights, lost=_lost)
        results = (result for batch in batches for result in batch)
        for number, result in zip(list(self._active), results, strict=True):
            self._advance(number)
            if isinstance(result, Expected):
                likelihoods.append(result.log_likelihood)
                others.append(result.other_log_likelihood)
                np.add.at(counts, result.rules, result.counts)
                for name, value in result.named.items():
                    named[name] = named.get(name, 0.0) + value
            elif result.diverged and keep_diverged:
                diverged.append(self._located(number, result))
            else:
                self.skip([self._located(number, result)])
        return Totals(math.fsum(likelihoods), math.fsum(others), counts, named, diverged)

    def _batches(self) -> Iterator[list[_Item]]:
        batch: list[_Item] = []
        size = 0
        for number, instance in self._active.items():
            kept = self._kept.get(number)
            batch.append(number if kept else instance)
            size += kept.size if kept else _BATCH_BYTES
            if size >= _BATCH_BYTES:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch

    def _advance(self, number: int) -> None:
        if progress := self._options.get("progress"):
            progress(self._instances[number - 1].place)

    def _located(self, number: int, problem: _Problem) -> Skipped:
        place = problem.place or self._instances[number - 1].place
        return Skipped(number, place, problem.reason, problem.failed)

    def skip(self, skipped: Sequence[Skipped]) -> None:
        for one in skipped:
            del self._active[one.number]
        self._skipped += skipped
        if not self._active:
            first = sorted(self._skipped, key=lambda one: one.number)[:10]
            reasons = "".join(f"\n  {one}" for one in first)
            raise Error(f"none of the {len(self._instances)} instances can be used:{reasons}")

    def report(self, number: int, log_likelihood: float, objective: float) -> float:
        """Record an iteration. Return its gain, or infinity if the last was on other instances."""
        last = self.iterations[-1] if self.iterations else None
        skipped = tuple(sorted(self._skipped, key=lambda one: one.number))
        self._skipped.clear()
        self.iterations.append(Iteration(number, log_likelihood, objective, len(self), skipped))
        if report := self._options.get("report"):
            report(self.iterations[-1])
        return abs(objective - last.objective) if last and not skipped else math.inf


@contextmanager
def passes(
    grammar: Grammar, corpus: Corpus, evidence: Evidence, options: Options
) -> Iterator[Passes]:
    """Read the corpus. The limits in force now apply to each instance, not to the whole block."""
    for name in options:
        if name not in Options.__annotations__:
            raise TypeError(f"training has no option {name!r}")
    algorithm = options.get("algorithm", "auto")
    if algorithm not in ALGORITHMS:
        raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
    with instance_limits() as bounds, ExitStack() as stack:
        instances = instances_of(corpus, grammar)
        ready = Passes(instances, grammar.automaton.rule_count, options)
        if (path := options.get("checkpoint")) is not None:
            ready.resume(Checkpoint(path, _key(grammar, instances, evidence, options, bounds)))
        ready.start(
            Parser(grammar, evidence, algorithm, options.get("filter", True)), bounds, stack
        )
        yield ready


@contextmanager
def instance_limits() -> Iterator[dict[str, Any]]:
    """Lift the limits in force from the block, and give them for use on each instance."""
    now = budget()
    steps = max(now.steps, Budget().steps)  # a small limit on charts is none on the grammar
    with limits(steps=steps, seconds=math.inf):
        yield {"steps": now.steps, "states": now.states, "seconds": now.seconds}


def instances_of(corpus: Corpus, grammar: Grammar) -> list[Instance]:
    if isinstance(corpus, str | os.PathLike):
        corpus = read_corpus(corpus, grammar, strict=False)
    instances = [_as_instance(entry, grammar) for entry in corpus]
    if not instances:
        raise Error("the corpus has no instances")
    return instances


def _key(
    grammar: Grammar,
    instances: Sequence[Instance],
    evidence: Evidence,
    options: Options,
    bounds: Any,
) -> str:
    """Hash all that the sums of a pass depend on, but for its weights."""
    if evidence.chart_features is not None:
        raise ValueError("a checkpoint cannot tell if chart_features has changed, so it takes none")
    return digest(
        list(map(str, grammar.automaton.rules)),
        grammar.automaton.finals,
        [
            (name, found.algebra, [*found.homomorphism.terms.items()])
            for name, found in grammar.interpretations.items()
        ],
        [(one.inputs, one.derivation) for one in instances],
        (evidence, options.get("filter", True), bounds),
    )


def require_non_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise ValueError(f"{name} must be 0 or a positive number, not {value}")


def _as_instance(entry: Instance | Mapping[str, Any] | Tree | str, grammar: Grammar) -> Instance:
    if isinstance(entry, Instance):
        return entry
    if isinstance(entry, Tree):
        return Instance({}, entry)
    if isinstance(entry, Mapping):
        return Instance(dict(entry))
    if not isinstance(entry, str):
        raise TypeError(f"expected an Instance, inputs by name, a text or a Tree, found {entry!r}")
    name = obvious_input(grammar)
    if name is None:
        raise Error(f"say which interpretation {entry!r} is, as in {{name: text}}")
    return Instance({name: entry})


# What follows runs in the workers.


def _example(shared: _Shared, _: None, instance: Instance) -> Example | _Problem:
    parser = shared.parser
    assert parser is not None
    parser.prepare(instance)
    return _guarded(shared, parser.example, instance)


def _expectations(
    shared: _Shared, weights: Weights, batch: list[_Item]
) -> list[Expected | _Problem]:
    examples = (
        shared.examples[item] if isinstance(item, int) else _example(shared, None, item)
        for item in batch
    )
    return [
        found if isinstance(found, _Problem) else _guarded(shared, found.expected, weights)
        for found in examples
    ]


def _lost(batch: list[_Item], reason: str) -> list[Expected | _Problem]:
    return [_Problem(reason)] * len(batch)


def _guarded(shared: _Shared, function: Callable[[Any], T], argument: Any) -> T | _Problem:
    try:
        with limits(**shared.limits):
            return function(argument)
    except FormatError as fault:
        return _Problem(fault.problem, fault.place)
    except Error as fault:
        failed = not isinstance(fault, NoParseError)
        return _Problem(str(fault), None, failed, isinstance(fault, DivergenceError))
    except MemoryError:
        return _Problem("out of memory")
    except Exception as fault:  # a bug in an algebra or a feature must not cost the other instances
        return _Problem(f"{type(fault).__name__}: {fault}")
