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
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import connection
from typing import Any, NamedTuple

from irtg.parallel._backend import Lost, Raised

_TRIES = 2
_SMALL = 4096  # bytes that a pipe takes unread; more could block while the worker is writing
_FORKING = "fork" in multiprocessing.get_all_start_methods()


class _Task(NamedTuple):
    number: int
    item: Any
    message: bytes
    tries: int = 1


class _Worker:
    """A process with one task at work, and perhaps the next at hand so that it need not wait."""

    def __init__(self, shared: Any) -> None:
        context: Any = multiprocessing.get_context("fork" if _FORKING else "spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, shared), daemon=True)
        self.process.start()
        far_end.close()
        self.tasks: deque[_Task] = deque()

    def send(self, message: bytes) -> None:
        with suppress(ConnectionError):  # `collect` finds that it is dead
            self.pipe.send_bytes(message)

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Processes:
    """Up to `jobs` workers, each started when there is first work for it."""

    def __init__(self, shared: Any, jobs: int) -> None:
        self._shared, self._jobs = shared, jobs
        self._job = b""
        self._workers: list[_Worker] = []
        self._waiting: deque[_Task] = deque()

    def begin(self, function: Callable[..., Any], extra: Any) -> None:
        self._waiting.clear()
        for worker in [worker for worker in self._workers if worker.tasks]:
            self._dismiss(worker)
        self._job = pickle.dumps((True, (function, extra)))
        for worker in self._workers:
            worker.send(self._job)

    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, index: int, item: Any) -> None:
        self._waiting.append(_Task(index, item, pickle.dumps((False, item))))
        self._hand_out()

    def _hand_out(self) -> None:
        while self._waiting:
            task = self._waiting[0]
            worker = min(self._workers, key=lambda worker: len(worker.tasks), default=None)
            if worker is None or (worker.tasks and len(self._workers) < self._jobs):
                worker = self._hire()
            elif len(worker.tasks) > (len(task.message) <= _SMALL):
                return
            worker.tasks.append(self._waiting.popleft())
            worker.send(task.message)

    def _hire(self) -> _Worker:
        with _interrupts_held():
            worker = _Worker(self._shared)
            self._workers.append(worker)
        worker.send(self._job)
        return worker

    def _dismiss(self, worker: _Worker) -> None:
        worker.stop()
        self._workers.remove(worker)

    def collect(self, wait: bool) -> Iterator[tuple[int, Any]]:
        busy = {worker.pipe: worker for worker in self._workers if worker.tasks}
        for pipe in connection.wait(list(busy), None if wait else 0):
            worker = busy[pipe]
            try:
                answer = worker.pipe.recv_bytes()
            except (EOFError, OSError):
                self._dismiss(worker)
                task = worker.tasks.popleft()
                self._waiting.extendleft(worker.tasks)
                if task.tries < _TRIES:
                    worker = self._hire()  # since an idle one may be dead as well
                    worker.tasks.append(task._replace(tries=task.tries + 1))
                    worker.send(task.message)
                else:
                    yield task.number, Lost(task.item, _obituary(worker.process.exitcode))
            else:
                yield worker.tasks.popleft().number, pickle.loads(answer)
        self._hand_out()

    def close(self) -> None:
        for worker in self._workers:
            worker.process.kill()
        for worker in self._workers:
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
            is_job, item = pickle.loads(pipe.recv_bytes())
            if is_job:
                function, extra = item
                continue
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
