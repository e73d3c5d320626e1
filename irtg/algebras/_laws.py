"""The laws by which each built-in algebra's terms may be regrouped.

A law must keep the value of a term, whether it has one, and which inputs it parses. That rules
out the `merge` of graphs, which parses only where its two arguments share a source.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence

from irtg.algebras._algebra import Algebra
from irtg.algebras._regrouping import CLOSE, Cut, Flat, Laws, Open, Token, list_of, nest
from irtg.algebras._tuple_symbols import ORDER, PROJECTION
from treeauto import Homomorphism, Symbol, Tree
from treeauto.extend import Label

SIBLINGS = "_@_"


def associative(*symbols: str, commutative: bool = False) -> Laws:
    """Return the laws of an algebra in which these operations take any number of arguments.

    That is, `f(a, b, c)` means `f(a, f(b, c))` and `f(f(a, b), c)`. With `commutative`, the
    order of their arguments makes no difference either.
    """
    return _Lists(symbols, commutative)


class StringLaws(Laws):
    """Every operation concatenates."""

    def __init__(self, join: str) -> None:
        self._list = list_of(join)

    def opening(self, label: Label, rank: int) -> Open:
        return self._list


class _Lists(Laws):
    def __init__(self, joins: Sequence[str], commutative: bool) -> None:
        self._joins, self.commutative, self.keeps_order = joins, commutative, not commutative

    def opening(self, label: Label, rank: int) -> Open:
        return list_of(label) if rank > 1 and label in self._joins else Open(label, rank)

    def settle(self, algebra: Algebra, terms: Homomorphism) -> tuple[Algebra, Homomorphism]:
        mixed = _with_several_arities(terms.symbols).intersection(self._joins)

        def rewrite(label: Label, below: Sequence[Tree]) -> Tree:
            return nest(label, below) if label in mixed and len(below) > 2 else Tree(label, below)

        return algebra, _rewritten(terms, rewrite) if mixed else terms


class TreeLaws(Laws):
    """Adjacent children of a node are grouped by `_@_`, in the algebra's binarizing variant."""

    def __init__(self, role: Callable[[str, int], str], variant: Algebra) -> None:
        self._role, self._variant = role, variant

    def opening(self, label: Label, rank: int) -> Open:
        role = self._role(label, rank)
        if role == "sequence":
            return list_of(SIBLINGS)
        return Open(label, rank, SIBLINGS if role == "node" else None)

    def apply(self, opening: Open, arguments: list[Tree]) -> Tree:
        if opening.rank not in (None, len(arguments)):
            arguments = [nest(SIBLINGS, arguments)]
        return super().apply(opening, arguments)

    def settle(self, algebra: Algebra, terms: Homomorphism) -> tuple[Algebra, Homomorphism]:
        symbols = terms.symbols
        if (SIBLINGS, 2) not in symbols:
            return algebra, terms
        # A file allows a symbol one arity, and Alto parses only with arities up to 2.
        unary = _with_several_arities(symbols) | {f for f, rank in symbols if rank > 2}

        def rewrite(label: Label, below: Sequence[Tree]) -> Tree:
            if label == SIBLINGS and below:
                return nest(label, below)
            if label in unary and len(below) > 1 and self._role(label, len(below)) == "node":
                below = [nest(SIBLINGS, below)]
            return Tree(label, below)

        return self._variant, _rewritten(terms, rewrite)


def _with_several_arities(symbols: Collection[Symbol]) -> set[Label]:
    arities = Counter(label for label, _ in symbols)
    return {label for label, count in arities.items() if count > 1}


def _rewritten(old: Homomorphism, rewrite: Callable[[Label, Sequence[Tree]], Tree]) -> Homomorphism:
    new = {term: term.fold(rewrite) for term in set(old.terms.values())}
    terms = {label: new[term] for label, term in old.terms.items()}
    return Homomorphism(terms, old.signature)


