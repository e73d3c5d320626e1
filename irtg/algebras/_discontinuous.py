"""The algebra of trees with crossing branches."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise
from typing import Any, ClassVar, NamedTuple

from attrs import frozen

from irtg.algebras._algebra import Codecs, UndefinedError
from irtg.algebras._laws import SIBLINGS
from irtg.algebras._numbered import arrangement, numbered, sentence_of, with_leaves
from irtg.algebras._trees import Nodes, TreeAlgebra, tree_input
from treeauto import Automaton, Error, Rule, Symbol, Tree, read_term
from treeauto.extend import LazyAutomaton, budget

_OPERATION = re.compile(r"(.+):([1-9][0-9]{0,5}(?:[.,][1-9][0-9]{0,5})*)", re.DOTALL)


class Gapped(NamedTuple):
    """Trees side by side, whose words are numbered throughout and form blocks of these lengths."""

    trees: tuple[Tree, ...]
    lengths: tuple[int, ...]


def operation(label: str, blocks: Sequence[Sequence[int]]) -> str:
    """Return the symbol for an `arrangement` of children."""
    return f"{label}:{','.join('.'.join(str(child + 1) for child in block) for block in blocks)}"


def _whole(value: Tree | Gapped) -> Tree:
    if isinstance(value, Gapped):
        raise Error("the codec cannot print a tree with a gap, or a sequence of trees")
    return value


@frozen
class DiscontinuousTreeAlgebra:
    """Trees whose words are numbered by their place in the sentence, as in `Prt('2=up')`.

    A constant is a word. `S:1.2.1` makes a node S over a block of its first argument, one of its
    second, and the next of its first. A comma for a dot leaves a gap. The label `_@_` makes no
    node, but a sequence of siblings, which only an operation of two arguments can take.
    """

    sample_input = "a"
    codecs: ClassVar[Codecs] = {
        **{name: lambda v, f=f: f(_whole(v)) for name, f in TreeAlgebra.codecs.items()},
        "tree-yield": lambda value: " ".join(sentence_of(_whole(value))),
    }

    def evaluate(self, symbol: str, args: Sequence[Tree | Gapped]) -> Tree | Gapped:
        if not args:
            return Tree(f"0={symbol}")
        label, blocks = _read_symbol(symbol, len(args))
        parts = [a if isinstance(a, Gapped) else Gapped((a,), (len([*a.leaves()]),)) for a in args]
        if len(parts) != 2 and any(len(part.trees) > 1 for part in parts):
            raise UndefinedError("only an operation of two arguments takes a sequence of trees")
        order = [child for block in blocks for child in block]
        if any(order.count(child) != len(part.lengths) for child, part in enumerate(parts)):
            raise UndefinedError("it must use each block of each argument")
        unused = [iter(part.lengths) for part in parts]
        places: list[list[int]] = [[] for _ in parts]
        ends = [at := 0]
        for block in blocks:
            for child in block:
                places[child] += range(at, at := at + next(unused[child]))
            ends.append(at)
        budget().check_steps(at, "the tree")
        trees = [
            _moved(t, new) for part, new in zip(parts, places, strict=True) for t in part.trees
        ]
        if label != SIBLINGS:
            trees = [numbered(Tree(label, trees))]
        lengths = tuple(b - a for a, b in pairwise(ends))
        return trees[0] if len(trees) == len(lengths) == 1 else Gapped(tuple(trees), lengths)

    def read(self, text: str) -> Tree:
        return numbered(read_term(text))

    def show(self, value: Tree | Gapped) -> str:
        if isinstance(value, Tree):
            return str(value)
        gaps = "".join(f", gap before {at}" for at in accumulate(value.lengths[:-1]))
        return f"[{', '.join(map(str, value.trees))}{gaps}]"

    def check_symbol(self, symbol: str, rank: int) -> None:
        if rank:
            _read_symbol(symbol, rank)

    def effort(self, value: Tree) -> float:
        return value.size

    def unknown(self, value: Tree, symbols: Collection[Symbol]) -> list[str]:
        return [word for word in dict.fromkeys(sentence_of(value)) if (word, 0) not in symbols]

    def decompose(self, value: Tree) -> LazyAutomaton:
        """Accept the terms that take the children of each node in the order of the sentence."""
        nodes = list(numbered(tree_input(value)).subtrees())
        rules: list[Rule] = []
        done: list[tuple[int, int]] = []  # a node's number, and its positions as bits
        for at, node in reversed(list(enumerate(nodes))):
            below = [done.pop() for _ in node.children]
            if below:
                budget().check_steps(len(rules) + len(below) ** 3 // 6, "the decomposition")
                rules += _rules_at(at, node.label, below)
                done.append((at, sum(bits for _, bits in below)))
            else:
                position, word = node.label.split("=", 1)
                rules.append(Rule(Nodes(at, at), word))
                done.append((at, 1 << int(position)))
        return Automaton(rules, [Nodes(0, 0)])


def _rules_at(at: int, label: str, below: Sequence[tuple[int, int]]) -> list[Rule]:
    sums = [0, *accumulate(bits for _, bits in below)]

    def rule(cuts: Sequence[int]) -> Rule:
        is_node = cuts[-1] - cuts[0] == len(below)
        parent = Nodes(at, at) if is_node else Nodes(below[cuts[0]][0], below[cuts[-1] - 1][0])
        blocks = arrangement([sums[b] - sums[a] for a, b in pairwise(cuts)])
        children = [Nodes(below[a][0], below[b - 1][0]) for a, b in pairwise(cuts)]
        return Rule(parent, operation(label if is_node else SIBLINGS, blocks), children)

    ends = range(len(below) + 1)
    rules = [rule((a, b, c)) for c in ends for b in range(c) for a in range(b)]
    return rules if len(below) == 2 else [*rules, rule(ends)]


def _read_symbol(symbol: str, rank: int) -> tuple[str, list[list[int]]]:
    match = _OPERATION.fullmatch(symbol)
    if match is None:
        raise Error("expected a label and the order of its arguments, as in 'S:1.2.1' or 'VP:1,2'")
    blocks = [[int(child) - 1 for child in block.split(".")] for block in match[2].split(",")]
    if list(dict.fromkeys(child for block in blocks for child in block)) != list(range(rank)):
        raise Error(f"the arguments 1 to {rank} must first occur in this order")
    if any(a == b for block in blocks for a, b in pairwise(block)):
        raise Error("two blocks of one argument need something between them")
    if match[1] == SIBLINGS and rank != 2:
        raise Error(f"{SIBLINGS} joins exactly two arguments")
    return match[1], blocks


def _moved(tree: Tree, places: Sequence[int]) -> Tree:
    if places[-1] == len(places) - 1:
        return tree
    leaves: list[Any] = [leaf.split("=", 1) for leaf in tree.leaves()]
    return with_leaves(tree, [f"{places[int(old)]}={word}" for old, word in leaves])
