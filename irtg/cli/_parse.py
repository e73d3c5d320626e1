"""`irtg parse`."""

from __future__ import annotations

import os
import sys
from contextlib import ExitStack
from typing import Any

import click

import irtg
from irtg.cli._batch import Batch, Outcome, batch_options, keep_chart
from irtg.cli._codecs import Output, read_outputs
from irtg.cli._inputs import Inputs, input_options, peek
from irtg.cli._layouts import JsonLines, Layout, Lines, Readable
from irtg.cli._loading import grammar_options, load_grammar
from irtg.cli._output import refuse_clobbering
from irtg.cli._results import FIELDS, Parsing
from irtg.cli._search import Search, require_weights, search_options
from irtg.corpus._treebanks import without_gold
from treeauto import Error
from treeauto.cli import FAILED


def _parts(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    parts = [part.strip() for text in given for part in text.split(",") if part.strip()]
    for part in parts:
        if part not in FIELDS:
            raise click.BadParameter(f"{part!r} is not one of {', '.join(FIELDS)}")
    return tuple(part for part in FIELDS if part in parts)


@click.command()
@input_options
@grammar_options
@search_options
@click.option(
    "--compute",
    multiple=True,
    default=["best"],
    callback=_parts,
    metavar="WHAT,...",
    help="Any of best, inside, count and size.  [default: best]",
)
@click.option("-k", type=click.IntRange(min=1), metavar="N", help="List the N best derivations.")
@click.option("--distinct", is_flag=True, help="With -k, list each derivation tree only once.")
@click.option(
    "--rank",
    type=click.Choice(["best", "sum"]),
    default="best",
    help="With -k, sum lists each derivation tree once, weighed by the sum over its runs.",
)
@click.option("--rules", is_flag=True, help="List the rules that each derivation uses.")
@click.option(
    "-O",
    "--output-codec",
    "outputs",
    multiple=True,
    metavar="NAME[=CODEC]",
    help="Print this interpretation, as a bare line after that of the derivation.",
)
@click.option("--no-derivations", is_flag=True, help="Print the values only.")
@click.option("-b", "--blank-lines", is_flag=True, help="With -O, end each result in a blank line.")
@click.option("--parseval", metavar="NAME", help="Score NAME against the trees in the corpus.")
@click.option("--evalb", is_flag=True, help="With --parseval, score as EVALB does for Collins.")
@click.option(
    "--tagged", is_flag=True, help="Each token is word/TAG. A treebank gives its own tags."
)
@click.option("--save-charts", metavar="DIR", help="Write chart_1.auto, chart_2.auto, ... to DIR.")
@click.option("--html", metavar="FILE", help="Write a page that shows derivations and charts.")
@batch_options
def parse(
    compute: tuple[str, ...],
    k: int | None,
    distinct: bool,
    rank: Any,
    rules: bool,
    outputs: tuple[str, ...],
    no_derivations: bool,
    blank_lines: bool,
    parseval: str | None,
    evalb: bool,
    tagged: bool,
    save_charts: str | None,
    html: str | None,
    **options: Any,
) -> None:
    """Find the derivations of inputs.

    INPUTS are Alto corpora, plain text with one input a line, JSON Lines or treebanks; - is
    standard input. The limits apply to each instance.
    """
    inputs, search, batch = Inputs.of(options), Search.of(options), Batch.of(options)
    if distinct and not k:
        raise click.UsageError("--distinct needs -k N")
    if rank == "sum" and not k:
        raise click.UsageError("--rank sum needs -k N")
    if evalb and not parseval:
        raise click.UsageError("--evalb needs --parseval NAME")
    if search.objective == "max-rule" and (rules or "inside" in compute):
        raise click.UsageError(
            "max-rule weighs by posteriors, so it gives no --rules and no inside"
        )
    if parseval in inputs.names:
        raise click.UsageError(f"--parseval scores {parseval}, so -I must not name it as an input")
    if batch.resume and (parseval or html):
        raise click.UsageError("--parseval and --html cover a whole run, so they cannot --resume")
    sources = [inputs.grammar, *inputs.paths, search.ctf]
    refuse_clobbering([batch.output, html], sources)
    grammar = load_grammar(inputs.grammar, outputs=[batch.output, html], **options)
    grammar = search.staged(irtg.tagged(grammar) if tagged else grammar)
    asked = read_outputs(grammar, outputs)
    keys = tuple(output.key for output in asked)
    layout: Layout = Readable(grammar.automaton.scale, not no_derivations, keys)
    if batch.as_json:
        layout = JsonLines()
    elif asked and compute == ("best",) and not (k or rules):
        layout = Lines(keys, not no_derivations, blank_lines)
    if batch.as_json or not asked:
        asked += tuple(Output(name) for name in grammar.interpretations if name not in keys)
    task = Parsing(
        search=search,
        compute=compute,
        outputs=asked,
        k=k and min(k, sys.maxsize),
        distinct=distinct,
        rank=rank,
        rules=rules,
        gold=parseval,
        selected=inputs.names,
        save_chart=bool(save_charts),
        report=bool(html),
        evalb=evalb,
    )
    if k or html or parseval or search.inexact or {"best", "inside"} & set(compute):
        require_weights(grammar)
    first, instances = peek(inputs.instances(grammar, also=[parseval] if parseval else []))
    instances = (without_gold(one, grammar, [*inputs.names, parseval]) for one in instances)
    with ExitStack() as stack:
        if parseval:
            from irtg.analysis._parseval import Parseval, require_trees

            require_trees(grammar, parseval)
            if first and not first.error and parseval not in first.inputs:
                raise Error(f"--parseval needs a corpus that has the gold values of {parseval}")
            scores = Parseval()
        if html:
            from irtg.reports._page import writing_page

            page = stack.enter_context(
                writing_page(html, os.path.basename(inputs.grammar), grammar.automaton.scale)
            )
        if save_charts:
            os.makedirs(save_charts, exist_ok=True)

        def keep(outcome: Outcome) -> None:
            nonlocal scores
            if save_charts:
                keep_chart(save_charts, outcome, [*sources, batch.output, html])
            if "parseval" in outcome.extras:
                scores += outcome.extras["parseval"]
            if html:
                page.add(outcome.number, outcome.record, outcome.extras.get("html", ""))

        tally = batch.run(grammar, instances, task, layout, inputs, keep)
    if parseval:
        print(scores, file=sys.stderr)
    if tally.failed:
        sys.exit(FAILED)
