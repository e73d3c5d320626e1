"""Bounds on the size and time of operations that can blow up."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from attrs import evolve, frozen

from treeauto.values._errors import LimitError

_MOST_STEPS = 150_000_000  # a kernel vector holds a billion integers, and may be half empty


@frozen
class Budget:
    """The limits in force for one operation. Long loops call its checks now and then."""

    steps: int = 50_000_000
    states: int = 1_000_000
    seconds: float = 600.0
    deadline: float | None = None

    def check_time(self) -> None:
        # Being interpreted, this is also where a compiled loop notices Ctrl-C.
        if self.deadline is not None and time.monotonic() > self.deadline:
            raise _over(f"the time limit of {self.seconds:g} s has passed", "seconds")

    def check_steps(self, count: int, what: str = "the chart") -> None:
        if count > self.steps:
            raise _over(f"{what} has passed the limit of {self.steps:,} steps", "steps")
        self.check_time()

    def foresee(self, *, steps: float = 0.0, seconds: float = 0.0) -> None:
        """Refuse now what is expected to reach this size, or to take this much more time."""
        if steps > self.steps:
            raise _over(f"the chart is going to pass the limit of {self.steps:,} steps", "steps")
        if self.deadline is not None and time.monotonic() + seconds > self.deadline:
            raise _over(
                f"the work is going to pass the time limit of {self.seconds:g} s", "seconds"
            )

    def check_states(self, count: int, what: str) -> None:
        if count > self.states:
            raise _over(f"{what} has passed the limit of {self.states:,} states", "states")
        self.check_time()


def _over(problem: str, limit: str) -> LimitError:
    return LimitError(f"{problem}; raise it with --max-{limit} or treeauto.limits({limit}=...)")


_CURRENT = ContextVar("limits", default=Budget())  # noqa: B039 (a frozen value)


def budget() -> Budget:
    """Return the limits for an operation that starts now."""
    current = _CURRENT.get()
    if current.deadline is None:
        return evolve(current, deadline=time.monotonic() + current.seconds)
    return current


@contextmanager
def limits(
    *, steps: int | None = None, states: int | None = None, seconds: float | None = None
) -> Iterator[None]:
    """Change the limits inside a `with` block. Passing one raises `LimitError`.

    `steps` bounds the size of a chart (default 50 million, about 1.5 GB). `states` bounds
    the states that Python code makes for a lazy automaton or a construction such as
    determinization (default 1 million). `seconds` bounds the whole block and may be
    `math.inf`; by default each operation has 600 s of its own.
    """
    changed = _CURRENT.get()
    for name, value in (("steps", steps), ("states", states), ("seconds", seconds)):
        if value is not None and (math.isnan(value) or value <= 0):
            raise ValueError(f"the limit on {name} must be positive, not {value}")
    if steps is not None:
        if steps > _MOST_STEPS:
            raise ValueError(f"the limit on steps can be at most {_MOST_STEPS:,}")
        changed = evolve(changed, steps=steps)
    if states is not None:
        changed = evolve(changed, states=states)
    if seconds is not None:
        changed = evolve(changed, seconds=seconds, deadline=time.monotonic() + seconds)
    token = _CURRENT.set(changed)
    try:
        yield
    finally:
        _CURRENT.reset(token)
