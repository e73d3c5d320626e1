"""Projections of states, and the coarse grammars that they give."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import IO, Any, TypeAlias

import numpy as np
from attrs import evolve, frozen

from irtg._grammar import Grammar
from irtg.latent._blocks import Floats, Ints, groups, spread, starts_of
from irtg.latent._edges import Edges, padded, table_of
from treeauto import Automaton, FormatError, Rule, read_term
from treeauto.extend import Factored, State, budget, from_log, storage_of
from treeauto.syntax import PathLike, source_of

Projection: TypeAlias = Callable[[State], State]

LATENT = re.compile(r"(.+)@([0-9]{1,9})\.([0-9]{1,9})", re.DOTALL)
"""`NP@2.13` is the latent state 13 of NP in the second of the grammars that were trained."""


def without_latent(state: State) -> State:
    match = LATENT.fullmatch(state) if isinstance(state, str) else None
    return match[1] if match else state


@frozen
class _Renaming:
    names: dict[str, str]

    def __call__(self, state: State) -> State:
        if not isinstance(state, str) or state in self.names:
            return self.names.get(state, state)
        # Binarized states are made of names: @NP|DT here, NP-bar and DT>>NN in Alto.
        return "".join(self.names.get(part, part) for part in re.split(r"(>>|-bar$|[@|^*])", state))


def read_projections(file: PathLike | IO[Any]) -> list[Projection]:
    """Read ever coarser projections: from a tree of states as Alto's --ctf takes, or from lines.

    A line has a state, and then what it becomes on each coarser level.
    """
    source = source_of(file)
    if re.match(r"\s*[^\s(]+\s*\(", source.text):
        try:
            tree = read_term(source.text)
        except FormatError as fault:
            place = fault.place and evolve(fault.place, path=source.path)
            raise FormatError(fault.problem, place) from None
        paths = tree.fold(
            lambda label, below: [[*p, label] for ps in below for p in ps] or [[label]]
        )
        lines = [(path[:-1], 0) for path in paths]
    else:
        found = re.finditer(r"(?m)^[ \t]*+(?!//)\S.*", source.text)
        lines = [(line[0].split(), line.start()) for line in found]
    levels: list[dict[str, str]] = [{} for _ in range(max([0, *(len(p) - 1 for p, _ in lines)]))]
    for path, at in lines:
        for level, fine, coarse in zip(levels, path, path[1:], strict=False):
            if level.setdefault(fine, coarse) != coarse:
                raise source.error(f"{fine} cannot become both {level[fine]} and {coarse}", at)
    if not levels:
        raise source.error("expected states with the coarser states that they become", 0)
    return [_Renaming(level) for level in levels]


class Rules:
    """A grammar's rules as arrays. `shapes[k]` is a parent and children, padded with -1."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar, stored = grammar, storage_of(grammar.automaton)
        self.whole, self.names = stored.whole, stored.names
        self.finals = np.array(stored.finals, np.intp)
        self.shapes: Ints = np.column_stack([self.whole.arrays.parents, padded(self.whole.arrays)])
        self.labels = np.fromiter(stored.table.labels, object)[np.asarray(self.whole.rows)]
        weights = np.asarray(self.whole.weights)
        if stored.table.scale != "probability":
            weights = np.exp(
                np.clip(-weights if stored.table.scale == "cost" else weights, None, 700)
            )
        elif (weights < 0).any():
            stored.table.log_weights  # noqa: B018 (raises the usual error)
        self.weights: Floats = weights

    @cached_property
    def numbers(self) -> dict[Rule, int]:
        """The number of each rule, by the origin that a chart gives for it."""
        return {self.whole.origin(k): k for k in range(len(self.shapes))}

    @cached_property
    def uses(self) -> Floats:
        """The expected uses of each state, within 100 levels of a tree; or 1, if they grow."""
        size, (rule, place) = len(self.names), np.nonzero(self.shapes[:, 1:] >= 0)
        children, parents = self.shapes[rule, place + 1], self.shapes[rule, 0]
        one, pair = groups(children, parents)
        children, parents, step = children[one], parents[one], np.bincount(pair, self.weights[rule])
        level = np.bincount(self.finals, minlength=size).astype(float)
        total = level.copy()
        for _ in range(100):
            total += (level := np.bincount(children, step * level[parents], size))
            if not level.sum() < 1e6:
                return np.ones(size)
        return np.asarray(total + 1e-30)


