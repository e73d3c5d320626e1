"""Train on FOLDER/train.mrg, parse FOLDER/test.mrg, and score as EVALB does.

Each command runs on one core, and its time includes starting and loading. The Berkeley parser runs
too if --berkeley or BERKELEY_JAR names its jar.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from pathlib import Path

from common import print_table, run

IRTG = sys.executable, "-m", "irtg"


def timed(*command):
    """Return the seconds that a command takes, and its peak megabytes."""
    begun = time.perf_counter()
    finished = run(*command, env={"IRTG_CACHE": "off", "OPENBLAS_NUM_THREADS": "1"})
    return time.perf_counter() - begun, finished.megabytes


def ours(train, words, parses, work, args):
    plain, latent = work / "plain.irtg", work / "latent.irtg"
    flags = ["--cycles", args.cycles] if args.cycles else []
    extracting = timed(*IRTG, "extract", train, "--unknown-words", "--markov", "0,1", "-o", plain)
    training = timed(*IRTG, "train", plain, train, "--method", "split-merge", *flags, "-o", latent)
    layout = "--no-derivations", "-O", "tree=ptb-out", "-o", parses
    parsing = timed(*IRTG, "parse", latent, words, "--objective", "max-rule", *layout)
    return (extracting[0] + training[0], max(extracting[1], training[1])), parsing


def berkeley(train, words, parses, work, args):
    grammar, trainer = work / "berkeley.gr", "edu.berkeley.nlp.PCFGLA.GrammarTrainer"
    data = "-path", train, "-treebank", "SINGLEFILE", "-SMcycles", args.cycles or 4
    training = timed("java", "-cp", args.berkeley, trainer, *data, "-out", grammar)
    files = "-inputFile", words, "-outputFile", parses
    return training, timed("java", "-jar", args.berkeley, "-gr", grammar, *files)


def score(test, parses):
    """Return F1, and the number of sentences without a parse."""
    import irtg
    import treeauto

    total, failed = irtg.Parseval(), 0
    lines = parses.read_text("utf-8").splitlines()
    for gold, line in zip(irtg.read_treebank(test), lines, strict=True):
        found = None
        if line.strip() not in ("<null>", "(())"):
            found = treeauto.read_penn(re.sub(r"^\( ", "(ROOT ", line))
        total += irtg.evalb(gold, found)
        failed += found is None
    return f"{100 * total.f1:.2f}", failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--berkeley", metavar="JAR", default=os.environ.get("BERKELEY_JAR"))
    parser.add_argument("--only", choices=["irtg", "berkeley"], help="time one side alone")
    parser.add_argument("--cycles", type=int, help="for both sides; by default ours, and 4")
    args = parser.parse_args()
    if args.only == "berkeley" and not args.berkeley:
        parser.error("name the Berkeley parser's jar")
    sides = {"irtg": ours} | ({"berkeley": berkeley} if args.berkeley else {})
    train, test = args.folder / "train.mrg", args.folder / "test.mrg"
    with tempfile.TemporaryDirectory() as folder:
        work, measured = Path(folder), {}
        lines = filter(str.strip, test.read_text("utf-8").splitlines())  # one tree a line
        sentences = (" ".join(re.findall(r"([^\s()]+)\)", line)) + "\n" for line in lines)
        (work / "words.txt").write_text("".join(sentences), "utf-8")
        for name in [args.only] if args.only else sides:
            measured[name] = sides[name](train, work / "words.txt", work / name, work, args)
        print_table(
            ["Parser", "F1", "Failed", "Training, s", "MB", "Parsing, s", "MB"],
            ([name, *score(test, work / name), *a, *b] for name, (a, b) in measured.items()),
        )


if __name__ == "__main__":
    main()
