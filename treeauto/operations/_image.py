"""Operations that rewrite every tree of a language: image, relabelling and substitution."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, count, islice, repeat
from operator import sub
from typing import Any, TypeAlias

from attrs import evolve

from treeauto.operations._boolean import union
from treeauto.operations._building import NumberedRules, fresh_states, numbered
from treeauto.operations._chains import CHAIN, without_chains
from treeauto.operations._combining import (
    RULE_STEPS,
    Weights,
    divergent,
    either,
    log_insides,
    prepared,
)
from treeauto.storage._automaton import Automaton, automaton_of, storage_of, trim
from treeauto.storage._factored import Factored, WholeRule
from treeauto.storage._kernel.binary import assemble
from treeauto.storage._kernel.floats import floats
from treeauto.storage._kernel.forest import Forest
from treeauto.storage._table import Table
from treeauto.storage.vectors import Ints
from treeauto.values._errors import Error
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._memory import IdentityCache, paused_collector
from treeauto.values._rule import Rule, State, state_name
from treeauto.values._scale import checked_weight, from_log, neutral, times
from treeauto.values._tree import Label, Variable
from treeauto.weights._kernel.reshape import without_zeros
from treeauto.weights._kernel.sums import state_rows

_Term: TypeAlias = list[tuple[Label, Sequence[int]]]
"""The nodes of a term, root last. A node's children are places in a list that holds the states
of the rule's children and then those of the earlier nodes."""

_FLATTENED: IdentityCache[dict[tuple[Label, ...], tuple[_Term, set[int]]]] = IdentityCache(dict)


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
    return image_of(trim(prepared(automaton, weights)), homomorphism, weights)


@paused_collector()
def image_of(
    source: Automaton, homomorphism: Homomorphism, weights: Weights, apart: Container[Label] = ()
) -> Automaton:
    """Return the `image` of a trimmed automaton.

    `apart` has labels whose rules cannot come to coincide with others. If such a label's term is
    just another label, its rules stay factored. No term may then delete a child.
    """
    stored, scale = storage_of(source), source.scale
    known = _FLATTENED[homomorphism]

    def flattened(*symbol: Any) -> tuple[_Term, set[int]]:
        return known.get(symbol) or known.setdefault(symbol, _flatten(homomorphism, *symbol))

    kept = _kept_rows(stored, homomorphism, apart) if apart else {}
    rest = evolve(stored, forest=_without(stored, kept)) if kept else stored
    budget().check_steps(RULE_STEPS * rest.rule_count, "the list of whole rules")
    if kept:
        whole = list(rest.whole_rules())
        totals: dict[int, float] = {}
    else:
        whole, deleted = _visible(stored, flattened)
        totals = _totals(stored, deleted, weights) if deleted and weights != "drop" else {}
    rules: NumberedRules = {}
    inner: dict[tuple[Label, tuple[int, ...]], int] = {}
    nodes, labels, one = stored.forest.nodes, stored.table.labels, neutral(scale)
    has_chains = False
    for parent, row, children, weight in whole:
        term, used = flattened(labels[row], len(children))
        for i, child in enumerate(children, 1) if totals else ():
            if i not in used and child in totals:
                weight = times(weight, totals[child], scale)
        states = list(children)
        for label, places in term[:-1]:
            side = label, tuple([states[place] for place in places])
            if side not in inner:
                inner[side] = nodes + len(inner)
                rules[inner[side], *side] = one
            states.append(inner[side])
        label, places = term[-1]
        has_chains |= label is CHAIN
        key = parent, label, tuple([states[place] for place in places])
        rules[key] = either(rules[key], weight, scale, weights) if key in rules else weight
    size, old_name = len(inner), stored.name
    fresh = cache(lambda: list(islice(fresh_states(stored.names, "_"), size)))

    def name(node: int) -> State:
        return old_name(node) if node < nodes else fresh()[node - nodes]

    made = numbered(rules, nodes + size, stored.finals, name, scale)
    if has_chains:
        chained = automaton_of(made.useful())
        return trim(without_chains(chained.rules, chained.finals, scale, weights))
    return automaton_of((_joined(stored, kept, made) if kept else made).useful())


