"""Grammar files. The public names are in `irtg`."""

from __future__ import annotations

import os

from irtg._grammar import Grammar
from irtg.formats._irtg import read_irtg, write_irtg
from treeauto._scale import Scale
from treeauto._text import PathLike, clean, read_text, replacing
from treeauto.formats._syntax import Source

__all__ = ["dump", "dumps", "load", "loads"]


def load(path: PathLike, *, scale: Scale = "probability") -> Grammar:
    """Read a grammar file. `scale` says if its weights are "log"s or "cost"s."""
    return read_irtg(Source(read_text(path), os.fspath(path)), scale)


def loads(text: str, *, scale: Scale = "probability") -> Grammar:
    """Read a grammar from a string."""
    return read_irtg(Source(clean(text), "<string>"), scale)


def dumps(grammar: Grammar) -> str:
    """Return the grammar as the text of an .irtg file."""
    return "".join(write_irtg(grammar))


def dump(grammar: Grammar, path: PathLike) -> None:
    """Write an .irtg file, which appears whole or not at all."""
    with replacing(path) as file:
        file.writelines(write_irtg(grammar))
