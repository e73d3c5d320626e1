"""`irtg extract`."""

from __future__ import annotations

import os
import re
import sys
from typing import Any

import click

from irtg.cli._loading import check_output, output_option, write_grammar
from irtg.formats import _extraction
from irtg.formats._treebank import files_in, read_treebank


def _orders(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,9}|inf), ?([1-9][0-9]{0,8})", text)
    if match is None:
        raise click.BadParameter("expected H,V such as 1,2, where V is at least 1")
    return sys.maxsize if match[1] == "inf" else int(match[1]), int(match[2])


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="TREEBANK...")
@output_option
@click.option("--strip", is_flag=True, help="Remove empty elements, function tags and indices.")
@click.option("--tags", is_flag=True, help="Replace each word by its part-of-speech tag.")
@click.option("--unknown-words", is_flag=True, help="Learn classes of words by shape and ending.")
@click.option(
    "--markov",
    metavar="H,V",
    callback=_orders,
    help="Binarize. A state remembers H sisters (or inf) and V labels, its own included.",
)
def extract(paths: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Write the grammar of a treebank as .irtg: a PCFG, or an LCFRS if branches cross.

    Each TREEBANK is a file of Penn brackets, discbracket, Negra export or Alpino XML, a folder of
    such files, or - for standard input. The weights are relative frequencies, and the
    interpretations are `string` and `tree`.
    """
    names = [name for path in paths for name in (files_in(path) if os.path.isdir(path) else [path])]
    check_output(output, names)
    files = [sys.stdin.buffer if name == "-" else name for name in names]
    trees = (tree for file in files for tree in read_treebank(file))
    write_grammar(_extraction.extract(trees, **options), output)
