"""Compiles the terms of a tuple algebra into yield functions of rank 2 at most."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import count, groupby, pairwise
from typing import Any, TypeAlias

from irtg.algebras._algebra import UndefinedError
from irtg.algebras._spans import SpanCompiler, Yield
from treeauto import Automaton, Homomorphism, Rule, Tree, Variable
from treeauto.extend import Code

Operations: TypeAlias = Callable[[str, Sequence[Any]], Any]
"""Evaluates a symbol on tuples of strings."""

_Part: TypeAlias = tuple[int, int]
"""(operand, span of that operand)."""

_Pattern: TypeAlias = Sequence[Sequence[str | _Part]]
"""A term's value, where span j of the child ?i is the one token (i, j)."""


class YieldCompiler(SpanCompiler):
    """Serves a grammar in which each state has one fan-out, and in which each term uses every
    span of the children it mentions exactly once."""

    def __init__(self, operations: Operations, homomorphism: Homomorphism) -> None:
        super().__init__()
        self._operations, self._variables = operations, homomorphism.variables
        self._terms = homomorphism.terms
        self._fan_out: dict[Any, int] = {}
        self._patterns: dict[tuple[Tree, tuple[int, ...]], _Pattern | None] = {}
        self._yield_codes: dict[Any, Code] = {}

    def serves(self, automaton: Automaton) -> bool:
        """Find the fan-outs, bottom-up, and say if the grammar is of that kind."""
        waiting: dict[Any, list[Rule]] = defaultdict(list)
        pending = [rule for rule in automaton.rules if rule.label in self._terms]
        while pending:
            rule = pending.pop()
            term = self._terms[rule.label]
            needed = [rule.children[i - 1] for i in self._variables(rule.label, len(rule.children))]
            missing = [state for state in needed if state not in self._fan_out]
            if missing:
                waiting[missing[0]].append(rule)
                continue
            try:
                pattern = self._pattern(rule, term)
            except _NotLinearError:
                return False
            if pattern is not None:
                if self._fan_out.setdefault(rule.parent, len(pattern)) != len(pattern):
                    return False
                pending += waiting.pop(rule.parent, ())
        return True

    def _pattern(self, rule: Rule, term: Tree) -> _Pattern | None:
        used = sorted(set(self._variables(rule.label)))
        fan_outs = tuple([self._fan_out.get(rule.children[i - 1], 0) for i in used])
        if (term, fan_outs) not in self._patterns:
            children = dict(zip(used, fan_outs, strict=True))
            self._patterns[term, fan_outs] = (
                self._evaluate(term, children) if all(fan_outs) else None
            )
        return self._patterns[term, fan_outs]

    def _evaluate(self, term: Tree, fan_outs: dict[int, int]) -> _Pattern | None:
        def apply(label: Any, args: Sequence[Any]) -> Any:
            if type(label) is Variable:
                return tuple(((label.index, j),) for j in range(fan_outs[label.index]))
            return self._operations(label, args)

        try:
            pattern: _Pattern = term.fold(apply)
        except UndefinedError:
            return None
        parts = [part for span in pattern for part in span if not isinstance(part, str)]
        by_child = sorted(parts, key=lambda part: part[0])
        expected = [(i, j) for i, fan_out in fan_outs.items() for j in range(fan_out)]
        if sorted(parts) != expected:
            raise _NotLinearError
        self.ordered = self.ordered and by_child == expected
        return pattern

    def code(self, rule: Rule, term: Tree) -> Code | None:
        pattern = self._pattern(rule, term)
        if pattern is None:
            return None
        if pattern not in self._yield_codes:
            self._yield_codes[pattern] = self._binarize(pattern)
        return self._yield_codes[pattern]

    def _binarize(self, pattern: _Pattern) -> Code:
        """Join two operands at a time, each time those that leave the fewest spans."""
        codes: dict[int, Code] = {}
        fresh = count(-1, -1)

        def operand(token: str | _Part | None) -> _Part:
            if isinstance(token, tuple):
                codes[token[0]] = (-token[0],)
                return token
            codes[number := next(fresh)] = (self.empty(1) if token is None else self.word(token),)
            return number, 0

        spans = [[operand(token) for token in span] or [operand(None)] for span in pattern]
        if len(codes) == 1 and spans == [[(spans[0][0][0], j)] for j in range(len(spans))]:
            return codes[spans[0][0][0]]
        while True:
            chosen = _best_pair(spans, list(codes))
            number = next(fresh)
            function, spans = _merge(spans, chosen, number)
            codes[number] = (*(item for i in chosen for item in codes.pop(i)), self.join(function))
            if len(codes) == 1:
                return codes[number]


class _NotLinearError(Exception):
    pass


def _best_pair(spans: list[list[_Part]], operands: list[int]) -> list[int]:
    """Choose two operands (or the only one), in the order in which they first occur."""
    order = [part[0] for span in spans for part in span]
    seams: dict[frozenset[int], int] = defaultdict(int)
    for span in spans:
        for (a, _), (b, _) in pairwise(span):
            if a != b:
                seams[frozenset((a, b))] += 1
    sizes = Counter(order)
    best = min(seams, key=lambda pair: sum(sizes[i] for i in pair) - seams[pair], default=None)
    return sorted(best or operands[:2], key=order.index)


def _merge(
    spans: list[list[_Part]], chosen: list[int], number: int
) -> tuple[Yield, list[list[_Part]]]:
    """Replace each run of the chosen operands' parts by a span of the new operand `number`."""
    runs: list[tuple[_Part, ...]] = []
    rest: list[list[_Part]] = []
    for span in spans:
        rest.append([])
        for is_chosen, parts in groupby(span, key=lambda part: part[0] in chosen):
            if is_chosen:
                rest[-1].append((number, len(runs)))
                runs.append(tuple((chosen.index(i), j) for i, j in parts))
            else:
                rest[-1] += parts
    return Yield(tuple(runs)), rest