class Level:
    """A `fine` grammar with the `coarse` one that a projection makes of it.

    Rules fall together if their states do and their terms in the interpretations `names` agree,
    or without `names` their labels. `rule_of` and `state_of` map fine numbers to coarse ones.
    """

    def __init__(self, fine: Rules, projection: Projection, names: Sequence[str] | None) -> None:
        self.fine, grammar = fine, fine.grammar
        states: dict[Hashable, int] = {}
        projected = [None if q is None else projection(q) for q in fine.names]
        state_of = np.array([*(states.setdefault(q, len(states)) for q in projected), -1])
        key_of = {label: i for i, label in enumerate(dict.fromkeys(fine.labels))}
        if names is not None:
            every = [grammar.interpretations[name].homomorphism.terms for name in names]
            keys: dict[Hashable, int] = {}
            key_of = {f: keys.setdefault(tuple(t.get(f) for t in every), len(keys)) for f in key_of}
        key = np.fromiter(map(key_of.__getitem__, fine.labels), np.intp, len(fine.labels))
        examples, self.rule_of = groups(*state_of[fine.shapes].T, key)
        shapes, called = state_of[fine.shapes[examples]], list(states)
        weights = np.bincount(self.rule_of, fine.weights * fine.uses[fine.shapes[:, 0]])
        weights = weights / np.bincount(state_of[:-1], fine.uses)[shapes[:, 0]]
        rules = (
            Rule(called[parent], label, [called[q] for q in children if q >= 0], weight)
            for (parent, *children), label, weight in zip(
                shapes.tolist(), fine.labels[examples], weights.tolist(), strict=True
            )
        )
        automaton = Automaton(rules, [projected[q] for q in fine.finals])
        self.coarse = Rules(Grammar(automaton, grammar.interpretations))
        numbers = storage_of(automaton).numbers
        self.state_of = np.array([numbers.get(q, -1) for q in projected], np.intp)

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        return np.argsort(self.rule_of, kind="stable"), starts_of(np.bincount(self.rule_of))

    def refined(self, edges: Edges) -> tuple[Factored, Ints]:
        """Return the chart of all fine rules over coarse edges, and the edge of each row but 0."""
        fine, (members, first) = self.fine, self._members
        counts = np.diff(first)[edges.rules]
        budget().check_steps(4 * int(counts.sum()), "the fine chart")
        edge, place = spread(counts)
        rules, size = members[first[edges.rules[edge]] + place], len(fine.names)
        coarse = np.column_stack([edges.parents, edges.children])[edge]
        items = np.where(coarse < 0, -1, coarse * size + fine.shapes[rules, : coarse.shape[1]])
        found, nodes = np.unique(np.append(-1, items), return_inverse=True)
        found, nodes = found[1:], nodes[1:].reshape(items.shape) - 1
        finals = np.isin(found // size, edges.finals) & np.isin(found % size, fine.finals)
        refined = evolve(
            edges,
            nodes=len(found),
            parents=nodes[:, 0],
            children=nodes[:, 1:],
            finals=np.flatnonzero(finals),
        )
        scale, weights = fine.grammar.automaton.scale, np.asarray(fine.whole.weights)[rules]
        factors = edges.factors[edge]
        if scale == "probability":
            weights = weights * factors
        else:
            weights = weights + from_log(1.0, scale) * np.log(factors)
        table = table_of(scale, weights, fine.labels[rules], _Origins(fine, rules))

        def name(node: int) -> tuple[Any, ...]:
            return fine.names[found[node] % size], *edges.parts(int(found[node]) // size)

        return refined.stored(table, name).useful(), edge


@frozen
class _Origins(Sequence[Any]):
    """The grammar's rule for each row of a table, made when it is asked for."""

    grammar: Rules
    rules: Ints

    def __len__(self) -> int:
        return len(self.rules) + 1

    def __getitem__(self, row: Any) -> Any:
        return self.grammar.whole.origin(int(self.rules[row - 1])) if row else None