class TagStringLaws(Laws):
    """The three concatenations make one list, in which the argument that is a pair is marked."""

    _CONCATENATION = re.compile(r"\*CONC(11|12|21)\*")
    _LIST = list_of("*CONC11*")
    _PAIR = Open(object(), 1)
    _STRING = Open(object(), 1)  # keeps a pair out of the list where a string is due

    def _sorts(self, label: Label, rank: int) -> str:
        match = self._CONCATENATION.fullmatch(str(label))
        return match[1] if match and rank == 2 else ""

    def opening(self, label: Label, rank: int) -> Open:
        return self._LIST if self._sorts(label, rank) else Open(label, rank)

    def arguments(self, term: Tree) -> Sequence[Tree]:
        arguments = list(term.children)
        for i, due in enumerate(self._sorts(term.label, len(arguments))):
            child = arguments[i]
            if due != max(self._sorts(child.label, len(child.children)), default="1"):
                arguments[i] = Tree((self._PAIR if due == "2" else self._STRING).label, [child])
        return arguments

    def stand_in(self, x: int, group: Sequence[Sequence[Token]]) -> list[Token]:
        return [self._PAIR, x, CLOSE] if any(part[0] == self._PAIR for part in group) else [x]

    def apply(self, opening: Open, arguments: list[Tree]) -> Tree:
        if opening != self._LIST:
            return arguments[0] if opening == self._STRING else Tree(opening.label, arguments)
        parts = [(t.children[0], 2) if t.label is self._PAIR.label else (t, 1) for t in arguments]
        term, sort = parts.pop()
        for left, left_sort in reversed(parts):
            term, sort = Tree(f"*CONC{left_sort}{sort}*", (left, term)), max(left_sort, sort)
        return term


class TupleLaws(Laws):
    """Any two children can be joined, into a tuple of the pieces that the term makes of them."""

    keeps_order = False

    def __init__(self, strings: bool) -> None:
        self._strings = strings

    def opening(self, label: Label, rank: int) -> Open:
        concatenates = self._strings and rank > 1 and (label, rank) != ("**", 2)
        return list_of("*") if concatenates else Open(label, rank)

    def cut(self, term: Flat, x: int, y: int) -> Cut | None:
        runs: list[list[int]] = []
        for node in sorted(term.places[x] + term.places[y]):
            above = term.opening(term.parent[node])
            if above == Open("**", 2):  # it takes the whole tuple, of a length that we do not know
                return super().cut(term, x, y)
            if above.rank == 1 and PROJECTION.fullmatch(str(above.label)):
                node = term.parent[node]
            if runs and self._adjacent(term, runs[-1][-1], node):
                runs[-1] += term.siblings(term.end[runs[-1][-1]], node)
            else:
                runs.append([node])
        inner: list[Token] = [list_of("**")]
        edits: list[tuple[int, int, Sequence[Token]]] = []
        for number, run in enumerate(runs, 1):
            piece = term.tokens[run[0] : term.end[run[-1]]]
            if len(run) > 1 or len(piece) == 1:
                piece = [list_of("*") if len(run) > 1 else Open("proj_1", 1), *piece, CLOSE]
            inner += piece
            edits.append((run[0], term.end[run[-1]], [Open(f"proj_{number}", 1), x, CLOSE]))
        return Cut([*inner, CLOSE], term.replaced(edits), len(runs))

    def _adjacent(self, term: Flat, left: int, right: int) -> bool:
        return (
            term.parent[left] == term.parent[right]
            and term.opening(term.parent[left]).join is not None
            and not term.variables_in(term.end[left], right)
        )


class DependencyLaws(Laws):
    """Two dependents of a word can be joined, by a symbol that does not emit the word."""

    keeps_order = False

    def cut(self, term: Flat, x: int, y: int) -> Cut | None:
        places = sorted(term.places[x] + term.places[y])
        head = term.parent[places[0]]
        if len(places) > 2 or term.parent[places[1]] != head or term.opening(head).rank == 2:
            return super().cut(term, x, y)
        nodes = list(term.siblings(head + 1, term.end[head] - 2))
        order = ORDER.fullmatch(str(term.opening(head).label))
        if order is None or len(nodes) > 9:
            return super().cut(term, x, y)
        word, annotation = order.groups()
        i, j = (nodes.index(at) + 1 for at in places)
        pair = re.compile(f"[{i}{j}]+")
        blocks = ",".join(pair.findall(annotation)).translate(str.maketrans(f"{i}{j}", "12"))
        closed_up = {ord(str(k)): str(k - 1) for k in range(j + 1, 10)}
        rest = pair.sub(str(i), annotation).translate(closed_up)
        inner = [Open(f"{word}:{blocks}", 2), *(term.tokens[at] for at in places), CLOSE]
        edits: list[tuple[int, int, Sequence[Token]]] = [
            (head, head + 1, [Open(f"{word}:{rest}", len(nodes) - 1)]),
            (places[0], places[0] + 1, [x]),
            (places[1], places[1] + 1, []),
        ]
        return Cut(inner, term.replaced(edits), blocks.count(",") + 1)
