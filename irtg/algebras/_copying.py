"""Parsing a lattice with a string grammar whose terms copy a child.

The inverse homomorphism has sets of spans as states, which tells the derivations but not their
paths. Here each copy gets a span of its own.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, reduce
from itertools import product
from typing import Any, NamedTuple

from attrs import frozen

from irtg.algebras._algebra import Algebra
from irtg.algebras._decomposition import decompose
from irtg.algebras._lattice import Lattice, paths_of
from irtg.algebras._strings import SpanAutomaton
from irtg.algebras._ways import apart
from treeauto import DELETED, Automaton, Homomorphism, Rule, intersect, inverse_homomorphism, trim
from treeauto.extend import (
    Factored,
    Label,
    LazyAutomaton,
    RuleArrays,
    State,
    Table,
    automaton_of,
    budget,
    from_log,
    times,
    to_log,
)

_COPY_STEPS = 100  # what a copy in a rule counts towards the limit on steps
_WHAT = "the list of paths through copies"


def intersection_for(
    algebra: Algebra, homomorphism: Homomorphism, value: Any
) -> Callable[..., Automaton]:
    """Return `intersect`, or what stands in for it on the preimage of this input."""
    if not isinstance(value, Lattice) or homomorphism.linear:
        return intersect
    spans = decompose(algebra, value)
    if not isinstance(spans, SpanAutomaton):
        return intersect
    linear = _linear_part(homomorphism)

    def copies(label: Label) -> bool:
        return label in homomorphism.terms and label not in linear.terms

    def with_paths(left: Automaton, right: LazyAutomaton, **options: Any) -> Automaton:
        if options["partial"]:
            return intersect(left, right, **options)
        if any(copies(label) for label, _ in trim(left).signature):
            strings = inverse_homomorphism(_Unweighted(spans), homomorphism)
            chart = intersect(left, strings, algorithm=options["algorithm"])
            if any(copies(r.label) and r.parent[1] is not DELETED for r in chart.iter_rules()):
                paths = paths_of(value)
                if paths.is_ambiguous() or any(arc.weight != 1 for arc in paths.arcs):
                    return _Copies(chart, spans, homomorphism).chart()
                return chart
        return intersect(left, inverse_homomorphism(spans, linear), **options)

    return with_paths


@lru_cache(maxsize=4)  # the same object each time, so that the grammar is compiled once
def _linear_part(homomorphism: Homomorphism) -> Homomorphism:
    used = {label: homomorphism.variables(label) for label in homomorphism.terms}
    terms = homomorphism.terms.items()
    return Homomorphism({f: term for f, term in terms if len(set(used[f])) == len(used[f])})


@frozen
class _Unweighted:
    spans: SpanAutomaton

    def is_final(self, state: State) -> bool:
        return self.spans.is_final(state)

    def rules_bottom_up(self, label: Label, children: tuple[State, ...]) -> Iterator[Rule]:
        for rule in self.spans.rules_bottom_up(label, children):
            yield Rule(rule.parent, label, children)


class _Match(NamedTuple):
    """A path for the words of a term, with a (child, span) pair for each use of a variable."""

    span: int
    weight: float
    uses: tuple[tuple[int, int], ...]


class _Copies:
    """Goes down a chart over sets of spans. An item is its state with the span of each copy."""

    def __init__(self, sets: Automaton, spans: SpanAutomaton, homomorphism: Homomorphism) -> None:
        self._sets, self._budget, self._steps = sets, budget(), 0
        compiler, terms = spans.new_compiler(), homomorphism.terms
        self._codes = {f: compiler.written(terms[f]) for f, _ in sets.signature if f in terms}
        self._ranks, self._machine = compiler.ranks, spans.machine(compiler)
        self._parents, self._matches = cache(self._machine.parents_of), cache(self._match)

    def chart(self) -> Automaton:
        machine, table = self._machine, Table(self._sets.scale)
        items: list[tuple[State, tuple[int, ...]]] = [
            (state, (span,))
            for state in self._sets.finals
            for span in machine.finals()
            if machine.name(span) in state[1]
        ]
        finals, numbers = list(range(len(items))), {item: i for i, item in enumerate(items)}
        parents, starts, children = array("i"), array("i", [0]), array("i")
        for parent, (state, spans) in enumerate(items):  # which grows meanwhile
            for rule in self._sets.rules_of(state):
                for choice in product(*[self._matches(rule)[span] for span in spans]):
                    self._charge(1 + len(choice))
                    for i, child in enumerate(rule.children):
                        item = child, self._spans_of(i, choice)
                        if numbers.setdefault(item, len(items)) == len(items):
                            items.append(item)
                        children.append(numbers[item])
                    parents.append(parent)
                    starts.append(len(children))
                    table.add(rule.label, self._weight(rule, choice), None, rule.origin)
        names = [
            (state, (places, *map(machine.name, spans)) if spans else DELETED)
            for (state, places), spans in items
        ]
        forest = RuleArrays(parents, starts, children, len(items)).forest()
        stored = Factored(forest, table, finals, names.__getitem__).useful()
        return automaton_of(apart(stored, lambda _: True))

    def _spans_of(self, child: int, choice: Sequence[_Match]) -> tuple[int, ...]:
        spans = [span for match in choice for i, span in match.uses if i == child]
        # Without cycles, an empty span has one path, however often it is copied.
        machine = self._machine
        empty = {span for span in spans if machine.forward and not machine.extent(span)}
        return tuple(
            sorted([*empty, *(span for span in spans if span not in empty)], key=machine.ends_of)
        )

    def _weight(self, rule: Rule, choice: Sequence[_Match]) -> float:
        scale, weights = self._sets.scale, [match.weight for match in choice]
        if scale != "probability":
            weights = [from_log(to_log(weight, "probability"), scale) for weight in weights]
        return reduce(lambda a, b: times(a, b, scale), weights, rule.weight)

    def _match(self, rule: Rule) -> dict[int, list[_Match]]:
        """Group the matches of the rule's term by their span."""
        machine = self._machine
        stack: list[list[_Match]] = []
        for op in self._codes[rule.label] or ():
            if op < 0:
                spans = sorted(map(machine.number, rule.children[-op - 1][1]))
                stack.append([_Match(span, 1.0, ((-op - 1, span),)) for span in spans])
                continue
            operands = [stack.pop() for _ in range(self._ranks.get(op))][::-1]
            stack.append([])
            for parts in product(*operands):
                for span, factor in self._parents(op, *[part.span for part in parts]):
                    weight = machine.weights[factor]
                    for part in parts:
                        weight = times(weight, part.weight, "probability")
                    stack[-1].append(_Match(span, weight, sum((p.uses for p in parts), ())))
                    self._charge(1)
        by_span: dict[int, list[_Match]] = defaultdict(list)
        for match in stack.pop():
            by_span[match.span].append(match)
        return by_span

    def _charge(self, copies: int) -> None:
        self._steps += _COPY_STEPS * copies
        self._budget.check_steps(self._steps, _WHAT)
