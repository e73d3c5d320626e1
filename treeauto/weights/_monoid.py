"""M-monoids, semirings, and the laws that they declare."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from enum import Flag
from functools import reduce
from importlib import import_module
from typing import Any, Generic, Protocol, TypeVar

from attrs import field, frozen

from treeauto.values._errors import WeightError
from treeauto.values._rule import Rule
from treeauto.values._scale import Scale
from treeauto.weights._reals import WIDE, Cancelled

W = TypeVar("W")


class LawError(WeightError):
    """A monoid breaks a law, or lacks one that is needed."""


class Law(Flag):
    """What holds beyond the laws of every M-monoid. Combine them with `|`."""

    NONE = 0
    IDEMPOTENT = 1
    """a ⊕ a = a."""
    SELECTIVE = 2 | IDEMPOTENT
    """a ⊕ b is a or b, whichever is *better*."""
    SUPERIOR = 4 | SELECTIVE
    """Moreover, no operation gives a result better than one of its arguments."""
    COMMUTATIVE = 8
    """a ⊗ b = b ⊗ a, in a semiring."""
    CLOSED = 16
    """Going round any cycle soon adds nothing, so iteration need not be watched."""


class Weighting(Protocol[W]):
    """What the solvers need of an M-monoid. `laws` and `infinity` are optional."""

    @property
    def zero(self) -> W: ...

    @property
    def plus(self) -> Callable[[W, W], W]: ...

    @property
    def apply(self) -> Callable[[Rule, Sequence[W]], W]: ...


@frozen
class MMonoid(Generic[W]):
    """A commutative monoid, with an operation for each rule that distributes over `plus`.

    `apply(rule, values)` gets a whole rule and its children's values. It is never given `zero`
    for a child without a run. `infinity` is what a selective monoid or an integer count comes
    to if a cycle goes on changing it; leave it out if such change can also stop.

    >>> height = MMonoid(math.inf, min, lambda rule, below: 1 + max(below, default=-1))
    >>> height.apply(Rule("q", "f", ["q", "q"]), [3, 5])
    6
    """

    zero: W
    plus: Callable[[W, W], W]
    apply: Callable[[Rule, Sequence[W]], W]
    laws: Law = field(default=Law.NONE, kw_only=True)
    infinity: W | None = field(default=None, kw_only=True)


@frozen
class Semiring(Generic[W]):
    """The M-monoid whose operations are `weight(rule) ⊗ x1 ⊗ ... ⊗ xk`, in that order.

    `weight` gets the grammar's own rule, with any weight of the input combined into its own.
    `star(a)` is 1 ⊕ a ⊕ a² ⊕ ...; it lets a commutative semiring solve linear cycles exactly.
    """

    zero: W
    one: W
    plus: Callable[[W, W], W]
    times: Callable[[W, W], W]
    weight: Callable[[Rule], W]
    laws: Law = field(default=Law.NONE, kw_only=True)
    infinity: W | None = field(default=None, kw_only=True)
    star: Callable[[W], W] | None = field(default=None, kw_only=True)

    def apply(self, rule: Rule, values: Sequence[W]) -> W:
        return reduce(self.times, values, self.weight(reweighted(rule.origin, rule.weight)))


def reweighted(origin: Rule, weight: float) -> Rule:
    if weight == origin.weight:
        return origin
    return Rule(origin.parent, origin.label, origin.children, weight, origin=origin)


@frozen
class OnSpans:
    """A monoid's passes over a `SpanChart`. Each gives None if the steps must be stored."""

    value: Callable[[Any], Any] = lambda _: None
    inside: Callable[[Any], Any] = lambda _: None
    outside: Callable[[Any], Any] = lambda _: None


def same(value: W) -> W:
    return value


@frozen
class Working(Generic[W]):
    """What the general solvers compute with, and how its values become those that are wanted."""

    monoid: MMonoid[Any] | Semiring[Any]
    result: Callable[[Any], W] = same


