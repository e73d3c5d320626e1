"""What is legal in an .irtg file but most likely a slip: both of its readers warn of it here."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import Protocol

from irtg.algebras._algebra import Algebra
from irtg.algebras._protocols import ReadsSentences, offers
from irtg.algebras._registry import BUILT_IN
from irtg.formats._kernel.scanner import Scanner
from irtg.formats._statements import (
    Image,
    Production,
    Statement,
    production_at,
    symbol_offsets,
)
from treeauto import Tree
from treeauto.syntax import Source, show_name

_MOST = 10  # warnings of one kind
_MOST_COMPARED = 20_000  # states, with a name that may be misspelt
_BLANK = re.compile(r"\s")


class _HasAlgebra(Protocol):
    algebra: Algebra


def doubts_of_scanner(
    source: Source, scanner: Scanner, terms: Mapping[str, _HasAlgebra]
) -> Iterator[str]:
    """Python does work here for each warning, and none for each rule."""
    names, children = list(scanner.states), scanner.children.to_array()
    parents = set(scanner.parents.to_array())

    def first_use(state: str) -> Production:
        child = children.index(scanner.states[state])
        number = bisect_right(scanner.starts.to_array(), child) - 1
        return production_at(source.text, scanner.at.get(number), ())

    if len(parents) < len(names):
        ruleless = [names[state] for state in sorted(set(range(len(names))) - parents)]
        yield from _states(source, ruleless, list(map(names.__getitem__, parents)), first_use)
    for name, images in scanner.images.items():
        if _splits_at_blanks(terms[name].algebra) and _BLANK.search("".join(images.names)):
            symbols = zip(images.names, images.arities.to_array(), strict=True)
            words = {w: i for i, (w, rank) in enumerate(symbols) if not rank and _BLANK.search(w)}
            found = []
            for word, symbol in islice(words.items(), _MOST):
                number = images.first_use.get(symbol)
                term = bisect_left(range(images.at.size), number, key=images.production.get)
                at = [(name, images.at.get(term))]
                found.append(
                    (word, production_at(source.text, scanner.at.get(number), at).images[0])
                )
            yield from _words(source, found, len(words))


def doubts_of_statements(
    source: Source, statements: Sequence[Statement], terms: Mapping[str, _HasAlgebra]
) -> Iterator[str]:
    productions = [found for found in statements if isinstance(found, Production)]
    parents = {found.parent for found in productions}
    uses: dict[str, Production] = {}
    words: dict[str, dict[str, Image]] = {
        n: {} for n in terms if _splits_at_blanks(terms[n].algebra)
    }
    for found in productions:
        for child in found.children:
            uses.setdefault(child, found)
        for image in found.images:
            for leaf in image.term.leaves() if image.interpretation in words else ():
                if isinstance(leaf, str) and _BLANK.search(leaf):
                    words[image.interpretation].setdefault(leaf, image)
    yield from _states(source, [q for q in uses if q not in parents], parents, uses.__getitem__)
    for images in words.values():
        yield from _words(source, list(images.items())[:_MOST], len(images))


def arity_advice(algebra: Algebra) -> str:
    """Name the algebra in which a label may have several arities, if there is one."""
    from irtg.algebras._trees import TreeAlgebra

    kind = type(algebra).__name__
    if not isinstance(algebra, TreeAlgebra) or kind not in BUILT_IN:
        return ""
    name = BUILT_IN[kind][1] + "-with-arities" * (not algebra._cuts)
    return f" (in the algebra {name}, symbols such as VP_1 and VP_2 both make the label VP)"


def _splits_at_blanks(algebra: Algebra) -> bool:
    return offers(algebra, ReadsSentences) and algebra.reads_sentences


def _states(
    source: Source,
    ruleless: Sequence[str],
    parents: Collection[str],
    first_use: Callable[[str], Production],
) -> Iterator[str]:
    for state in ruleless[:_MOST]:
        found = first_use(state)
        at = _offset_of(state, source.text, found.label_at, 2 * len(found.children)) or found.at
        near = _near(state, parents)
        advice = f"; did you mean {show_name(near)}?" if near else ""
        yield f"{source.place(at)}: the state {show_name(state)} has no rules{advice}"
    if len(ruleless) > _MOST:
        more = len(ruleless) - _MOST
        yield f"{source.path}: {more:,} more states have no rules; irtg info lists them"


def _offset_of(name: str, text: str, start: int, most: int) -> int | None:
    """Find the name among the next symbols after the one at `start`."""
    offsets = symbol_offsets(text, Image("", Tree(name), start))
    written = re.compile(rf"""{re.escape(name)}(?![\w*$@+<>/.-])|(['"]){re.escape(name)}\1""")
    return next((at for at in islice(offsets, most) if written.match(text, at)), None)


def _near(state: str, parents: Collection[str]) -> str | None:
    from difflib import get_close_matches

    if len(parents) > _MOST_COMPARED:
        return None
    folded = {name.casefold(): name for name in sorted(parents)}
    close = get_close_matches(state.casefold(), folded, 1)
    return folded[close[0]] if close else None


def _words(source: Source, found: Sequence[tuple[str, Image]], count: int) -> Iterator[str]:
    for word, image in found:
        at = _offset_of(word, source.text, image.at, image.term.size)
        yield (
            f"{source.place(at or image.at)}: no input can match the word {word!r}, since inputs "
            "are split at white space; write each word as a constant of its own"
        )
    if count > len(found):
        yield f"{source.path}: {count - len(found):,} more words have white space in them"
