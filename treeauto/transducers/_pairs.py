"""The derivations of a transducer that lead to a given output."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from treeauto.intersection._accelerated import Ambiguity
from treeauto.intersection._inverse import inverse_homomorphism
from treeauto.intersection._product import intersect
from treeauto.operations._building import as_tree
from treeauto.storage._automaton import Automaton, automaton_of
from treeauto.transducers._matching import Inputs, search
from treeauto.transducers._transducer import CONCATENATION, EMPTY, Transducer, term_of
from treeauto.values._errors import Error
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._memory import IdentityCache
from treeauto.values._rule import Rule, Symbol
from treeauto.values._scale import checked_weight, from_log
from treeauto.values._tree import Label, Tree
from treeauto.weights._evaluation import evaluate
from treeauto.weights._numeric import LOG_INSIDE

Output: TypeAlias = Tree | str | Sequence[str]
"""A tree or the text of its term; for a transducer to strings, a text or its words."""

_RIGHT_SIDES: IdentityCache[list[Homomorphism]] = IdentityCache(list)


def right_sides(transducer: Transducer) -> Homomorphism:
    """Map derivations, whose labels number the rules, to the terms of their outputs."""
    known, term = _RIGHT_SIDES[transducer], cache(term_of)
    if not known:
        known.append(Homomorphism({k: term(rule.right) for k, rule in enumerate(transducer.rules)}))
    return known[0]


class _Span(NamedTuple):
    start: int
    stop: int

    def __str__(self) -> str:
        return f"{self.start}-{self.stop}"


class Spans:
    """The terms of concatenations that spell a string."""

    ambiguity = Ambiguity.NONE

    def __init__(self, string: object) -> None:
        words = string.split() if isinstance(string, str) else string
        if not isinstance(words, Sequence):
            raise Error(
                f"the output of this transducer is a string, not {string!r}; "
                "for a lattice, parse with its grammar"
            )
        self._whole = 0, len(words)
        self._spans = {EMPTY: [_Span(i, i) for i in range(len(words) + 1)]}
        for i, word in enumerate(words):
            if word == EMPTY:
                raise Error("a word cannot be empty")
            self._spans.setdefault(word, []).append(_Span(i, i + 1))

    def is_final(self, state: _Span) -> bool:
        return state == self._whole

    def rules_bottom_up(self, label: Label, children: tuple[_Span, ...]) -> Iterator[Rule]:
        if not children:
            yield from (Rule(span, label) for span in self._spans.get(label, ()))
        elif label == CONCATENATION and children[0].stop == children[1].start:
            yield Rule(_Span(children[0].start, children[1].stop), label, children)

    def sibling_key(self, symbol: Symbol, position: int, state: _Span) -> int:
        return state.start if position else state.stop

    def extent(self, state: _Span) -> int:
        return state.stop - state.start


def derivations(transducer: Transducer, tree: Tree | str, output: Output) -> Automaton:
    """Return the automaton of a pair's derivations. The label k stands for `transducer.rules[k]`.

    This is exact for every transducer.
    """
    inputs = Inputs(transducer.scale)
    root = [inputs.add_tree(as_tree(tree))]
    if not transducer.strings:
        root.append(inputs.add_tree(as_tree(output)))  # type: ignore[arg-type]
    found = automaton_of(search(transducer, inputs, [tuple(root)]).useful())
    if not transducer.strings:
        return found
    return intersect(found, inverse_homomorphism(Spans(output), right_sides(transducer)))


def weight_of(transducer: Transducer, tree: Tree | str, output: Output) -> float:
    """Sum the weights of the `derivations` of a pair, on the transducer's scale."""
    total = evaluate(derivations(transducer, tree, output), LOG_INSIDE)
    return (from_log if total == math.inf else checked_weight)(total, transducer.scale)
