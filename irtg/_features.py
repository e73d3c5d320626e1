"""The features of a log-linear grammar, as Alto's files declare them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from treeauto import Automaton, Error, Rule, WeightError
from treeauto.extend import from_log

if TYPE_CHECKING:  # mypy cannot take `tuple` itself as the converter of a field

    def as_tuple(items: Iterable[Any]) -> tuple[Any, ...]: ...
else:
    as_tuple = tuple


_PACKAGE = "de.up.ling.irtg.maxent."

# A kind of feature: the number of its arguments, and its test on a rule.
_KINDS: dict[str, tuple[int, Callable[..., bool]]] = {
    "RuleNameFeature": (1, lambda rule, label: rule.label == label),
    "ChildOfFeature": (2, lambda rule, up, down: rule.parent == up and down in rule.children),
}


@frozen
class Feature:
    """A declaration `feature name: kind(arguments)`. Calling it gives its value on a rule."""

    name: str
    kind: str
    arguments: tuple[str, ...] = field(converter=as_tuple)
    weight: float = 0.5

    def __attrs_post_init__(self) -> None:
        known = _KINDS.get(self.kind.removeprefix(_PACKAGE))
        if known is None:
            raise Error(
                f"there is no feature class {self.kind}; a file can use {' and '.join(_KINDS)}, "
                "and other features are written in Python"
            )
        if len(self.arguments) != known[0]:
            raise Error(f"{self.kind} takes {known[0]} arguments, not {len(self.arguments)}")

    def __call__(self, rule: Rule) -> float:
        return float(_KINDS[self.kind.removeprefix(_PACKAGE)][1](rule, *self.arguments))


def candidates_of(automaton: Automaton, features: Sequence[Feature]) -> Iterator[list[int]]:
    """For each rule, yield the indices of the features that may be other than 0 on it."""
    by_name = defaultdict(list)  # each kind needs its first argument as the label or parent
    for i, feature in enumerate(features):
        by_name[feature.arguments[0]].append(i)
    for rule in automaton.rules:
        yield sorted({*by_name.get(rule.label, ()), *by_name.get(rule.parent, ())})


def weigh(automaton: Automaton, features: Sequence[Feature]) -> Automaton:
    """Give each rule the weight exp(Σ weight × value), in place of its own."""
    rules = []
    for rule, candidates in zip(automaton.rules, candidates_of(automaton, features), strict=True):
        score = math.fsum(features[i].weight * features[i](rule) for i in candidates)
        if automaton.scale == "probability" and abs(score) > 700:
            raise WeightError(f"exp({score:g}) for {rule} does not fit a float; use --scale log")
        rules.append(Rule(rule.parent, rule.label, rule.children, from_log(score, automaton.scale)))
    return Automaton(rules, automaton.finals, scale=automaton.scale)
