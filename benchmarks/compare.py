"""Time this library and whichever peers are installed, side by side, and print the tables.

WORKLOADS has a folder for each workload, with grammar.irtg and cases.jsonl.
"""

import argparse
import os
import statistics
from pathlib import Path

import peers
from common import ours, print_table

CHART, BEST, INCLUSION = "chart and best", "best only", "inclusion"

# Workload, job, and for each peer the ratio that is aimed at.
TARGETS = [
    ("pcfg", CHART, {"Alto": 10, "disco-dop": 2}),
    ("pcfg-dense", CHART, {"Alto": 10, "disco-dop": 2}),
    ("pcfg", BEST, {"rusty-alto": 3}),
    ("pcfg-dense", BEST, {"rusty-alto": 3}),
    ("atis", CHART, {"Alto": 30, "rusty-alto": 30}),
    ("tag", CHART, {"Alto": 30}),
    ("graph", CHART, {"Alto": 30}),
    ("sync", CHART, {"Alto": 30}),
    ("lcfrs", CHART, {"disco-dop": 5}),
    ("automata", INCLUSION, {"libvata": 3}),
]


def measure_peer(peer, args, folder, job):
    if peer == "Alto":
        return args.alto and peers.alto(args.alto, folder)
    if peer == "rusty-alto":
        return args.rusty_alto and peers.rusty_alto(args.rusty_alto, folder, job == BEST)
    if peer == "disco-dop":
        return args.disco_dop and peers.disco_dop(args.disco_dop, folder)
    return args.libvata and peers.libvata(args.libvata, folder)


def median(results):
    """Take the median of each figure."""
    keys = [key for key, value in (results[0] or {}).items() if isinstance(value, float)]
    return {key: statistics.median(result[key] for result in results) for key in keys}


def speed_rows(args, resources):
    for workload, job, targets in TARGETS:
        folder = args.workloads / workload
        if not folder.is_dir() or (args.only and workload not in args.only):
            continue
        flags = ["--best-only"] if job == BEST else []
        rounds = [  # taking turns, so that a slow minute of the machine slows everyone
            [ours(folder, *flags), *(measure_peer(peer, args, folder, job) for peer in targets)]
            for _ in range(args.repeats)
        ]
        mine, *others = map(median, zip(*rounds, strict=True))
        theirs = dict(zip(targets, others, strict=True))
        for peer, target in targets.items():
            if theirs[peer]:
                ratio = theirs[peer]["seconds"] / mine["seconds"]
                verdict = f"{target}×" if ratio >= target else f"{target}×, missed"
                figures = theirs[peer]["seconds"], f"{ratio:.1f}×", verdict
            else:
                figures = "not installed", "", f"{target}×"
            yield workload, job, mine["seconds"], peer, *figures
        if job != BEST:
            alto = theirs.get("Alto", {})
            loading = mine.get("load", ""), mine.get("compile", ""), alto.get("load", "")
            resources.append((workload, *loading, mine["megabytes"], alto.get("megabytes", "")))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", type=Path, metavar="WORKLOADS")
    parser.add_argument("--only", action="append", help="a workload to run; may be repeated")
    parser.add_argument("--repeats", type=int, default=3, help="report the median of so many runs")
    for name, meaning in (
        ("alto", "Java class path with Alto and the workloads' driver, Probe"),
        ("rusty-alto", "rusty-alto's program `eval`"),
        ("disco-dop", "a Python interpreter that has disco-dop"),
        ("libvata", "libvata's program `vata`"),
    ):
        variable = name.upper().replace("-", "_")
        parser.add_argument(
            f"--{name}", default=os.environ.get(variable), help=f"{meaning} (${variable})"
        )
    args = parser.parse_args()
    resources = []
    header = "Workload", "Job", "Ours (s)", "Peer", "Peer (s)", "Ratio", "Target"
    print_table(header, speed_rows(args, resources))
    header = (
        "Workload",
        "Load (s)",
        "Compile (s)",
        "Alto's load (s)",
        "Peak (MB)",
        "Alto's peak (MB)",
    )
    print_table(header, resources)


if __name__ == "__main__":
    main()
