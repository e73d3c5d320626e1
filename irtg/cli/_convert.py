"""`irtg convert`."""

from __future__ import annotations

from typing import Any

import click

from irtg.algebras._protocols import HasOption, offers
from irtg.algebras._registry import by_name, name_of
from irtg.cli._loading import (
    check_output,
    grammar_options,
    load_grammar,
    output_option,
    states_option,
    write_grammar,
)
from irtg.formats._writing import with_probabilities
from treeauto.syntax import warn


@click.command()
@click.argument("path", metavar="GRAMMAR")
@click.argument("target", metavar="[OUTPUT]", required=False)
@output_option
@click.option(
    "--probabilities", is_flag=True, help="Turn costs or logarithms into factors, as Alto needs."
)
@grammar_options
@states_option
def convert(
    path: str, target: str | None, output: str | None, probabilities: bool, **reading: Any
) -> None:
    """Write a grammar of any format as .irtg.

    GRAMMAR may be - for standard input. The output appears whole or not at all.
    """
    if target and output:
        raise click.UsageError("name the output once")
    output = output or target
    check_output(output, [path])
    grammar = load_grammar(path, outputs=[output], **reading)
    write_grammar(with_probabilities(grammar) if probabilities else grammar, output)
    for name, interpretation in grammar.interpretations.items():
        algebra = interpretation.algebra
        if algebra != by_name(name_of(algebra) or "") and offers(algebra, HasOption):
            warn(f"an .irtg file holds no options; when you use it, give --option {name}=...")
