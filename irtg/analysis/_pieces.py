"""The largest parts of an input that parse, when the whole does not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from attrs import evolve

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._spans import Span, Tokens
from irtg.algebras._strings import StringAlgebra
from irtg.algebras._tag_strings import TagStringAlgebra
from irtg.algebras._tuples import LcfrsAlgebra
from treeauto import DELETED, Automaton, Derivation, Error, Tree, Variable
from treeauto.extend import Factored, automaton_of, budget, state_name, storage_of
from treeauto.weights import best

_MOST_STATES, _MOST_CHARACTERS = 6, 200  # in a title


class Piece(NamedTuple):
    """A part of the input, the grammar's states that derive it, and the best such derivation."""

    part: Any
    states: list[Any]
    derivation: Tree


def largest_pieces(grammar: Grammar, name: str, value: Any) -> Iterator[Piece]:
    """Yield pieces, largest first, leaving out those that lie within an earlier one."""
    partial = grammar.parse({name: value}, filter=False, partial=True)
    stored = storage_of(partial)
    nodes_of = defaultdict(list)
    for node in stored.state_nodes:
        nodes_of[stored.name(node)[1]].append(node)
    nodes_of.pop(DELETED, None)
    words = {part: _positions(part) for part in nodes_of}
    if None not in words.values():
        order = sorted(filter(words.get, nodes_of), key=lambda p: _size_and_start(words[p] or ()))
    else:
        sizes = _term_sizes(partial, grammar, name)
        order = sorted(nodes_of, key=lambda part: -max(sizes[node] for node in nodes_of[part]))
    covered: set[Any] = set()
    for part in order:
        if part in covered:
            continue
        nodes = nodes_of[part]
        below = evolve(stored, finals=nodes, trimmed=False).useful()
        covered.update(below.name(node)[1] for node in below.state_nodes)
        if whole := words[part]:
            covered.update(p for p in order if (inner := words[p]) and _within(inner, whole))
        if found := best(automaton_of(below)):
            yield Piece(part, [stored.name(node)[0] for node in nodes], found.tree)


def title_of(piece: Piece, interpretation: Interpretation) -> str:
    """Describe a piece in a line, such as `VP over 3-6: sees a woman`."""
    states = sorted(map(state_name, piece.states))
    shown = ", ".join(states[:_MOST_STATES]) + ", ..." * (len(states) > _MOST_STATES)
    where = f" over {state_name(piece.part)}" if _positions(piece.part) else ""
    try:
        text = interpretation.algebra.show(interpretation.evaluate(piece.derivation))
    except Error:
        text = "<null>"
    return f"{shown}{where}: {text[:_MOST_CHARACTERS]}{' ...' * (len(text) > _MOST_CHARACTERS)}"


def best_below(stored: Factored, nodes: Sequence[int]) -> Derivation | None:
    """Return the best run to any of these nodes of a chart."""
    return best(automaton_of(evolve(stored, finals=nodes, trimmed=False).useful()))


def sentence_of(grammar: Grammar, name: str, value: Any) -> Tokens | None:
    """Return the words of an input, if it is a sentence."""
    algebra = grammar.interpretations[name].algebra
    if not isinstance(value, tuple | list):
        return None
    if isinstance(algebra, LcfrsAlgebra):
        return tuple(value[0])
    return tuple(value) if isinstance(algebra, StringAlgebra | TagStringAlgebra) else None


def _positions(part: Any) -> Sequence[int] | None:
    """List the words that a span or a tuple of spans covers."""
    spans = part if type(part) is tuple else (part,)
    if not all(isinstance(span, Span) and type(span.start) is int for span in spans):
        return None
    return range(*spans[0]) if len(spans) == 1 else [i for span in spans for i in range(*span)]


def _within(inner: Sequence[int], outer: Sequence[int]) -> bool:
    ends = (inner[0], inner[-1]) if isinstance(inner, range) and isinstance(outer, range) else inner
    return all(position in outer for position in ends)


def _size_and_start(positions: Sequence[int]) -> tuple[int, int]:
    return -len(positions), positions[0]


def _term_sizes(chart: Automaton, grammar: Grammar, name: str) -> dict[int, int]:
    """For each node of the chart's forest, count the symbols in the term of some run to it."""
    start, left, right, entry, is_state = storage_of(chart).forest.arrays
    labels = storage_of(chart).table.labels
    terms = grammar.interpretations[name].homomorphism.terms
    limits = budget()
    agenda = [(n, step) for n in range(len(is_state)) for step in range(start[n], start[n + 1])]
    sizes = {-1: 0}  # a missing child is -1
    waiting = defaultdict(list)
    for count, (node, step) in enumerate(agenda):
        if not count & 0xFFF:
            limits.check_time()
        if node in sizes:
            continue
        missing = [child for child in (left[step], right[step]) if child not in sizes]
        if missing:
            waiting[missing[0]].append((node, step))
            continue
        term = terms.get(labels[entry[step]]) if is_state[node] else None
        own = sum(type(t.label) is not Variable for t in term.subtrees()) if term else 0
        sizes[node] = own + sizes[left[step]] + sizes[right[step]]
        agenda += waiting.pop(node, ())
    return sizes
