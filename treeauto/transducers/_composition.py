"""Composing transducers, by running the second on the right sides of the first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, reduce
from typing import Any, NamedTuple

from treeauto.operations._building import NumberedRules, numbered
from treeauto.operations._combining import RULE_STEPS
from treeauto.transducers._rewriting import SEAM, Run, Runner, side_of
from treeauto.transducers._transducer import (
    Ahead,
    Transducer,
    TransducerRule,
    in_the_way,
    preorder,
    root_label,
    trusted,
)
from treeauto.values._errors import Error
from treeauto.values._homomorphism import substitute
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import State
from treeauto.values._scale import Scale, neutral, times
from treeauto.values._tree import Label, Tree, Variable


def compose(first: Transducer, second: Transducer, *more: Transducer) -> Transducer:
    """Return the transducer that does `first` and then `second`, on the scale of `first`.

    The result is exact, and has only useful rules. There always is one if `second` neither copies
    nor deletes and has one symbol on each left side, with any look-ahead. Otherwise a rule may be
    in the way, which is an `Error`; `apply` takes such transducers as a cascade.
    """
    return reduce(_composed, (second, *more), first)


@paused_collector()
def _composed(first: Transducer, second: Transducer) -> Transducer:
    if first.strings:
        raise Error("the first transducer gives strings, which the second cannot read")
    scale, limits, pairs = first.scale, budget(), _Pairs(first, second)
    # An item has a state of each transducer, and the label that the tree between them must have.
    items: list[tuple[State, State, Label]] = [(first.start, second.start, None)]
    numbers = {items[0]: 0}
    made: list[tuple[TransducerRule, TransducerRule, Run]] = []
    found: NumberedRules = {}
    for node, (ours, theirs, label) in enumerate(items):  # which grow meanwhile
        for origin, rule, runs in pairs.runs(ours, theirs, label):
            passed = {1: label} if _is_variable(rule.right) else None
            for run in runs:
                ahead, children = passed or dict(run.lookahead), []
                for state, j in run.calls:
                    child = rule.calls[j - 1][0], state, ahead.get(j)
                    number = numbers.get(child)
                    if number is None:
                        number = numbers[child] = len(items)
                        items.append(child)
                    children.append(number)
                found[node, len(made), tuple(children)] = run.weight
                made.append((origin, rule, run))
        limits.check_steps(RULE_STEPS * len(made), "the composition")
    rows = set(numbered(found, len(items), [0], int, scale).useful().forest.arrays.entry)
    names = [(p, q) if label is None else Ahead((p, q), label) for p, q, label in items]
    side, has_one_output = cache(side_of), cache(lambda state: _has_one_output(first, state))
    rules = []
    for parent, k, below in found:
        if k + 1 in rows:
            origin, rule, run = made[k]
            if run.stuck or run.uneven:
                _check(origin, run, has_one_output)
            calls = [(names[below[n]], rule.calls[j - 1][1]) for n, (_, j) in enumerate(run.calls)]
            right, weight = side(run.output, second.strings), times(rule.weight, run.weight, scale)
            rules.append(
                TransducerRule(
                    names[parent], rule.left, right, tuple(calls), weight, rule.lookahead
                )
            )
    return trusted(rules, names[0], second.strings, scale)


def _is_variable(side: Any) -> bool:
    return type(side.label) is Variable


class _Joined(NamedTuple):
    """Rules of the first transducer as one, with a `SEAM` above each inner right side.

    For each call, `paths` has the ids of the rules that were joined above it, or None if the
    runs that look into this call are counted elsewhere.
    """

    rule: TransducerRule
    paths: tuple[tuple[int, ...] | None, ...]


class _Pairs:
    """Finds the runs of the second transducer on the rules of the first."""

    def __init__(self, first: Transducer, second: Transducer) -> None:
        self._runner, self._scale = Runner(second, first.scale), first.scale
        self._rules: dict[State, list[Any]] = defaultdict(list)
        for rule in first.rules:
            self._rules[rule.state].append(rule)
        self._may_join = cache(lambda: not any(r.copied or r.deleted for r in second.rules))
        self._height = cache(lambda: max(left.height for left in {r.left for r in second.rules}))

    def runs(
        self, ours: State, theirs: State, label: Label
    ) -> Iterator[tuple[TransducerRule, TransducerRule, list[Run]]]:
        """Yield a rule whose output has `label`, that rule or one joined below it, and its runs."""
        for rule in self._rules[ours]:
            if label is None or label == rule.right.label or _is_variable(rule.right):
                runs = self._runner.runs((theirs, rule.right))
                if self._runner.has_crossed and self._may_join():
                    yield from ((rule, *found) for found in self._joined(rule, theirs))
                elif runs:
                    yield rule, rule, runs

    def _joined(
        self, origin: TransducerRule, theirs: State
    ) -> Iterator[tuple[TransducerRule, list[Run]]]:
        """Where a left side looks into a call, put the called rules in its place."""
        pending, limits = [_Joined(origin, ((),) * len(origin.calls))], budget()
        while pending:
            limits.check_time()
            rule, paths = pending.pop()
            runs = self._runner.runs((theirs, rule.right))  # type: ignore[arg-type]
            runs = [run for run in runs if all(paths[j - 1] is not None for j in run.crossed)]
            crossed = {j: run for run in runs for j in run.crossed}
            if any(rule.calls[j - 1][1] in rule.copied for j in crossed):
                yield rule, runs  # the other copies would have to follow suit
                continue
            yield rule, [run for run in runs if not run.crossed]
            for j in sorted(crossed):
                before, path, after = paths[: j - 1], paths[j - 1] or (), paths[j:]
                for inner in self._rules[rule.calls[j - 1][0]]:
                    if path.count(id(inner)) > self._height():
                        raise _refusal(origin, *crossed[j].stuck[0])
                    if joined := _put_in(rule, j, inner, self._scale):
                        below = ((*path, id(inner)),) * len(inner.calls)
                        pending.append(_Joined(joined, before + below + after))
                paths = (*before, None, *after)


def _put_in(
    rule: TransducerRule, j: int, inner: TransducerRule, scale: Scale
) -> TransducerRule | None:
    """Replace the j-th call by a rule of its state, unless the look-ahead forbids that."""
    i, added = rule.calls[j - 1][1], len(inner.lookahead) - 1
    wanted, lookahead = rule.lookahead[i - 1], inner.lookahead
    if root_label(inner) is None:
        lookahead = (wanted,)
    elif wanted not in (None, root_label(inner)):
        return None
    calls = [(state, n + added * (n > i)) for state, n in rule.calls]
    calls[j - 1 : j] = [(state, n + i - 1) for state, n in inner.calls]
    seam = Tree(SEAM, [inner.right])  # type: ignore[list-item]
    return TransducerRule(
        rule.state,
        _spliced(rule.left, len(rule.lookahead), i, inner.left, len(inner.lookahead)),
        _spliced(rule.right, len(rule.calls), j, seam, len(inner.calls)),
        tuple(calls),
        times(rule.weight, inner.weight, scale),
        rule.lookahead[: i - 1] + lookahead + rule.lookahead[i:],
    )


def _spliced(term: Any, arity: int, at: int, inner: Tree, inner_arity: int) -> Tree:
    """Put `inner` in the place of a variable, and number the variables anew."""
    holes = [Tree(Variable(n)) for n in range(1, arity + inner_arity)]
    rest = holes[at - 1 :]
    return substitute(term, [*holes[: at - 1], substitute(inner, rest), *rest[inner_arity:]])


def _refusal(ours: TransducerRule, theirs: TransducerRule, why: str) -> Error:
    return in_the_way(
        theirs,
        f"of the second transducer {why} the rule `{ours}` of the first, so they cannot be "
        "composed; apply them as a cascade",
    )


def _check(rule: TransducerRule, run: Run, has_one_output: Callable[[State], bool]) -> None:
    if run.stuck:
        raise _refusal(rule, *run.stuck[0])
    used = [j for _, j in run.calls]
    for j, (state, _) in enumerate(rule.calls, 1):
        if j not in used:
            raise _refusal(rule, next(r for r in run.uneven if r.deleted), "deletes a call of")
        if used.count(j) > 1 and not has_one_output(state):
            why = "copies a call, which has a choice or a weight, of"
            raise _refusal(rule, next(r for r in run.uneven if r.copied), why)


def _has_one_output(transducer: Transducer, start: State) -> bool:
    """Whether each tree has at most one derivation from `start`, and that without a weight."""
    by_state, states = defaultdict(list), [start]
    for rule in transducer.rules:
        by_state[rule.state].append(rule)
    for state in states:  # which grow meanwhile
        rules = by_state.pop(state, [])
        roots = {preorder(rule.left)[0] for rule in rules}
        if len(roots) < len(rules) or (None in roots and len(rules) > 1):
            return False
        if any(rule.weight != neutral(transducer.scale) for rule in rules):
            return False
        states += [called for rule in rules for called, _ in rule.calls]
    return True
