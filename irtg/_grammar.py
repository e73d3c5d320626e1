"""Interpreted regular tree grammars, and parsing with them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from attrs import evolve, field, frozen

from irtg._features import Feature, as_tuple
from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._copying import intersection_for
from irtg.algebras._protocols import (
    EstimatesEffort,
    Filters,
    FindsUnknown,
    HasOption,
    HasSampleInput,
    offers,
)
from irtg.algebras._word_classes import term_with_word
from treeauto import Automaton, Error, FormatError, Homomorphism, Pruning, Tree, intersect, trim
from treeauto.extend import Algorithm, is_automaton, precompile, renamed, storage_of

if TYPE_CHECKING:
    from treeauto.weights import Derivation


class _Interpretations(Mapping[str, Interpretation]):
    """A read-only dict that pickles."""

    def __init__(self, items: Mapping[str, Interpretation]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Interpretation:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items))

    def __repr__(self) -> str:
        return repr(self._items)


def _read_only(items: Mapping[str, Interpretation]) -> Mapping[str, Interpretation]:
    return _Interpretations(items)


@frozen(repr=False)
class Grammar:
    """An automaton of derivation trees, with named interpretations of them.

    `features` are the declarations of a log-linear grammar. The automaton's weights already
    reflect them.
    """

    automaton: Automaton
    interpretations: Mapping[str, Interpretation] = field(converter=_read_only)
    features: tuple[Feature, ...] = field(default=(), converter=as_tuple, kw_only=True)

    def __repr__(self) -> str:
        names = ", ".join(self.interpretations) or "no interpretation"
        return f"<Grammar of {self.automaton.rule_count} rules over {names}>"

    def _repr_html_(self) -> str:
        from irtg.reports._notebook import grammar_html

        return grammar_html(self)

    def parse(
        self,
        inputs: Mapping[str, Any] | None = None,
        /,
        *,
        algorithm: Algorithm = "auto",
        filter: bool = True,
        pruning: Pruning | None = None,
        partial: bool = False,
        **named: Any,
    ) -> Automaton:
        """Return the chart: the trimmed automaton of the derivations that match all inputs.

        Inputs are given by interpretation, as keywords or in a mapping. Each is a text, a
        value, a `Lattice`, or an automaton of the algebra's terms. With `filter`, derivations
        whose feature structure is undefined are dropped. The other options are `intersect`'s.

        A state of the chart is the grammar's state followed by one for each input and each
        filter, in the order in which the interpretations are declared.

        If the grammar has classes of unknown words, these match the words that it lacks. Their
        rules are labelled `label=word` in the chart, so that values show the words themselves.
        """
        given = self._read(inputs, named)
        values = self._classed(given)
        chart = self._chart(values, algorithm, filter, pruning, partial)
        if all(values[name] is given[name] for name in given):
            return chart
        return self._restored(chart, given, filter)

    def _classed(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Put classes for the unknown words."""
        found = {name: self.interpretations[name]._vocabulary for name in values}
        return {n: known.classed(values[n]) if known else values[n] for n, known in found.items()}

    def _restored(self, chart: Automaton, values: Mapping[str, Any], filter: bool) -> Automaton:
        from irtg._restoring import restored

        parts = {
            name: values.get(name)
            for name, interpretation in self.interpretations.items()
            if name in values or (filter and offers(interpretation.algebra, Filters))
        }
        return restored(chart, self.interpretations, parts)

    def _chart(
        self,
        values: Mapping[str, Any],
        algorithm: Algorithm,
        filter: bool,
        pruning: Pruning | None,
        partial: bool,
    ) -> Automaton:
        preimages = {name: self.interpretations[name].preimage(values[name]) for name in values}
        order = list(values)
        if len(order) > 1:
            order.sort(key=lambda name: self._effort(name, values[name]))
        for name, interpretation in self.interpretations.items():
            if filter and name not in values and offers(interpretation.algebra, Filters):
                preimages[name] = interpretation.preimage(interpretation.algebra.filter())
                order.append(name)
        if not partial and (joint := self._with_features(order, values)):
            found = intersect(self.automaton, joint, algorithm=algorithm, pruning=pruning)
            step = 1 if order == [name for name in self.interpretations if name in order] else -1
            return renamed(found, lambda q: (q[0], *_pair(q[1])[::step]))
        chart = self.automaton
        for name in order:
            given = self.interpretations[name]
            chart = intersection_for(given.algebra, given.homomorphism, values.get(name))(
                chart,
                preimages[name],
                algorithm=algorithm,
                pruning=pruning
                if name == order[-1]
                else pruning and evolve(pruning, best_only=False),
                partial=partial,
            )
        if len(order) < 2:
            return trim(chart)
        places = [order.index(name) for name in self.interpretations if name in order]

        def flatten(state: Any) -> tuple[Any, ...]:
            parts = []
            for _ in order:
                state, part = state
                parts.append(part)
            return state, *(parts[-1 - place] for place in places)

        return renamed(chart, flatten)

    def _with_features(self, order: list[str], values: Mapping[str, Any]) -> Any:
        """Return one automaton for the only input and the only filter, if there is such."""
        if len(order) != 2 or len(values) != 1:
            return None
        from irtg.algebras._feature_chart import joint_preimage

        sides = [(i.algebra, i.homomorphism) for i in map(self.interpretations.__getitem__, order)]
        return joint_preimage(values[order[0]], *sides)

    def prepare(self, names: Iterable[str]) -> None:
        """Do now the compiling that the first parse on these interpretations would do."""
        for name in names:
            interpretation = self._interpretation(name)
            algebra = interpretation.algebra
            if offers(algebra, HasSampleInput):  # a program depends on the kind of input alone
                sample = interpretation.algebra.read(algebra.sample_input)
                precompile(self.automaton, interpretation.preimage(sample))

    def interpret(self, derivation: Tree | Derivation) -> Mapping[str, Any]:
        """Map each interpretation to the value of `derivation`, computed when it is looked up.

        Looking up an undefined value raises `UndefinedError`.
        """
        tree = getattr(derivation, "tree", derivation)
        if not isinstance(tree, Tree):
            raise TypeError(f"expected a Derivation or a Tree, found {derivation!r}")
        self._check_ranks(tree)
        values = _Values(self.interpretations, tree)
        values._drawn = derivation
        return values

    def unknown(
        self, inputs: Mapping[str, Any] | None = None, /, **named: Any
    ) -> dict[str, list[str]]:
        """List, for each input that has any, the words or labels that the grammar lacks."""
        found = {}
        for name, value in self._classed(self._read(inputs, named)).items():
            interpretation = self.interpretations[name]
            if offers(interpretation.algebra, FindsUnknown) and not is_automaton(value):
                found[name] = interpretation.algebra.unknown(value, interpretation.symbols)
        return {name: parts for name, parts in found.items() if parts}

    def with_options(self, options: Mapping[str, str]) -> Grammar:
        """Return the grammar with options, such as a set algebra's model, by interpretation."""
        changed = dict(self.interpretations)
        for name, text in options.items():
            algebra = self._interpretation(name).algebra
            if not offers(algebra, HasOption):
                raise Error(f"the algebra of {name!r}, {type(algebra).__name__}, has no option")
            changed[name] = evolve(changed[name], algebra=algebra.with_option(text))
        return evolve(self, interpretations=changed)

    def _check_ranks(self, derivation: Tree) -> None:
        """A term would silently delete a child too many."""
        used: list[tuple[Any, int]] = []
        derivation.fold(lambda label, children: used.append((label, len(children))))
        signature = self.automaton.signature
        # A leaf with = may have an unknown word, and is then no reason to list all labels.
        strange = [(f, rank) for f, rank in used if (f, rank) not in signature]
        if any(rank or "=" not in str(label) for label, rank in strange):
            labels = {symbol.label for symbol in signature}
            for label, rank in strange:
                if label in labels:
                    raise Error(f"no rule labelled {label!r} has {rank} children")

    def _interpretation(self, name: str) -> Interpretation:
        if name not in self.interpretations:
            known = ", ".join(self.interpretations) or "none"
            raise Error(f"the grammar has no interpretation {name!r}; it has {known}")
        return self.interpretations[name]

    def _interpretation_for(self, name: str, chart: Automaton) -> Interpretation:
        """Return an interpretation that has a term for each label `label=word` of the chart too."""
        found = self._interpretation(name)
        if not any(one._vocabulary for one in self.interpretations.values()):
            return found
        terms, labels = found.homomorphism.terms, set(storage_of(chart).table.labels[1:])
        every = {f: term for f in labels if (term := terms.get(f) or term_with_word(f, terms))}
        return evolve(found, homomorphism=Homomorphism(every))

    def _read(self, inputs: Mapping[str, Any] | None, named: dict[str, Any]) -> dict[str, Any]:
        """Turn texts into values, and order them as the interpretations are declared."""
        if not isinstance(inputs, Mapping | None):
            known = ", ".join(self.interpretations) or "none"
            raise TypeError(f"give each input as NAME=input; the interpretations are {known}")
        inputs = {**(inputs or {}), **named}
        algebras = {name: self._interpretation(name).algebra for name in inputs}
        values = {}
        for name in self.interpretations:
            if name in inputs:
                given = inputs[name]
                try:
                    values[name] = algebras[name].read(given) if isinstance(given, str) else given
                except FormatError as fault:
                    place = fault.place and evolve(fault.place, path=f"<input {name}>")
                    raise FormatError(fault.problem, place) from None
        return values

    def _effort(self, name: str, value: Any) -> float:
        algebra = self.interpretations[name].algebra
        if isinstance(value, Automaton):
            return value.rule_count
        if offers(algebra, EstimatesEffort) and not is_automaton(value):
            return algebra.effort(value)
        return math.inf


def _pair(state: Any) -> tuple[Any, ...]:
    """A child that both terms delete has one state for the two."""
    return state if isinstance(state, tuple) else (state, state)


class _Values(Mapping[str, Any]):
    _drawn: Tree | Derivation | None = None  # a `Derivation` has the states too

    def __init__(self, interpretations: Mapping[str, Interpretation], derivation: Tree) -> None:
        self._interpretations, self._derivation = interpretations, derivation
        self._known: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._known:
            self._known[name] = self._interpretations[name].evaluate(self._derivation)
        return self._known[name]

    def __contains__(self, name: object) -> bool:
        return name in self._interpretations

    def __iter__(self) -> Iterator[str]:
        return iter(self._interpretations)

    def __len__(self) -> int:
        return len(self._interpretations)

    def __repr__(self) -> str:
        def shown(name: str) -> str:
            try:
                return repr(self[name])
            except UndefinedError:
                return "<null>"

        return "{" + ", ".join(f"{name!r}: {shown(name)}" for name in self) + "}"

    def _repr_html_(self) -> str:
        from irtg.reports._notebook import values_html

        return values_html(self._drawn or self._derivation, self._interpretations)
