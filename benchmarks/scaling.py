"""Measure start-up, a larger lexicon, a longer corpus and --jobs, on a PCFG workload folder."""

import argparse
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from common import HERE, cases_of, ours, print_table, run

IRTG = sys.executable, "-m", "irtg"
LEXICAL_RULE = re.compile(r"^(\S+ -> \w+)( \[.*\]\n\s*\[string\] ['\"]?)(.*)$", re.MULTILINE)


def timed(*command, repeats):
    """Return the median wall-clock seconds, and the peak memory."""
    runs = [run(*command, pinned=False) for _ in range(repeats)]
    return statistics.median(one.seconds for one in runs), runs[-1].megabytes


def with_larger_lexicon(folder, scratch):
    """Write the workload with nine more copies of each lexical rule, for new words."""
    text = (folder / "grammar.irtg").read_text("utf-8")
    lexical = LEXICAL_RULE.findall(text)
    copies = [f"{head}x{i}{middle}x{i}{word}\n" for i in range(9) for head, middle, word in lexical]
    (scratch / "grammar.irtg").write_text("\n".join([text, *copies]), "utf-8")
    shutil.copyfile(folder / "cases.jsonl", scratch / "cases.jsonl")


def rows(folder, scratch):
    sample = HERE.parent / "corpora" / "english-german.irtg"
    seconds, _ = timed(*IRTG, "parse", sample, "-i", "english=john sees the woman", repeats=15)
    yield "`irtg parse` on a small grammar, start to end", f"{seconds:.2f} s", "", ""

    def compared(what, before, after, unit):
        return what, f"{before:.3g} {unit}", f"{after:.3g} {unit}", f"{after / before:.2f}"

    with_larger_lexicon(folder, scratch)
    small, large = ours(folder), ours(scratch)
    loads = [result["load"] + result["compile"] for result in (small, large)]
    yield compared("Ten times the lexicon: load and compile", *loads, "s")
    yield compared(
        "Ten times the lexicon: parse all cases", small["seconds"], large["seconds"], "s"
    )

    sentences = "".join(case["inputs"]["string"] + "\n" for case in cases_of(folder))
    (scratch / "1.txt").write_text(sentences, "utf-8")
    (scratch / "10.txt").write_text(sentences * 10, "utf-8")
    parse = *IRTG, "parse", folder / "grammar.irtg", "--json"
    _, short = timed(*parse, scratch / "1.txt", repeats=1)
    _, long = timed(*parse, scratch / "10.txt", repeats=1)
    yield compared("Ten times the corpus: peak memory", short, long, "MB")
    for compute in ("best", "best,inside,count"):
        command = *parse, scratch / "10.txt", "--compute", compute
        # Taking turns spreads the machine's drift over both.
        rounds = [[timed(*command, "--jobs", n, repeats=1)[0] for n in (2, 1)] for _ in range(7)]
        two, one = map(statistics.median, zip(*rounds, strict=True))
        yield compared(f"That corpus with `--compute {compute}`: two jobs, then one", two, one, "s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    with tempfile.TemporaryDirectory() as name:
        header = "Measure", "First", "Second", "Ratio"
        print_table(header, rows(parser.parse_args().folder, Path(name)))
