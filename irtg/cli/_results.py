"""What `irtg parse` finds out about one instance."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any

from attrs import frozen

import treeauto
from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._protocols import can_parse
from irtg.cli._batch import number
from irtg.cli._codecs import Output, show_values
from irtg.cli._layouts import Record
from irtg.cli._search import Search
from irtg.corpus._instance import Instance
from treeauto import Automaton, Error, weights
from treeauto.extend import budget

FIELDS = {
    "best": ("best", "values", "log_best"),
    "inside": ("log_inside",),
    "count": ("count",),
    "size": ("states", "rules"),
}


@frozen(kw_only=True)
class Parsing:
    search: Search
    compute: tuple[str, ...]
    outputs: tuple[Output, ...]
    k: int | None
    distinct: bool
    rank: Any = "best"
    rules: bool
    gold: str | None  # the interpretation that Parseval scores
    selected: tuple[str, ...]  # by -I
    save_chart: bool
    report: bool
    evalb: bool = False

    def blank(self) -> Record:
        record: Record = {field: None for part in self.compute for field in FIELDS[part]}
        return record | {"kbest": []} if self.k else record

    def parsed_inputs(self, grammar: Grammar, instance: Instance) -> Sequence[str]:
        if self.selected:
            return self.selected
        names = [name for name in instance.inputs if name != self.gold]
        return [name for name in names if can_parse(grammar.interpretations[name].algebra)] or names

    def fill(self, grammar: Grammar, instance: Instance, record: Record, extras: Record) -> None:
        names = self.parsed_inputs(grammar, instance)
        if self.gold and not instance.error:
            from irtg.analysis import _parseval

            parseval = _parseval.evalb if self.evalb else _parseval.parseval
            if self.gold not in instance.inputs or not names:
                raise Error(f"--parseval needs a gold value of {self.gold} beside the input")
            gold = instance.values(grammar, [self.gold])[self.gold]
            extras["parseval"] = parseval(gold, None)
        values = instance.values(grammar, names)
        whole = self.k or self.save_chart or self.report or self.compute != ("best",)
        chart = self.search.chart(grammar, values, best_only=not whole)
        record["parsed"] = bool(chart.finals)
        if not chart.finals:
            record |= self.search.explain(grammar, values, chart)
        found: list[Any] = []
        steps: list[Callable[[], object]] = [
            lambda: self._totals(chart, record),
            lambda: self._inside(chart, record),
            lambda: self._derivations(grammar, chart, record, found),
            lambda: self._files(grammar, values, chart, found, extras),
        ]
        faults = [fault for step in steps if (fault := _attempt(step))]
        if self.gold and found:
            extras["parseval"] = parseval(gold, _value(grammar, self.gold, found[0].tree))
        if faults:
            raise faults[0]

    def _totals(self, chart: Automaton, record: Record) -> None:
        sys.set_int_max_str_digits(0)  # counts are exact, on a cluster's workers too
        if "size" in self.compute:
            record |= {"states": chart.state_count, "rules": chart.rule_count}
        if "count" in self.compute:
            record["count"] = str(weights.evaluate(chart, weights.COUNT))

    def _inside(self, chart: Automaton, record: Record) -> None:
        if "inside" in self.compute and chart.finals:
            record["log_inside"] = number(weights.evaluate(chart, weights.LOG_INSIDE))

    def _derivations(
        self, grammar: Grammar, chart: Automaton, record: Record, found: list[Any]
    ) -> None:
        if not chart.finals or not (self.k or "best" in self.compute or self.gold or self.report):
            return
        if self.k and self.rank == "sum":
            ranked = islice(treeauto.best_trees(chart), self.k)
        elif self.k:
            ranked = islice(weights.k_best(chart, distinct=self.distinct), self.k)
        else:
            ranked = islice(filter(None, [weights.best(chart)]), 1)
        nodes = 0
        for derivation in ranked:
            nodes += derivation.tree.size
            budget().check_steps(nodes, "the list of derivations")
            found.append(derivation)
            tree, log_weight = str(derivation.tree), number(derivation.log_weight)
            is_best = len(found) == 1 and "best" in self.compute
            if is_best:
                record |= {"best": tree, "log_best": log_weight}
            details = show_values(grammar, derivation.tree, self.outputs)
            if self.rules:
                details["run"] = [str(node.label.origin) for node in derivation.run.subtrees()]
            if is_best:
                record |= details
            if self.k:
                record["kbest"].append({"tree": tree, "log_weight": log_weight, **details})

    def _files(
        self,
        grammar: Grammar,
        values: Mapping[str, Any],
        chart: Automaton,
        found: Sequence[Any],
        extras: Record,
    ) -> None:
        if self.report:
            from irtg.reports._sections import parse_html

            extras["html"] = parse_html(grammar, values, chart, found, f"i{extras['number']}s")
        if self.save_chart:
            from treeauto import dumps

            extras["chart"] = dumps(chart)


def _attempt(step: Callable[[], object]) -> Error | None:
    """Let the other steps go on after a failure: a chart with no best run still has a count."""
    try:
        step()
    except Error as fault:
        budget().check_time()
        return fault
    return None


def _value(grammar: Grammar, name: str, derivation: Any) -> Any:
    try:
        return grammar.interpretations[name].evaluate(derivation)
    except UndefinedError:
        return None
