"""One worker process: how it is started, and what it runs."""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from importlib import import_module
from multiprocessing import connection
from typing import Any

from irtg.parallel._backend import CannotStartError, Raised

_FORKING = "fork" in multiprocessing.get_all_start_methods()
_SHARED, _JOB, _ITEM = range(3)  # what a message holds


class Job:
    """What to do with the next items."""

    def __init__(self, function: Callable[..., Any], extra: Any) -> None:
        self.message = _JOB, (function, extra)

    @cached_property
    def pickled(self) -> bytes:
        return pickle.dumps(self.message)


class Child:
    """A process that inherits the shared value, where the system can fork."""

    pipe: Any
    process: Any

    def __init__(self, shared: Any) -> None:
        context: Any = multiprocessing.get_context("fork" if _FORKING else "spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_inheriting, args=(far_end, shared), daemon=True)
        self.process.start()
        far_end.close()

    def begin(self, job: Job) -> None:
        self.send(job.pickled)

    def message(self, item: Any) -> bytes:
        return pickle.dumps((_ITEM, item))

    def send(self, message: bytes) -> None:
        with suppress(ConnectionError):  # whoever waits for the answer finds that it is dead
            self.pipe.send_bytes(message)

    def stop(self) -> int:
        """Return its exit status."""
        self.process.kill()
        self.process.join()
        self.pipe.close()
        return int(self.process.exitcode)


class _Fresh(Child):
    """A new interpreter, since a fork would inherit the locks that other threads hold.

    The "spawn" of `multiprocessing` would run the user's script again, and cannot find what a
    notebook defines. Here such functions and classes travel by value.
    """

    def __init__(self, shared: Any) -> None:
        self._unsent: list[tuple[int, Any]] = [(_SHARED, shared)]
        self.pipe, far_end = multiprocessing.Pipe()
        settings = {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            "PYTHONINTMAXSTRDIGITS": str(sys.get_int_max_str_digits()),
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as w; w.main({far_end.fileno()})"],
            stdin=subprocess.PIPE,  # which ends when this process does
            pass_fds=[far_end.fileno()],
            env=os.environ | settings,
        )
        far_end.close()

    def begin(self, job: Job) -> None:
        messages, self._unsent = [*self._unsent, job.message], []
        try:
            for message in map(_by_value, messages):
                try:
                    self.pipe.send_bytes(message)
                    problem = self.pipe.recv_bytes()
                except (EOFError, ConnectionError):
                    if len(messages) == 1:
                        return  # it has served before, and will be replaced like any that dies
                    raise
                if problem:
                    raise pickle.loads(problem).fault
        except Exception as fault:  # pickling runs any code
            raise CannotStartError(
                f"another thread is running, so workers cannot be forked, and the work cannot be "
                f"sent to new ones: {fault!r}"
            ) from None

    def message(self, item: Any) -> bytes:
        return _by_value((_ITEM, item))

    def stop(self) -> int:
        with self.process, self.pipe:
            self.process.kill()
        return int(self.process.returncode)


def start(shared: Any) -> Child:
    """Start a worker. Call this with `interrupts_held`."""
    return _Fresh(shared) if _FORKING and threading.active_count() > 1 else Child(shared)


def _by_value(value: Any) -> bytes:
    return bytes(import_module("cloudpickle").dumps(value))


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Delay Ctrl-C, which must not reach a new worker before it has chosen to ignore it."""
    if not _FORKING:
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


# What follows runs in the worker.


def _inheriting(pipe: Any, shared: Any) -> None:
    gc.freeze()  # the collector would copy every page that we share with the parent
    parent = multiprocessing.parent_process()
    assert parent is not None
    _serve(pipe, shared, parent.join, fresh=False)


def _serve(pipe: Any, shared: Any, outlive_parent: Callable[[], object], fresh: bool) -> None:
    """Answer each item. A `fresh` worker also confirms the other messages, with an empty one."""

    def die_with_parent() -> None:
        outlive_parent()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops us
    threading.Thread(target=die_with_parent, daemon=True).start()
    dumps = _by_value if fresh else pickle.dumps
    job: Any = None
    with suppress(EOFError, ConnectionError):
        while True:
            message, answer = pipe.recv_bytes(), b""
            try:
                kind, value = pickle.loads(message)
                if kind == _SHARED:
                    shared = value
                elif kind == _JOB:
                    job = value
                else:
                    answer = dumps(job[0](shared, job[1], value))
            except Exception as fault:
                fault.add_note(f"In a worker:\n{traceback.format_exc()}")
                answer = dumps(Raised(fault))
            if answer or fresh:
                pipe.send_bytes(answer)


def main(pipe: int) -> None:
    _serve(connection.Connection(pipe), None, lambda: os.read(0, 1), fresh=True)
