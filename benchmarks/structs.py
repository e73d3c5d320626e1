"""Race irtg.torch against torch-struct: log Z and its gradient, in float32.

Each side of each row runs in a process of its own. Memory is the growth of the peak over that with
the scores made and the grammar compiled. "irtg" parses each input in every call, and "charts kept"
does so once, which suits these grammars: their charts depend on the length alone.
"""

import argparse
import ctypes
import functools
import json
import os
import re
import sys
import time
from pathlib import Path

from common import print_table, run

JOBS = {"neural-pcfg": 30, "span-crf": 40}  # words
PARENTS, TAGS, LABELS = 30, 60, 100


def grammar_of(rules, start):
    import irtg
    import treeauto

    terms = treeauto.Homomorphism({"two": "*(?1,?2)", "one": "?1", "w": "w"})
    automaton = treeauto.Automaton([treeauto.Rule(*r, 0.0) for r in rules], [start], scale="log")
    grammar = irtg.Grammar(
        automaton, {"s": irtg.Interpretation(irtg.algebras.StringAlgebra(), terms)}
    )
    grammar.prepare(["s"])
    return grammar, {state: i for i, state in enumerate(automaton.states)}


def neural_pcfg(torch, batch, n, ours):
    """Give the scores, and for irtg also the grammar. Both sides get the same numbers."""
    states = PARENTS + TAGS
    rules = torch.randn(batch, PARENTS, states, states).sub_(9)
    roots, words = torch.randn(batch, PARENTS), torch.randn(batch, n, TAGS)
    if not ours:
        return None, {"words": words, "rules": rules, "roots": roots}
    grammar, column = grammar_of(
        [(a, "two", (b, c)) for a in range(PARENTS) for b in range(states) for c in range(states)]
        + [("top", "one", (a,)) for a in range(PARENTS)]
        + [(tag, "w", ()) for tag in range(PARENTS, states)],
        "top",
    )
    spans = torch.zeros(batch, n + 1, n + 1, len(column))
    for i in range(n):
        spans[:, i, i + 1, [column[tag] for tag in range(PARENTS, states)]] = words[:, i]
    rules = torch.cat([rules.flatten(1), roots, torch.zeros(batch, TAGS)], 1)
    return grammar, {"rules": rules, "spans": spans}


def span_crf(torch, batch, n, ours):
    scores = torch.randn(batch, n, n, LABELS)
    if not ours:
        return None, {"spans": scores}
    grammar, column = grammar_of(
        [("any", "one", (label,)) for label in range(LABELS)]
        + [(label, "one", ("bare",)) for label in range(LABELS)]
        + [("bare", "two", ("any", "any")), ("bare", "w", ())],
        "any",
    )
    spans = torch.zeros(batch, n + 1, n + 1, len(column))
    spans[:, :n, 1:, [column[label] for label in range(LABELS)]] = scores
    return grammar, {"spans": spans}


def megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def side_of(args, torch, job, batch, n, side):
    """Return a function that takes the gradient and gives each log Z, warmed up on few words."""
    torch.manual_seed(0)
    make = neural_pcfg if job == "neural-pcfg" else span_crf
    grammar, scores = make(torch, batch, n, side != "peer")
    if side == "peer":
        sys.path.insert(0, args.torch_struct)
        from torch_struct import CKY, CKY_CRF
    else:
        from irtg.torch import log_partition

    def step(inputs, given):
        given = {name: part.detach().requires_grad_() for name, part in given.items()}
        if side != "peer":
            totals = log_partition(grammar, inputs, **given)
        elif job == "neural-pcfg":
            totals = CKY().sum(tuple(given.values()))
        else:
            totals = CKY_CRF().sum(given["spans"])
        torch.autograd.grad(totals.mean(), list(given.values()))
        return totals

    cuts = {"words": (slice(1), slice(3)), "spans": (slice(1), slice(4), slice(4))}
    step([{"s": ["w"] * 3}], {name: s[cuts.get(name, slice(1))] for name, s in scores.items()})
    inputs = [{"s": ["w"] * n} for _ in range(batch)]
    if side == "kept":
        inputs = [grammar.parse(inputs[0])] * batch
    return functools.partial(step, inputs, scores)


def measure(args):
    import torch

    job, batch, n, side = args.one[0], int(args.one[1]), int(args.one[2]), args.one[3]
    torch.set_num_threads(args.threads)
    step = side_of(args, torch, job, batch, n, side)
    ctypes.CDLL(None).malloc_trim(0)  # or memory that was freed would be used unnoticed
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before, times = megabytes("VmRSS"), []
    while len(times) < 2 or (len(times) < 20 and sum(times) < 2):
        start = time.perf_counter()
        totals = step()
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "MB": megabytes("VmHWM") - before, "totals": totals.tolist()}


def rows(args):
    for job, n in JOBS.items():
        for batch in (1, args.pcfg_batch if job == "neural-pcfg" else args.crf_batch):
            flags = "--torch-struct", args.torch_struct, "--threads", args.threads
            one = "--one", job, batch, args.length or n
            peer, ours, kept = (
                json.loads(run(sys.executable, __file__, *flags, *one, side, pinned=False).stdout)
                for side in ("peer", "irtg", "kept")
            )
            for side in (ours, kept):
                pairs = zip(side["totals"], peer["totals"], strict=True)
                if not all(abs(a - b) < 1e-4 * (1 + abs(b)) for a, b in pairs):
                    sys.exit(f"{job}: irtg has {side['totals']}, torch-struct {peer['totals']}")
            seconds = [side["seconds"] for side in (peer, ours, kept)]
            yield job, batch, *seconds, peer["MB"], ours["MB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--torch-struct",
        default=os.environ.get("TORCH_STRUCT"),
        help="a checkout of harvardnlp/pytorch-struct (default: $TORCH_STRUCT)",
    )
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--pcfg-batch", type=int, default=4)
    parser.add_argument("--crf-batch", type=int, default=16)
    parser.add_argument("--length", type=int, help="words, in place of 30 and 40")
    parser.add_argument("--one", nargs=4, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if not args.torch_struct:
        parser.error("give --torch-struct or set TORCH_STRUCT")
    if args.one:
        print(json.dumps(measure(args)))
    else:
        times = "torch-struct s", "irtg s", "charts kept s"
        print_table(["Job", "Batch", *times, "torch-struct MB", "irtg MB"], rows(args))
