"""Context-free productions as rules and terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from irtg.algebras._strings import STAR, constant_for
from irtg.formats._builder import GrammarBuilder
from treeauto import Error, Tree, Variable
from treeauto.extend import Scale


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
    children = [Tree(f"{leaf}_0" if isinstance(leaf, str) else leaf) for leaf in leaves]
    return Tree(f"{parent}_{len(leaves)}", children)


def cfg_builder(scale: Scale) -> GrammarBuilder:
    return GrammarBuilder(string="string", tree="tree-with-arities", scale=scale)


def add_production(
    builder: GrammarBuilder, parent: str, symbols: Iterable[str | Nonterminal], weight: float | None
) -> None:
    children, leaves = numbered(symbols)
    builder.add(
        parent, children, string=string_term(leaves), tree=tree_term(parent, leaves), weight=weight
    )
