"""Workers that are processes of this machine.

`concurrent.futures` will not do: it cannot stop a busy worker, and one death breaks its pool.
"""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing import connection
from typing import Any, NamedTuple

from irtg.parallel._backend import CannotStartError, Lost
from irtg.parallel._children import Child, Job, interrupts_held, start

_TRIES = 2
_SMALL = 4096  # bytes that a pipe takes unread; more could block while the worker is writing


class _Task(NamedTuple):
    number: int
    item: Any
    tries: int = 1


class Processes:
    """Up to `jobs` workers. All but one are started when there is first work for them."""

    def __init__(self, shared: Any, jobs: int) -> None:
        self._shared, self._jobs = shared, jobs
        self._job: Job
        # Each has one task at work, and perhaps the next at hand so that it need not wait.
        self._workers: dict[Child, deque[_Task]] = {}
        self._waiting: deque[_Task] = deque()

    def begin(self, function: Callable[..., Any], extra: Any, threaded: bool = False) -> None:
        self._waiting.clear()
        for worker in [worker for worker, tasks in self._workers.items() if tasks]:
            self._dismiss(worker)
        self._job = Job(function, extra)
        for worker in self._workers:
            worker.begin(self._job)
        while len(self._workers) < (self._jobs if threaded else 1):  # while they can be forked
            self._hire()

    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, index: int, item: Any) -> None:
        self._waiting.append(_Task(index, item))
        self._hand_out()

    def _hand_out(self) -> None:
        while self._waiting:
            if not self._workers:
                self._hire()
            if all(self._workers.values()) and len(self._workers) < self._jobs:
                self._jobs, wanted = len(self._workers), self._jobs
                with suppress(CannotStartError):  # then those that there are must do
                    self._hire()
                    self._jobs = wanted
            worker, tasks = min(self._workers.items(), key=lambda pair: len(pair[1]))
            if len(tasks) > 1:
                return
            message = worker.message(self._waiting[0].item)
            if tasks and len(message) > _SMALL:
                return
            tasks.append(self._waiting.popleft())
            worker.send(message)

    def _hire(self) -> Child:
        with interrupts_held():
            worker = start(self._shared)
            self._workers[worker] = deque()
        try:
            worker.begin(self._job)
        except CannotStartError:
            self._dismiss(worker)
            raise
        return worker

    def _dismiss(self, worker: Child) -> int:
        del self._workers[worker]
        return worker.stop()

    def collect(self, wait: bool) -> Iterator[tuple[int, Any]]:
        busy = {worker.pipe: worker for worker, tasks in self._workers.items() if tasks}
        for pipe in connection.wait(list(busy), None if wait else 0):
            worker = busy[pipe]
            tasks = self._workers[worker]
            task = tasks.popleft()
            try:
                answer = worker.pipe.recv_bytes()
            except (EOFError, OSError):
                status = self._dismiss(worker)
                self._waiting.extendleft(tasks)
                if task.tries < _TRIES:
                    worker = self._hire()  # since an idle one may be dead as well
                    self._workers[worker].append(task._replace(tries=task.tries + 1))
                    worker.send(worker.message(task.item))
                else:
                    yield task.number, Lost(task.item, _obituary(status))
            else:
                yield task.number, pickle.loads(answer)
        self._hand_out()

    def close(self) -> None:
        for worker in self._workers:
            worker.process.kill()
        for worker in list(self._workers):
            self._dismiss(worker)


def _obituary(status: int) -> str:
    cause = f"signal {-status}" if status < 0 else f"exit status {status}"
    return f"the worker died on each of {_TRIES} tries ({cause}); it may have run out of memory"
