"""Composing transducers, by running the second on the right sides of the first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, reduce
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from treeauto.operations._building import NumberedRules, numbered
from treeauto.operations._combining import RULE_STEPS
from treeauto.transducers._transducer import (
    Ahead,
    Side,
    Transducer,
    TransducerRule,
    in_the_way,
    preorder,
)
from treeauto.values._errors import Error
from treeauto.values._homomorphism import variables
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import State
from treeauto.values._scale import converted, neutral, times
from treeauto.values._tree import Label, Tree, Variable

_Symbols: TypeAlias = tuple[tuple[Label, int] | None, ...]  # as from `preorder`
_Goal: TypeAlias = tuple[State, Tree]


class _Run(NamedTuple):
    """A way in which the second transducer rewrites a term, down to the term's variables."""

    output: _Symbols
    calls: tuple[tuple[State, int], ...]
    weight: float
    lookahead: tuple[tuple[int, Label], ...] = ()  # on the variables
    uneven: tuple[TransducerRule, ...] = ()  # the rules that copy or delete one of them
    stuck: tuple[tuple[TransducerRule, str], ...] = ()  # the rules that cannot be run, and why


def compose(first: Transducer, second: Transducer, *more: Transducer) -> Transducer:
    """Return the transducer that does `first` and then `second`, on the scale of `first`.

    `first` may be any transducer to trees. The result is exact, and has only useful rules. It is
    an `Error` if a rule of `second` has to look beyond one right side of `first` (look-ahead may),
    can be repeated without reading, deletes what `first` has yet to make, or copies what `first`
    has yet to make with a choice or a weight. `apply` takes such a cascade as it is.
    """
    return reduce(_composed, (second, *more), first)


@paused_collector()
def _composed(first: Transducer, second: Transducer) -> Transducer:
    if first.strings:
        raise Error("the first transducer gives strings, which the second cannot read")
    scale, limits, runner = first.scale, budget(), _Runner(first, second)
    by_state = defaultdict(list)
    for rule in first.rules:
        by_state[rule.state].append(rule)
    # An item has a state of each transducer, and the label that the tree between them must have.
    items: list[tuple[State, State, Label]] = [(first.start, second.start, None)]
    numbers = {items[0]: 0}
    made: list[tuple[TransducerRule, _Run]] = []
    found: NumberedRules = {}
    for node, (ours, theirs, label) in enumerate(items):  # which grow meanwhile
        for rule in by_state[ours]:
            passes_on = type(rule.right.label) is Variable  # type: ignore[union-attr]
            if label is not None and not passes_on and label != rule.right.label:  # type: ignore[union-attr]
                continue
            for run in runner.runs((theirs, rule.right)):  # type: ignore[arg-type]
                ahead = {1: label} if passes_on else dict(run.lookahead)
                children = []
                for state, j in run.calls:
                    child = rule.calls[j - 1][0], state, ahead.get(j)
                    number = numbers.get(child)
                    if number is None:
                        number = numbers[child] = len(items)
                        items.append(child)
                    children.append(number)
                found[node, len(made), tuple(children)] = run.weight
                made.append((rule, run))
            limits.check_steps(RULE_STEPS * len(made), "the composition")
    rows = set(numbered(found, len(items), [0], int, scale).useful().forest.arrays.entry)
    names = [(p, q) if label is None else Ahead((p, q), label) for p, q, label in items]
    side, has_one_output = cache(_side), cache(lambda state: _has_one_output(first, state))
    rules = []
    for parent, k, below in found:
        if k + 1 in rows:
            rule, run = made[k]
            if run.stuck or run.uneven:
                _check(rule, run, has_one_output)
            calls = [
                (names[child], rule.calls[j - 1][1])
                for child, (_, j) in zip(below, run.calls, strict=True)
            ]
            right, weight = side(run.output, second.strings), times(rule.weight, run.weight, scale)
            rules.append(
                TransducerRule(
                    names[parent], rule.left, right, tuple(calls), weight, rule.lookahead
                )
            )
    return Transducer(rules, names[0], strings=second.strings, scale=scale)


def _check(rule: TransducerRule, run: _Run, has_one_output: Any) -> None:
    def refuse(other: TransducerRule, why: str) -> Error:
        return in_the_way(
            other,
            f"of the second transducer {why} `{rule}` of the first, so they cannot be composed; "
            "apply them as a cascade",
        )

    if run.stuck:
        raise refuse(*run.stuck[0])
    used = [j for _, j in run.calls]
    for j, (state, _) in enumerate(rule.calls, 1):
        if j not in used:
            raise refuse(next(r for r in run.uneven if r.deleted), "deletes a call of the rule")
        if used.count(j) > 1 and not has_one_output(state):
            why = "copies a call, which has a choice or a weight, of the rule"
            raise refuse(next(r for r in run.uneven if r.copied), why)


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


