"""Treebanks as corpora: each tree gives a sentence and a tree."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain

from irtg._grammar import Grammar
from irtg._interpretation import Tagged
from irtg.algebras._discontinuous import DiscontinuousTreeAlgebra
from irtg.algebras._numbered import numbered, plain, sentence_of, tags_of
from irtg.algebras._protocols import ReadsSentences, offers
from irtg.algebras._trees import TreeAlgebra
from irtg.corpus._instance import Instance
from irtg.corpus._lines import Line
from irtg.formats._brackets import after_comments
from irtg.formats._treebank import EMPTY, EXTENSIONS, category_of, format_of, strip_tree, trees_of
from treeauto import Error, Place, Symbol, Tree
from treeauto.syntax import Source

_HEAD = 200  # lines that may be read to find the first tree
_TREE = re.compile(r"\(\s*+(?:\(\s*+)?[^\s()]++\s*+\([^\s()]++\s*+[^\s)]")
_OPENING = re.compile(r"\s*+(?:$|\((?! \( )|#|%%|\*x\*|<\?xml|<alpino)")
_MORE = re.compile(r"[(\s]*+[^\s()]*+\s*+(?:\([^\s()]*+\s*+)?")


class _FromTreebank(Instance):
    """Its tree is the gold value of its sentence."""


def without_gold(instance: Instance, grammar: Grammar, kept: Container[str | None]) -> Instance:
    """Drop the tree that a treebank gives beside a sentence, unless it is to be `kept`."""
    kinds = _kinds(grammar)
    if not isinstance(instance, _FromTreebank) or "sentence" not in map(kinds.get, instance.inputs):
        return instance
    inputs = {n: text for n, text in instance.inputs.items() if n in kept or kinds[n] != "tree"}
    return Instance(inputs, place=instance.place)


def sniff(lines: Iterator[Line], path: str, grammar: Grammar) -> tuple[bool, Iterator[Line]]:
    """Say if these are the lines of a treebank, and give them all back.

    Where the grammar's own sentences have brackets, only the extension counts.
    """
    if path.lower().removesuffix(".gz").endswith(EXTENSIONS):
        return True, lines
    head: list[Line] = []
    text, rest, found = "", "", False
    for line in lines:
        head.append(line)
        text += line.text + "\n"
        rest = after_comments(text)
        found = format_of(text) != "brackets" or bool(_TREE.match(rest))
        undecided = not rest or (rest[0] == "(" and _MORE.fullmatch(rest))
        if path == "-" and not _OPENING.match(text):  # a pipe must not wait for nothing
            undecided = False
        if found or not undecided or len(head) == _HEAD:
            break
    return found and bool(_kinds(grammar)) and not _has_brackets(grammar, rest), chain(head, lines)


def _has_brackets(grammar: Grammar, text: str) -> bool:
    """Whether the first token, such as `(S`, is a word of the grammar."""
    names = [name for name, kind in _kinds(grammar).items() if kind == "sentence"]
    symbols = chain.from_iterable(grammar.interpretations[name].symbols for name in names)
    return "(" in text[:1] and Symbol(text.split()[0], 0) in symbols


def read_trees(
    lines: Iterator[Line], grammar: Grammar, names: Sequence[str] | None
) -> Iterator[Instance]:
    read = list(lines)
    for line in read:
        if line.fault:
            raise line.fault
    if read:
        source = Source("\n".join(line.text for line in read), read[0].place.path)
        yield from instances_of(trees_of(source), grammar, names)


def instances_of(
    trees: Iterable[tuple[Tree, Place | None]], grammar: Grammar, names: Sequence[str] | None
) -> Iterator[Instance]:
    """Trees are stripped, unless the grammar has empty elements or function tags."""
    kinds = _kinds(grammar)
    if names is None and not 0 < len(set(kinds.values())) == len(kinds):
        known = ", ".join(grammar.interpretations) or "none"
        raise Error(
            f"say with -I what a treebank's sentences or trees are; the grammar has {known}"
        )
    for name in names or ():
        if name not in kinds:
            raise Error(f"a treebank has sentences and trees, but {name} takes neither")
    strips = not any(map(_is_annotated, _labels(grammar, kinds)))
    for given, place in trees:
        if (tree := strip_tree(given) if strips else given) is None:
            continue
        inputs = {}
        for name in names or kinds:
            if isinstance(grammar.interpretations[name], Tagged):
                inputs[name] = " ".join(map("{}/{}".format, sentence_of(tree), tags_of(tree)))
            elif kinds[name] == "sentence":
                inputs[name] = " ".join(sentence_of(tree))
            elif isinstance(grammar.interpretations[name].algebra, TreeAlgebra):
                inputs[name] = str(plain(tree) or tree)
            else:
                inputs[name] = str(numbered(tree))
        yield _FromTreebank(inputs, place=place)


def _kinds(grammar: Grammar) -> dict[str, str]:
    kinds = {}
    for name, interpretation in grammar.interpretations.items():
        algebra = interpretation.algebra
        if isinstance(algebra, TreeAlgebra | DiscontinuousTreeAlgebra):
            kinds[name] = "tree"
        elif offers(algebra, ReadsSentences) and algebra.reads_sentences:
            kinds[name] = "sentence"
    return kinds


def _labels(grammar: Grammar, kinds: dict[str, str]) -> Iterator[str]:
    for name in (name for name, kind in kinds.items() if kind == "tree"):
        yield from (str(label) for label, rank in grammar.interpretations[name].symbols if rank)


def _is_annotated(symbol: str) -> bool:
    return symbol.startswith(EMPTY) or category_of(symbol) != symbol
