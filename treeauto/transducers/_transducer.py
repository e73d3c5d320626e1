"""Transducers and their rules."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, reduce
from typing import Any, NamedTuple, TypeAlias

from attrs import frozen

from treeauto.operations._building import in_order
from treeauto.values._errors import Error, WeightError
from treeauto.values._homomorphism import variables
from treeauto.values._rule import State, Symbol, state_name
from treeauto.values._scale import SCALES, Scale
from treeauto.values._terms import read_term
from treeauto.values._tree import Label, Tree, Variable, write_term

Side: TypeAlias = Tree | tuple[Label, ...]
"""A term, or a string of words and variables."""

CONCATENATION, EMPTY = "*", ""  # in the term of a string
BARE = r'(?:[^\s()".:%#@-]|-(?!>))+'  # a name that needs no quotes anywhere in a file


class TransducerRule(NamedTuple):
    """In `state`, rewrite the pattern `left` to `right`.

    Each side has the variables ?1, ?2, ... once and in order. If `calls[j - 1]` is (q, i), then
    ?j on the right is the translation, in the state q, of the subtree at ?i on the left. That
    subtree must have the label `lookahead[i - 1]`, unless this is None. Rules with the same `tie`
    get the same weight in training.
    """

    state: State
    left: Tree
    right: Side
    calls: tuple[tuple[State, int], ...] = ()
    weight: float = 1.0
    lookahead: tuple[Label | None, ...] = ()
    tie: int | None = None

    @property
    def copied(self) -> list[int]:
        """The variables of the left side that are translated more than once."""
        return [i for i, count in Counter(i for _, i in self.calls).items() if count > 1]

    @property
    def deleted(self) -> list[int]:
        """The variables of the left side that are not translated."""
        used = {i for _, i in self.calls}
        return [i for i in range(1, len(self.lookahead) + 1) if i not in used]

    def __str__(self) -> str:
        def spell(name: Any) -> str:
            return text if re.fullmatch(BARE, text := state_name(name)) else f'"{text}"'

        left = left_text(self.left, self.lookahead, spell)
        calls = [f"{spell(state)}.x{i - 1}" for state, i in self.calls]
        return f"{spell(self.state)}.{left} -> {right_template(self.right, spell).format(*calls)}"


def left_text(left: Tree, lookahead: Sequence[Label], spell: Callable[[Label], str]) -> str:
    holes = (f"x{i}:{'' if label is None else spell(label)}" for i, label in enumerate(lookahead))
    return right_template(left, spell).format(*holes)


def right_template(side: Side, spell: Callable[[Label], str]) -> str:
    """Write a side in Tiburon's notation, as a format string with a field for each variable."""

    def show(label: Label) -> str:
        if type(label) is Variable:
            return "{}"
        return spell(label).replace("{", "{{").replace("}", "}}")

    if isinstance(side, tuple):
        return " ".join(map(show, side)) or "*e*"
    return write_term(side, show, " ")


@frozen(cache_hash=True)
class Ahead:
    """A state, for just the trees whose root has `label`."""

    state: State
    label: Label

    def __str__(self) -> str:
        return f"{state_name(self.state)}:{self.label}"


