"""A grammar's whole rules, indexed as the loops need them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from treeauto.storage._sweep.chart import SpanRules
from treeauto.values._rule import Rule
from treeauto.weights._monoid import reweighted
from treeauto.weights._own.jit import fingerprint
from treeauto.weights._own.loops import Kind
from treeauto.weights._own.values import flat, shaped

if TYPE_CHECKING:
    from treeauto.weights._own.monoid import NumericMonoid


class Production(NamedTuple):
    """A whole rule. A symbol is the node of a state, or the complement of a word."""

    row: int
    parent: int
    symbols: tuple[int, ...]


def productions(rules: SpanRules) -> list[Production]:
    if Production not in rules.derived:
        grammar = rules.grammar
        target, left, right, word = (
            memoryview(column).tolist()
            for column in (grammar.target, grammar.left, grammar.right, grammar.word)
        )
        edge_of = dict(zip(target, range(len(target)), strict=True))  # a subterm has just one

        def symbols(edge: int) -> Iterator[int]:
            pending = [right[edge], left[edge]]
            if word[edge] >= 0:
                yield ~word[edge]
            while pending:
                if (node := pending.pop()) >= 0 and rules.is_state[node]:
                    yield node
                elif node >= 0 and word[edge_of[node]] >= 0:
                    yield ~word[edge_of[node]]
                elif node >= 0:
                    pending += right[edge_of[node]], left[edge_of[node]]

        rules.derived[Production] = [
            Production(rules.rows[edge], node, tuple(symbols(edge)))
            for edge, node in enumerate(target)
            if rules.is_state[node]
        ]
    found: list[Production] = rules.derived[Production]
    return found


class Triggers:
    """Those of the rules that have only these `words`, and the nodes that `number` numbers from 1.

    The key of an item is 2 * node, plus 1 if it is empty. That of a word is 2 * nodes + word.
    Key k has the triggers from `ranges[2 * k]` up to the next entry. The record of trigger t begins
    at `records[records[t]]`, and `rows[t]` is its rule's row and rank.
    """

    def __init__(
        self, rules: SpanRules, monoid: NumericMonoid, number: dict[int, int], words: set[int]
    ) -> None:
        self.kinds: dict[Kind, int] = {}
        self.operations: list[Any] = []
        self.parameters: list[float] = []
        self._rules, self._monoid, self._number = rules, monoid, number
        self._known: dict[Any, int] = {}
        self._fingerprints: dict[Hashable, int] = {}
        self._by_key: dict[int, list[tuple[tuple[int, int], list[int]]]] = defaultdict(list)
        for rule in productions(rules):
            if all(s in number if s >= 0 else ~s in words for s in (rule.parent, *rule.symbols)):
                self._add(rule)
        self.ranges = [0] * 2 * (2 * len(number) + 2 + max(words) + 1)
        self.records = [0] * sum(map(len, self._by_key.values()))
        self.rows: list[tuple[int, int]] = []
        for key, triggers in self._by_key.items():
            self.ranges[2 * key : 2 * key + 2] = len(self.rows), len(self.rows) + len(triggers)
            for row, record in triggers:
                self.records[len(self.rows)] = len(self.records)
                self.records += record
                self.rows.append(row)

    def _add(self, rule: Production) -> None:
        table, nullable, number = self._rules.table, self._rules.grammar.nullable, self._number
        origin = table.origins[rule.row]
        assert isinstance(origin, Rule)
        own = reweighted(origin, table.weights[rule.row])
        parameters = self._monoid._parameters(own)
        states = [place for place, symbol in enumerate(rule.symbols) if symbol >= 0]
        kind = Kind(
            self._operation(self._monoid._operation(own)),
            tuple([symbol < 0 for symbol in rule.symbols]),
            -1,
            tuple([states[i] for i in table.orders[rule.row] or range(len(states))]),
            shaped(parameters, repeat(0.0)),
        )
        symbols = [~symbol if symbol < 0 else number[symbol] for symbol in rule.symbols]
        record = [number[rule.parent], len(self.parameters), *symbols]
        self.parameters += flat(parameters)

        def trigger(key: int, visited: int) -> None:
            its_kind = self.kinds.setdefault(kind._replace(visited=visited), len(self.kinds))
            self._by_key[key].append(((rule.row, len(states)), [its_kind, *record]))

        for place in reversed(range(len(symbols))):
            if kind.is_word[place]:
                return trigger(2 * len(number) + 2 + symbols[place], place)
            trigger(2 * symbols[place], place)
            if not nullable[rule.symbols[place]]:
                return None
        return trigger(2 * number[rule.parent] + 1, -1)

    def _operation(self, function: Any) -> int:
        if function not in self._known:
            number = self._fingerprints.setdefault(fingerprint(function), len(self.operations))
            self.operations[number:] = self.operations[number:] or [function]
            self._known[function] = number
        return self._known[function]
