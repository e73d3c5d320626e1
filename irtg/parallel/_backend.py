"""What a pool asks of its workers, and what they answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

from treeauto import Error


class CannotStartError(Error):
    """There is no safe way to get the work into another process."""


class Raised(NamedTuple):
    """In place of a result: the function raised this."""

    fault: BaseException


class Lost(NamedTuple):
    """In place of a result: each worker that tried the item died."""

    item: Any
    reason: str


class Backend(Protocol):
    """Workers that hold the shared value."""

    def begin(self, function: Callable[..., Any], extra: Any, threaded: bool = False) -> None:
        """Drop any unfinished work, and give every worker what to do with the next items.

        `threaded` says that a thread is about to start.
        """

    def has_room(self) -> bool: ...

    def submit(self, index: int, item: Any) -> None: ...

    def collect(self, wait: bool) -> Iterable[tuple[int, Any]]:
        """Return some finished indices with their results, `Raised` or `Lost`; perhaps none."""

    def close(self) -> None: ...
