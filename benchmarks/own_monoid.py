"""Race a user-written monoid against Bellman's GAP, on the most base pairs of a random RNA.

Usage: python benchmarks/own_monoid.py [--gap PROGRAM] [--bases N]

PROGRAM, or $GAP_FOLD, is GAP's compiled folding program. It gets the bases as its one argument, and
the last number that it prints is the result. Its time is given without that of a run on one base.
Ours is for parsing and evaluating, without compilation. Each is the least CPU time of five runs.
"""

import argparse
import os
import random
import re
import resource
import subprocess
import sys
import time
import warnings
from importlib.util import find_spec
from math import inf

import irtg
from common import print_table
from treeauto import weights

OPERATIONS = {
    "nil": lambda item: 0,
    "split": lambda item, rest, closed: rest + closed,
    "skip": lambda item, rest: rest,
    "pair": lambda item, inner: inner + 1,
}
MOST_PAIRS = weights.NumericMonoid(-inf, max, lambda rule: OPERATIONS[rule.label.split("_")[0]])


def folding_grammar():
    builder = irtg.GrammarBuilder(s="string")
    builder.add("S", label="nil", s="''")
    builder.add("S", ["S", "P"], label="split", s="*(?1,?2)")
    for x in "acgu":
        builder.add("S", ["S"], label=f"skip_{x}", s=f"*(?1,{x})")
    for x, y in "au", "ua", "cg", "gc", "gu", "ug":
        builder.add("P", ["S"], label=f"pair_{x}{y}", s=f"*(*({x},?1),{y})")
    return builder.build(finals=["S"])


def fastest(job, clock=time.process_time):
    times = []
    for _ in range(5):
        start = clock()
        value = job()
        times.append(clock() - start)
    return min(times), value


def run_gap(program, bases):
    def fold():
        printed = subprocess.check_output([program, bases], text=True)
        return int(re.findall(r"-?\d+", printed)[-1])

    return fastest(fold, lambda: sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--gap", metavar="PROGRAM", default=os.environ.get("GAP_FOLD"))
    parser.add_argument("--bases", metavar="N", type=int, default=500)
    arguments = parser.parse_args()
    if find_spec("numba") is None:
        sys.exit("this needs Numba")
    warnings.simplefilter("error", RuntimeWarning)
    bases, grammar = random.Random(0).choices("acgu", k=arguments.bases), folding_grammar()
    start = time.process_time()
    weights.evaluate(grammar.parse(s=bases), MOST_PAIRS)
    rows = [("our first run, which compiles", time.process_time() - start, "")]
    rows.append(("our parsing alone", fastest(lambda: grammar.parse(s=bases))[0], ""))
    ours, pairs = fastest(lambda: weights.evaluate(grammar.parse(s=bases), MOST_PAIRS))
    rows.append(("our parsing and monoid", ours, int(pairs)))
    if arguments.gap:
        seconds, expected = run_gap(arguments.gap, "".join(bases))
        if pairs != expected:
            sys.exit(f"we found {pairs:g} pairs, and GAP {expected}")
        theirs = seconds - run_gap(arguments.gap, "a")[0]
        rows += [("Bellman's GAP", theirs, expected), ("ours / GAP's", ours / theirs, "")]
    print_table(["Run", "Seconds", "Pairs"], rows)


if __name__ == "__main__":
    main()
