"""The probabilistic context-free grammar of a treebank."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from irtg._grammar import Grammar
from irtg.formats._productions import Nonterminal, add_production, cfg_builder
from treeauto import Error, Tree, from_nltk
from treeauto.formats import penn_trees
from treeauto.syntax import PathLike, source_of

_CATEGORY = re.compile(r"([^-=]+)[-=].*", re.DOTALL)


def extract(
    treebank: Iterable[Any] | PathLike, *, strip: bool = False, tags: bool = False
) -> Grammar:
    """Return the PCFG of a treebank by relative frequency, over `string` and `tree`.

    `treebank` is a file of Penn brackets, or yields `Tree`s or `nltk.Tree`s. `strip` removes
    the Penn Treebank's empty elements, function tags and indices. With `tags`, each word is
    replaced by the label above it. If the trees have several root labels, a new state chooses
    among them by frequency, and leaves no trace in the values.

    >>> from treeauto import read_term
    >>> print(*extract([read_term("S(la, S(la, S(la)))")]).automaton.rules, sep="\\n")
    S -> r1(S) [0.6666666666666666]
    S -> r2 [0.3333333333333333]
    """
    if isinstance(treebank, str | os.PathLike):
        treebank = trees_in(treebank)
    roots: Counter[str] = Counter()
    counts: dict[str, Counter[tuple[str | Nonterminal, ...]]] = {}
    for number, given in enumerate(treebank, 1):
        tree = given if isinstance(given, Tree) else from_nltk(given)
        _check(tree, number)
        kept = tree.fold(_stripped) if strip else tree
        if kept is None:
            continue
        roots[kept.label] += 1
        for node in kept.subtrees():
            symbols = tuple(
                Nonterminal(child.label) if child.children else (node if tags else child).label
                for child in node.children
            )
            if symbols:
                counts.setdefault(node.label, Counter())[symbols] += 1
    if not roots:
        raise Error("the treebank has no tree with a word in it")
    builder = cfg_builder("probability")
    for parent, productions in counts.items():
        total = productions.total()
        for symbols, count in productions.items():
            add_production(builder, parent, symbols, count / total)
    if len(roots) == 1:
        return builder.build(finals=roots)
    start, total = "START", roots.total()
    while start in counts:
        start += "_"
    for root, count in roots.items():
        builder.add(start, [root], string="?1", tree="?1", weight=count / total)
    return builder.build(finals=[start])


def trees_in(file: PathLike | IO[Any]) -> Iterator[Tree]:
    source, at = source_of(file), None
    for tree, at in penn_trees(source):
        if not tree.children:
            raise source.error("this tree is a single node, which holds no production", at)
        yield tree
    if at is None:
        raise source.error("expected a tree, found none", 0)


def _check(tree: Tree, number: int) -> None:
    if not tree.children:
        raise Error(f"tree {number} is the single node {tree}, which holds no production")
    for node in tree.subtrees():
        if not isinstance(node.label, str) or not node.label:
            raise Error(f"tree {number} has the label {node.label!r}; expected a non-empty string")


def _stripped(label: str, children: Sequence[Tree | None]) -> Tree | None:
    if not children:
        return Tree(label)
    kept = [child for child in children if child is not None]
    if label == "-NONE-" or not kept:
        return None
    match = _CATEGORY.fullmatch(label)
    return Tree(match[1] if match else label, kept)