class Transducer:
    """An immutable weighted top-down transducer from trees to trees, or with `strings` to strings.

    A pair weighs the sum, over its derivations from `start`, of the product of the rules' weights.
    The sides of a rule may be given as texts of terms, and its `lookahead` may be left out.

    >>> Transducer([TransducerRule("q", "f(?1, ?2)", "g(?1)", [("q", 2)])], "q")
    <Transducer of 1 rule, from trees to trees>
    """

    def __init__(
        self,
        rules: Iterable[TransducerRule],
        start: State,
        *,
        strings: bool = False,
        scale: Scale = "probability",
    ) -> None:
        if scale not in SCALES:
            raise ValueError(f"scale must be one of {', '.join(SCALES)}, not {scale!r}")
        self._start, self._strings, self._scale = start, strings, scale
        arity = cache(_arity)
        self._rules = tuple([self._checked(rule, arity) for rule in rules])

    def _checked(self, rule: TransducerRule, arity: Callable[[Side], int]) -> TransducerRule:
        if not isinstance(rule, TransducerRule):
            raise TypeError(f"expected a TransducerRule, found {rule!r}")
        state, left, right, calls, weight, lookahead, tie = rule
        if isinstance(left, str):
            left = read_term(left, variables=True)
        if self._strings == isinstance(right, str | Tree):
            raise TypeError("a right side is a term, or with strings=True a sequence of words")
        if not isinstance(right, Tree):
            right = read_term(right, variables=True) if isinstance(right, str) else tuple(right)
        count, calls = arity(left), tuple([(q, i) for q, i in calls])
        lookahead = tuple(lookahead) or (None,) * count
        if (
            len(calls) != arity(right)
            or len(lookahead) != count
            or not all(0 < i <= count for _, i in calls)
        ):
            raise Error(f"the calls and look-ahead do not fit the variables of {rule!r}")
        rule = TransducerRule(state, left, right, calls, weight, lookahead, tie)
        nothing = {"log": -math.inf, "cost": math.inf}.get(self._scale)
        if not math.isfinite(weight) and weight != nothing:
            raise WeightError(f"the rule {rule} has no usable weight")
        return rule

    @property
    def rules(self) -> tuple[TransducerRule, ...]:
        return self._rules

    @property
    def start(self) -> State:
        return self._start

    @property
    def strings(self) -> bool:
        return self._strings

    @property
    def scale(self) -> Scale:
        return self._scale

    @cached_property
    def states(self) -> tuple[State, ...]:
        called = (state for rule in self._rules for state, _ in rule.calls)
        return tuple(dict.fromkeys([self._start, *(rule.state for rule in self._rules), *called]))

    @cached_property
    def signature(self) -> frozenset[Symbol]:
        """The symbols of the left sides. A label that occurs only in look-ahead is a leaf."""
        symbols = symbols_of(rule.left for rule in self._rules)
        known = {None, *(label for label, _ in symbols)}
        ahead = {label for rule in self._rules for label in rule.lookahead}
        return frozenset(symbols + [Symbol(label, 0) for label in ahead - known])

    def _parts(self) -> tuple[Any, ...]:
        return self._rules, self._start, self._strings, self._scale

    def __eq__(self, other: object) -> bool:
        return self._parts() == other._parts() if isinstance(other, Transducer) else NotImplemented

    def __hash__(self) -> int:
        return hash((self._start, len(self._rules)))

    def __repr__(self) -> str:
        count, kind = len(self._rules), "strings" if self._strings else "trees"
        return f"<Transducer of {count} rule{'s' * (count != 1)}, from trees to {kind}>"


def trusted(
    rules: Iterable[TransducerRule], start: State, strings: bool, scale: Scale
) -> Transducer:
    """Make a transducer of rules that need no checks, and have their `lookahead` in full."""
    transducer = Transducer((), start, strings=strings, scale=scale)
    transducer._rules = tuple(rules)
    return transducer


def _arity(side: Side) -> int:
    if isinstance(side, tuple) and EMPTY in side:
        raise Error("a word cannot be empty")
    used = variables(term_of(side))
    if used != list(range(1, len(used) + 1)):
        raise Error(f"a side has ?1, ?2, ... once each and in order, unlike {term_of(side)}")
    return len(used)


def term_of(side: Side) -> Tree:
    """Return a term as it is, and a string as a term of concatenations."""
    if isinstance(side, Tree):
        return side
    return reduce(lambda a, b: Tree(CONCATENATION, (a, b)), map(Tree, side or [EMPTY]))


def preorder(side: Side) -> tuple[tuple[Label, int] | None, ...]:
    """List the symbols, or the words as leaves, with None for each variable."""
    nodes = side.subtrees() if isinstance(side, Tree) else map(Tree, side)
    return tuple([None if type(n.label) is Variable else (n.label, len(n.children)) for n in nodes])


def symbols_of(sides: Iterable[Side]) -> list[Symbol]:
    return in_order({symbol for side in set(sides) for symbol in preorder(side) if symbol})


def root_label(rule: TransducerRule) -> Label | None:
    """Return the label that the rule needs at the root of its input, if any."""
    return rule.lookahead[0] if type(rule.left.label) is Variable else rule.left.label


def names_of(states: Sequence[State]) -> dict[State, str]:
    """Strings keep their names. The other states get distinct names that need no quotes."""
    taken, names = {state for state in states if isinstance(state, str)}, {}
    for number, state in enumerate(states):
        name = state
        if not isinstance(state, str):
            name = re.sub(r"[^\w,$*+-]", "_", state_name(state)[:200]) or "_"
            while name in taken:
                name = f"{name}_{number}"
            taken.add(name)
        names[state] = name
    return names


def in_the_way(rule: TransducerRule, why: str) -> Error:
    return Error(f"the rule `{rule}` {why}")
