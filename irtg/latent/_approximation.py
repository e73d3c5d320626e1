"""The coarse pass for an LCFRS: a context-free grammar whose states are the blocks of its states.

Every derivation of the LCFRS is one of that grammar (Barthélemy et al. 2001). So its likely edges
can be put together again, from the top, into the likely edges of the LCFRS.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._strings import StringAlgebra, constant_for
from irtg.algebras._tuples import LcfrsAlgebra
from irtg.latent._edges import Edges
from irtg.latent._projection import Rules
from irtg.latent._sentences import JOINS, Coarse
from treeauto import Automaton, Homomorphism, Rule, Tree, Variable
from treeauto.extend import budget

_Pattern: TypeAlias = Sequence[Sequence[tuple[int, int]]]
"""For each block of a rule's parent, the (child, block of the child) that it is made of."""


class Approximation:
    """A state of the context-free grammar is a sequence of one or more blocks (state, number)."""

    def __init__(self, rules: Rules, patterns: dict[int, _Pattern], words: dict[int, str]) -> None:
        self._patterns, self._width = patterns, rules.shapes.shape[1] - 1
        self._rules_with: dict[Any, list[int]] = defaultdict(list)  # by a block and its parts
        weights: dict[tuple[Any, ...], float] = defaultdict(float)
        for k, pattern in patterns.items():
            parent, *children = rules.shapes[k].tolist()
            for number, block in enumerate(pattern):
                parts = tuple((children[child], i) for child, i in block)
                self._rules_with[(parent, number), parts].append(k)
                weights[((parent, number),), *filter(None, [parts[:-1], parts[-1:]])] += (
                    rules.weights[k]
                )
                for end in range(2, len(parts)):
                    weights[parts[:end], parts[: end - 1], parts[end - 1 : end]] = 1.0
        lexical = [Rule(((int(rules.shapes[k, 0]), 0),), k, (), rules.weights[k]) for k in words]
        inner = [Rule(q, -len(below), below, weight) for (q, *below), weight in weights.items()]
        terms = {k: Tree(constant_for(word)) for k, word in words.items()}
        terms |= {-rank: term for rank, term in JOINS.items()}
        strings = Interpretation(StringAlgebra(), Homomorphism(terms))
        automaton = Automaton([*lexical, *inner], [((q, 0),) for q in rules.finals.tolist()])
        self.rules = Rules(Grammar(automaton, {"string": strings}))
        self.coarse = Coarse.of(self.rules, strings)

    @classmethod
    def of(cls, rules: Rules, strings: Interpretation) -> Approximation | None:
        """Return None unless each rule is a word, or uses each block of its children once."""
        if type(strings.algebra) is not LcfrsAlgebra:
            return None
        patterns: dict[int, _Pattern] = {}
        words, fan_outs = {}, dict[int, int]()
        pending, before = dict(enumerate(rules.shapes.tolist())), -1
        while len(pending) != before:
            before = len(pending)
            for k, (parent, *children) in list(pending.items()):
                sizes = [fan_outs.get(child, 0) for child in children if child >= 0]
                if not all(sizes):
                    continue
                del pending[k]
                if sizes and (pattern := _pattern(strings, rules.labels[k], sizes)):
                    patterns[k] = pattern
                elif not sizes and (word := strings._sole_word(rules.labels[k])):
                    words[k] = word
                else:
                    return None
                fan_out = len(patterns[k]) if sizes else 1
                if fan_outs.setdefault(parent, fan_out) != fan_out:
                    return None
        if any(fan_outs.get(q, 1) != 1 for q in rules.finals.tolist()):
            return None
        found = cls(rules, patterns, words)
        return found if found.coarse else None

    def sweep(self, readings: Sequence[dict[str, float]]) -> Callable[[float], Edges] | None:
        """As `Coarse.sweep`."""
        prune = self.coarse.sweep(readings) if self.coarse else None
        return prune and (lambda threshold: self._joined(prune(threshold)))

    def _joined(self, edges: Edges) -> Edges:
        """An item of the LCFRS is a tuple of nodes of `edges`, one for each block."""
        below: dict[int, list[list[int]]] = defaultdict(list)
        words: dict[int, list[tuple[int, float]]] = defaultdict(list)
        state: dict[int, Any] = {}
        columns = edges.parents, edges.children, edges.rules, edges.factors
        for node, children, k, factor in zip(*(c.tolist() for c in columns), strict=True):
            state[node] = self.rules.names[self.rules.shapes[k, 0]]
            if children[0] < 0:
                words[node].append((self.rules.labels[k], factor))
            else:
                below[node].append([child for child in children if child >= 0])

        @cache
        def sequences(node: int) -> list[tuple[int, ...]]:
            return [
                (*start, *rest)
                for first, *rest in below[node]
                if first in state and all(child in state for child in rest)
                for start in (sequences(first) if len(state[first]) > 1 else [(first,)])
            ]

        @cache
        def ways(node: int) -> dict[int, list[tuple[int, ...]]]:
            found = defaultdict(list)
            for parts in sequences(node):
                for k in self._rules_with.get(
                    (state[node][0], tuple(state[v][0] for v in parts)), ()
                ):
                    found[k].append(parts)
            return found

        items: list[tuple[int, ...]] = [(node,) for node in edges.finals.tolist() if node in state]
        numbers, finals, limits = {item: i for i, item in enumerate(items)}, len(items), budget()
        rows: list[list[int]] = []
        factors: list[float] = []
        for number, item in enumerate(items):
            limits.check_steps(20 * len(rows), "the coarse chart")
            for k, factor in words.get(item[0], ()):
                rows.append([number, k, *[-1] * self._width])
                factors.append(factor)
            options = [ways(node) for node in item]
            for k in sorted(set(options[0]).intersection(*options[1:])):
                places = _places(self._patterns[k])
                for parts in product(*(found[k] for found in options)):
                    row = [number, k]
                    for child in (tuple([parts[b][i] for b, i in blocks]) for blocks in places):
                        row.append(numbers.setdefault(child, len(items)))
                        if row[-1] == len(items):
                            items.append(child)
                    rows.append(row + [-1] * (self._width - len(places)))
                    factors.append(1.0)

        def spans(number: int) -> tuple[Any]:
            found = tuple(edges.parts(node)[0] for node in items[number])
            return (found if len(found) > 1 else found[0],)

        table = np.array(rows, np.intp).reshape(-1, 2 + self._width)
        arrays = table[:, 0], table[:, 2:], table[:, 1], np.array(factors), np.arange(finals)
        return Edges(len(items), *arrays, spans).useful()


@cache
def _places(pattern: _Pattern) -> list[list[tuple[int, int]]]:
    """Say for each block of each child in which block of the parent it is, and where in that."""
    found = sorted((*part, b, i) for b, block in enumerate(pattern) for i, part in enumerate(block))
    return [[(b, i) for c, _, b, i in found if c == child] for child in range(found[-1][0] + 1)]


def _pattern(strings: Interpretation, label: Any, sizes: Sequence[int]) -> _Pattern | None:
    def apply(symbol: Any, args: Sequence[Any]) -> Any:
        if type(symbol) is Variable:
            return tuple(((symbol.index - 1, i),) for i in range(sizes[symbol.index - 1]))
        return strings.algebra.evaluate(symbol, args)

    try:
        pattern: _Pattern = strings.homomorphism.terms[label].fold(apply)
    except (KeyError, UndefinedError):
        return None
    parts = [part for block in pattern for part in block]
    expected = {(child, i) for child, size in enumerate(sizes) for i in range(size)}
    return (
        pattern if all(pattern) and len(parts) == len(expected) and set(parts) == expected else None
    )
