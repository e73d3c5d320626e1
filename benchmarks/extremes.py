"""Time dense, long and huge jobs, beside the specialised tool for each if it is installed."""

import argparse
import functools
import math
import os
import random
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

import irtg
import treeauto
from common import print_table, run
from treeauto import weights

MARPA = r"""
use Marpa::R2; use Time::HiRes 'time';
my $grammar = Marpa::R2::Grammar->new({start => 'e', rules => [
    map { my ($parent, @right) = split //; [$parent, \@right] } qw(eePt et ttMf tf fLeR fN)]});
$grammar->precompute;
my @tokens = split //, do { local (@ARGV, $/) = @ARGV; <> };
my $best = 1e9;
for (1 .. 5) {
    my $start = time;
    my $recognizer = Marpa::R2::Recognizer->new({grammar => $grammar});
    $recognizer->read($_) for @tokens;
    defined $recognizer->value or die 'no parse';
    $best = time - $start if time - $start < $best;
}
print $best;
"""


def fastest(job, repeats=5):
    """Return the least seconds, and the value."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = job()
        times.append(time.perf_counter() - start)
    return min(times), value


def cfg(text):
    grammar = irtg.loads(text, format="nltk")
    grammar.prepare(["string"])
    return grammar


def beside(job, ours, peer, theirs):
    return job, ours, peer, theirs or "not installed", f"{theirs / ours:.1f}×" if theirs else ""


def folding(args, _):
    bases = random.Random(0).choices("acgu", k=500)
    pairs = " | ".join(f"'{x}' S '{y}' [1]" for x, y in ("au", "ua", "cg", "gc", "gu", "ug"))
    grammar = cfg(
        f"S -> [1] | S P [1] | {' | '.join(f'S {x!r} [0.5]' for x in 'acgu')}\nP -> {pairs}"
    )
    best_only = treeauto.Pruning(best_only=True)
    ours, best = fastest(lambda: treeauto.best(grammar.parse(string=bases, pruning=best_only)))
    theirs = None
    if args.gap:
        runs = [run(args.gap, "".join(bases)) for _ in range(5)]
        if int(runs[0].stdout.split()[-1]) != round((500 + best.log_weight / math.log(2)) / 2):
            sys.exit("Bellman's GAP finds another number of pairs")
        theirs = min(r.seconds for r in runs) - min(run(args.gap, "a").seconds for _ in range(5))
    yield beside("Fold 500 bases", ours, "Bellman's GAP", theirs)


def expression(_, scratch):
    grammar = cfg("e -> e 'P' t | t\nt -> t 'M' f | f\nf -> 'L' e 'R' | 'N'")
    has_marpa = shutil.which("perl") and not os.system("perl -MMarpa::R2 -e1 2>/dev/null")
    for length in (2000, 100_000):
        dice, tokens = random.Random(0), ["N"]
        while len(tokens) < length:
            tokens += dice.choice("PPM") + ("N" if dice.random() < 0.8 else "LNPNR")
        ours, count = fastest(lambda t=tokens: treeauto.count_runs(grammar.parse(string=t)))
        if count != 1:
            sys.exit(f"the expression has {count} parses")
        tree, _ = fastest(lambda t=tokens: treeauto.best(grammar.parse(string=t)).tree)
        (scratch / "tokens").write_text("".join(tokens))
        theirs = has_marpa and float(run("perl", "-e", MARPA, scratch / "tokens").stdout)
        yield beside(f"Parse an expression of {length:,} tokens, and count", ours, "Marpa", theirs)
        yield beside("The same, and make its tree instead", tree, "Marpa", theirs)


def dense(*_):
    grammar, words = cfg("S -> S S [0.4] | 'a' [0.6]"), ["a"] * 2000
    ours, found = fastest(lambda: weights.marginals(grammar.parse(string=words)), repeats=1)
    right = math.log(math.comb(3998, 1999) // 2000) + 1999 * math.log(0.4) + 2000 * math.log(0.6)
    if not math.isclose(found.log_total, right):
        sys.exit("the inside weight is wrong")
    yield "`S -> S S` on 2,000 words: chart and marginals", ours, "", "", ""


def write_huge_grammar(path, rules):
    dice, words = random.Random(0), [f"w{i}" for i in range(rules // 10)]
    with open(path, "w") as file:
        for name in "fe":
            print(f"interpretation {name}: de.up.ling.irtg.algebra.StringAlgebra", file=file)
        print("X! -> glue(X, X) [0.1]\n[f] *(?1,?2)\n[e] *(?1,?2)", file=file)
        for i in range(rules):
            rank = dice.choice([0, 0, 1, 2]) if i >= len(words) else 0
            terms = []
            for _ in "fe":
                side = ["?1", "?2"][:rank] + dice.choices(words, k=dice.randint(1, 3))
                terms.append(functools.reduce("*({1},{0})".format, dice.sample(side, len(side))))
            head = f"X -> r{i}{['', '(X)', '(X, X)'][rank]} [{dice.random():.6f}]"
            print(
                f"{head}\n[f] {words[i] if i < len(words) else terms[0]}\n[e] {terms[1]}", file=file
            )


def huge(args, scratch):
    path = scratch / "huge.irtg"
    write_huge_grammar(path, args.rules)
    command = sys.executable, "-m", "irtg", "parse", path, "-i", "f=w0 w1 w2 w3 w4 w5 w6 w7"
    first, *later = [run(*command, env={"IRTG_CACHE": str(scratch)}) for _ in range(4)]
    theirs = None
    if args.alto:
        (scratch / "none").write_text("")
        alto = run(
            "java",
            "-Xmx14g",
            "-cp",
            args.alto,
            "Probe",
            path,
            scratch / "none",
            "sibling",
            pinned=False,
        )
        theirs = int(re.search(r"load_ms (\d+)", alto.stderr)[1]) / 1000
    job = f"Load {args.rules:,} rules and parse, in {first.megabytes:.0f} MB"
    yield beside(job, first.seconds, "Alto, to load alone", theirs)
    job = f"The same from the cache, in {later[0].megabytes:.0f} MB"
    yield beside(job, min(one.seconds for one in later), "Alto, to load alone", theirs)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (folding, expression, dense, huge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=jobs, help="may be repeated")
    parser.add_argument("--rules", type=int, default=1_000_000, help="of the huge grammar")
    parser.add_argument("--alto", default=os.environ.get("ALTO"), help="as for compare.py ($ALTO)")
    parser.add_argument(
        "--gap",
        default=os.environ.get("GAP"),
        help="a program from Bellman's GAP that prints the most base pairs of its argument ($GAP)",
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        rows = (row for job in args.only or jobs for row in jobs[job](args, Path(name)))
        print_table(("Job", "Ours (s)", "Peer", "Peer (s)", "Ratio"), rows)
