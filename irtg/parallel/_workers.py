"""An ordered map over one process, several, or a Dask cluster."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any, Generic, TypeVar

from irtg.parallel._backend import Backend, CannotStartError, Lost, Raised
from treeauto import Error

Shared = TypeVar("Shared")
Extra = TypeVar("Extra")
Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_AHEAD = 4096  # results that may wait in memory for a slow earlier one
_PAUSE: Any = object()
_END: Any = object()


class Pool(Generic[Shared]):
    """Workers that were given one large value, such as a grammar, once. See `workers`."""

    def __init__(self, shared: Shared, backend: Backend | None) -> None:
        self._shared, self._backend = shared, backend

    def map(
        self,
        function: Callable[[Shared, Extra, Item], Result],
        items: Iterable[Item],
        extra: Extra,
        *,
        lost: Callable[[Item, str], Result] | None = None,
        live: bool = False,
    ) -> Generator[Result, None, None]:
        """Yield `function(shared, extra, item)` for each item, in order. One map runs at a time.

        `function` and `extra` are pickled once per worker and map, so within a worker `extra` is
        one object throughout. Each item is a message of its own: send tiny ones in lists.
        What `function` or `items` raises is raised here in its turn.

        The item of a worker that dies is tried again. If it keeps killing workers, its result is
        `lost(item, reason)`, or an `Error`. `live` says that the next item may be long in coming,
        and that results must not wait for it.
        """
        if self._backend is not None:
            try:
                self._backend.begin(function, extra, live)
            except CannotStartError as fault:
                self._backend.close()
                self._backend = None
                warnings.warn(f"working in one process: {fault}", RuntimeWarning, stacklevel=2)
        if self._backend is None:
            for item in items:
                yield function(self._shared, extra, item)
            return
        for result in _in_order(self._backend, _with_pauses(items) if live else iter(items)):
            if isinstance(result, Raised):
                raise result.fault
            if not isinstance(result, Lost):
                yield result
            elif lost is None:
                raise Error(result.reason)
            else:
                yield lost(*result)


@contextmanager
def workers(
    shared: Shared, *, jobs: int = 1, scheduler: str | None = None
) -> Iterator[Pool[Shared]]:
    """Give `shared` to `jobs` processes, or to the workers of the Dask `scheduler`.

    One job runs in this process. Processes are forked where that is possible and no other thread
    runs, so they inherit whatever is compiled by now. Leaving the block stops them at once.
    """
    if jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    backend: Backend
    if scheduler is not None:
        from irtg.parallel._cluster import Cluster

        backend = Cluster(shared, scheduler)
    elif jobs > 1:
        from irtg.parallel._processes import Processes

        backend = Processes(shared, jobs)
    else:
        yield Pool(shared, None)
        return
    with closing(backend):
        yield Pool(shared, backend)


def _in_order(backend: Backend, items: Iterator[Any]) -> Iterator[Any]:
    done: dict[int, Any] = {}
    submitted = yielded = 0
    ended = False
    while not ended or yielded < submitted:
        paused = False
        # Idle workers are fed before any result is handed on.
        while not (ended or paused) and submitted - yielded < _MOST_AHEAD and backend.has_room():
            try:
                item = next(items, _END)
            except Exception as fault:
                done[submitted], submitted, item = Raised(fault), submitted + 1, _END
            ended, paused = item is _END, item is _PAUSE
            if not (ended or paused):
                backend.submit(submitted, item)
                submitted += 1
        if yielded in done:
            while yielded in done:
                yield done.pop(yielded)
                yielded += 1
        elif yielded < submitted:
            done.update(backend.collect(wait=not paused))


def _with_pauses(items: Iterable[Any]) -> Iterator[Any]:
    """Read `items` in a thread, and yield `_PAUSE` whenever the next one is late."""
    import queue
    import threading

    arrived: queue.Queue[Any] = queue.Queue(64)

    def read() -> None:
        try:
            for item in items:
                arrived.put(item)
            arrived.put(_END)
        except Exception as fault:
            arrived.put(Raised(fault))

    threading.Thread(target=read, daemon=True).start()
    while True:
        try:
            item = arrived.get(timeout=0.02)
        except queue.Empty:
            item = _PAUSE
        if item is _END:
            return
        if isinstance(item, Raised):
            raise item.fault
        yield item
