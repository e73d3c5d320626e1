"""Presents any lazy automaton to the kernel as a machine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from numbers import Integral
from typing import Any, NamedTuple

from treeauto.intersection._compiler import Code, Compiler, Lowered
from treeauto.intersection._preimage import DELETED, copied_weights, match_term, run_term
from treeauto.intersection.machine import DELETED_STATE, Machine
from treeauto.storage._automaton import Automaton
from treeauto.values._errors import Error
from treeauto.values._homomorphism import substitute, variables
from treeauto.values._lazy import scale_of
from treeauto.values._limits import Budget
from treeauto.values._rule import Rule, State, Symbol
from treeauto.values._scale import neutral
from treeauto.values._tree import Tree, Variable

_GREATEST_EXTENT = 10_000_000  # the agenda has a list for each


class _Whole(NamedTuple):
    """A copying term, used as one label, with its variables renumbered from 1."""

    term: Tree


class _Stage(NamedTuple):
    """The operation that takes the children of `symbol` up to and including number `count`."""

    symbol: Symbol
    count: int  # type: ignore[assignment]


class _Prefix(NamedTuple):
    """The state between two stages."""

    symbol: Symbol
    children: tuple[State, ...]


class SymbolCompiler(Compiler):
    """Keeps each symbol as it is, taking the children of a wide one in stages."""

    def lower(self, symbol: Symbol) -> Lowered:
        if symbol.rank < 2:
            return Lowered((), self.number(_Stage(symbol, symbol.rank), symbol.rank))
        counts = range(2, symbol.rank + 1)
        return Lowered([self.number(_Stage(symbol, count), 2) for count in counts], None)

    def write(self, term: Tree) -> Code | None:
        used = variables(term)
        distinct = list(dict.fromkeys(used))
        if len(distinct) < len(used):
            renumbered = {old: Tree(Variable(new)) for new, old in enumerate(distinct, 1)}
            arguments = [renumbered.get(i) for i in range(1, max(used) + 1)]
            whole = _Whole(substitute(term, arguments))
            term = Tree(whole, [Tree(Variable(i)) for i in distinct])
        return super().write(term)


class Adapter(Machine):
    """Numbers the states of a lazy automaton as they come up, and remembers its answers.

    An automaton that runs in one direction only can be asked in the other one after it has
    been explored: the answers then come from the rules seen.
    """

    def __init__(self, automaton: Any, compiler: Compiler, budget: Budget, copying: bool) -> None:
        super().__init__(compiler.ranks)
        self._automaton, self._compiler, self._budget = automaton, compiler, budget
        self._stages: list[Any] = compiler.operations
        self._copying = copying
        self._one = neutral(scale_of(automaton))
        self.upward = hasattr(automaton, "rules_bottom_up")
        self._condensed = hasattr(automaton, "condensed_rules") and not copying
        self.downward = self._condensed or hasattr(automaton, "rules_top_down")
        self._sibling_key = getattr(automaton, "sibling_key", None)
        self._starts_rule = getattr(automaton, "starts_rule", None)
        self._extent = getattr(automaton, "extent", None)
        # A keyed automaton is run bottom-up, unless its rules are all there to be read.
        self.prefers_top_down = self.downward and (
            not (self.upward and self._sibling_key) or isinstance(automaton, Automaton)
        )
        self._names: list[Any] = [DELETED]
        self._numbers: dict[State, int] = {}
        self._prefixes: dict[_Prefix, int] = {}
        self._factors: dict[float, int] = {self._one: 0}
        self._key_numbers: dict[Hashable, int] = {}
        self._parents: dict[tuple[int, int, int], list[tuple[int, int]]] = {}
        self._rules: dict[int, list[tuple[int, int, int, int]]] | None = None
        self._use_leaves = True

    # Numbering.

    def number(self, name: State) -> int:
        return self._intern(name, self._numbers)

    def name(self, state: int) -> State:
        return self._names[state]

    def _intern(self, name: Any, numbers: dict[Any, int]) -> int:
        number = numbers.get(name)
        if number is None:
            number = numbers[name] = len(self._names)
            self._names.append(name)
            self._budget.check_states(number, "the lazy automaton or decomposition")
        return number

    def _is_prefix(self, state: int) -> bool:
        return type(self._names[state]) is _Prefix

    def _factor(self, weight: float) -> int:
        factor = self._factors.get(weight)
        if factor is None:
            if self._copying:
                raise copied_weights()
            factor = self._factors[weight] = len(self.weights)
            self.weights.append(weight)
        return factor

    # Bottom-up.

    def constants(self) -> Iterable[int]:
        if not self._use_leaves:
            return ()
        return [op for op, stage in enumerate(self._stages) if stage and not stage.symbol.rank]

    def leaf(self, op: int) -> None:
        self.binary(op, -1, -1, -1)

    def unary(self, op: int, child: int) -> None:
        self.binary(op, child, -1, -1)

    def binary(self, op: int, left: int, right: int, key: int) -> None:
        parents = self._parents.get((op, left, right))
        if parents is None and self.upward:
            self._budget.check_time()
            parents = self._ask_parents(self._stages[op], left, right)
            if parents:
                self._parents[op, left, right] = parents
        for state, factor in parents or ():
            self.found(state, factor)

    def _ask_parents(self, stage: _Stage, left: int, right: int) -> list[tuple[int, int]]:
        symbol = stage.symbol
        children = tuple([self._names[child] for child in (left, right) if child >= 0])
        if stage.count > 2:
            children = (*children[0].children, children[1])
        if stage.count < symbol.rank:
            whole = type(symbol.label) is _Whole
            if self._starts_rule and not whole and not self._starts_rule(symbol, children):
                return []
            return [(self._intern(_Prefix(symbol, children), self._prefixes), 0)]
        if type(symbol.label) is _Whole:
            found = run_term(self._automaton, symbol.label.term, children).items()
            return [(self.number(parent), self._factor(weight)) for parent, weight in found]
        rules = self._automaton.rules_bottom_up(symbol.label, children)
        return [(self.number(rule.parent), self._factor(rule.weight)) for rule in rules]

    def sibling_keys(self, op: int, side: int, state: int) -> None:
        symbol, count = self._stages[op]
        key: Hashable | None = 0
        if self._sibling_key and type(symbol.label) is not _Whole:
            name = self._names[state]
            first = name.children[0] if count > 2 and not side else name
            key = self._sibling_key(symbol, count - 1 if side else 0, first)
        if key is not None:
            self.found_key(self._key_numbers.setdefault(key, len(self._key_numbers)))

    def extent(self, state: int) -> int:
        if state == DELETED_STATE or not callable(self._extent):
            return 0
        name = self._names[state]
        extent = max(map(self._extent, name.children if type(name) is _Prefix else [name]))
        if not (isinstance(extent, Integral) and 0 <= int(extent) <= _GREATEST_EXTENT):
            raise Error(f"an extent is an integer from 0 to {_GREATEST_EXTENT:,}, not {extent!r}")
        return int(extent)

    def is_final(self, state: int) -> bool:
        if state == 0 or self._is_prefix(state):
            return False
        if self.upward:
            return bool(self._automaton.is_final(self._names[state]))
        return state in self._finals

    # Top-down.

    def finals(self) -> Iterable[int]:
        if self.downward:
            self._finals = dict.fromkeys(self.number(q) for q in self._automaton.finals)
            return self._finals
        return [state for state in range(len(self._names)) if self.is_final(state)]

    def split_all(self, parent: int) -> None:
        rules = self._ask_rules(parent) if self._rules is None else self._rules.get(parent, ())
        for rule in rules:
            self.found_rule(*rule)

    def _ask_rules(self, parent: int) -> Iterator[tuple[int, int, int, int]]:
        self._budget.check_time()
        name = self._names[parent]
        if type(name) is _Prefix:
            yield self._last_stage(name.symbol, name.children, self._one)
        elif self._condensed:
            for rule in self._automaton.condensed_rules(name):
                for label in _in_fixed_order(rule.labels):
                    symbol = Symbol(label, len(rule.children))
                    if _Stage(symbol, symbol.rank) in self._compiler.numbers:
                        yield self._last_stage(symbol, rule.children, rule.weight)
        else:
            for stage in self._stages:
                if stage and stage.count == stage.symbol.rank:
                    for children, weight in self._ask_children(stage.symbol, name):
                        yield self._last_stage(stage.symbol, children, weight)

    def _ask_children(self, symbol: Symbol, parent: State) -> Iterable[tuple[Any, float]]:
        if type(symbol.label) is _Whole:
            return match_term(self._automaton, symbol.label.term, symbol.rank, parent).items()
        rules: list[Rule] = list(self._automaton.rules_top_down(symbol, parent))
        for rule in rules:
            if len(rule.children) != symbol.rank:
                raise Error(f"asked for rules of rank {symbol.rank}, an automaton gave {rule}")
        return [(rule.children, rule.weight) for rule in rules]

    def _last_stage(
        self, symbol: Symbol, children: tuple[State, ...], weight: float
    ) -> tuple[int, int, int, int]:
        """Return the machine's rule that takes the last of `children`."""
        op = self._compiler.numbers[_Stage(symbol, len(children))]
        if len(children) > 2:
            left = self._intern(_Prefix(symbol, children[:-1]), self._prefixes)
        else:
            left = self.number(children[0]) if children else -1
        right = self.number(children[-1]) if len(children) > 1 else -1
        return op, left, right, self._factor(weight)

    # Changing direction.

    def prepare_bottom_up(self) -> None:
        """If need be, explore the automaton from its final states to answer bottom-up."""
        if self.upward:
            return
        self.finals()
        parent = 1
        while parent < len(self._names):
            for op, left, right, factor in self._ask_rules(parent):
                self._parents.setdefault((op, left, right), []).append((parent, factor))
            parent += 1

    def prepare_top_down(self) -> None:
        """Answer top-down, leaves included; if need be, from what was found bottom-up."""
        self._use_leaves = False
        if not self.downward:
            self._rules = defaultdict(list)
            for rule, parents in self._parents.items():
                for parent, factor in parents:
                    self._rules[parent].append((*rule, factor))


def _in_fixed_order(labels: frozenset[Any]) -> Iterable[Any]:
    # The order of a set of strings changes from run to run, and with it the choice among ties.
    return sorted(labels, key=str) if len(labels) > 1 else labels
