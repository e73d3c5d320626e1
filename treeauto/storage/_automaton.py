"""Explicit weighted tree automata."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import treeauto
from treeauto.storage._factored import Duplicates, Factored, factor
from treeauto.storage._operators import Operators
from treeauto.storage._shapes import flat_rules, has_distinct_sides, is_flat, signature_of
from treeauto.values._errors import Error
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._names import show_name
from treeauto.values._rule import CondensedRule, Rule, Signature, State, Symbol, state_name
from treeauto.values._scale import SCALES, Scale
from treeauto.values._tree import Label

if TYPE_CHECKING:
    from treeauto.storage._sweep.chart import SpanChart

_SHOWN_RULES = 100  # by `str`
_DRAWN_RULES = 150  # in a notebook


class Automaton(Operators):
    """An immutable weighted tree automaton with any hashable states.

    `scale` says what the weights are: "probability" (they multiply), "log" or "cost". Two rules
    with the same parent, label and children are an error, unless `duplicates` says to "sum"
    their weights or to keep the "first".

    >>> automaton = Automaton([Rule("q", "f", ["q", "q"], 0.4), Rule("q", "a")], finals=["q"])
    >>> automaton
    <Automaton of 1 state and 2 rules>

    Automata are equal if they have the same rules, final states and scale. The operators `&`,
    `|`, `-`, `^`, `~`, `<=`, `<`, `>=`, `>` and `in` are those of sets of trees.
    """

    _spans: SpanChart | None = None  # the chart of a string has these, and steps only on demand
    _declared: frozenset[Symbol] = frozenset()  # in the signature, though perhaps in no rule

    def __init__(
        self,
        rules: Iterable[Rule],
        finals: Iterable[State],
        *,
        scale: Scale = "probability",
        duplicates: Duplicates = "error",
    ) -> None:
        if scale not in SCALES:
            raise ValueError(f"scale must be one of {', '.join(SCALES)}, not {scale!r}")
        if duplicates not in ("error", "sum", "first"):
            raise ValueError(f"duplicates must be error, sum or first, not {duplicates!r}")
        with paused_collector():
            self._factored = factor(rules, finals, scale, duplicates)

    @cached_property
    def _factored(self) -> Factored:
        assert self._spans is not None
        return self._spans.stored

    @property
    def scale(self) -> Scale:
        return (self._spans.rules if self._spans else self._factored).table.scale

    @cached_property
    def states(self) -> tuple[State, ...]:
        """The states that occur in a rule or are final."""
        return tuple(self._factored.numbers)

    @cached_property
    def finals(self) -> tuple[State, ...]:
        if self._spans:
            return tuple(self._spans.finals)
        return tuple(map(self._factored.name, self._factored.finals))

    @property
    def state_count(self) -> int:
        """The number of states, without naming them."""
        if self._spans:
            return self._spans.state_count
        return sum(self._factored.forest.arrays.is_state)

    @property
    def rule_count(self) -> int:
        """The number of rules, without making them."""
        return self._factored.rule_count

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """All rules, in the order in which they were given.

        A chart is stored factored and may have far more rules than its size suggests. They
        count towards the limit on steps; `iter_rules` has no limit.
        """
        budget().check_steps(self.rule_count, "the list of whole rules")
        with paused_collector():
            stored = self._factored
            return stored.whole.listed(stored.names)

    def iter_rules(self) -> Iterator[Rule]:
        """Make the rules one at a time."""
        if is_flat(self._factored):
            return flat_rules(self._factored, self._factored.ordered)
        whole: Iterable[Any] = self._factored.whole_rules()
        if self._factored.ordered:
            whole = sorted(whole, key=lambda rule: rule[1])
        return map(self._factored.rule, whole)

    def rules_of(self, parent: State) -> tuple[Rule, ...]:
        """Return the rules with this parent."""
        node = self._factored.numbers.get(parent)
        if node is None:
            return ()
        if node not in self._by_parent:
            whole = self._factored.whole_rules([node])
            self._by_parent[node] = tuple(map(self._factored.rule, whole))
        return self._by_parent[node]

    @cached_property
    def signature(self) -> frozenset[Symbol]:
        return signature_of(self._factored) | self._declared

    @cached_property
    def deterministic(self) -> bool:
        """Whether no two rules have the same label and children."""
        return has_distinct_sides(self._factored)

    def with_scale(self, scale: Scale) -> Automaton:
        """Return the same rules and numbers, with the numbers read in another way."""
        if scale == self.scale:
            return self
        return declaring(Automaton(self.rules, self.finals, scale=scale), self._declared)

    # The protocols for lazy automata.

    def is_final(self, state: State) -> bool:
        return state in self._final_set

    def rules_bottom_up(self, label: Label, children: tuple[State, ...]) -> Sequence[Rule]:
        return self._by_children.get((label, tuple(children)), ())

    def rules_top_down(self, symbol: Symbol, parent: State) -> Sequence[Rule]:
        return self._by_symbol.get((symbol, parent), ())

    def condensed_rules(self, parent: State) -> list[CondensedRule]:
        labels = defaultdict(list)
        for rule in self.rules_of(parent):
            labels[rule.children, rule.weight].append(rule.label)
        return [CondensedRule(parent, group, *rest) for rest, group in labels.items()]

    def sibling_key(self, symbol: Symbol, position: int, state: State) -> Hashable | None:
        return self._sibling_keys.get((symbol, position, state))

    def starts_rule(self, symbol: Symbol, children: tuple[State, ...]) -> bool:
        return (symbol, children) in self._prefixes

    # Indexes, each built when first needed.

    @cached_property
    def _final_set(self) -> frozenset[State]:
        return frozenset(self.finals)

    @cached_property
    def _by_parent(self) -> dict[int, tuple[Rule, ...]]:
        return {}

    @cached_property
    def _by_children(self) -> dict[tuple[Label, tuple[State, ...]], tuple[Rule, ...]]:
        return _group(((rule.label, rule.children), rule) for rule in self.rules)

    @cached_property
    def _by_symbol(self) -> dict[tuple[Symbol, State], tuple[Rule, ...]]:
        return _group(((rule.symbol, rule.parent), rule) for rule in self.rules)

    @cached_property
    def _prefixes(self) -> set[tuple[Symbol, tuple[State, ...]]]:
        return {(r.symbol, r.children[:i]) for r in self.rules for i in range(2, len(r.children))}

    @cached_property
    def _sibling_keys(self) -> dict[tuple[Symbol, int, State], int]:
        """Number the classes of places that rules connect: no finer key is right."""
        links = defaultdict(list)
        for rule in self.rules:
            places = [(rule.symbol, i, child) for i, child in enumerate(rule.children)]
            for place in places:
                links[place].append(places[0])
                links[places[0]].append(place)
        keys: dict[tuple[Symbol, int, State], int] = {}
        for key, root in enumerate(links):
            pending = [root]
            while pending:
                place = pending.pop()
                if place not in keys:
                    keys[place] = key
                    pending += links[place]
        return keys

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Automaton):
            return NotImplemented
        return self is other or (
            (self.scale, self._final_set) == (other.scale, other._final_set)
            and self.rule_count == other.rule_count
            and set(self.rules) == set(other.rules)
        )

    def __hash__(self) -> int:
        return hash((self._final_set, self.state_count))

    @property
    def _is_huge(self) -> bool:
        return self._spans is not None and self._spans.found.steps > budget().steps / 2

    def __repr__(self) -> str:
        if self._is_huge:
            return f"<Automaton of {self.state_count} states, whose rules are not stored>"
        states, rules = self.state_count, self.rule_count
        return (
            f"<Automaton of {states} state{'s' * (states != 1)}"
            f" and {rules} rule{'s' * (rules != 1)}>"
        )

    def __str__(self) -> str:
        """List the final states and the first rules, for people. `dumps` writes files."""
        if self._is_huge:
            return repr(self)
        finals = ", ".join(show_name(state_name(q)) for q in self.finals[:_SHOWN_RULES])
        lines = [f"final: {finals or 'none'}{', ...' * (len(self.finals) > _SHOWN_RULES)}"]
        if self.scale != "probability":
            lines.append(f"scale: {self.scale}")
        lines += map(str, islice(self.iter_rules(), _SHOWN_RULES))
        if self.rule_count > _SHOWN_RULES:
            lines.append(f"... and {self.rule_count - _SHOWN_RULES:,} more")
        return "\n".join(lines)

    def _repr_svg_(self) -> str | None:
        """Draw a small automaton in a notebook. With None, the notebook shows `repr` instead."""
        if self._is_huge or max(self.rule_count, self.state_count) > _DRAWN_RULES:
            return None
        try:
            return treeauto.to_svg(self)
        except Error:
            return None

    def __reduce__(self) -> tuple[Any, ...]:
        stored = self._factored
        parts = stored.forest, stored.table, list(stored.finals), stored.names, stored.trimmed
        state = {"_declared": self._declared} if self._declared else None
        return _unpickle, (*parts, stored.ordered), state


def storage_of(automaton: Automaton) -> Factored:
    """Return the arrays behind an automaton, which must not be changed."""
    if not isinstance(automaton, Automaton):
        raise TypeError(
            f"expected an Automaton, found {automaton!r}; "
            "treeauto.materialize makes one of a lazy automaton"
        )
    return automaton._factored


def spans_of(automaton: Automaton) -> SpanChart | None:
    """Return the items of a string's chart, on which passes can run without its steps."""
    return automaton._spans if isinstance(automaton, Automaton) else None


