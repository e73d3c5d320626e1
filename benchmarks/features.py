"""Races NLTK's feature chart parser, counting the parses of a workload's sentences.

    python benchmarks/features.py ../shared/bench/alvey

Each parses the first sentences in a fresh process, so that the times include all preparation.
Then this library parses all of them.
"""

import argparse
import json
import sys
import time
import warnings
from pathlib import Path

from common import cases_of, print_table, run


def our_counter(path):
    import irtg
    import treeauto

    grammar = irtg.load(path)
    return lambda text: treeauto.count_runs(grammar.parse(string=text))


def nltk_counter(path):
    import nltk

    grammar = nltk.grammar.FeatureGrammar.fromstring(path.read_text("utf-8"))
    parser = nltk.FeatureChartParser(grammar)
    parser._max_time = None  # newer versions give up after 5 s
    return lambda text: sum(1 for _ in parser.parse(text.split()))


def measure(who, folder, sentences):
    warnings.simplefilter("ignore")
    cases = cases_of(folder)[:sentences]
    start = time.process_time()
    count = (our_counter if who == "irtg" else nltk_counter)(folder / "grammar.fcfg")
    loaded = time.process_time()
    right = sum(count(case["inputs"]["string"]) == int(case["count"]) for case in cases)
    print(json.dumps([len(cases), right, loaded - start, time.process_time() - loaded]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sentences", type=int, default=25, help="how many both parse")
    parser.add_argument("--only-race", action="store_true", help="skip the other sentences")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        return measure(args.measure, args.folder, args.sentences)
    runs = [("NLTK", args.sentences), ("irtg", args.sentences), ("irtg", sys.maxsize)]
    rows = []
    for who, sentences in runs[: 3 - args.only_race]:
        flags = "--measure", who, "--sentences", sentences
        finished = run(sys.executable, __file__, args.folder, *flags)
        rows.append([who, *json.loads(finished.stdout), finished.megabytes])
    print_table(["Parser", "Sentences", "Counts as expected", "Load (s)", "Parse (s)", "MB"], rows)
    (*_, their_load, theirs, _), (*_, our_load, ours, _) = rows[:2]
    whole = (their_load + theirs) / (our_load + ours)
    print(f"{theirs / ours:.1f} times as fast as NLTK; with loading, {whole:.1f} times")


if __name__ == "__main__":
    main()
