"""Race application, composition and training against Tiburon.

    python benchmarks/transducers.py ../shared/bench/transducers --tiburon CLASSPATH

Each job is a whole process on one core, which reads the same files and writes its result. The
results must agree. Tiburon's time to start and read a tiny file is taken off; ours is not.
"""

import argparse
import math
import os
import random
import re
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import treeauto
from treeauto import transducers
from treeauto.syntax import write_term

ITERATIONS = 20
WORDS = "The luxury auto maker last year sold 1,214 cars in the U.S. in the last year in the U.S."


def token(label):
    return f'"{label}"' if re.search(r'[()".:%#@]', label) else label


def sampled_pairs(transducer, count):
    """Draw distinct pairs, since equal ones would let us share work."""
    automaton, source, target = transducers.to_bimorphism(transducer)
    pairs = {}
    for run in treeauto.sample(automaton, seed=1):
        # Tiburon takes a line that starts with a digit for a count.
        if 10 <= run.tree.size <= 60 and next((output := target(run.tree)).leaves()).isalpha():
            pairs[source(run.tree), output] = None
            if len(pairs) == count:
                return list(pairs)


def relabelling(rng, states, labels):
    """Each state has two rules for each binary label, and one for each leaf."""
    lines = ["q0"]
    for state in range(states):
        for label in [*range(labels)] * 2:
            calls = [f"q{rng.randrange(states)}.x{i}" for i in rng.sample(range(2), 2)]
            right = f"f{rng.randrange(labels)}({' '.join(calls)})"
            lines.append(f"q{state}.f{label}(x0: x1:) -> {right} # {rng.randint(1, 9) / 10}")
        lines += [f"q{state}.a{leaf} -> a{rng.randrange(4)} # 0.5" for leaf in range(4)]
    return lines


def write_inputs(shared, folder, size):
    def write(name, lines):
        (folder / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")

    def text(tree):
        return write_term(tree, token, " ")

    # Tiburon reads these as we write them, with the same quotes as in the inputs.
    parser = transducers.load(shared / "parse.xrs")
    transducers.dump(parser, folder / "parse.xrs")
    write("sentence", [" ".join(map(token, WORDS.split()[: 12 + round(8 * size)]))])
    plain = transducers.load(shared / "unweighted_trainable.xr")
    given = transducers.read_pairs(shared / "trainable.ttp")
    trained = transducers.train(plain, given, iterations=1).transducer
    transducers.dump(transducers.train(plain, given, iterations=0).transducer, folder / "edit.xr")
    pairs = sampled_pairs(trained, 2 * round(1000 * size))
    write("trees", [text(tree) for tree, _ in pairs])
    write("tree-pairs", [text(tree) for pair in pairs[: round(400 * size)] for tree in pair])
    write(
        "string-pairs",
        [
            line
            for tree, term in sampled_pairs(parser, round(100 * size))
            for line in (text(tree), " ".join(map(token, term.leaves())))
        ],
    )
    rng, states = random.Random(1), max(2, round(40 * math.sqrt(size)))
    write("first.xr", relabelling(rng, states, 20))
    write("second.xr", relabelling(rng, states, 20))
    write("tiny.xr", ["q", "q.f(x0:) -> g(q.x0)"])


def backward(folder):
    [words] = [line.replace('"', "").split() for line in (folder / "sentence").open()]
    inputs = transducers.apply(transducers.load(folder / "parse.xrs"), words, backward=True)
    best = treeauto.best(inputs)
    print(f"{best.tree} # {best.weight}")


def forward(folder):
    transducer = transducers.load(folder / "edit.xr")
    trees = [tree for *two, _ in transducers.read_pairs(folder / "trees") for tree in two]
    bests = (treeauto.best(transducers.apply(transducer, tree)) for tree in trees)
    print("\n".join(f"{best.tree} # {best.weight}" for best in bests))


def weights_in(finished):
    return [float(weight) for weight in re.findall(r"(?m)# (\S+)$", finished.stdout)]


def likelihoods_in(finished):
    found = re.findall(r"(?:prob is e\^|log-likelihood )(\S+)", finished.stderr)
    return list(map(float, islice(found, ITERATIONS)))


def composed_in(finished):
    weights = weights_in(finished)
    return [len(weights), math.fsum(weights)]


def jobs(folder):
    """Yield each job's name, our arguments, Tiburon's, and how to read the numbers of a result."""
    edit, parse = folder / "edit.xr", folder / "parse.xrs"
    script = [__file__, folder, "--job"]
    yield (
        "apply backward to a string",
        [*script, "backward"],
        ["-k", 1, parse, folder / "sentence"],
        weights_in,
    )
    yield (
        "apply forward to trees",
        [*script, "forward"],
        ["-k", 1, folder / "trees", edit],
        weights_in,
    )
    both = [folder / "first.xr", folder / "second.xr"]
    yield "compose", ["-m", "treeauto", "compose", *both], both, composed_in
    for kind, transducer in (("tree", edit), ("string", parse)):
        pairs = folder / f"{kind}-pairs"
        ours = ["-m", "treeauto", "train", "--per", "root", "--iterations", ITERATIONS]
        theirs = ["-t", ITERATIONS, "--training-deriv-location", folder / f"{kind}-forests"]
        ours, theirs = [*ours, transducer, pairs], [*theirs, pairs, transducer]
        yield f"train on {kind} pairs", ours, theirs, likelihoods_in


def timed(*command):
    from common import run

    start = time.perf_counter()
    finished = run(*command)
    return finished, time.perf_counter() - start


def race(folder, classpath, only):
    java = ["java", "-Xss100m", "-Xmx4g", "-cp", classpath, "edu.isi.tiburon.Tiburon"]
    start_up = min(timed(*java, folder / "tiny.xr")[1] for _ in range(2))
    for name, ours, theirs, numbers in jobs(folder):
        if only in name:
            (mine, seconds), (other, whole) = timed(sys.executable, *ours), timed(*java, *theirs)
            found, expected = numbers(mine), numbers(other)
            # Tiburon prints six digits, or six decimal places, and approximates its sums.
            if (
                not found
                or len(found) != len(expected)
                or not all(
                    math.isclose(a, b, rel_tol=1e-4, abs_tol=1e-6 * (a > 1e-6))
                    for a, b in zip(found, expected, strict=True)
                )
            ):
                sys.exit(f"{name}: we got {found[:20]}, and Tiburon {expected[:20]}")
            yield name, seconds, whole - start_up, (whole - start_up) / seconds


def main():
    from common import print_table

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with parse.xrs and Tiburon's training files")
    parser.add_argument("--tiburon", default=os.environ.get("TIBURON"), metavar="CLASSPATH")
    parser.add_argument("--size", type=float, default=1.0, help="scales all inputs")
    parser.add_argument("--only", default="", help="run the jobs with this in their names")
    parser.add_argument("--job", choices=["backward", "forward"], help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.job:
        return {"backward": backward, "forward": forward}[args.job](args.folder)
    if not args.tiburon:
        parser.error("give Tiburon's jar or class path with --tiburon or in TIBURON")
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(args.folder, Path(folder), args.size)
        rows = race(Path(folder), args.tiburon, args.only)
        print_table(["Job", "This library (s)", "Tiburon (s)", "Ratio"], rows)


if __name__ == "__main__":
    main()
