"""Times the other tools on a workload. Each function returns at least {"seconds": ...}."""

import csv
import json
import math
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from common import HERE, cases_of, require_right, run

# Alto's fastest method, and the input by whose constants its grammar is filtered first.
ALTO_METHODS = {
    "pcfg": ("condensed", "string"),
    "pcfg-dense": ("condensed", "string"),
    "atis": ("sibling", "string"),
    "tag": ("sibling", "string"),
    "graph": ("sibling", None),
    "sync": ("condensed", "tree"),
}


def alto(classpath, folder):
    """`classpath` holds Alto and the workloads' driver, the class Probe."""
    method, filtered = ALTO_METHODS[folder.name]
    files = folder / "grammar.irtg", folder / "cases.jsonl"
    env = {"FILTER": filtered} if filtered else {}
    finished = run("java", "-cp", classpath, "Probe", *files, method, "time", env=env, pinned=False)
    if "Exception" in finished.stderr or "Error" in finished.stderr:
        sys.exit(f"Alto failed:\n{finished.stderr[-2000:]}")
    chart, best = re.search(r"pass 1 chart_ms (\d+) viterbi_ms (\d+)", finished.stderr).groups()
    return {
        "seconds": (int(chart) + int(best)) / 1000,
        "whole": finished.seconds - (int(chart) + int(best)) / 1000,  # without its second pass
        "load": int(re.search(r"load_ms (\d+)", finished.stderr)[1]) / 1000,
        "megabytes": finished.megabytes,
    }


def rusty_alto(program, folder, best_only):
    """`program` is its `eval`. The time to build the A* tables is not counted."""
    cases = cases_of(folder)
    flags = ["astar", "--heuristic", "sxf"] if best_only else ["exhaustive"]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        grammar = shutil.copy(folder / "grammar.irtg", scratch)  # it writes a cache beside this
        header = "# IRTG unannotated corpus file, v1.0\n# interpretation string: string\n\n"
        (scratch / "in").write_text(header + _sentences(cases), "utf-8")
        outputs = "-o", scratch / "out", "--times", scratch / "times"
        run(program, grammar, scratch / "in", *outputs, "--jobs", 1, "--algorithm", *flags)
        rows = list(csv.DictReader((scratch / "times").read_text().splitlines()))
    weights = [float(row["score"]) if row["parsed"] == "true" else None for row in rows]
    require_right(cases, weights, "rusty-alto")
    return {"seconds": sum(float(row["parse_ms"]) for row in rows) / 1000}


def disco_dop(python, folder):
    """`python` is an interpreter that can import it."""
    cases = cases_of(folder)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "in").write_text(_sentences(cases), "utf-8")
        source, starts = folder, 1
        if not (folder / "grammar.rules").exists():
            source = scratch
            starts = int(run(sys.executable, __file__, folder / "grammar.irtg", scratch).stdout)
        files = source / "grammar.rules", source / "grammar.lexicon"
        finished = run(python, HERE / "measure_discodop.py", *files, "TOP", scratch / "in")
    result = json.loads(finished.stdout)
    weights = [weight and weight + math.log(starts) for weight in result["weights"]]
    require_right(cases, weights, "disco-dop")
    return result


def libvata(program, folder):
    """`program` is its `vata`, which reports the time of the operation without loading."""
    seconds = 0.0
    for case in cases_of(folder):
        if case["op"] == "inclusion":
            files = folder / case["left"], folder / case["right"]
            finished = run(program, "-t", "-o", "dir=up,sim=no", "incl", *files)
            if finished.stdout.strip() != str(int(case["result"])):
                sys.exit(f"libvata's answer differs for {case}")
            seconds += float(finished.stderr.split()[-1])
    return {"seconds": seconds}


def _sentences(cases):
    return "".join(case["inputs"]["string"] + "\n" for case in cases)


def _write_for_disco_dop(path, folder):
    """Write a PCFG in Chomsky normal form as rules and a lexicon.

    A new start symbol shares the weight 1 among the final states, whose number is returned.
    """
    import irtg

    grammar = irtg.load(path)
    terms = grammar.interpretations["string"].homomorphism.terms
    names = {state: f"N{i}" for i, state in enumerate(grammar.automaton.states)}
    finals = grammar.automaton.finals
    rules = [f"TOP\t{names[state]}\t0\t{1 / len(finals)}\n" for state in finals]
    lexicon = defaultdict(str)
    for rule in grammar.automaton.rules:
        if rule.children:
            states = "\t".join(names[state] for state in (rule.parent, *rule.children))
            rules.append(f"{states}\t01\t{rule.weight:.15f}\n")
        else:
            lexicon[terms[rule.label].label] += f"\t{names[rule.parent]} {rule.weight:.15f}"
    (folder / "grammar.rules").write_text("".join(rules), "utf-8")
    words = "".join(f"{word}{tags}\n" for word, tags in lexicon.items())
    (folder / "grammar.lexicon").write_text(words, "utf-8")
    return len(finals)


if __name__ == "__main__":
    print(_write_for_disco_dop(sys.argv[1], Path(sys.argv[2])))
