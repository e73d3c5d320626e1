"""Reading treebanks, in whichever format, and cleaning their trees."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import IO, Any

from irtg.algebras._numbered import positions_of, renumbered
from irtg.formats._brackets import after_comments
from treeauto import Error, Place, Tree
from treeauto.syntax import PathLike, Source, source_of

EMPTY = "-NONE-"
PUNCTUATION = frozenset(
    [",", ":", "``", "''", ".", "$,", "$.", "$(", "$[", "$*LRB*", "punct", "PUNCT", "let", "LET"]
)
"""The tags that Collins leaves out of scores, and those of the German and Dutch treebanks."""

EXTENSIONS = (".mrg", ".ptb", ".penn", ".psd", ".discbracket", ".dbr", ".export", ".negra")

_CATEGORY = re.compile(r"([^-=]+)[-=].*", re.DOTALL)
_EXPORT = re.compile(r"(?:\s*+%%.*+)*+\s*+#(?:BOS|FORMAT|BOT)\s")
_ALPINO = re.compile(r"\s*+<(?:\?xml|!--|alpino|corpus|treebank).*?<node\b", re.DOTALL)
_ASIDE = re.compile(r"\.|(?i:readme|licen[cs]e|notice|copying)")


def read_treebank(treebank: PathLike | IO[Any], *, strip: bool = False) -> Iterator[Tree]:
    """Yield the trees of a file, or of all files in a folder. `strip` applies `strip_tree`.

    The content shows the format: Penn brackets, discbracket, Negra export or Alpino XML. In the
    last three, branches may cross, and each word has its position in front, as in `2=up`.
    """
    for tree, _ in placed_trees(treebank):
        if kept := strip_tree(tree) if strip else tree:
            yield kept


def placed_trees(treebank: PathLike | IO[Any]) -> Iterator[tuple[Tree, Place]]:
    is_folder = isinstance(treebank, str | os.PathLike) and os.path.isdir(treebank)
    for file in files_in(treebank) if is_folder else [treebank]:  # type: ignore[arg-type]
        yield from trees_of(source_of(file))


def files_in(folder: PathLike) -> list[str]:
    """List the files at any depth, with numbers in their order, less READMEs and hidden ones."""
    found = []
    for above, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [os.path.join(above, name) for name in names if not _ASIDE.match(name)]
    usual = [path for path in found if path.lower().removesuffix(".gz").endswith(EXTENSIONS)]
    usual = usual or [path for path in found if path.lower().endswith(".xml")]
    if not (usual or (found := [path for path in found if _starts_like_trees(path)])):
        raise Error(f"{os.fspath(folder)}: Is a directory, and has no file of trees")
    return sorted(
        usual or found, key=lambda path: re.sub(r"[0-9]+", lambda n: n[0].zfill(20), path)
    )


def _starts_like_trees(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        text = file.read(20_000)
    return format_of(text) != "brackets" or after_comments(text).startswith("(")


def format_of(text: str) -> str:
    return "negra" if _EXPORT.match(text) else "alpino" if _ALPINO.match(text) else "brackets"


def trees_of(source: Source) -> Iterator[tuple[Tree, Place]]:
    at = None
    for tree, at in import_module(f"irtg.formats._{format_of(source.text)}").trees(source):
        yield tree, source.place(at)
    if at is None:
        raise source.error("expected a tree, found none", 0)


def category_of(label: str) -> str:
    """Remove function tags and indices, as from NP-SBJ-1."""
    match = _CATEGORY.fullmatch(label)
    return match[1] if match else label


def strip_tree(tree: Tree) -> Tree | None:
    """Remove empty elements, the nodes that they leave empty, function tags and indices.

    >>> from treeauto import read_penn
    >>> print(strip_tree(read_penn("(S (NP-SBJ (-NONE- *)) (VP=2 (V go)))")))
    S(VP(V(go)))
    """
    kept = tree.fold(_stripped)
    return renumbered(kept) if kept and positions_of(tree) and not positions_of(kept) else kept


def _stripped(label: str, children: Sequence[Tree | None]) -> Tree | None:
    if not children:
        return Tree(label)
    kept = [child for child in children if child is not None]
    return Tree(category_of(label), kept) if kept and label != EMPTY else None
