"""`irtg generate`."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import chain, islice
from typing import Any

import click

from irtg.cli._codecs import Output, read_outputs
from irtg.cli._loading import grammar_options, load_grammar
from irtg.corpus import _generation
from irtg.corpus._instance import Instance
from irtg.corpus._writing import alto_entry, alto_header, json_entry, spelled_for_alto
from treeauto import Error, limits, trim
from treeauto.cli import FAILED, limit_options, typed
from treeauto.syntax import extension_of, replacing


def _prefix(_: click.Context, __: click.Parameter, prefix: str) -> str:
    if not re.fullmatch(r"[^\w\s]+", prefix):
        raise click.BadParameter("it must be punctuation without spaces, such as # or //")
    return prefix


@click.command()
@click.argument("path", metavar="GRAMMAR")
@click.option(
    "-n",
    "--count",
    type=click.IntRange(min=0),
    default=10,
    metavar="N",
    help="The number of instances.  [default: 10]",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="[default: 0]")
@click.option(
    "-O",
    "--output-codec",
    "outputs",
    multiple=True,
    metavar="NAME[=CODEC]",
    help="Write this interpretation.  [default: all]",
)
@click.option("-o", "--output", metavar="FILE", help="Write the corpus to FILE.")
@click.option("--annotated", "--print-derivations", is_flag=True, help="Write the derivations too.")
@click.option("--suppress-duplicates", "unique", metavar="NAME", help="Repeat no value of NAME.")
@click.option("--json", "as_json", is_flag=True, help="Write JSON Lines, not an Alto corpus.")
@click.option("-b", "--blank-lines", is_flag=True, help="End each instance in a blank line.")
@click.option("--skip-header", is_flag=True, help="Write the lines of the instances only.")
@click.option("--comment", type=typed, default="", metavar="TEXT", help="Put TEXT into the header.")
@click.option(
    "--comment-prefix",
    "prefix",
    type=typed,
    default="#",
    callback=_prefix,
    metavar="TEXT",
    help="[default: #]",
)
@grammar_options
@limit_options
def generate(
    path: str,
    count: int,
    seed: int,
    outputs: tuple[str, ...],
    output: str | None,
    annotated: bool,
    unique: str | None,
    as_json: bool,
    blank_lines: bool,
    skip_header: bool,
    comment: str,
    prefix: str,
    **options: Any,
) -> None:
    """Sample a corpus, each derivation in proportion to its weight.

    Derivations with an undefined value, such as a feature clash, are drawn again. The limits
    apply to each instance.
    """
    bounds = {name: options.pop(f"max_{name}") for name in ("steps", "states", "seconds")}
    output = None if output == "-" else output
    as_json = as_json or extension_of(output or "") == ".jsonl"
    grammar = load_grammar(path, outputs=[output], **options)
    asked = read_outputs(grammar, outputs) or tuple(map(Output, grammar.interpretations))
    if any(one.repeated for one in asked):
        raise click.UsageError("a corpus has each interpretation once, so -O cannot repeat one")
    if not trim(grammar.automaton).finals:
        raise Error(f"{path} has no derivation to sample")
    names = [one.name for one in asked]
    codecs = {one.name: one.codec for one in asked}
    with limits(**bounds):
        instances = _generation.generate(grammar, codecs, seed=seed, unique=unique)
    instances = _each_within(bounds, instances)
    if not as_json and set(codecs.values()) == {"alg"}:  # else the layout is the user's choice
        instances = spelled_for_alto(instances, grammar)
    done = 0
    with replacing(output) if output else nullcontext(sys.stdout) as file:
        first = list(islice(instances, min(count, 1)))  # a failure comes before any output
        if not (as_json or skip_header):
            file.writelines(alto_header(grammar, names, annotated, prefix, comment))
        for drawn in islice(chain(first, instances), min(count, sys.maxsize)):
            instance = drawn if annotated else Instance(drawn.inputs)
            if as_json:
                file.write(json_entry(instance))
            else:
                file.write(alto_entry(instance, names, annotated, prefix) + "\n" * blank_lines)
            done += 1
    if done < count:
        print(
            f"irtg: wrote {done} of {count} instances; "
            f"{_generation.PATIENCE:,} samples in a row gave no "
            f"{f'new value of {unique}' if unique else 'defined value'}",
            file=sys.stderr,
        )
        sys.exit(FAILED)


def _each_within(bounds: dict[str, Any], instances: Iterator[Instance]) -> Iterator[Instance]:
    while True:
        with limits(**bounds):
            instance = next(instances, None)
        if instance is None:
            return
        yield instance
