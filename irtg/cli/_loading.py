"""The options that say how to read a grammar, shared by all commands."""

from __future__ import annotations

from collections.abc import Sequence

import click

from irtg._grammar import Grammar
from irtg.formats import load
from treeauto._scale import Scale
from treeauto._shell import F, scale_option


def grammar_options(command: F) -> F:
    """Add the options, which the command gets under the names that `load_grammar` takes."""
    for add in (
        click.option("--model", metavar="FILE"),
        click.option("--format"),
        scale_option,
        click.option("--option", "options", multiple=True, metavar="NAME=TEXT"),
    ):
        command = add(command)
    return command


def load_grammar(
    path: str,
    options: Sequence[str] = (),
    *,
    scale: Scale = "probability",
    format: str | None = None,
    model: str | None = None,
) -> Grammar:
    texts = {name: text for name, _, text in (option.partition("=") for option in options)}
    return load(path, scale=scale).with_options(texts)
