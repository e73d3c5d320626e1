"""Compare the algorithms on each workload, and the speed and search error of pruning."""

import argparse
from pathlib import Path

from common import cases_of, ours, print_table

ALGORITHMS = "auto", "sibling", "condensed", "topdown", "naive"
WORKLOADS = "pcfg", "pcfg-dense", "atis", "tag", "graph", "sync", "lcfrs"
PASSES = "--passes", 5  # the fastest counts
PRUNINGS = [
    ("--astar", "no"),
    ("--astar", "yes"),
    ("--beam", 30),
    ("--beam", 10),
    ("--threshold", 1e-5),
    ("--threshold", 1e-3),
]


def algorithm_rows(args):
    for workload in WORKLOADS:
        row = [workload]
        for algorithm in ALGORITHMS:
            flags = "--algorithm", algorithm, "--seconds", args.seconds
            result = ours(args.workloads / workload, *PASSES, *flags)
            stopped = f"over {args.seconds:g}" if "time" in result.get("limit", "") else "too large"
            row.append(result["seconds"] or stopped)
        yield row


def pruning_rows(args):
    for workload in ("pcfg", "pcfg-dense", "tag", "lcfrs"):
        folder = args.workloads / workload
        for flags in PRUNINGS:
            result = ours(folder, *PASSES, "--best-only", *flags)
            errors = f"{result['errors']} of {len(cases_of(folder))}"
            setting = " ".join(map(str, flags))
            yield workload, setting, result["seconds"], errors, result["lost"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", type=Path)
    parser.add_argument("--seconds", type=float, default=10, help="time limit for one algorithm")
    args = parser.parse_args()
    print_table(["Workload", *ALGORITHMS], algorithm_rows(args))
    print_table(["Workload", "Search", "Seconds", "Best missed", "No parse"], pruning_rows(args))
