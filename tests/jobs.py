"""Functions for workers to run. They are here so that a cluster's processes can import them."""

import os
import signal
import time

from treeauto import Error


def scaled(base, factor, item):
    return base + factor * item


def fail_on(_, bad, item):
    if item == bad:
        raise Error(f"item {item} is bad")
    return item


def die_on(_, deadly, item):
    if item == deadly:
        os.kill(os.getpid(), signal.SIGKILL)
    return item


def die_once(folder, deadly, item):
    if item == deadly and not (folder / "died").exists():
        (folder / "died").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return item


def wait_for_last(folder, last, item):
    """The first item succeeds only if another worker gets to the last meanwhile."""
    if item == last:
        (folder / "last").touch()
    for _ in range(3000):
        if item or (folder / "last").exists():
            return item
        time.sleep(0.01)
    return None


class Counted:
    """Counts how often this process has unpickled one."""

    arrivals = 0

    def __reduce__(self):
        return _arrive, ()


def _arrive():
    Counted.arrivals += 1
    return Counted()


def unpicklings(*_):
    return Counted.arrivals
