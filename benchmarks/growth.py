"""Measure time and memory against input size for all four intersections, and plot them.

The grammars are the most ambiguous of their kind, so that they show the worst-case exponents.
"""

import argparse
import json
import math
import resource
import statistics
import sys
import time
from pathlib import Path

from common import print_table, run

ALGORITHMS = "sibling", "condensed", "topdown", "naive"
STATES = "ABCD"

PCFG = "interpretation i: string\n" + "".join(
    [
        f"{a} -> r{a}{b}{c}({b}, {c}) [0.05]\n[i] *(?1, ?2)\n"
        for a in STATES
        for b in STATES
        for c in STATES
    ]
    + [f"{a}! -> w{a} [0.2]\n[i] a\n" for a in STATES]
)
TAG = """interpretation i: tag-string
S! -> init(A) [1]
[i] *WRAP21*(?1, a)
A -> both(A, A) [0.2]
[i] *WRAP22*(?1, ?2)
A -> left [0.4]
[i] *CONC12*(a, *EE*)
A -> right [0.4]
[i] *CONC21*(*EE*, a)
"""
# Any path, put together from any two adjacent parts.
GRAPH = """interpretation i: graph
S! -> top(P) [1]
[i] merge(?1, '(u<t> / end)')
P -> join(P, P) [0.5]
[i] f_m(merge(r_t_m(?1), r_s_m(?2)))
P -> edge [0.5]
[i] '(u<s> / node :next (v<t>))'
"""


def words(size):
    return "a " * size


def path(size):
    return (
        "".join(f"(n{i} / node :next " for i in range(size - 1)) + "(last / end)" + ")" * (size - 1)
    )


# Name: the grammar, its inputs, and their sizes.
FORMALISMS = {
    "PCFG": (PCFG, words, (8, 12, 16, 24, 32, 48, 64, 96, 128)),
    "TAG": (TAG, words, (8, 10, 13, 16, 20, 25, 32, 40)),
    "graph": (GRAPH, path, (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)),
}


def point(formalism, algorithm, size, limit):
    """Measure one parse in this process. Memory is the growth of its peak."""
    import irtg
    import treeauto

    text, make_input, _ = FORMALISMS[formalism]
    grammar = irtg.loads(text)
    grammar.parse(i=make_input(3), algorithm=algorithm)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    times = []
    try:
        while sum(times) < 0.2:
            start = time.perf_counter()
            with treeauto.limits(seconds=limit):
                parsed = bool(grammar.parse(i=make_input(size), algorithm=algorithm).finals)
            times.append(time.perf_counter() - start)
            if len(times) == 1:
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            if not parsed:
                sys.exit(f"no parse of size {size}")
    except treeauto.LimitError:
        return None
    return size, min(times), (peak - before) / 1024


def series(formalism, algorithm, limit):
    points = []
    for size in FORMALISMS[formalism][2]:
        flags = "--seconds", limit, "--point", formalism, algorithm, size
        measured = json.loads(run(sys.executable, __file__, *flags).stdout)
        if measured is None:
            break
        points.append(measured)
    return points


def exponent(points):
    """Fit time = c * size ** exponent to the five largest sizes."""
    sizes, seconds, _ = zip(*points[-5:], strict=True)
    return statistics.linear_regression(
        list(map(math.log, sizes)), list(map(math.log, seconds))
    ).slope


def rows(results):
    for formalism, by_algorithm in results.items():
        shared = min(len(points) for points in by_algorithm.values()) - 1
        for algorithm, points in by_algorithm.items():
            lead = by_algorithm["naive"][shared][1] / points[shared][1]
            ahead = f"{lead:.0f}× at size {points[shared][0]}" if algorithm != "naive" else ""
            yield formalism, algorithm, f"{exponent(points):.1f}", *points[-1], ahead


def plot(results, file):
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    figure = Figure(figsize=(11, 6), layout="constrained")
    grid = figure.subplots(2, len(results), sharex="col")
    for column, (formalism, by_algorithm) in enumerate(results.items()):
        above, below = grid[:, column]
        for (algorithm, points), marker in zip(by_algorithm.items(), "os^x", strict=True):
            above.loglog(
                *zip(*[p[:2] for p in points], strict=True), marker=marker, label=algorithm
            )
            visible = [p for p in points if p[2] >= 1]
            below.loglog([p[0] for p in visible], [p[2] for p in visible], marker=marker)
        above.set_title(formalism)
        sizes = FORMALISMS[formalism][2][::2]
        below.set_xticks(sizes, map(str, sizes))
        below.xaxis.set_minor_formatter(NullFormatter())
        below.set_xlabel("nodes" if formalism == "graph" else "words")
    grid[0, 0].set_ylabel("seconds")
    grid[1, 0].set_ylabel("MB above the loaded grammar")
    grid[0, 0].legend()
    figure.savefig(file, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="write the plot to this file (needs matplotlib)")
    parser.add_argument("--seconds", type=float, default=10, help="time limit for one parse")
    parser.add_argument("--point", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.point:
        print(json.dumps(point(*args.point[:2], int(args.point[2]), args.seconds)))
        sys.exit()
    results = {f: {a: series(f, a, args.seconds) for a in ALGORITHMS} for f in FORMALISMS}
    header = "Grammar", "Algorithm", "Exponent", "Largest size", "Seconds", "MB", "Ahead of naive"
    print_table(header, rows(results))
    if args.plot:
        plot(results, args.plot)
