"""`irtg decode`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import islice
from typing import Any, Literal

import click
from attrs import frozen

from irtg._grammar import Grammar
from irtg.algebras._protocols import can_parse
from irtg.cli._batch import Batch, Outcome, batch_options, number
from irtg.cli._codecs import Output, read_outputs, show_values
from irtg.cli._inputs import Inputs, input_options, peek
from irtg.cli._layouts import JsonLines, Layout, Lines, Readable, Record
from irtg.cli._loading import grammar_options, load_grammar
from irtg.cli._output import refuse_clobbering
from irtg.cli._search import Search, require_weights, search_options
from irtg.corpus._instance import Instance
from irtg.transforms._decoding import decode as decode_chart
from treeauto import Error
from treeauto.cli import FAILED
from treeauto.extend import budget
from treeauto.syntax import replacing
from treeauto.weights import best


@frozen
class Decoding:
    search: Search
    output: Output
    k: int
    explicit: bool  # the user has named the inputs, so the output may be one of them
    automaton: Literal["sum", "best", "drop"] | None  # how to weigh it, if it is wanted
    rank: Literal["best", "sum"] = "best"

    def blank(self) -> Record:
        return {"outputs": []}

    def parsed_inputs(self, grammar: Grammar, instance: Instance) -> Sequence[str]:
        names = list(instance.inputs)
        others = [
            n
            for n in names
            if n != self.output.name and can_parse(grammar.interpretations[n].algebra)
        ]
        return names if self.explicit else others or names

    def fill(self, grammar: Grammar, instance: Instance, record: Record, extras: Record) -> None:
        values = instance.values(grammar, self.parsed_inputs(grammar, instance))
        best_only = self.k == 1 and not self.automaton and self.rank == "best"
        chart = self.search.chart(grammar, values, best_only)
        if best_only and chart.finals and not any(decode_chart(grammar, chart, self.output.name)):
            chart = self.search.chart(grammar, values, best_only=False)  # another may have a value
        record["parsed"] = bool(chart.finals)
        if not chart.finals:
            record |= self.search.explain(grammar, values, chart)
        nodes = 0
        ranked = decode_chart(grammar, chart, self.output.name, rank=self.rank)
        for found in islice(ranked, min(self.k, sys.maxsize)):
            nodes += found.derivation.size
            budget().check_steps(nodes, "the list of derivations")
            record["outputs"].append(
                {
                    "value": self.output.show(grammar, found.value),
                    "derivation": str(found.derivation),
                    "log_weight": number(found.log_weight),
                }
            )
        if chart.finals and not record["outputs"]:
            top = best(chart)
            shown = show_values(grammar, top.tree, [self.output]) if top else {}
            record["undefined"] = shown.get("undefined", {})
        if self.automaton:
            from irtg.transforms._output_terms import output_automaton
            from treeauto import dumps

            terms = output_automaton(grammar, chart, self.output.name, weights=self.automaton)
            extras["automaton"] = dumps(terms)


@click.command()
@input_options
@click.option(
    "-O",
    "--to",
    "target",
    metavar="NAME[=CODEC]",
    help="The interpretation to print.  [default: the one that is no input]",
)
@click.option(
    "-k",
    type=click.IntRange(min=1),
    default=1,
    metavar="N",
    help="List the N best distinct values.",
)
@click.option(
    "--rank",
    type=click.Choice(["best", "sum"]),
    default="best",
    show_default=True,
    help="Weigh a value by its best derivation, or by the sum over all, which can take long.",
)
@click.option("--plain", is_flag=True, help="Print only the best value, one line per instance.")
@click.option(
    "--automaton", metavar="FILE", help="Write the automaton of all output terms of one instance."
)
@click.option(
    "--weights",
    type=click.Choice(["sum", "best", "drop"]),
    default="sum",
    show_default=True,
    help="With --automaton, how the weights of a term's derivations combine.",
)
@grammar_options
@search_options
@batch_options
def decode(
    target: str | None,
    k: int,
    rank: Any,
    plain: bool,
    automaton: str | None,
    weights: Any,
    **options: Any,
) -> None:
    """Translate inputs into another interpretation.

    Each value comes with its best derivation. INPUTS are as for `irtg parse`.
    """
    inputs, search, batch = Inputs.of(options), Search.of(options), Batch.of(options)
    if plain and (k > 1 or batch.as_json):
        raise click.UsageError("--plain prints one bare value, so it takes neither -k nor --json")
    if automaton and inputs.paths:
        raise click.UsageError("--automaton is for one instance, given with -i or --language")
    refuse_clobbering([batch.output, automaton], inputs.paths)
    grammar = load_grammar(inputs.grammar, outputs=[batch.output, automaton], **options)
    require_weights(grammar)
    instances = inputs.instances(grammar)
    if target is None:
        first, instances = peek(instances)
        target = _only_other(grammar, inputs.names or list(first.inputs if first else ()))
    [output] = read_outputs(grammar, [target])
    layout: Layout = Readable(grammar.automaton.scale)
    if batch.as_json or plain:
        layout = Lines((output.key,), False, False) if plain else JsonLines()

    def keep(outcome: Outcome) -> None:
        if automaton and "automaton" in outcome.extras:
            with replacing(automaton) as file:
                file.write(outcome.extras["automaton"])

    task = Decoding(
        search, output, k, bool(inputs.names or inputs.texts), weights if automaton else None, rank
    )
    if batch.run(grammar, instances, task, layout, inputs, keep).failed:
        sys.exit(FAILED)


def _only_other(grammar: Grammar, taken: Sequence[str]) -> str:
    names = list(grammar.interpretations)
    others = [name for name in names if name not in taken] or names
    if len(others) != 1:
        raise Error(f"say with -O which interpretation to print: {', '.join(others) or 'none'}")
    return others[0]
