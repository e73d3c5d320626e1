"""The command's other inputs: lists of trees, homomorphisms and signatures."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from itertools import accumulate
from typing import Any, NamedTuple

import click

from treeauto.cli._command import AUTOMATON, TEXT, Body
from treeauto.cli._shell import typed
from treeauto.formats._penn import penn_trees, read_penn
from treeauto.storage._automaton import Automaton
from treeauto.syntax._source import Source
from treeauto.syntax._text import warn
from treeauto.values._errors import Error, FormatError
from treeauto.values._homomorphism import Homomorphism, variables
from treeauto.values._names import QUOTED, show_name, unquote
from treeauto.values._rule import Symbol
from treeauto.values._terms import read_term
from treeauto.values._tree import Tree, Variable

_LINE = rf"(?:{QUOTED}|[^\n])++"  # a quoted name may go on in the next line
_LINE_OR_COMMENT = rf"\s*+(?://[^\n]*+|({_LINE}))"


class Listed(NamedTuple):
    tree: Tree
    weight: float | None


def _lines(source: Source) -> Iterator[tuple[int, int]]:
    """Yield the spans of the lines that are neither blank nor comments."""
    lines = re.finditer(_LINE_OR_COMMENT, source.text.rstrip())
    return (line.span(1) for line in lines if line[1])


def _term(source: Source, start: int, end: int, *, with_variables: bool = False) -> Tree:
    text = source.text[start:end]
    try:
        return read_term(text, variables=with_variables)
    except FormatError as fault:
        assert fault.place
        starts = [*accumulate((len(line) + 1 for line in text.split("\n")), initial=start)]
        at = starts[fault.place.line - 1] + fault.place.column - 1
        raise source.error(fault.problem, at) from None


def read_trees(source: Source) -> list[Listed]:
    """Read a treebank in Penn brackets, or a term on each line with, perhaps, a weight after it."""
    if _is_penn(source.text):
        return [Listed(tree, None) for tree, _ in penn_trees(source)]
    found = []
    for start, end in _lines(source):
        number = re.compile(r"(?<=\s)[-+.0-9][-+.0-9eE]*+(?=\s*+$)").search(source.text, start, end)
        weight = source.weight(number[0], number.start()) if number else None
        found.append(Listed(_term(source, start, number.start() if number else end), weight))
    if not found:
        warn(f"{source.path}: has no trees")
    return found


def tree_arguments(*, required: bool = True) -> Callable[[Body], Body]:
    """Add TREE... and --trees, which the command gets as `trees`; None if there is neither."""

    def add(body: Body) -> Body:
        @click.argument("texts", metavar="[TREE]...", type=typed, nargs=-1)
        @click.option("--trees", "file", type=TEXT, help="Read the trees from this file.")
        @wraps(body)
        def with_trees(*, texts: Sequence[str], file: Source | None, **given: Any) -> Any:
            if not texts and file is None:
                if required:
                    raise click.UsageError("give a tree, or a file of trees with --trees")
                return body(trees=None, **given)
            trees = list(map(read_tree, texts))
            trees += [listed.tree for listed in read_trees(file)] if file else []
            return body(trees=trees, **given)

        return with_trees

    return add


def read_tree(text: str) -> Tree:
    return read_penn(text) if _is_penn(text) else read_term(text)


def _is_penn(text: str) -> bool:
    return text.lstrip().startswith("(")


def read_homomorphism(source: Source) -> Homomorphism:
    """Read lines such as `f(?1, ?2) -> g(?2)`. A bare label's rank is its highest variable."""
    terms: dict[str, Tree] = {}
    signature = []
    for start, end in _lines(source):
        left = re.compile(rf"(?:{QUOTED}|(?!->).)*+(?=->)").match(source.text, start, end)
        if left is None:
            raise source.error("expected a line such as `f(?1, ?2) -> g(?2, ?1)`", start)
        pattern = _term(source, start, left.end(), with_variables=True)
        term = _term(source, left.end() + 2, end, with_variables=True)
        rank = len(pattern.children)
        in_order = tuple(Tree(Variable(i + 1)) for i in range(rank))
        if isinstance(pattern.label, Variable) or pattern.children != in_order:
            raise source.error("expected a label, alone or with ?1, ?2, ... in order", start)
        try:
            highest = max(variables(term), default=0)
        except Error as fault:
            raise source.error(str(fault), left.end() + 2) from None
        if 0 < rank < highest:
            raise source.error(f"the term uses ?{highest}, but {pattern} has no such child", start)
        if terms.setdefault(pattern.label, term) != term:
            raise source.error(f"{show_name(pattern.label)} already has another term", start)
        signature.append(Symbol(pattern.label, rank or highest))
    if not terms:
        raise source.error("expected a line such as `f(?1, ?2) -> g(?2, ?1)`, found none", 0)
    return Homomorphism(terms, signature)


def signature_options(body: Body) -> Body:
    """Add --signature and --signature-of, which the command gets as `signature`, or None."""

    @click.option(
        "--signature", "text", metavar="TEXT", help="The symbols, with ranks, as in 'f:2 a:0'."
    )
    @click.option(
        "--signature-of",
        "others",
        type=AUTOMATON,
        multiple=True,
        help="Take (also) the symbols of this automaton. Repeatable.",
    )
    @wraps(body)
    def with_signature(*, text: str | None, others: Sequence[Automaton], **given: Any) -> Any:
        symbols = _symbols(Source(typed(text or ""), "--signature"))
        symbols += [symbol for other in others for symbol in sorted(other.signature)]
        stated = text is not None or others
        return body(signature=list(dict.fromkeys(symbols)) if stated else None, **given)

    return with_signature


def _symbols(source: Source) -> list[Symbol]:
    symbols = []
    entry = rf"({QUOTED}|[^\s'\",][^\s,]*):([0-9]{{1,6}})(?![^\s,])|[^\s,]+"
    for found in re.finditer(entry, source.text):
        if found[1] is None:
            problem = f"expected a label and its rank, such as f:2, found {found[0]!r}"
            raise source.error(problem, found.start())
        symbols.append(Symbol(unquote(found[1]), int(found[2])))
    return symbols
