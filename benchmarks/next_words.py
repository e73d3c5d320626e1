"""Race prefixes against genlm-grammar, on the whole next-word distribution at each word.

Usage: python benchmarks/next_words.py FOLDER [--genlm PYTHON] [--length N]

FOLDER holds a grammar.irtg in Chomsky normal form and cases.jsonl, of which the first sentence of
this length is read. PYTHON, or $GENLM_PYTHON, is an interpreter that has genlm-grammar. Times are
CPU seconds. Ours is the least of five runs, and lists each distribution in a dict, like the peer.
"""

import argparse
import json
import math
import os
import sys
import tempfile
import time
from pathlib import Path

import irtg
from common import HERE, cases_of, print_table, run


def read(start, words):
    prefix, found = start, []
    for word in words:
        found.append(dict(prefix.next_words().items())[word] - prefix.log_weight)
        prefix = prefix.extend(word)
    return found


def timed(job):
    start = time.process_time()
    value = job()
    return time.process_time() - start, value


def run_genlm(python, grammar, words):
    terms, automaton = grammar.interpretations["string"].homomorphism.terms, grammar.automaton
    number = {state: i for i, state in enumerate(automaton.states, 1)}  # words are strings
    rules = [(1.0, 0, number[state]) for state in automaton.finals]
    for rule in automaton.rules:
        body = [number[child] for child in rule.children] or [terms[rule.label].label]
        rules.append((rule.weight, number[rule.parent], *body))
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump({"rules": rules, "words": words}, file)
        file.flush()
        return json.loads(run(python, HERE / "measure_genlm.py", file.name).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--genlm", metavar="PYTHON", default=os.environ.get("GENLM_PYTHON"))
    parser.add_argument("--length", metavar="N", type=int, default=30)
    arguments = parser.parse_args()
    grammar = irtg.load(arguments.folder / "grammar.irtg")
    sentences = (case["inputs"]["string"].split() for case in cases_of(arguments.folder))
    words = next((each for each in sentences if len(each) == arguments.length), None)
    if words is None:
        sys.exit(f"no sentence has {arguments.length} words")
    preparing, start = timed(lambda: irtg.Prefix(grammar, "string"))
    reading, logs = min(timed(lambda: read(start, words)) for _ in range(5))
    rows = [("irtg", preparing, reading)]
    if arguments.genlm:
        peer = run_genlm(arguments.genlm, grammar, words)
        off = max(abs(math.log(p) - log) for p, log in zip(peer["found"], logs, strict=True))
        print(f"The log probabilities differ by at most {off:.2g}.\n")
        if off > 1e-6:
            sys.exit("the results disagree")
        rows.append(("genlm-grammar", peer["preparing"], peer["reading"]))
        rows.append(("theirs / ours", peer["preparing"] / preparing, peer["reading"] / reading))
    print_table(["Parser", "Preparing the grammar", f"Reading {len(words)} words"], rows)


if __name__ == "__main__":
    main()
