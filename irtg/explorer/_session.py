"""A grammar file that is read again when it changes, and the process that parses with it."""

from __future__ import annotations

import os
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from irtg._grammar import Grammar
from irtg.algebras._protocols import Filters, can_parse, offers
from irtg.explorer._answers import Answer, Answers, Question
from irtg.parallel._backend import Lost, Raised
from irtg.parallel._processes import Processes
from treeauto import Error, FormatError
from treeauto.syntax import Source, source_of

_PAUSE = 0.01  # seconds between looks at the worker
_GRACE = 2.0  # seconds past the limit, after which a worker that has not noticed is stopped
_MOST_WARNINGS = 20


class Session:
    """Its methods may be called from any thread.

    `load` reads the grammar, and adds each file that it opens to the list that it is given.
    `bounds` are the arguments of `limits` for each question, with `seconds` among them.
    """

    def __init__(
        self, path: str, load: Callable[[list[str]], Grammar], bounds: Mapping[str, Any]
    ) -> None:
        self._path, self._load, self._bounds = path, load, bounds
        self._lock = threading.Lock()  # on the worker, and on loading
        self._wanted: object = None  # the inputs that work is still useful for
        self._worker: Processes | None = None
        self._stamps = {path: _stamp(path)}
        self._state: Answer = {"path": path, "version": 0, "inputs": [], "warnings": []}
        self._reload()

    def state(self) -> Answer:
        """Describe the grammar. `version` counts good readings; `error` is about the last one."""
        if self._has_changed():
            with self._taken_over():
                if self._has_changed():
                    self._reload()
        return self._state

    def ask(self, question: Question) -> Answer:
        """Answer in the worker. A question about other inputs stops the work on this one."""
        wanted = self._wanted = question.inputs, question.filter
        with self._lock:
            if self._worker is None:
                return {"error": "there is no grammar yet"}
            if self._wanted != wanted:
                return {"stopped": True}
            self._worker.submit(0, question)
            deadline = time.monotonic() + self._bounds["seconds"] + _GRACE
            while self._wanted == wanted and time.monotonic() < deadline:
                for _, result in list(self._worker.collect(wait=False)):
                    return _answer_of(result)
                time.sleep(_PAUSE)
            self._worker.begin(Answers.answer, self._bounds)  # which ends a busy worker
            if self._wanted != wanted:
                return {"stopped": True}
            return {"error": f"the time limit of {self._bounds['seconds']:g} s has passed"}

    def stop(self) -> None:
        self._wanted = None

    def close(self) -> None:
        with self._taken_over():
            if self._worker:
                self._worker.close()
            self._worker = None

    def _taken_over(self) -> threading.Lock:
        self.stop()
        return self._lock

    def _has_changed(self) -> bool:
        return any(_stamp(path) != stamp for path, stamp in self._stamps.items())

    def _reload(self) -> None:
        stamps = {path: _stamp(path) for path in self._stamps}
        files: list[str] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                grammar = self._load(files)
        except (Error, OSError) as fault:
            self._state = self._state | {"error": str(fault)}
            return
        finally:
            self._stamps = {path: _stamp(path) for path in files} | stamps
        source = Source("", self._path)
        with suppress(FormatError, OSError), warnings.catch_warnings(action="ignore"):
            source = source_of(self._path)  # a binary file has no lines to show
        if self._worker:
            self._worker.close()
        self._worker = Processes(Answers(grammar, source), 1)
        self._worker.begin(Answers.answer, self._bounds)
        self._state = {
            "path": self._path,
            "version": self._state["version"] + 1,
            "rules": grammar.automaton.rule_count,
            "inputs": [
                [name, type(found.algebra).__name__]
                for name, found in grammar.interpretations.items()
                if can_parse(found.algebra)
            ],
            "filters": any(offers(i.algebra, Filters) for i in grammar.interpretations.values()),
            "warnings": [str(warning.message) for warning in caught[:_MOST_WARNINGS]]
            + [f"and {len(caught) - _MOST_WARNINGS:,} more"] * (len(caught) > _MOST_WARNINGS),
        }


def _stamp(path: str) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except OSError:  # as for a moment, when some editors save
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _answer_of(result: Answer | Lost | Raised) -> Answer:
    if isinstance(result, Lost):
        return {"error": result.reason}
    if isinstance(result, Raised):
        return {"error": f"internal error: {result.fault!r}"}
    return result
