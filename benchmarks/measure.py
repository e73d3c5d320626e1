"""Time this library on one workload folder, check its answers, and print the result as JSON."""

import argparse
import json
import sys
import time
from pathlib import Path

import irtg
import treeauto
from common import cases_of, is_right, require_right


def parse_all(grammar, cases, **options):
    """Return the seconds taken, and the log weight of each best derivation."""
    weights = []
    start = time.perf_counter()
    for case in cases:
        best = treeauto.best(grammar.parse(case["inputs"], **options))
        weights.append(best and best.tree and best.log_weight)
    return time.perf_counter() - start, weights


def parsing(args):
    cases = cases_of(args.folder)
    start = time.perf_counter()
    grammar = irtg.load(args.folder / "grammar.irtg")
    loaded = time.perf_counter()
    grammar.prepare({name for case in cases for name in case["inputs"]})
    result = {"load": loaded - start, "compile": time.perf_counter() - loaded}
    astar = {"yes": True, "no": False}.get(args.astar)
    pruning = treeauto.Pruning(
        best_only=args.best_only, astar=astar, beam=args.beam, threshold=args.threshold
    )
    try:
        times = []
        for _ in range(1 + args.passes):
            with treeauto.limits(seconds=args.seconds):
                seconds, weights = parse_all(
                    grammar, cases, algorithm=args.algorithm, pruning=pruning
                )
            times.append(seconds)
    except treeauto.LimitError as limit:
        return {**result, "seconds": None, "limit": str(limit)}
    if args.beam is None and args.threshold is None:
        require_right(cases, weights, "irtg")
    errors = sum(not is_right(*pair) for pair in zip(cases, weights, strict=True))
    return {**result, "seconds": min(times[1:]), "errors": errors, "lost": weights.count(None)}


def inclusion(args):
    """Each test gets freshly loaded automata, so that nothing is carried over between tests."""
    seconds = 0.0
    for case in cases_of(args.folder):
        if case["op"] == "inclusion":
            left, right = (treeauto.load(args.folder / case[side]) for side in ("left", "right"))
            is_subset = treeauto.is_subset
            start = time.perf_counter()
            answer = is_subset(left, right)
            seconds += time.perf_counter() - start
            if answer != case["result"]:
                sys.exit(f"wrong answer for {case}")
    return {"seconds": seconds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--best-only", action="store_true")
    parser.add_argument("--astar", choices=["yes", "no"])
    parser.add_argument("--passes", type=int, default=1, help="timed passes after one to warm up")
    parser.add_argument("--beam", type=int)
    parser.add_argument("--threshold", type=float)
    parser.add_argument("--seconds", type=float, default=600, help="time limit for one pass")
    args = parser.parse_args()
    job = parsing if (args.folder / "grammar.irtg").exists() else inclusion
    print(json.dumps(job(args)))
