"""What the benchmarks share: workloads, child processes and tables."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent


def cases_of(folder):
    lines = (folder / "cases.jsonl").read_text("utf-8").splitlines()
    return [json.loads(line) for line in lines if line.strip()]


def is_right(case, log_weight):
    """Say if `log_weight` (None for no parse) is the best one that `case` expects."""
    if "best_weight" not in case:
        return (log_weight is None) == (case["count"] == "0")
    return log_weight is not None and abs(log_weight - math.log(case["best_weight"])) < 1e-6


def require_right(cases, log_weights, who):
    wrong = sum(not is_right(*pair) for pair in zip(cases, log_weights, strict=True))
    if wrong:
        sys.exit(f"{who} got {wrong} of {len(cases)} cases wrong")


class Finished(NamedTuple):
    stdout: str
    stderr: str
    megabytes: float  # peak resident memory
    seconds: float  # by the wall clock


def run(*command, env=None, pinned=True):
    """Run a command, on one core if `pinned`, and without the cache unless `env` names one.

    A child inherits the caller's peak memory.
    """
    cores = os.sched_getaffinity(0)
    core = {max(cores)} if pinned else cores
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=out,
            stderr=err,
            env={**os.environ, "IRTG_CACHE": "off", **(env or {})},
            preexec_fn=lambda: os.sched_setaffinity(0, core),
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        finished = Finished(out.read(), err.read(), usage.ru_maxrss / 1024, seconds)
    if process.returncode != 0:
        sys.exit(f"{command[0]} failed:\n{finished.stderr[-2000:]}")
    return finished


def ours(folder, *flags):
    """Measure this library in a process of its own."""
    finished = run(sys.executable, HERE / "measure.py", folder, *flags)
    return {**json.loads(finished.stdout), "megabytes": finished.megabytes}


def print_table(header, rows):
    """Print Markdown, a row as soon as it comes."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = [f"{cell:.3g}" if isinstance(cell, float) and cell < 999 else cell for cell in row]
        cells = [f"{cell:.0f}" if isinstance(cell, float) else str(cell) for cell in cells]
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