def _side(symbols: _Symbols, strings: bool) -> Side:
    """Invert `preorder`."""
    indices = count(1)
    nodes = [symbol or (Variable(next(indices)), 0) for symbol in symbols]
    if strings:
        return tuple([label for label, _ in nodes])
    trees: list[Tree] = []
    for label, rank in reversed(nodes):
        trees.append(Tree(label, [trees.pop() for _ in range(rank)]))
    return trees[0]


class _Runner:
    """Runs the second transducer on terms."""

    def __init__(self, first: Transducer, second: Transducer) -> None:
        self._scale, self._limits = first.scale, budget()
        self._one, self._their_scale = neutral(first.scale), second.scale
        self._rules = defaultdict(list)
        for rule in second.rules:
            root = rule.left.label, len(rule.left.children)
            self._rules[rule.state, None if type(root[0]) is Variable else root].append(rule)
        self._runs: dict[_Goal, list[_Run]] = {}
        self._pieces = cache(_pieces)

    def runs(self, root: _Goal) -> list[_Run]:
        known = self._runs
        if (runs := known.get(root)) is not None:
            return runs
        pending = [root]
        begun: dict[_Goal, list[tuple[TransducerRule, _Run, list[_Goal]]]] = {}
        while pending:
            state, term = goal = pending[-1]
            if type(term.label) is Variable:
                known[goal] = [_Run((None,), ((state, term.label.index),), self._one)]
            elif goal not in begun and goal not in known:
                begun[goal] = list(self._matches(state, term))
                pending += [g for _, _, goals in begun[goal] for g in goals if g not in begun]
                continue
            elif goal not in known:
                known[goal] = [run for match in begun[goal] for run in self._completed(*match)]
            pending.pop()
        return known[root]

    def _matches(
        self, state: State, term: Tree
    ) -> Iterator[tuple[TransducerRule, _Run, list[_Goal]]]:
        """Yield each rule that may apply at the root, with an empty run and its calls."""
        symbol = term.label, len(term.children)
        for rule in self._rules.get((state, symbol), []) + self._rules.get((state, None), []):
            bound: dict[int, Tree] = {}
            ahead: list[tuple[int, Label]] = []
            pairs, beyond = [(rule.left, term)], False
            for pattern, tree in pairs:  # which grow meanwhile
                if type(pattern.label) is Variable:
                    bound[pattern.label.index] = tree
                    label = rule.lookahead[pattern.label.index - 1]
                    if label is not None and type(tree.label) is Variable:
                        ahead.append((tree.label.index, label))
                    elif label is not None and label != tree.label:
                        break
                elif type(tree.label) is Variable:
                    beyond = True
                elif pattern.label == tree.label and len(pattern.children) == len(tree.children):
                    pairs += zip(pattern.children, tree.children, strict=True)
                else:
                    break
            else:
                if beyond:
                    stuck = ((rule, "looks beyond the right side of the rule"),)
                    yield rule, _Run((), (), self._one, stuck=stuck), []
                    continue
                uneven = sorted(i for _, i in rule.calls) != sorted(bound) and any(
                    variables(bound[i]) for i in rule.copied + rule.deleted
                )
                weight = converted(rule.weight, self._their_scale, self._scale)
                empty = _Run((), (), weight, tuple(ahead), (rule,) * uneven)
                yield rule, empty, [(q, bound[i]) for q, i in rule.calls]

    def _completed(self, rule: TransducerRule, empty: _Run, goals: list[_Goal]) -> list[_Run]:
        if empty.stuck:
            return [empty]
        if any(goal not in self._runs for goal in goals):  # it waits for this one
            why = "can be repeated without reading, on the right side of the rule"
            return [empty._replace(stuck=((rule, why),))]
        first, *pieces = self._pieces(rule.right)
        runs, scale = [_Run(first, *empty[1:])], self._scale
        for goal, piece in zip(goals, pieces, strict=True):
            below = self._runs[goal]
            self._limits.check_steps(RULE_STEPS * len(runs) * len(below), "the composition")
            runs = [
                _Run(
                    a.output + b.output + piece,
                    a.calls + b.calls,
                    times(a.weight, b.weight, scale),
                    a.lookahead + b.lookahead,
                    a.uneven + b.uneven,
                    a.stuck + b.stuck,
                )
                for a in runs
                for b in below
            ]
        return [r for r in runs if not r.lookahead or len(dict(r.lookahead)) == len({*r.lookahead})]


def _pieces(side: Side) -> list[_Symbols]:
    """Split the symbols of a side at its variables."""
    pieces: list[list[tuple[Label, int]]] = [[]]
    for symbol in preorder(side):
        if symbol is None:
            pieces.append([])
        else:
            pieces[-1].append(symbol)
    return list(map(tuple, pieces))
