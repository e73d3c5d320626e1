"""Control of Python's cycle collector, and caches that do not keep their keys alive."""

import gc
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

V = TypeVar("V")


@contextmanager
def paused_collector(*, freeze: bool = False) -> Iterator[None]:
    """Make many lasting objects without the collector going through them again and again.

    With `freeze` it never does, which only a command can decide for its process.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if freeze:
            gc.freeze()
        if was_enabled:
            gc.enable()


class IdentityCache(Generic[V]):
    """A value for each object, until that is collected. The value must not refer to the object.

    Objects count by identity, since comparing two automata takes as long as most uses of them.
    """

    def __init__(self, make: Callable[[], V]) -> None:
        self._make = make
        self._values: dict[int, V] = {}

    def __getitem__(self, key: object) -> V:
        if id(key) not in self._values:
            self._values.setdefault(id(key), self._make())
            weakref.finalize(key, self._values.pop, id(key), None).atexit = False
        return self._values[id(key)]
