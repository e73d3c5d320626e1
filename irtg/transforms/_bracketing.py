"""The search for a bracketing of a rule's children that suits all its terms.

Two children are joined at a time. Suppose that one of them, y, occurs only in terms that also
have the other. Then joining them is like leaving y out, and a bracketing that existed still
does. Such a *safe* join is never taken back. Other joins are needed, and tried in turn, only
where three or more terms each delete other children.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from attrs import frozen

from irtg.algebras._regrouping import Cut, Flat, Laws, Token
from treeauto import Tree
from treeauto.extend import Budget

MOST_GUESSES = 2_000

Terms = tuple[Tree | None, ...]
"""A term for each interpretation, or None where it is missing."""


class Join(NamedTuple):
    """A binary rule. Its children count from 1, and its parent takes the number `left`."""

    left: int
    right: int
    terms: Terms


class GaveUpError(Exception):
    """The search has tried `MOST_GUESSES` joins that were not safe."""


@frozen
class _Stage:
    """The children that are left, the terms over them, and the last join that led here."""

    children: tuple[int, ...]
    terms: Sequence[Flat | None]
    before: _Stage | None = None
    pair: tuple[int, int] = (0, 0)
    inners: Sequence[list[Token] | None] = ()


def bracket(laws: Sequence[Laws], terms: Terms, rank: int, limits: Budget) -> list[Join] | None:
    """Return rank - 1 joins, bottom-up, or None if the terms have no bracketing in common."""
    flat = [law.flatten(term) if term else None for law, term in zip(laws, terms, strict=True)]
    occurring = (child for term in flat if term for child in term.places)
    start = _Stage(tuple(dict.fromkeys([*occurring, *range(1, rank + 1)])), flat)
    choices = [iter([start])]
    seen = set()
    while choices:
        stage = next(choices[-1], None)
        if stage is None:
            choices.pop()
            continue
        while len(stage.children) > 2 and (after := _narrowest(laws, stage, limits)):
            stage = after
        if len(stage.children) == 2:
            return _joins(laws, stage)
        key = tuple(term and tuple(term.tokens) for term in stage.terms)
        if key not in seen:
            seen.add(key)
            if len(seen) > MOST_GUESSES:
                raise GaveUpError
            choices.append(after for after, _ in _next_stages(laws, stage, limits, safe=False))
    return None


def _narrowest(laws: Sequence[Laws], stage: _Stage, limits: Budget) -> _Stage | None:
    """Make the safe join that has the fewest components, since parsing pays for each."""
    best, least = None, 0
    for after, width in _next_stages(laws, stage, limits, safe=True):
        if width == 1:
            return after
        if best is None or width < least:
            best, least = after, width
    return best


def _next_stages(
    laws: Sequence[Laws], stage: _Stage, limits: Budget, safe: bool
) -> Iterator[tuple[_Stage, int]]:
    children = stage.children
    homes = {
        child: {i for i, term in enumerate(stage.terms) if term and child in term.places}
        for child in children
    }
    for distance in range(1, len(children)):
        for pair in zip(children, children[distance:], strict=False):
            limits.check_time()
            x, y = sorted(pair)
            nested = homes[x] <= homes[y] or homes[y] <= homes[x]
            if nested == safe and (cuts := _cuts(laws, stage, x, y)) is not None:
                rest = tuple([child for child in children if child != y])
                outers = [cut and cut.outer for cut in cuts]
                after = _Stage(rest, outers, stage, (x, y), [cut and cut.inner for cut in cuts])
                yield after, max((cut.width for cut in cuts if cut), default=1)


def _cuts(laws: Sequence[Laws], stage: _Stage, x: int, y: int) -> list[Cut | None] | None:
    for law, term in zip(laws, stage.terms, strict=True):  # refuse most pairs before any copying
        both = term and x in term.places and y in term.places
        if term and both and law.keeps_order and {x, y} not in term.neighbours:
            return None
    cuts: list[Cut | None] = []
    for law, term in zip(laws, stage.terms, strict=True):
        if term is None:
            cuts.append(None)
        elif y not in term.places:
            cuts.append(Cut([x], term))
        elif x not in term.places:
            cuts.append(Cut([y], term.replaced([(at, at + 1, [x]) for at in term.places[y]])))
        elif cut := law.cut(term, x, y):
            cuts.append(cut)
        else:
            return None
    return cuts


def _joins(laws: Sequence[Laws], stage: _Stage) -> list[Join]:
    def join(x: int, y: int, parts: Sequence[list[Token] | None]) -> Join:
        pairs = zip(laws, parts, strict=True)
        return Join(x, y, tuple(law.term(part, x) if part else None for law, part in pairs))

    first, second = sorted(stage.children)
    joins = [join(first, second, [term.tokens if term else None for term in stage.terms])]
    while stage.before is not None:
        joins.append(join(*stage.pair, stage.inners))
        stage = stage.before
    return joins[::-1]