def _visible(stored: Factored, flattened: Any) -> tuple[list[WholeRule], dict[int, None]]:
    """List the rules outside deleted subtrees, and the roots of those, which need no terms."""
    visited, seen, whole = list(stored.finals), set(stored.finals), []
    deleted: dict[int, None] = {}
    labels, zero = stored.table.labels, from_log(-math.inf, stored.table.scale)
    for rule in stored.whole_rules(visited):  # which grows meanwhile
        whole.append(rule)
        _, row, children, weight = rule
        used = flattened(labels[row], len(children))[1] if children else ()
        for i, child in enumerate(children, 1):
            if i in used and child not in seen:
                seen.add(child)
                visited.append(child)
            elif i not in used and weight != zero:
                deleted[child] = None
    return whole, deleted


def _totals(stored: Factored, nodes: Iterable[int], weights: Weights) -> dict[int, float]:
    """Return the weight of all runs to each of `nodes`."""
    insides = log_insides(evolve(stored, finals=list(nodes), trimmed=False), weights)
    for node in nodes:
        if insides[node] == math.inf:
            raise divergent(f"the deleted trees of the state {state_name(stored.name(node))} have")
    return {node: checked_weight(insides[node], stored.table.scale) for node in nodes}


def _kept_rows(
    stored: Factored, homomorphism: Homomorphism, apart: Container[Label]
) -> dict[int, Label]:
    """Return the new label of each row whose rules stay as they are."""
    kept = {}
    for row in state_rows(stored.forest):
        term = homomorphism.terms[label := stored.table.labels[row]]
        if type(term.label) is Variable:
            return {}  # chain rules take whole rules
        if label in apart and all(c.label == Variable(i) for i, c in enumerate(term.children, 1)):
            kept[row] = term.label
    return kept


def _without(stored: Factored, rows: Iterable[int]) -> Forest:
    marks = floats(len(stored.table), 0.0)
    for row in rows:
        marks[row] = -math.inf
    return without_zeros(stored.forest, marks)


def _joined(stored: Factored, kept: Mapping[int, Label], made: Factored) -> Factored:
    """Add the `kept` steps of `stored` to `made`, whose first nodes are the same."""
    old, new = stored.table, made.table
    table = Table(
        old.scale,
        [*new.labels, *map(kept.get, range(len(old)))],
        new.weights + old.weights,
        [*new.orders, *old.orders],
        [None] * (len(new) + len(old)),
    )
    others = (row for row in state_rows(stored.forest) if row not in kept)
    steps = array("i")
    for forest, first in ((made.forest, 0), (_without(stored, others), len(new))):
        start, left, right, entry, _ = forest.arrays
        parents = chain.from_iterable(map(repeat, count(), map(sub, start[1:], start)))
        rows = array("i", [0]) * (4 * len(entry))
        rows[0::4], rows[1::4], rows[2::4] = array("i", parents), left, right
        rows[3::4] = array("i", map([0, *range(first + 1, len(table))].__getitem__, entry))
        steps += rows
    is_state = stored.forest.arrays.is_state + made.forest.arrays.is_state[stored.forest.nodes :]
    return Factored(assemble(Ints(steps), is_state, 0, len(table)), table, made.finals, made.name)


def _flatten(homomorphism: Homomorphism, label: Label, rank: int) -> tuple[_Term, set[int]]:
    """Return the nodes of the label's term, and the indices of its variables."""
    used, term = homomorphism.variables(label, rank), homomorphism.terms[label]
    if len(set(used)) < len(used):
        raise Error(
            f"the term {term} of {label!r} copies a child, so no automaton need "
            "accept the image; the homomorphism must be linear"
        )
    nodes: _Term = []

    def place(label: Label, children: Sequence[int]) -> int:
        if type(label) is Variable:
            return label.index - 1
        nodes.append((label, children))
        return rank + len(nodes) - 1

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
