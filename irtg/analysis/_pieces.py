"""The largest parts of an input that parse, when the whole does not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from attrs import evolve

from irtg._grammar import Grammar
from irtg.algebras._spans import Span
from treeauto import Automaton, Tree, Variable
from treeauto.extend import automaton_of, budget, storage_of
from treeauto.weights import best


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
    if all(isinstance(part, Span) for part in nodes_of):
        order = sorted(nodes_of, key=lambda span: (span.start - span.stop, span.start))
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
        if isinstance(part, Span):
            covered.update(p for p in order if isinstance(p, Span) and _within(p, part))
        if found := best(automaton_of(below)):
            yield Piece(part, [stored.name(node)[0] for node in nodes], found.tree)


def _within(inner: Span, outer: Span) -> bool:
    return bool(outer.start <= inner.start and inner.stop <= outer.stop)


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
