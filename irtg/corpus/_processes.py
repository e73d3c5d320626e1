"""Workers that are processes of this machine.

`concurrent.futures` will not do: it cannot stop a busy worker, and one death breaks its pool.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import connection
from typing import Any, NamedTuple

from irtg.corpus._workers import Lost, Raised

_TRIES = 2
_FORKING = "fork" in multiprocessing.get_all_start_methods()


class _Task(NamedTuple):
    number: int
    item: Any
    tries: int = 1


class _Worker:
    """A process with at most one task, so that no item waits behind a slow one."""

    def __init__(self, shared: Any) -> None:
        context: Any = multiprocessing.get_context("fork" if _FORKING else "spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, shared), daemon=True)
        self.process.start()
        far_end.close()
        self.job: bytes | None = None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Processes:
    """Up to `jobs` workers, each started when there is first work for it."""

    def __init__(self, shared: Any, jobs: int) -> None:
        self._shared, self._jobs = shared, jobs
        self._job = b""
        self._idle: list[_Worker] = []
        self._busy: dict[Any, tuple[_Worker, _Task]] = {}  # by pipe

    def begin(self, function: Callable[..., Any], extra: Any) -> None:
        self._stop_busy()
        self._job = pickle.dumps((function, extra))

    def has_room(self) -> bool:
        return len(self._busy) < self._jobs

    def submit(self, index: int, item: Any) -> None:
        self._start(_Task(index, item))

    def _start(self, task: _Task) -> None:
        if not self._idle:
            with _interrupts_held():
                self._idle.append(_Worker(self._shared))
        worker = self._idle[-1]
        self._busy[worker.pipe] = worker, task
        self._idle.pop()
        news = None if worker.job is self._job else self._job
        worker.job = self._job
        with suppress(ConnectionError):  # `collect` finds that it is dead
            worker.pipe.send_bytes(pickle.dumps((news, task.item)))

    def collect(self, wait: bool) -> Iterator[tuple[int, Any]]:
        for pipe in connection.wait(list(self._busy), None if wait else 0):
            worker, task = self._busy[pipe]
            try:
                answer = worker.pipe.recv_bytes()
            except (EOFError, OSError):
                del self._busy[pipe]
                worker.stop()
                if task.tries < _TRIES:
                    # On a new worker, since an idle one may be dead as well.
                    with _interrupts_held():
                        self._idle.append(_Worker(self._shared))
                    self._start(task._replace(tries=task.tries + 1))
                else:
                    yield task.number, Lost(task.item, _obituary(worker.process.exitcode))
            else:
                self._idle.append(self._busy.pop(pipe)[0])
                yield task.number, pickle.loads(answer)

    def _stop_busy(self) -> None:
        while self._busy:
            self._busy.popitem()[1][0].stop()

    def close(self) -> None:
        everyone = [*self._idle, *(worker for worker, _ in self._busy.values())]
        for worker in everyone:
            worker.process.kill()
        for worker in everyone:
            worker.stop()


def _obituary(status: int) -> str:
    cause = f"signal {-status}" if status < 0 else f"exit status {status}"
    return f"the worker died on each of {_TRIES} tries ({cause}); it may have run out of memory"


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Delay Ctrl-C, which must not reach a new worker before it has chosen to ignore it."""
    if not _FORKING:
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any, shared: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops us
    gc.freeze()  # the collector would copy every page that we share with the parent
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            news, item = pickle.loads(pipe.recv_bytes())
            if news is not None:
                function, extra = pickle.loads(news)
            try:
                answer = pickle.dumps(function(shared, extra, item))
            except Exception as fault:
                fault.add_note(f"In a worker:\n{traceback.format_exc()}")
                answer = pickle.dumps(Raised(fault))
            pipe.send_bytes(answer)


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
