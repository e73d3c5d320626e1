"""`irtg extract`."""

from __future__ import annotations

import sys

import click

from irtg.cli._loading import check_output, output_option, write_grammar
from irtg.formats import _treebank


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="TREEBANK...")
@output_option
@click.option("--strip", is_flag=True, help="Remove empty elements, function tags and indices.")
@click.option("--tags", is_flag=True, help="Replace each word by its part-of-speech tag.")
def extract(paths: tuple[str, ...], output: str | None, strip: bool, tags: bool) -> None:
    """Write the PCFG of a treebank as .irtg.

    Each TREEBANK is a file of Penn brackets, or - for standard input. The weights are relative
    frequencies, and the interpretations are `string` and `tree`.
    """
    check_output(output, paths)
    files = [sys.stdin.buffer if path == "-" else path for path in paths]
    trees = (tree for file in files for tree in _treebank.trees_in(file))
    write_grammar(_treebank.extract(trees, strip=strip, tags=tags), output)
