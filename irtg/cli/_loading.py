"""The options that say how to read a grammar, shared by all commands."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence

import click

from irtg._grammar import Grammar
from irtg.cli._inputs import together
from irtg.cli._output import refuse_clobbering, stdout_is_not
from irtg.formats._files import dump, read
from irtg.formats._kinds import FORMATS, Format, format_of
from irtg.formats._reading import Reading
from treeauto import Error, limits
from treeauto.cli import typed
from treeauto.extend import SCALES, Scale, budget, paused_collector

grammar_options = together(
    click.option(
        "--option",
        "options",
        multiple=True,
        metavar="NAME=TEXT",
        help="The option of an interpretation's algebra. NAME=@FILE reads it from a file; "
        "for a text that starts with @, write @@.",
    ),
    click.option(
        "--scale",
        type=click.Choice(SCALES),
        help="What the grammar's weights are: factors, natural logarithms, or costs.  "
        "[default: probability; cost for Joshua]",
    ),
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        help="The format of the grammar.  [default: by extension, or else by content]",
    ),
    click.option(
        "--start",
        multiple=True,
        metavar="STATE",
        help="A final state, in place of the grammar's own. Repeatable.",
    ),
    click.option(
        "--model",
        metavar="FILE",
        help="JSON: the model of a template, or the weights of a Joshua grammar's scores.",
    ),
    click.option(
        "--feature-weights",
        metavar="FILE",
        help="The weights of the grammar's features, as lines NAME = NUMBER.",
    ),
)
"""Adds the options, which a command gets under the names that `load_grammar` takes."""


def load_grammar(
    path: str,
    options: Sequence[str] = (),
    *,
    scale: Scale | None = None,
    format: Format | None = None,
    model: str | None = None,
    start: Sequence[str] = (),
    feature_weights: str | None = None,
    outputs: Iterable[str | None] = (),
) -> Grammar:
    """Read the grammar ("-" is standard input). No file that it needs may be among `outputs`."""
    texts: dict[str, str] = {}
    reading = Reading(stated_scale=scale, model=model, options=texts, start=list(map(typed, start)))
    for option in options:
        name, equals, text = option.partition("=")
        if not equals or name in texts:
            problem = f"{name} is given twice" if equals else f"expected NAME=TEXT, found {name!r}"
            raise click.BadParameter(problem, param_hint="--option")
        if text.startswith("@") and not text.startswith("@@"):
            try:
                texts[name] = reading.open(text[1:]).text
            except FileNotFoundError:
                problem = f"there is no file {text[1:]!r}; for a text that starts with @, write @@"
                raise click.BadParameter(problem, param_hint="--option") from None
        else:
            texts[name] = typed(text.removeprefix("@"))
    # A command's --max-states is meant for its instances, so here it can only raise the limit.
    context = click.get_current_context(silent=True)
    wanted = context.params.get("max_states") if context else None
    with limits(states=max(wanted or 0, budget().states)), paused_collector(freeze=True):
        grammar = read(sys.stdin.buffer if path == "-" else path, format, reading)
    refuse_clobbering(outputs, [path, feature_weights, *reading.files])
    if feature_weights:
        from irtg.training import with_feature_weights

        grammar = with_feature_weights(grammar, feature_weights)
    return grammar


def check_output(output: str | None, inputs: Sequence[str]) -> None:
    """Refuse, before any work is done, a place where a grammar must not be written."""
    refuse_clobbering([output], inputs)
    if output in (None, "-"):
        stdout_is_not(inputs)
    elif format_of(output or "") not in (None, "irtg", "tirtg"):
        raise Error(f"grammars are written as .irtg, but the extension of {output} says otherwise")


def write_grammar(grammar: Grammar, output: str | None) -> None:
    dump(grammar, output if output and output != "-" else sys.stdout)


output_option = click.option(
    "-o", "--output", metavar="FILE", help="Where to write.  [default: standard output]"
)
states_option = click.option(
    "--max-states",
    type=click.IntRange(min=1),
    metavar="N",
    expose_value=False,
    callback=lambda context, _, states: context.with_resource(limits(states=states)),
    help="Limit on the expansion of a template.  [default: 1000000]",
)