@frozen(repr=False, eq=False)
class BuiltIn(Generic[W]):
    """A monoid that reads weights on each automaton's scale, and may have faster ways of its own.

    Used directly, it is the one for probabilities. `_solve(stored, solver)` gives the `Solution`
    for a trimmed automaton, and `_outside(automaton)` the outside weights by state.
    `_working(scale)` stands in for it where its own values could underflow on the way.
    """

    _name: str
    _at_scale: Callable[[Scale], MMonoid[W] | Semiring[W]]
    _solve: Callable[..., Any] | None = None
    _outside: Callable[..., Any] | None = None
    _solvers: tuple[str, ...] = ()  # that `_solve` also stands for, besides "auto"
    _superior_up_to_one: bool = False  # superior if no weight is above 1
    _on_spans: OnSpans = field(factory=OnSpans, kw_only=True)
    _working: Callable[[Scale], Working[W]] | None = field(default=None, kw_only=True)

    @property
    def zero(self) -> W:
        return self._at_scale("probability").zero

    @property
    def plus(self) -> Callable[[W, W], W]:
        return self._at_scale("probability").plus

    @property
    def apply(self) -> Callable[[Rule, Sequence[W]], W]:
        return self._at_scale("probability").apply

    @property
    def laws(self) -> Law:
        return self._at_scale("probability").laws

    def __repr__(self) -> str:
        return self._name

    def __reduce__(self) -> tuple[Any, ...]:
        if not self._name.isidentifier():
            raise TypeError(f"{self} cannot be pickled; make it where it is used")
        return _constant, (self._name,)


def _constant(name: str) -> Any:
    return getattr(import_module("treeauto.weights"), name)


def resolve(monoid: Weighting[W], scale: Scale) -> MMonoid[W] | Semiring[W]:
    """Return `monoid` as one of the two classes, reading weights on `scale`."""
    if isinstance(monoid, BuiltIn):
        return monoid._at_scale(scale)
    if isinstance(monoid, MMonoid | Semiring):
        return monoid
    missing = [name for name in ("zero", "plus", "apply") if not hasattr(monoid, name)]
    if missing:
        raise TypeError(f"{monoid!r} is no M-monoid: it lacks {', '.join(missing)}")
    laws, infinity = getattr(monoid, "laws", Law.NONE), getattr(monoid, "infinity", None)
    return MMonoid(monoid.zero, monoid.plus, monoid.apply, laws=laws, infinity=infinity)


def working(monoid: Weighting[W], scale: Scale) -> Working[W]:
    if isinstance(monoid, BuiltIn) and monoid._working:
        return monoid._working(scale)
    return Working(resolve(monoid, scale))


def is_commutative(monoid: MMonoid[W] | Semiring[W]) -> bool:
    return isinstance(monoid, Semiring) and Law.COMMUTATIVE in monoid.laws


def equal(a: Any, b: Any) -> bool:
    """Compare values, which may be arrays."""
    if a is b:
        return True
    same = a == b
    return same if isinstance(same, bool) else bool(same.all())


def close(a: Any, b: Any, relative: float, absolute: float = 0.0) -> bool:
    """Compare values, allowing for rounding in real numbers and in tuples of them."""
    if Cancelled in (type(a), type(b)):
        absolute = max(absolute, relative * max(getattr(x, "size", 0) for x in (a, b)))
        return math.isclose(a, b, rel_tol=relative, abs_tol=absolute)
    if isinstance(a, float | int) and isinstance(b, float | int) and float in (type(a), type(b)):
        return math.isclose(a, b, rel_tol=relative, abs_tol=absolute)
    if type(a) is Decimal is type(b):
        return bool(a == b) or math.isclose(WIDE.divide(a, b), 1, rel_tol=relative)
    if isinstance(a, tuple) and isinstance(b, tuple) and len(a) == len(b):
        return all(close(x, y, relative, absolute) for x, y in zip(a, b, strict=True))
    return equal(a, b)
