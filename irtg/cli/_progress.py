"""The progress bar."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from treeauto import Error, Place
from treeauto.syntax import unpacking

_REDRAW_SECONDS = 0.1


class Progress:
    """A bar on standard error, if that is a terminal. It measures lines of the corpora."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._bar: Any = None
        self._drawn = 0.0
        self._before: dict[str, int] = {}
        if not paths or not sys.stderr.isatty() or ("-" in paths and os.isatty(0)):
            return
        from rich import console, progress

        total = 0
        measurable = all(path != "-" and os.path.isfile(path) for path in paths)
        for path in paths if measurable else ():
            self._before[path] = total
            total += _count_lines(path)
        # No thread redraws it, since workers may be forked at any time.
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}"),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            speed_estimate_period=3600,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("0 instances", total=total or None)

    def __enter__(self) -> Progress:
        if self._bar:
            self._show()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def _show(self) -> None:
        self._bar.start()
        self._bar.console.show_cursor()  # a kill must not leave it hidden

    def advance(self, place: Place | None, summary: str) -> None:
        if self._bar and place:
            line = self._before.get(place.path, 0) + place.line
            self._bar.update(self._task, completed=line, description=summary)
            if time.monotonic() > self._drawn + _REDRAW_SECONDS:
                self._bar.refresh()
                self._drawn = time.monotonic()

    def reach(self, share: float) -> None:
        """Show the share of some work that lines do not measure."""
        if self._bar and time.monotonic() > self._drawn + _REDRAW_SECONDS:
            self._bar.update(self._task, completed=share, total=1, description="", refresh=True)
            self._drawn = time.monotonic()

    @contextmanager
    def aside(self, needed: bool) -> Iterator[None]:
        """Take the bar away while something else is written to its terminal."""
        if self._bar and needed:
            self._bar.stop()
        yield
        if self._bar and needed:
            self._show()


def _count_lines(path: str) -> int:
    feeds = returns = 0
    with open(path, "rb") as packed, suppress(Error):  # damage is reported where it is read
        file = unpacking(packed, path)
        while chunk := file.read(1 << 20):
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
    return max(feeds, returns, 1)
