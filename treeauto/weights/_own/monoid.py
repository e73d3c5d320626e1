"""M-monoids over floats, written so that they can be compiled."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from operator import attrgetter
from typing import Any

from attrs import field, frozen

from treeauto.values._errors import WeightError
from treeauto.values._rule import Rule
from treeauto.weights._monoid import Law, OnSpans, reweighted
from treeauto.weights._own.values import Item, as_floats, defined, flat, spans_in, tied, written

Operation = Callable[..., Any]


def _zero(value: Any) -> Any:
    zero = as_floats(value, "zero")
    if not flat(zero):
        raise TypeError("zero must hold at least one number")
    return zero


def _least(a: Any, b: Any) -> Any:
    return b if b < a else a


def _greatest(a: Any, b: Any) -> Any:
    return b if b > a else a


def _plus(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Numba's own `min` and `max` do not compare tuples."""
    return _least if function is min else _greatest if function is max else function


def _arrays(data: Any) -> Any:
    """Copy into the widest types, in which Python and compiled code compute alike."""
    if isinstance(data, tuple):
        return tuple(map(_arrays, data))
    import numpy as np

    copy = np.asarray(data)
    if copy.dtype.kind not in "biuf":
        raise TypeError(f"data must be numbers, arrays of them or a tuple of those, not {data!r}")
    copy = copy.astype(np.float64 if copy.dtype.kind == "f" else np.int64, order="C")
    copy.flags.writeable = False
    return copy if copy.ndim else copy.item()


@frozen(eq=False)
class NumericMonoid:
    """An M-monoid whose values are floats, or tuples of them in the shape of `zero`.

    `operations` gives each rule its function, by label or as a function of the rule. That gets an
    item and then each child's value. The item has the `start` and `stop` of its span, the
    `parameters` of its rule, by default the weight, and the monoid's `data`. If `compiled` and
    Numba is installed, the functions become machine code for the charts of strings.

    >>> size = NumericMonoid(0, max, {"f": lambda item, x, y: item.parameters + x + y})
    >>> size.apply(Rule("q", "f", ["q", "q"], 0.5), [3.0, 5.0])
    8.5
    """

    zero: Any = field(converter=_zero)
    plus: Callable[[Any, Any], Any] = field(converter=_plus)
    operations: Mapping[Any, Operation] | Callable[[Rule], Operation]
    parameters: Callable[[Rule], Any] = field(default=attrgetter("weight"), kw_only=True)
    data: Any = field(default=(), converter=_arrays, kw_only=True, repr=False)
    laws: Law = field(default=Law.NONE, kw_only=True)
    compiled: bool = field(default=True, kw_only=True)

    def apply(self, rule: Rule, values: Sequence[Any]) -> Any:
        own, spans = reweighted(rule.origin, rule.weight), spans_in(rule.parent)
        start, stop = spans[0] if len(spans) == 1 else tuple(zip(*spans, strict=True)) or ((), ())
        item = Item(start, stop, self._parameters(own), self.data)
        what = "the result of an operation"
        value = as_floats(self._operation(own)(item, *values), what)
        if not _alike(value, self.zero):
            raise TypeError(f"{what} must have the shape of {self.zero}, but {own} gives {value}")
        return value

    def _operation(self, rule: Rule) -> Operation:
        if not isinstance(self.operations, Mapping):
            return self.operations(rule)
        if rule.label not in self.operations:
            raise WeightError(f"the monoid has no operation for the rule {rule}")
        return self.operations[rule.label]

    def _parameters(self, rule: Rule) -> Any:
        return as_floats(self.parameters(rule), "the parameters of a rule")

    @property
    def _on_spans(self) -> OnSpans:
        from treeauto.weights._own import sweep  # which needs NumPy

        return OnSpans(lambda c: sweep.value(c, self), lambda c: sweep.inside(c, self))


def _alike(a: Any, b: Any) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_alike, a, b))
    return type(a) is type(b)


_PLUS = """
def function(a, b):
    {a} = a[0]
    {b} = b[0]
    {y} = first(a[0], b[0])
    if {tie}:
        {z} = second(a[1], b[1])
        return {floats_y}, {floats_z}
    return a if {floats_y} == a[0] else b
"""
_OPERATION = """
def function(item, {children}):
    {y} = first(Item(item.start, item.stop, item.parameters[0], item.data[0]), {firsts})
    {z} = second(Item(item.start, item.stop, item.parameters[1], item.data[1]), {seconds})
    return zero if {floats_y} == zero[0] else ({floats_y}, {floats_z})
"""


def numeric_lexicographic(first: NumericMonoid, second: NumericMonoid) -> NumericMonoid:
    """Do what `lexicographic` does, in functions that can be compiled."""
    zero = first.zero, second.zero
    parts = {name: written(first.zero, name + "{}") for name in "aby"} | {
        "z": written(second.zero, "z{}"),
        "floats_y": written(first.zero, "float(y{})"),
        "floats_z": written(second.zero, "float(z{})"),
        "tie": tied(first.zero, "a{}", "b{}"),
    }

    @cache
    def both(rule: Rule) -> Operation:
        children, firsts, seconds = (
            "".join(f"x{i}{part}, " for i in range(len(rule.children)))
            for part in ("", "[0]", "[1]")
        )
        source = _OPERATION.format(children=children, firsts=firsts, seconds=seconds, **parts)
        operation: Operation = defined(
            source, first=first._operation(rule), second=second._operation(rule), zero=zero
        )
        return operation

    return NumericMonoid(
        zero,
        defined(_PLUS.format(**parts), first=first.plus, second=second.plus),
        both,
        parameters=lambda rule: (first.parameters(rule), second.parameters(rule)),
        data=(first.data, second.data),
        laws=first.laws & second.laws,
        compiled=first.compiled and second.compiled,
    )
