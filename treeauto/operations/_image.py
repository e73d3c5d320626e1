"""Operations that rewrite every tree of a language: image, relabelling and substitution."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import TypeAlias

from attrs import evolve

from treeauto.operations._boolean import union
from treeauto.operations._building import fresh_states
from treeauto.operations._chains import CHAIN, without_chains
from treeauto.operations._combining import (
    RULE_STEPS,
    Weights,
    divergent,
    log_insides,
    prepared,
)
from treeauto.storage._automaton import Automaton, storage_of, trim
from treeauto.values._errors import Error
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, State, Symbol, state_name
from treeauto.values._scale import checked_weight, from_log, neutral, times
from treeauto.values._tree import Label, Variable

_Term: TypeAlias = list[tuple[Label, Sequence[int]]]
"""The nodes of a term, root last. A node's children are places in a list that holds the states
of the rule's children and then those of the earlier nodes."""


def image(
    automaton: LazyAutomaton, homomorphism: Homomorphism, *, weights: Weights = "sum"
) -> Automaton:
    """Return the trimmed automaton of the trees h(t), for each accepted t and a linear h.

    A tree gets the sum of the weights of all runs that map to it, or with "best" the best of
    them. Terms that delete a child or are a bare variable can make those runs infinitely many;
    if their weight then diverges, `WeightError` is raised. With "drop" it never is.

    The old states stay, and "_1", "_2", ... stand for the inner nodes of terms. Time is linear in
    the rules and their terms, except that a bare variable gives its parent the child's rules.

    >>> from treeauto import from_trees, language
    >>> mirror = Homomorphism({"f": "g(?2, ?1)", "a": "a", "b": "h(b)"})
    >>> print(*language(image(from_trees(["f(a, b)"]), mirror)))
    g(h(b),a)
    """
    source = trim(prepared(automaton, weights))
    rules = _image_rules(source, homomorphism, weights)
    return trim(without_chains(rules, source.finals, source.scale, weights))


def _image_rules(source: Automaton, homomorphism: Homomorphism, weights: Weights) -> Iterator[Rule]:
    scale = source.scale
    budget().check_steps(RULE_STEPS * source.rule_count, "the list of whole rules")
    flattened = cache(lambda symbol: _flatten(homomorphism, symbol))
    # States that occur only in deleted subtrees are never visited, and need no terms.
    visited, seen = list(source.finals), set(source.finals)
    deleted: dict[State, None] = {}
    zero = from_log(-math.inf, scale)
    for parent in visited:
        for rule in source.rules_of(parent):
            used = flattened(rule.symbol)[1]
            for i, child in enumerate(rule.children, 1):
                if i in used and child not in seen:
                    seen.add(child)
                    visited.append(child)
                elif i not in used and rule.weight != zero and weights != "drop":
                    deleted[child] = None
    totals = _totals(source, deleted, weights) if deleted else {}
    fresh = fresh_states(source.states, "_")
    inner: dict[tuple[Label, tuple[State, ...]], State] = {}
    for parent in visited:
        for rule in source.rules_of(parent):
            term, used = flattened(rule.symbol)
            weight = rule.weight
            for i, child in enumerate(rule.children, 1):
                if i not in used and child in totals:
                    weight = times(weight, totals[child], scale)
            states = list(rule.children)
            for label, places in term[:-1]:
                side = label, tuple([states[place] for place in places])
                if side not in inner:
                    inner[side] = next(fresh)
                    yield Rule(inner[side], *side, neutral(scale))
                states.append(inner[side])
            label, places = term[-1]
            yield Rule(parent, label, [states[place] for place in places], weight)


def _totals(source: Automaton, states: Iterable[State], weights: Weights) -> dict[State, float]:
    """Return the weight of all runs to each of `states`."""
    nodes = {state: storage_of(source).numbers[state] for state in states}
    insides = log_insides(
        evolve(storage_of(source), finals=[*nodes.values()], trimmed=False), weights
    )
    for state, node in nodes.items():
        if insides[node] == math.inf:
            raise divergent(f"the deleted trees of the state {state_name(state)} have")
    return {state: checked_weight(insides[node], source.scale) for state, node in nodes.items()}


def _flatten(homomorphism: Homomorphism, symbol: Symbol) -> tuple[_Term, set[int]]:
    """Return the nodes of the symbol's term, and the indices of its variables."""
    used, term = homomorphism.variables(*symbol), homomorphism.terms[symbol.label]
    if len(set(used)) < len(used):
        raise Error(
            f"the term {term} of {symbol.label!r} copies a child, so no automaton need "
            "accept the image; the homomorphism must be linear"
        )
    nodes: _Term = []

    def place(label: Label, children: Sequence[int]) -> int:
        if type(label) is Variable:
            return label.index - 1
        nodes.append((label, children))
        return symbol.rank + len(nodes) - 1

    root = term.fold(place)
    return nodes or [(CHAIN, [root])], set(used)


def relabel(
    automaton: LazyAutomaton,
    labels: Mapping[Label, Label] | Callable[[Label], Label],
    *,
    weights: Weights = "sum",
) -> Automaton:
    """Replace each label, at every rank, by a function or a mapping; those it lacks stay.

    The states stay. Rules that come to coincide are merged as `weights` says. Linear time.
    """
    source = prepared(automaton, weights)
    rename = (lambda old: labels.get(old, old)) if isinstance(labels, Mapping) else cache(labels)
    rules = (Rule(r.parent, rename(r.label), r.children, r.weight) for r in source.rules)
    return without_chains(rules, source.finals, source.scale, weights)


def substitute(
    automaton: LazyAutomaton, leaves: Mapping[Label, LazyAutomaton], *, weights: Weights = "sum"
) -> Automaton:
    """Replace each leaf whose label is in `leaves` by any tree of that label's automaton.

    Leaves are replaced independently, and those of the inserted trees not at all. The weights
    of the parts multiply, on the scale of `automaton`; a tree that arises in several ways gets
    their sum, or as `weights` says. The result is trimmed, with states named as by `union`. Time
    is linear, but that each replaced rule gets a copy of the rules of the final states.
    """
    joined = union(*(prepared(part, weights) for part in (automaton, *leaves.values())))
    roots: list[list[State]] = [[] for _ in range(len(leaves) + 1)]
    for state in joined.finals:
        roots[state[0]].append(state)
    inserted = dict(zip(leaves, roots[1:], strict=True))

    def rules() -> Iterator[Rule]:
        for rule in joined.rules:
            if rule.children or rule.parent[0] or rule.label not in inserted:
                yield rule
            else:
                yield from (
                    Rule(rule.parent, CHAIN, [q], rule.weight) for q in inserted[rule.label]
                )

    return trim(without_chains(rules(), roots[0], joined.scale, weights))