def automaton_of(stored: Factored | SpanChart) -> Automaton:
    """Invert `storage_of`."""
    automaton = Automaton.__new__(Automaton)
    if isinstance(stored, Factored):
        automaton._factored = stored
    else:
        automaton._spans = stored
    return automaton


def declaring(automaton: Automaton, symbols: Signature) -> Automaton:
    """Return the automaton with these symbols in its signature, whatever rules it has."""
    if not symbols:
        return automaton
    result = automaton_of(automaton._factored)
    result._declared = frozenset(Symbol(*symbol) for symbol in symbols)
    return result


def renamed(automaton: Automaton, rename: Callable[[State], State]) -> Automaton:
    """Give the states new names, which must stay distinct. Each is made when it is needed."""
    return automaton_of((automaton._spans or automaton._factored).renamed(rename))


def _unpickle(
    forest: Any, table: Any, finals: list[int], names: list[State], trimmed: bool, ordered: bool
) -> Automaton:
    return automaton_of(Factored(forest, table, finals, names.__getitem__, trimmed, ordered))


def _group(pairs: Iterable[tuple[Any, Rule]]) -> dict[Any, tuple[Rule, ...]]:
    groups = defaultdict(list)
    with paused_collector():
        for key, rule in pairs:
            groups[key].append(rule)
        return {key: tuple(rules) for key, rules in groups.items()}


def trim(automaton: LazyAutomaton) -> Automaton:
    """Remove the states and rules that are on no accepting run. Linear time; weights stay."""
    if not isinstance(automaton, Automaton):
        return treeauto.materialize(automaton)
    if automaton._spans:
        return automaton
    useful = automaton._factored.useful()
    if useful is automaton._factored:
        return automaton
    return declaring(automaton_of(useful), automaton._declared)
