"""Control of Python's cycle collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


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
