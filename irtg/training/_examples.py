"""From an instance to the charts that training needs of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal

import numpy as np
from attrs import frozen

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._protocols import can_parse
from irtg.corpus._instance import Instance
from irtg.training._charts import Example, LocalFeatures, NoParseError, Packer
from irtg.training._derivations import Runs
from irtg.training._features import ChartFeatures, checked
from treeauto import Automaton, Error, Rule, Tree
from treeauto.extend import Algorithm, State, is_automaton


@frozen(kw_only=True)
class Evidence:
    """What the likelihood is of: the `inputs`, the `derivation`, or all that there is of an
    instance, on the `condition` of the inputs in `given` (by default all). The final
    states in `starts` have weights, which follow those of the rules."""

    kind: Literal["inputs", "derivation", "condition"]
    check_inputs: bool = True
    given: tuple[str, ...] | None = None
    chart_features: ChartFeatures | None = None
    starts: tuple[State, ...] = ()


class Parser:
    """Makes examples. Its charts have only the weights that inputs bring, as logarithms."""

    def __init__(
        self, grammar: Grammar, evidence: Evidence, algorithm: Algorithm, filter: bool
    ) -> None:
        self.grammar, self.evidence = grammar, evidence
        self._algorithm, self._filter = algorithm, filter
        self._rules = grammar.automaton.rules
        self._packer = Packer(self._rules, evidence.starts)
        self._prepared: set[str] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Parser, (self.grammar, self.evidence, self._algorithm, self._filter)

    @cached_property
    def _runs(self) -> Runs:
        """Those of the grammar without its weights."""
        finals = self.grammar.automaton.finals
        return Runs(Automaton(_standing_for(self._rules, 0.0), finals, scale="log"))

    def prepare(self, instance: Instance) -> None:
        """Compile what the instance needs, which is not to count towards its time limit."""
        grammar = Grammar(self._runs.automaton, self.grammar.interpretations)
        for name in self.evidence.given or instance.inputs:
            if self.evidence.kind != "derivation" and name not in self._prepared:
                self._prepared.add(name)
                with suppress(Error):  # it comes up again in the instance
                    grammar.prepare([name])

    def example(self, instance: Instance) -> Example:
        if instance.error:
            raise instance.error
        if self.evidence.kind == "derivation":
            return Example(self._packer.pack(self._annotated(instance)))
        values = self._values(instance)
        if not values:
            raise Error("there is no input to parse")
        if self.evidence.kind == "inputs":
            return Example(self._packer.pack(self._chart(values)))
        return self._conditional(values, instance.derivation)

    def _values(self, instance: Instance) -> dict[str, Any]:
        for name in instance.inputs:
            self.grammar._interpretation(name)
        known = self.grammar.interpretations
        given = {name: x for name, x in instance.inputs.items() if can_parse(known[name].algebra)}
        texts = [name for name, text in given.items() if isinstance(text, str)]
        return given | instance.values(self.grammar, texts)

    def _parse(self, automaton: Automaton, values: Mapping[str, Any], filter: bool) -> Automaton:
        grammar = Grammar(automaton, self.grammar.interpretations)
        return grammar.parse(values, algorithm=self._algorithm, filter=filter and self._filter)

    def _chart(self, values: Mapping[str, Any]) -> Automaton:
        chart = self._parse(self._runs.automaton, values, filter=True)
        if not chart.finals:
            lacking = [
                str(part) for parts in self.grammar.unknown(values).values() for part in parts
            ]
            raise NoParseError("no parse" + f"; unknown: {', '.join(lacking[:10])}" * bool(lacking))
        return chart

    def _annotated(self, instance: Instance) -> Automaton:
        if instance.derivation is None:
            raise Error("there is no derivation; to train on inputs alone, use EM")
        runs = self._runs.on(instance.derivation)
        for name, value in self._values(instance).items() if self.evidence.check_inputs else ():
            self._check(instance.derivation, runs, name, value)
        return runs

    def _check(self, derivation: Tree, runs: Automaton, name: str, value: Any) -> None:
        """Raise unless the derivation is a parse. Some algebras ask less than an equal value."""
        interpretation = self.grammar.interpretations[name]
        try:
            found = interpretation.evaluate(derivation)
        except UndefinedError as reason:
            raise Error(f"the derivation has no value in {name}: {reason}") from None
        equal = not is_automaton(value) and found == value
        if not (equal or self._parse(runs, {name: value}, filter=False).finals):
            shown = interpretation.algebra.show(found)
            shown = shown if len(shown) < 200 else f"{shown[:200]}..."
            raise Error(f"the derivation does not match the input in {name}; it gives {shown}")

    def _conditional(self, values: dict[str, Any], derivation: Tree | None) -> Example:
        names = self.evidence.given or tuple(values)
        for name in names:
            if name not in values:
                raise Error(f"there is no input {name} to parse")
        given = {name: values[name] for name in names}
        rest = {name: value for name, value in values.items() if name not in given}
        if derivation is None and not rest:
            raise Error("there is no derivation, nor a value to predict from those given")
        runs = self._runs.automaton if derivation is None else self._runs.on(derivation)
        chart = self._chart(given)
        observed = self._parse(runs, values, filter=True)
        if not observed.finals:
            if derivation is None:
                raise NoParseError(f"no parse of {', '.join(given)} fits {', '.join(rest)}")
            for name, value in values.items():
                self._check(derivation, runs, name, value)
            raise Error("the derivation is not among the parses")
        if self.evidence.chart_features is None:
            return Example(self._packer.pack(observed), self._packer.pack(chart))
        # Each rule of the chart gets a weight of its own, so the chart stands in for the grammar.
        rules = [Rule(r.parent, r.label, r.children, r.weight) for r in chart.rules]
        local = self._local(chart.rules, given, self.evidence.chart_features)
        observed = chart = Automaton(_standing_for(rules), chart.finals, scale="log")
        if derivation is not None:
            observed = Runs(chart).on(derivation)
        packer = Packer(rules)
        observed = self._parse(observed, rest, filter=False)
        return Example(packer.pack(observed), packer.pack(chart), local)

    def _local(
        self, rules: Sequence[Rule], inputs: Mapping[str, Any], features: ChartFeatures
    ) -> LocalFeatures:
        columns: dict[str, int] = {}
        cells = [
            (row, columns.setdefault(name, len(columns)), value)
            for row, rule in enumerate(rules)
            for name, value in checked(features(rule, inputs)).items()
        ]
        rows, numbers, values = np.array(cells).reshape(-1, 3).T
        origins = self._packer.numbers([rule.origin for rule in rules])
        return LocalFeatures(
            origins, tuple(columns), rows.astype(int), numbers.astype(int), +values
        )


def _standing_for(rules: Sequence[Rule], weight: float | None = None) -> list[Rule]:
    """Copy the rules, so that every chart made from them has `rules` as its origins."""
    return [
        Rule(r.parent, r.label, r.children, r.weight if weight is None else weight, origin=r)
        for r in rules
    ]
