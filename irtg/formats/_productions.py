"""Context-free productions as rules and terms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from irtg.algebras._strings import STAR, constant_for
from irtg.formats._builder import GrammarBuilder
from treeauto import Error, Tree, Variable
from treeauto.extend import Scale
from treeauto.syntax import Source, warn


class Nonterminal(NamedTuple):
    name: str


def numbered(symbols: Iterable[str | Nonterminal]) -> tuple[list[str], list[str | Variable]]:
    """Return the nonterminals, and the right-hand side with variables in their place."""
    children: list[str] = []
    leaves: list[str | Variable] = []
    for symbol in symbols:
        if isinstance(symbol, Nonterminal):
            children.append(symbol.name)
            leaves.append(Variable(len(children)))
        elif symbol:
            leaves.append(symbol)
    return children, leaves


def string_term(leaves: Sequence[str | Variable]) -> Tree:
    """Concatenate words and variables, nesting to the right."""
    if STAR in leaves:
        raise Error(f"the string algebra cannot hold the word {STAR}, which is its name for *")
    trees = [Tree(constant_for(leaf) if isinstance(leaf, str) else leaf) for leaf in leaves]
    term = trees.pop() if trees else Tree("")
    for tree in reversed(trees):
        term = Tree("*", [tree, term])
    return term


def tree_term(parent: str, leaves: Sequence[str | Variable]) -> Tree:
    """An empty constituent has the empty string as its child, so that it is no word."""
    children = [Tree(f"{leaf}_0" if isinstance(leaf, str) else leaf) for leaf in leaves]
    return Tree(f"{parent}_{len(leaves) or 1}", children or [Tree("")])


def cfg_builder(scale: Scale) -> GrammarBuilder:
    return GrammarBuilder(string="string", tree="tree-with-arities", scale=scale)


def add_production(
    builder: GrammarBuilder,
    parent: str,
    symbols: Iterable[str | Nonterminal],
    weight: float | None,
    label: str | None = None,
) -> None:
    children, leaves = numbered(symbols)
    terms = {"string": string_term(leaves), "tree": tree_term(parent, leaves)}
    builder.add(parent, children, terms, weight=weight, label=label)


class Repeats:
    """Notices the productions that a file has had before. To NLTK they are one."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._first: dict[Hashable, int] = {}

    def has(self, production: Hashable, at: int) -> bool:
        if production not in self._first:
            self._first[production] = at
            return False
        place, first = map(self._source.place, (at, self._first[production]))
        warn(f"{place}: this rule repeats the one on line {first.line}; the first is kept")
        return True
