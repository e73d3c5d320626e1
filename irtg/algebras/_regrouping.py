"""Terms written flat, so that the part which holds two variables can be cut out as a slice."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from irtg.algebras._algebra import Algebra
from treeauto import Homomorphism, Tree, Variable
from treeauto.extend import Label, budget


class Open(NamedTuple):
    """The start of an operation. `join`, if any, is the associative symbol that may group its
    arguments. A chain of that symbol itself is one operation, a *list*, whose rank is None."""

    label: Label
    rank: int | None
    join: Label | None = None


def list_of(join: Label) -> Open:
    return Open(join, None, join)


CLOSE = None
Token: TypeAlias = Open | Tree | int | None
"""The start of an operation, a constant, the index of a variable, or `CLOSE`."""


class Flat:
    """A term in prefix order. A subterm is known by the position of its first token."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.places: dict[int, list[int]] = {}  # of each variable
        self.parent = [-1] * len(tokens)
        self.end = list(range(1, len(tokens) + 1))
        above = -1
        for at, token in enumerate(tokens):
            if token is CLOSE:
                self.end[above] = at + 1
                above = self.parent[above]
                continue
            self.parent[at] = above
            if type(token) is Open:
                above = at
            elif type(token) is int:
                self.places.setdefault(token, []).append(at)

    def opening(self, node: int) -> Open:
        token = self.tokens[node]
        assert type(token) is Open
        return token

    def subterm(self, node: int) -> list[Token]:
        return self.tokens[node : self.end[node]]

    def siblings(self, first: int, last: int) -> Iterator[int]:
        """Yield the subterms from `first` on, up to the one that holds the position `last`."""
        while first <= last:
            yield first
            first = self.end[first]

    def cover(self, first: int, last: int) -> list[int]:
        """Return the shortest run of siblings that holds two different positions."""
        while self.end[self.parent[first]] <= last:
            first = self.parent[first]
        return list(self.siblings(first, last))

    @cached_property
    def neighbours(self) -> set[frozenset[int]]:
        """The pairs of variables that occur with no other between them."""
        return set(map(frozenset, pairwise(t for t in self.tokens if type(t) is int)))

    def variables_in(self, start: int, stop: int) -> int:
        return self._variables_before[stop] - self._variables_before[start]

    @cached_property
    def _variables_before(self) -> list[int]:
        return list(accumulate((type(token) is int for token in self.tokens), initial=0))

    def replaced(self, edits: Sequence[tuple[int, int, Sequence[Token]]]) -> Flat:
        """Put new tokens in the place of slices, which are disjoint and in order."""
        tokens: list[Token] = []
        done = 0
        for start, stop, new in edits:
            tokens += (*self.tokens[done:start], *new)
            done = stop
        return Flat(tokens + self.tokens[done:])


class Cut(NamedTuple):
    """A term as `outer` with `inner` in place of the variable x. Only `inner` holds y.

    `width` is the number of components in the value of `inner`.
    """

    inner: list[Token]
    outer: Flat
    width: int = 1


class Laws:
    """What an algebra lets us do to a term. Here: only what holds in all, which is to cut out
    subterms. Subclasses declare lists, and ways to cut of their own."""

    commutative = False  # said of the lists
    keeps_order = True  # so that only neighbouring variables can be cut out

    def opening(self, label: Label, rank: int) -> Open:
        return Open(label, rank)

    def arguments(self, term: Tree) -> Sequence[Tree]:
        return term.children

    def apply(self, opening: Open, arguments: list[Tree]) -> Tree:
        """Make the term of an operation, whose arguments may have been regrouped."""
        if opening.rank is None:
            return nest(opening.label, arguments)
        return Tree(opening.label, arguments)

    def stand_in(self, x: int, group: Sequence[Sequence[Token]]) -> list[Token]:
        """Return what takes the place of a group of arguments."""
        return [x]

    def settle(self, algebra: Algebra, terms: Homomorphism) -> tuple[Algebra, Homomorphism]:
        """Finish an interpretation whose terms were made by `apply`."""
        return algebra, terms

    def flatten(self, term: Tree) -> Flat:
        tokens: list[Token] = []
        pending: list[tuple[Tree | None, Label | None]] = [(term, None)]
        while pending:
            tree, join = pending.pop()
            if tree is None:
                tokens.append(CLOSE)
                if len(tokens) > 100_000:  # shared subterms can stand for a huge term
                    budget().check_steps(len(tokens), "the term")
            elif not tree.children:
                tokens.append(tree.label.index if type(tree.label) is Variable else tree)
            else:
                opening = self.opening(tree.label, len(tree.children))
                if opening.rank is not None or opening.join != join:
                    tokens.append(opening)
                    pending.append((None, None))
                pending += [(child, opening.join) for child in reversed(self.arguments(tree))]
        return Flat(tokens)

    def term(self, tokens: Sequence[Token], first: int) -> Tree:
        """Turn tokens into a term, with ?1 for the variable `first` and ?2 for the other."""
        openings: list[Open] = []
        arguments: list[list[Tree]] = [[]]
        for token in tokens:
            if type(token) is Open:
                openings.append(token)
                arguments.append([])
            elif token is CLOSE:
                closed = self.apply(openings.pop(), arguments.pop())
                arguments[-1].append(closed)
            else:
                arguments[-1].append(token if type(token) is Tree else _VARIABLES[token != first])
        return arguments[0][0]

    def cut(self, term: Flat, x: int, y: int) -> Cut | None:
        """Find a term over x and y alone, such that copies of it hold all their occurrences."""
        places = sorted(term.places[x] + term.places[y])
        for size in range(2, len(places) + 1):
            if len(places) % size == 0:
                copies = [places[at : at + size] for at in range(0, len(places), size)]
                runs = [term.cover(copy[0], copy[-1]) for copy in copies]
                if cut := self._whole(term, runs, size, x) or self._part(term, runs, copies, x):
                    return cut
        return None

    def _whole(self, term: Flat, runs: list[list[int]], size: int, x: int) -> Cut | None:
        nodes = [term.parent[run[0]] for run in runs]
        if any(term.variables_in(node, term.end[node]) != size for node in nodes):
            return None
        inner = term.subterm(nodes[0])
        if any(term.subterm(node) != inner for node in nodes[1:]):
            return None
        return Cut(inner, term.replaced([(node, term.end[node], [x]) for node in nodes]))

    def _part(
        self, term: Flat, runs: list[list[int]], copies: list[list[int]], x: int
    ) -> Cut | None:
        inners: list[list[Token]] = []
        edits = []
        for run, copy in zip(runs, copies, strict=True):
            join = term.opening(term.parent[run[0]]).join
            taken = run
            if self.commutative:
                taken = [node for node in run if any(node <= at < term.end[node] for at in copy)]
            held = sum(term.variables_in(node, term.end[node]) for node in taken)
            if join is None or held != len(copy):
                return None
            group = [term.subterm(node) for node in taken]
            passed = [token for node in sorted({*run} - {*taken}) for token in term.subterm(node)]
            inners.append([list_of(join), *(token for part in group for token in part), CLOSE])
            edits.append((run[0], term.end[run[-1]], self.stand_in(x, group) + passed))
        if any(inner != inners[0] for inner in inners[1:]):
            return None
        return Cut(inners[0], term.replaced(edits))


_VARIABLES = Tree(Variable(1)), Tree(Variable(2))


def nest(join: Label, arguments: Sequence[Tree]) -> Tree:
    """Join the arguments two at a time, from the right."""
    term = arguments[-1]
    for argument in reversed(arguments[:-1]):
        term = Tree(join, (argument, term))
    return term
