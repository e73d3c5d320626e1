"""Running a transducer on the right sides of another, as far as their variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import NamedTuple, TypeAlias

from treeauto.operations._combining import RULE_STEPS
from treeauto.transducers._transducer import Side, Transducer, TransducerRule, preorder
from treeauto.values._homomorphism import variables
from treeauto.values._limits import budget
from treeauto.values._rule import State
from treeauto.values._scale import Scale, converted, neutral, times
from treeauto.values._tree import Label, Tree, Variable

SEAM = object()
"""The label of a node with one child, which only the inside of a left side can pass over."""

_Symbols: TypeAlias = tuple[tuple[Label, int] | None, ...]  # as from `preorder`
_Goal: TypeAlias = tuple[State, Tree]


class Run(NamedTuple):
    """A way in which the transducer rewrites a term, down to the term's variables."""

    output: _Symbols
    calls: tuple[tuple[State, int], ...]
    weight: float
    lookahead: tuple[tuple[int, Label], ...] = ()  # on the variables
    uneven: tuple[TransducerRule, ...] = ()  # the rules that copy or delete one of them
    stuck: tuple[tuple[TransducerRule, str], ...] = ()  # the rules that cannot be run, and why
    crossed: tuple[int, ...] = ()  # the variables that such a rule would have to look into


def side_of(symbols: _Symbols, strings: bool) -> Side:
    """Invert `preorder`."""
    indices = count(1)
    nodes = [symbol or (Variable(next(indices)), 0) for symbol in symbols]
    if strings:
        return tuple([label for label, _ in nodes])
    trees: list[Tree] = []
    for label, rank in reversed(nodes):
        trees.append(Tree(label, [trees.pop() for _ in range(rank)]))
    return trees[0]


class Runner:
    """Runs a transducer on terms, with weights on `scale`."""

    def __init__(self, transducer: Transducer, scale: Scale) -> None:
        self._scale, self._limits = scale, budget()
        self._one, self._their_scale = neutral(scale), transducer.scale
        self._rules = defaultdict(list)
        for rule in transducer.rules:
            root = rule.left.label, len(rule.left.children)
            self._rules[rule.state, None if type(root[0]) is Variable else root].append(rule)
        self._runs: dict[_Goal, list[Run]] = {}
        self._pieces = cache(_pieces)
        self.has_crossed = False  # whether any run so far has

    def runs(self, root: _Goal) -> list[Run]:
        known = self._runs
        if (runs := known.get(root)) is not None:
            return runs
        pending = [root]
        begun: dict[_Goal, list[tuple[TransducerRule, Run, list[_Goal]]]] = {}
        while pending:
            state, term = goal = pending[-1]
            if type(term.label) is Variable:
                known[goal] = [Run((None,), ((state, term.label.index),), self._one)]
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
    ) -> Iterator[tuple[TransducerRule, Run, list[_Goal]]]:
        """Yield each rule that may apply at the root, with an empty run and its calls."""
        symbol = term.label, len(term.children)
        for rule in self._rules.get((state, symbol), []) + self._rules.get((state, None), []):
            bound: dict[int, Tree] = {}
            ahead: list[tuple[int, Label]] = []
            pairs, crossed = [(rule.left, term)], []
            for pattern, tree in pairs:  # which grow meanwhile
                if tree.label is SEAM:
                    if type(pattern.label) is Variable:
                        break
                    pairs.append((pattern, tree.children[0]))
                elif type(pattern.label) is Variable:
                    bound[pattern.label.index] = tree
                    label = rule.lookahead[pattern.label.index - 1]
                    if label is not None and type(tree.label) is Variable:
                        ahead.append((tree.label.index, label))
                    elif label is not None and label != tree.label:
                        break
                elif type(tree.label) is Variable:
                    crossed.append(tree.label.index)
                elif pattern.label == tree.label and len(pattern.children) == len(tree.children):
                    pairs += zip(pattern.children, tree.children, strict=True)
                else:
                    break
            else:
                if crossed:
                    self.has_crossed = True
                    stuck = ((rule, "looks beyond the right side of"),)
                    yield rule, Run((), (), self._one, stuck=stuck, crossed=tuple(crossed)), []
                    continue
                uneven = sorted(i for _, i in rule.calls) != sorted(bound) and any(
                    variables(bound[i]) for i in rule.copied + rule.deleted
                )
                weight = converted(rule.weight, self._their_scale, self._scale)
                empty = Run((), (), weight, tuple(ahead), (rule,) * uneven)
                yield rule, empty, [(q, bound[i]) for q, i in rule.calls]

    def _completed(self, rule: TransducerRule, empty: Run, goals: list[_Goal]) -> list[Run]:
        if empty.stuck:
            return [empty]
        if any(goal not in self._runs for goal in goals):  # it waits for this one
            why = "can be repeated without reading, on the right side of"
            return [empty._replace(stuck=((rule, why),))]
        first, *pieces = self._pieces(rule.right)
        runs, scale = [Run(first, *empty[1:])], self._scale
        for goal, piece in zip(goals, pieces, strict=True):
            below = self._runs[goal]
            self._limits.check_steps(RULE_STEPS * len(runs) * len(below), "the composition")
            runs = [
                Run(
                    a.output + b.output + piece,
                    a.calls + b.calls,
                    times(a.weight, b.weight, scale),
                    a.lookahead + b.lookahead,
                    a.uneven + b.uneven,
                    a.stuck + b.stuck,
                    a.crossed + b.crossed,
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
