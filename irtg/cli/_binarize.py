"""`irtg binarize`."""

from __future__ import annotations

from typing import Any

import click

from irtg.cli._loading import (
    check_output,
    grammar_options,
    load_grammar,
    output_option,
    write_grammar,
)
from irtg.transforms import _binarization
from treeauto import limits
from treeauto.cli import limit_options


@click.command()
@click.argument("path", metavar="GRAMMAR")
@output_option
@click.option("--strict", is_flag=True, help="Fail if some rule cannot be binarized.")
@grammar_options
@limit_options
def binarize(
    path: str,
    output: str | None,
    strict: bool,
    max_steps: int | None,
    max_states: int | None,
    max_seconds: float | None,
    **options: Any,
) -> None:
    """Split the rules that have more than two children.

    The weighted language stays the same in all interpretations. A rule that cannot be split is
    kept as it is, and named in a warning.
    """
    check_output(output, [path])
    grammar = load_grammar(path, outputs=[output], **options)
    with limits(steps=max_steps, states=max_states, seconds=max_seconds):
        grammar = _binarization.binarize(grammar, strict=strict)
    write_grammar(grammar, output)
