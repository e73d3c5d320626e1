"""Workers on a Dask cluster."""

from __future__ import annotations

import asyncio
import logging
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from irtg.parallel._backend import Lost, Raised
from treeauto import Error

try:
    import distributed
except ImportError:
    raise Error(
        "a scheduler needs Dask; install it with: pip install 'dask[distributed]'"
    ) from None

CONNECT_SECONDS = 10
DESERTED_SECONDS = 60.0  # how long to wait for a cluster that has no worker

_TASKS_PER_THREAD = 4  # so that a worker has its next task while a result travels


class _Parcel(distributed.WorkerPlugin):
    """A value that the scheduler hands to each worker, including those that join later.

    Scattered data would not do: it is gone for good with the workers that held it.
    """

    def __init__(self, value: Any) -> None:
        self._data = pickle.dumps(value)

    @cached_property
    def value(self) -> Any:
        return pickle.loads(self._data)


def _run(shared_name: str, job_name: str, item: bytes) -> bytes:
    parcels: Any = distributed.get_worker().plugins
    try:
        function, extra = parcels[job_name].value
        return pickle.dumps(function(parcels[shared_name].value, extra, pickle.loads(item)))
    except Exception as fault:
        return pickle.dumps(Raised(fault))


class Cluster:
    def __init__(self, shared: Any, address: str) -> None:
        if not address.strip():
            raise Error("the address of the scheduler is empty")
        self._address = address
        try:
            self._client: Any = distributed.Client(  # type: ignore[no-untyped-call]
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as fault:
            raise Error(f"cannot reach a Dask scheduler at {address}: {fault}") from None
        self._parcels: list[str] = []  # the names of the shared value and of the job
        self._pending: dict[Any, tuple[int, Any]] = {}  # by future
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._counted = self._staffed = time.monotonic()
        try:
            self._send(shared)
        except BaseException:
            self.close()
            raise

    def _send(self, value: Any) -> None:
        name = f"irtg-{uuid.uuid4().hex}"
        parcel = _Parcel(value)
        self._parcels.append(name)
        try:
            self._client.register_plugin(parcel, name=name)
        except ImportError as fault:
            raise Error(f"irtg must be installed on the whole cluster: {fault}") from None
        except OSError:
            # A worker died meanwhile. The scheduler has the parcel for the next one.
            self._count()

    def _withdraw(self, keep: int) -> None:
        with suppress(Exception):  # the cluster may be gone
            self._client.cancel(list(self._pending))
        self._pending.clear()
        while len(self._parcels) > keep:
            with suppress(Exception):
                self._client.unregister_worker_plugin(self._parcels.pop())

    def begin(self, function: Callable[..., Any], extra: Any, threaded: bool = False) -> None:
        self._withdraw(keep=1)
        self._send((function, extra))
        self._staffed = time.monotonic()
        self._count()

    def _count(self) -> None:
        """Follow the size of the cluster. Dask itself would wait for a worker for ever."""
        if self._client.status != "running":
            raise self._cut_off()
        try:
            self._threads = sum(self._client.nthreads().values())
        except (OSError, RuntimeError, AttributeError):
            raise self._cut_off() from None
        self._counted = time.monotonic()
        if self._threads:
            self._staffed = self._counted
        elif self._counted > self._staffed + DESERTED_SECONDS:
            raise Error(
                f"the cluster at {self._address} has had no worker for {DESERTED_SECONDS:g} s"
            )

    def _cut_off(self) -> Error:
        return Error(f"lost the connection to the Dask scheduler at {self._address}")

    def has_room(self) -> bool:
        return len(self._pending) < _TASKS_PER_THREAD * max(1, self._threads)

    def submit(self, index: int, item: Any) -> None:
        if self._client.status != "running":
            raise self._cut_off()
        # As bytes, since Dask would look into lists and tuples for tasks.
        future = self._client.submit(_run, *self._parcels, pickle.dumps(item), pure=False)
        self._pending[future] = index, item
        asyncio.run_coroutine_threadsafe(self._fetch(future), self._client.loop.asyncio_loop)

    async def _fetch(self, future: Any) -> None:
        """Wait in the client's loop: a result that goes down with its worker is computed again."""
        try:
            self._finished.put((future, await future))
        except (Exception, asyncio.CancelledError) as fault:
            self._finished.put((future, fault))

    def collect(self, wait: bool) -> Iterator[tuple[int, Any]]:
        if time.monotonic() > self._counted + 1:
            self._count()
        try:
            future, answer = self._finished.get(block=wait, timeout=1)
        except queue.Empty:
            return
        if future not in self._pending:  # of an earlier map
            return
        index, item = self._pending.pop(future)
        if isinstance(answer, bytes):
            yield index, pickle.loads(answer)
        elif isinstance(answer, distributed.KilledWorker):
            yield (
                index,
                Lost(item, "each worker that tried it died; they may have run out of memory"),
            )
        elif isinstance(answer, distributed.CancelledError | asyncio.CancelledError | OSError):
            raise self._cut_off()
        else:
            raise Error(f"the cluster could not run a task: {answer!r}")

    def close(self) -> None:
        # Dask logs tracebacks for the waits and reconnections that closing cuts short.
        before = logging.root.manager.disable
        logging.disable(logging.ERROR)
        try:
            if self._client.status == "running":
                self._withdraw(keep=0)
            with suppress(OSError):
                self._client.close(timeout=2)
        finally:
            logging.disable(before)
