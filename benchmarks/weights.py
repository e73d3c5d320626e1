"""Compare the cost of weighted passes with that of building the charts.

Usage: python benchmarks/weights.py FOLDER

FOLDER holds grammar.irtg and cases.jsonl, whose lines are {"inputs": {name: text}}. Times are
CPU seconds over all inputs. Each pass gets a fresh chart, so none gains from another's work.
"""

import argparse
import json
import time
from itertools import islice
from pathlib import Path

import irtg
from treeauto import weights

PASSES = {
    "best, with its tree": lambda chart: [found.tree for found in [weights.best(chart)] if found],
    "inside + outside, as rule counts": lambda chart: weights.marginals(chart).origins,
    "inside + outside, by state": lambda chart: (
        weights.inside(chart, weights.LOG_INSIDE),
        weights.outside(chart, weights.LOG_INSIDE),
    ),
    "1,000 best, with trees": lambda chart: [
        found.tree for found in islice(weights.k_best(chart), 1000)
    ],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    grammar = irtg.load(folder / "grammar.irtg")
    lines = (folder / "cases.jsonl").read_text("utf-8").splitlines()
    cases = [json.loads(line)["inputs"] for line in lines if line.strip()]
    weights.best(grammar.parse(cases[0]))  # compiles the grammar
    building, seconds = 0.0, dict.fromkeys(PASSES, 0.0)
    for inputs in cases:
        for name, run in PASSES.items():
            start = time.process_time()
            chart = grammar.parse(inputs)
            built = time.process_time()
            run(chart)
            seconds[name] += time.process_time() - built
            building += (built - start) / len(PASSES)
    print(f"{f'building {len(cases)} charts':34}{building:8.3f} s")
    for name, spent in seconds.items():
        print(f"{name:34}{spent:8.3f} s {spent / building:6.2f} times the building")


if __name__ == "__main__":
    main()
