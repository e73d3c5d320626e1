"""The inverse image of an automaton under a homomorphism, computed on demand."""

from __future__ import annotations

import enum
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from treeauto.storage._operators import Lazy
from treeauto.values._errors import WeightError
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._lazy import BottomUp, LazyAutomaton, rules_under, scale_of
from treeauto.values._rule import CondensedRule, Rule, State, Symbol
from treeauto.values._scale import neutral, plus, times
from treeauto.values._tree import Label, Tree, Variable


class _Deleted(enum.Enum):
    DELETED = "*"

    def __str__(self) -> str:
        return "*"

    def __repr__(self) -> str:
        return "DELETED"


DELETED = _Deleted.DELETED
"""The state of a subtree that the homomorphism deletes. It accepts every tree."""


def preimage_of(automaton: Any, homomorphism: Homomorphism) -> LazyAutomaton:
    """Wrap `automaton` so that it runs in the same directions on the trees before mapping."""
    upward = hasattr(automaton, "rules_bottom_up")
    downward = hasattr(automaton, "rules_top_down") or hasattr(automaton, "condensed_rules")
    if not (upward or downward):
        raise TypeError(f"expected an automaton, found {automaton!r}")
    kind = _TwoWay if upward and downward else _Upward if upward else _Downward
    return kind(automaton, homomorphism)


class Preimage(Lazy):
    def __init__(self, inner: Any, homomorphism: Homomorphism) -> None:
        self.inner, self.homomorphism = inner, homomorphism
        self.scale = scale_of(inner)

    def __repr__(self) -> str:
        return f"<Inverse image of {self.inner!r} under {self.homomorphism!r}>"

    @property
    def signature(self) -> frozenset[Symbol]:
        return self.homomorphism.signature

    def _used(self, symbol: Symbol) -> Sequence[int] | None:
        """Return the variables of the symbol's term, or None if it has no term."""
        homomorphism = self.homomorphism
        return homomorphism.variables(*symbol) if symbol.label in homomorphism.terms else None

    def _check_copyable(self, weight: float) -> float:
        if weight != neutral(self.scale) and not self.homomorphism.linear:
            raise copied_weights()
        return weight


class _Upward(Preimage):
    def is_final(self, state: State) -> bool:
        return state is not DELETED and bool(self.inner.is_final(state))

    def rules_bottom_up(self, label: Label, children: tuple[State, ...]) -> Iterator[Rule]:
        if all(child is DELETED for child in children):
            yield Rule(DELETED, label, children, neutral(self.scale))
        used = self._used(Symbol(label, len(children)))
        if used is None or any((q is DELETED) == (i in used) for i, q in enumerate(children, 1)):
            return
        reached = run_term(self.inner, self.homomorphism.terms[label], children)
        for parent, weight in reached.items():
            yield Rule(parent, label, children, self._check_copyable(weight))


class _Downward(Preimage):
    @property
    def finals(self) -> Iterable[State]:
        finals: Iterable[State] = self.inner.finals
        return finals

    def rules_top_down(self, symbol: Symbol, parent: State) -> Iterator[Rule]:
        if parent is DELETED:
            yield Rule(DELETED, symbol.label, [DELETED] * symbol.rank, neutral(self.scale))
        elif self._used(symbol) is not None:
            term = self.homomorphism.terms[symbol.label]
            for children, weight in match_term(self.inner, term, symbol.rank, parent).items():
                yield Rule(parent, symbol.label, children, self._check_copyable(weight))

    def condensed_rules(self, parent: State) -> Iterator[CondensedRule]:
        for symbols in self._same_term:
            if parent is DELETED or symbols[0].label in self.homomorphism.terms:
                labels = frozenset(symbol.label for symbol in symbols)
                for rule in self.rules_top_down(symbols[0], parent):
                    yield CondensedRule(parent, labels, rule.children, rule.weight)

    @cached_property
    def _same_term(self) -> list[list[Symbol]]:
        groups = defaultdict(list)
        for symbol in self.signature:
            groups[self.homomorphism.terms.get(symbol.label), symbol.rank].append(symbol)
        return list(groups.values())


class _TwoWay(_Upward, _Downward):
    pass


class Subsets(Lazy):
    """The subset construction of an unweighted bottom-up automaton, on demand."""

    deterministic = True

    def __init__(self, inner: BottomUp) -> None:
        self.inner = inner
        self.scale = scale_of(inner)

    @property
    def signature(self) -> Any:
        return self.inner.signature  # type: ignore[attr-defined]

    def is_final(self, state: frozenset[State]) -> bool:
        return any(map(self.inner.is_final, state))

    def rules_bottom_up(self, label: Label, children: tuple[State, ...]) -> Iterator[Rule]:
        one = neutral(self.scale)
        parents = set()
        for choice in product(*children):
            for rule in self.inner.rules_bottom_up(label, choice):
                if rule.weight != one:
                    raise copied_weights()
                parents.add(rule.parent)
        if parents:
            yield Rule(frozenset(parents), label, children, one)


def copied_weights() -> WeightError:
    return WeightError(
        "a homomorphism that copies has an inverse image only for an automaton without weights"
    )


def run_term(automaton: BottomUp, term: Tree, children: Sequence[State]) -> dict[State, float]:
    """Run `term` with `children` at its variables. Return each state reached, with its weight."""
    scale = scale_of(automaton)

    def reach(label: Label, below: Sequence[dict[State, float]]) -> dict[State, float]:
        if type(label) is Variable:
            return {children[label.index - 1]: neutral(scale)}
        reached: dict[State, float] = {}
        for choice in product(*below):
            for rule in automaton.rules_bottom_up(label, choice):
                weight = rule.weight
                for weights, state in zip(below, choice, strict=True):
                    weight = times(weight, weights[state], scale)
                if rule.parent in reached:
                    weight = plus(reached[rule.parent], weight, scale)
                reached[rule.parent] = weight
        return reached

    return term.fold(reach)


def match_term(automaton: Any, term: Tree, rank: int, parent: State) -> dict[Any, float]:
    """Return the states that can stand at the variables when `term` reaches `parent`."""
    scale = scale_of(automaton)
    matches: dict[tuple[State, ...], float] = {}
    # A choice is (states so far, weight so far, (subterm, state) goals as a linked list).
    choices: list[Any] = [((DELETED,) * rank, neutral(scale), (term, parent, None))]
    while choices:
        bound, weight, goals = choices.pop()
        if goals is None:
            matches[bound] = plus(matches[bound], weight, scale) if bound in matches else weight
            continue
        subterm, state, goals = goals
        if type(subterm.label) is Variable:
            i = subterm.label.index - 1
            if bound[i] is DELETED or bound[i] == state:
                choices.append(((*bound[:i], state, *bound[i + 1 :]), weight, goals))
            continue
        for rule in rules_under(automaton, Symbol(subterm.label, len(subterm.children)), state):
            more = goals
            for child, child_state in zip(subterm.children, rule.children, strict=True):
                more = (child, child_state, more)
            choices.append((bound, times(weight, rule.weight, scale), more))
    return matches
