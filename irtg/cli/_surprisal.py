"""`irtg surprisal`."""

from __future__ import annotations

import json
import math
import sys
from typing import Any

import click
from attrs import evolve

from irtg._grammar import Grammar
from irtg.analysis._prefix import Prefix, string_interpretation
from irtg.cli._inputs import Inputs, input_options, peek
from irtg.cli._loading import grammar_options, load_grammar
from irtg.cli._output import stdout_is_not
from treeauto import Error, limits
from treeauto.cli import FAILED, limit_options

END = "</s>"


@click.command()
@input_options
@click.option("--json", "as_json", is_flag=True, help="Write one line of JSON for each instance.")
@click.option("--no-filter", is_flag=True, help="Count derivations with a feature clash too.")
@grammar_options
@limit_options
def surprisal(as_json: bool, no_filter: bool, **options: Any) -> None:
    """Print the surprisal of each word in bits, given the words before it.

    The table has tabs between its columns, and a row for the end of each sentence. The limits
    apply to each instance.
    """
    bounds = {name: options.pop(f"max_{name}") for name in ("steps", "states", "seconds")}
    inputs = Inputs.of(options)
    if inputs.language:
        raise click.UsageError("surprisal needs sentences, so --language does not apply")
    stdout_is_not([inputs.grammar, *inputs.paths])
    grammar = load_grammar(inputs.grammar, **options)
    name = _interpretation(grammar, inputs)
    with limits(**bounds):
        start = Prefix(grammar, name, filter=not no_filter)
    if start.log_weight == -math.inf:
        raise Error(f"{inputs.grammar} gives no string a weight above 0")
    _, instances = peek(evolve(inputs, names=(name,)).instances(grammar))
    if not as_json:
        print("instance", "position", "word", "surprisal", sep="\t")
    failed = False
    for number, instance in enumerate(instances, 1):
        try:
            with limits(**bounds):
                words = instance.values(grammar)[name]
                bits = start.surprisals(words)
        except Error as fault:
            failed = True
            print(f"instance {number}: {fault}", file=sys.stderr)
            if as_json:
                print(json.dumps({"error": str(fault)}, ensure_ascii=False))
        else:
            print(_as_json(words, bits) if as_json else _rows(number, words, bits))
        sys.stdout.flush()
    if failed:
        sys.exit(FAILED)


def _interpretation(grammar: Grammar, inputs: Inputs) -> str:
    names = {*inputs.names, *(text.partition("=")[0] for text in inputs.texts if "=" in text)}
    if len(names) > 1:
        raise click.UsageError(f"surprisal reads one interpretation, not {len(names)}")
    return string_interpretation(grammar, names.pop() if names else None)


def _as_json(words: tuple[str, ...], bits: list[float | None]) -> str:
    *each, end = ["inf" if value == math.inf else value for value in bits]
    return json.dumps({"words": words, "surprisal": each, "end": end}, ensure_ascii=False)


def _rows(number: int, words: tuple[str, ...], bits: list[float | None]) -> str:
    return "\n".join(
        f"{number}\t{position}\t{word}\t{'NA' if value is None else f'{value:.4f}'}"
        for position, (word, value) in enumerate(zip([*words, END], bits, strict=True), 1)
    )
