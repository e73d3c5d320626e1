"""Applying transducers forward and backward."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

from treeauto.intersection._inverse import inverse_homomorphism
from treeauto.intersection._product import intersect
from treeauto.operations._building import as_tree, from_trees, in_order, unweighted
from treeauto.operations._combining import ADVICE, Weights, prepared
from treeauto.operations._image import image_of
from treeauto.storage._automaton import Automaton, automaton_of, storage_of, trim
from treeauto.transducers._bimorphism import bimorphism, warn_of_deletion
from treeauto.transducers._copies import JUST_THE_TREES, inputs_of
from treeauto.transducers._matching import Inputs, search
from treeauto.transducers._pairs import Output, Spans, right_sides
from treeauto.transducers._transducer import Transducer, symbols_of
from treeauto.values._errors import Error, WeightError
from treeauto.values._lazy import LazyAutomaton, is_automaton
from treeauto.values._memory import IdentityCache
from treeauto.values._rule import Rule, Signature, Symbol
from treeauto.values._tree import Label


def apply(
    transducers: Transducer | Sequence[Transducer],
    given: Output | LazyAutomaton,
    *,
    backward: bool = False,
    weights: Literal["sum", "drop"] = "sum",
    signature: Signature | None = None,
) -> Automaton:
    """Return the trimmed automaton of the outputs for a tree or automaton, or of its inputs.

    A result weighs the sum, over the given trees, of their weights times that of the pair. Several
    transducers are a cascade, from the first input to the last output in either direction. Output
    strings are terms, in which `*` concatenates and the leaf "" is empty.

    Forward, this is exact unless a rule copies one of infinitely many trees. Backward, it is exact
    unless weights are kept and a rule copies its own copies without bound. Either is an `Error`.
    Backward, a deleted subtree is any tree over the transducer's `signature` and the given one.
    """
    if weights not in ("sum", "drop"):
        raise ValueError(f"weights must be sum or drop, not {weights!r}")
    cascade = [transducers] if isinstance(transducers, Transducer) else list(transducers)
    if not cascade or not all(isinstance(stage, Transducer) for stage in cascade):
        raise TypeError(f"expected a Transducer or a list of them, found {transducers!r}")
    if any(stage.strings for stage in cascade[:-1]):
        raise Error("only the last transducer of a cascade can give strings")
    result: Any = given
    try:
        if not backward:
            for stage in cascade:
                result = _forward(stage, result, weights)
        else:
            if cascade[-1].strings:
                result = Spans(given)
            elif is_automaton(given):
                result = prepared(result, weights) if weights == "drop" else result
            else:
                result = from_trees([as_tree(result)])
            for before, stage in reversed(list(zip([None, *cascade], cascade, strict=False))):
                symbols = _backward(before).output_symbols if before else signature
                result = _backward(stage).inputs(stage, result, symbols, weights)
    except WeightError as fault:
        if ADVICE not in str(fault):
            raise
        raise WeightError(str(fault).replace(ADVICE, JUST_THE_TREES)) from None
    automaton: Automaton = result
    return automaton


def _forward(transducer: Transducer, given: Any, weights: Weights) -> Automaton:
    inputs = Inputs(transducer.scale)
    if is_automaton(given):
        roots = inputs.add_automaton(trim(prepared(given, weights)))
    else:
        roots = [inputs.add_tree(as_tree(given))]
    found = search(transducer, inputs, [(root,) for root in roots], summed=weights == "sum")
    return image_of(automaton_of(found.useful()), right_sides(transducer), weights)


class _Backward:
    """What is worked out once for applying a transducer backward."""

    def __init__(self, transducer: Transducer) -> None:
        self._rules = transducer.rules
        self._copies = any(len(rule.calls) > 1 and rule.copied for rule in self._rules)
        self._deleting = {k for k, rule in enumerate(self._rules) if rule.deleted}
        self._grammars: dict[tuple[Symbol, ...], tuple[Any, ...]] = {}

    @cached_property
    def output_symbols(self) -> list[Symbol]:
        return symbols_of(rule.right for rule in self._rules)

    def inputs(
        self, transducer: Transducer, outputs: Any, signature: Signature | None, weights: Weights
    ) -> Automaton:
        """Return the inputs for the automaton `outputs`, or for any output if that is None."""
        known = [*transducer.signature, *(signature or ())] if self._deleting else []
        symbols = tuple(in_order(known))
        if symbols not in self._grammars:
            self._grammars[symbols] = self._grammar(transducer, symbols)
        chart, source, target, apart = self._grammars[symbols]
        if outputs is not None:
            plain = unweighted(chart) if weights == "drop" else chart
            chart = intersect(plain, inverse_homomorphism(outputs, target))
        chart = trim(prepared(chart, weights))
        if self._deleting and signature is None:
            stored = storage_of(chart)
            used = {stored.table.labels[row] for row in set(stored.forest.arrays.entry)}
            if used & self._deleting:
                warn_of_deletion(self._rules[min(used & self._deleting)])
        if self._copies:
            return inputs_of(transducer, chart, symbols, weights)
        return image_of(chart, source, weights, apart)

    def _grammar(self, transducer: Transducer, symbols: Signature) -> tuple[Any, ...]:
        if self._copies:
            rules = (
                Rule(rule.state, k, [state for state, _ in rule.calls], rule.weight)
                for k, rule in enumerate(self._rules)
            )
            automaton = Automaton(rules, [transducer.start], scale=transducer.scale)
            return automaton, None, right_sides(transducer), None
        automaton, source, target = bimorphism(transducer, symbols, int)
        images = [(r.parent, source.terms[r.label], r.children) for r in automaton.rules]
        counts = Counter(images)
        apart: set[Label] = set(source.terms)
        for rule, image in zip(automaton.rules, images, strict=True):
            if counts[image] > 1:
                apart.discard(rule.label)
        return automaton, source, target, apart


_BACKWARD: IdentityCache[list[_Backward]] = IdentityCache(list)


def _backward(transducer: Transducer) -> _Backward:
    known = _BACKWARD[transducer]
    if not known:
        known.append(_Backward(transducer))
    return known[0]


def domain_of(transducer: Transducer, signature: Signature | None = None) -> Automaton:
    """Return the trees that have an output, without weights. This is exact for every transducer.

    A deleted subtree is any tree over the transducer's `signature` and the given one.
    """
    return _backward(transducer).inputs(transducer, None, signature, "drop")


def range_of(transducer: Transducer) -> Automaton:
    """Return all outputs, without weights. A rule that copies may be in the way, as in `apply`."""
    inputs = domain_of(transducer, [(_ANY_LEAF, 0)])
    return _forward(transducer, inputs, "drop")


_ANY_LEAF = object()  # so that there is a tree to delete, even if the left sides have no leaf
