"""Time this library and whichever peers are installed, side by side, and print the tables.

WORKLOADS has a folder for each workload, with grammar.irtg and cases.jsonl.
"""

import argparse
import os
import statistics
import sys
from pathlib import Path

import peers
from common import ours, print_table, run

CHART, BEST, INCLUSION = "chart and best", "best only", "inclusion"

JOBS = [
    ("pcfg", CHART, ["Alto", "disco-dop"]),
    ("pcfg-dense", CHART, ["Alto", "disco-dop"]),
    ("pcfg", BEST, ["rusty-alto"]),
    ("pcfg-dense", BEST, ["rusty-alto"]),
    ("atis", CHART, ["Alto", "rusty-alto"]),
    ("tag", CHART, ["Alto"]),
    ("graph", CHART, ["Alto"]),
    ("sync", CHART, ["Alto"]),
    ("lcfrs", CHART, ["disco-dop"]),
    ("automata", INCLUSION, ["libvata"]),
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
    for workload, job, names in JOBS:
        folder = args.workloads / workload
        if not folder.is_dir() or (args.only and workload not in args.only):
            continue
        flags = ["--best-only"] if job == BEST else []
        rounds = [  # taking turns, so that a slow minute of the machine slows everyone
            [ours(folder, *flags), *(measure_peer(peer, args, folder, job) for peer in names)]
            for _ in range(args.repeats)
        ]
        mine, *others = map(median, zip(*rounds, strict=True))
        theirs = dict(zip(names, others, strict=True))
        for peer, found in theirs.items():
            figures = ("not installed", "")
            if found:
                figures = found["seconds"], f"{found['seconds'] / mine['seconds']:.1f}×"
            yield workload, job, mine["seconds"], peer, *figures
        if job == CHART:
            alto, whole = theirs.get("Alto", {}), whole_run(folder, args.repeats)
            ratio = f"{alto['whole'] / whole:.0f}×" if alto else ""
            loading = mine["load"], mine["compile"], alto.get("load", "")
            memory = mine["megabytes"], alto.get("megabytes", "")
            resources.append((workload, *loading, whole, alto.get("whole", ""), ratio, *memory))


def whole_run(folder, repeats):
    """Time `irtg parse` on all cases, from start to exit."""
    command = sys.executable, "-m", "irtg", "parse", folder / "grammar.irtg", folder / "cases.jsonl"
    return statistics.median(run(*command, "--json").seconds for _ in range(max(repeats, 3)))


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
    header = "Workload", "Job", "Ours (s)", "Peer", "Peer (s)", "Ratio"
    print_table(header, speed_rows(args, resources))
    header = (
        "Workload",
        "Load (s)",
        "Compile (s)",
        "Alto's load (s)",
        "Whole run (s)",
        "Alto's (s)",
        "Ratio",
        "Peak (MB)",
        "Alto's peak (MB)",
    )
    print_table(header, resources)


if __name__ == "__main__":
    main()
