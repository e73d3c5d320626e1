"""What the page asks about its inputs. This runs in the worker, which keeps the last chart."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias

from attrs import frozen

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.analysis._explanation import explain
from irtg.explorer._items import Items
from irtg.formats._rule_lines import RuleLines
from irtg.reports._html import note
from irtg.reports._marks import marked_values
from irtg.reports._pictures import MOST_NODES
from irtg.reports._sections import pieces_html
from irtg.reports._values import figures_html
from irtg.reports._weights import describe_weight
from treeauto import Derivation, Error, limits, weights
from treeauto.syntax import Source

Answer: TypeAlias = dict[str, Any]
"""JSON. What is under `html` is markup; all else is text."""

_COUNTING = 1.0  # seconds; the derivations are worth showing without their number
_SHOWN = 300  # characters of a term or value


@frozen
class Question:
    """It asks for the `derivation` of this rank from 0, the `chart`, or the `item` at this node."""

    inputs: Mapping[str, str]
    filter: bool
    about: str
    number: int


class Answers:
    def __init__(self, grammar: Grammar, source: Source) -> None:
        self._grammar, self._source = grammar, source
        self._parse: _Parse | None = None

    def answer(self, bounds: Mapping[str, Any], question: Question) -> Answer:
        try:
            with limits(**bounds):
                return self._answer(question)
        except (Error, MemoryError) as fault:
            return {"error": str(fault) or "out of memory"}

    def _answer(self, question: Question) -> Answer:
        if self._parse is None or self._parse.asked != (question.inputs, question.filter):
            self._parse = None  # so that there are never two charts in memory
            self._parse = _Parse(self._grammar, question.inputs, question.filter)
        parse = self._parse
        if not parse.chart.finals:
            return {"parsed": False, "html": parse.failure()}
        if question.about == "chart":
            return {"html": parse.items.overview()}
        if question.about == "item":
            return {"html": parse.items.details(question.number)}
        found = list(islice(weights.k_best(parse.chart), question.number, question.number + 2))
        if not found:
            raise Error(f"there is no derivation {question.number + 1} with a weight above 0")
        return {
            "parsed": True,
            "html": figures_html(found[0], self._grammar.interpretations, live=True),
            "nodes": self._nodes(found[0]),
            "weight": describe_weight(found[0].log_weight, parse.chart.scale),
            "more": len(found) > 1,
            "count": parse.count,
        }

    @cached_property
    def _lines(self) -> RuleLines:
        return RuleLines(self._source)

    def _nodes(self, derivation: Derivation) -> list[Answer]:
        """Describe the nodes in pre-order. Those below node n are n + 1 to `end` - 1."""
        if derivation.tree.size > MOST_NODES:
            return []
        runs = list(derivation.run.subtrees())
        nodes: list[Answer] = [
            {
                "end": number + run.size,
                "rule": str(run.label.origin),
                "line": self._lines.line_of(run.label.origin),
                "parts": [],
            }
            for number, run in enumerate(runs)
        ]
        for name, interpretation in self._grammar.interpretations.items():
            with suppress(Error):  # too large, which its picture says
                values = marked_values(interpretation, derivation.tree)
                for node, run, value in zip(nodes, runs, values, strict=True):
                    term = interpretation.homomorphism.terms.get(run.label.label, "")
                    is_null = isinstance(value, UndefinedError)
                    shown = "<null>" if is_null else interpretation.algebra.show(value)
                    node["parts"].append([name, _short(str(term)), _short(shown)])
        return nodes


def _short(text: str) -> str:
    return text[:_SHOWN] + " …" * (len(text) > _SHOWN)


class _Parse:
    def __init__(self, grammar: Grammar, inputs: Mapping[str, str], filter: bool) -> None:
        self.asked = inputs, filter
        self._grammar, self._filter, self._values = grammar, filter, grammar._read(inputs, {})
        self.chart = grammar.parse(self._values, filter=filter)

    @cached_property
    def items(self) -> Items:
        return Items(self._grammar, self._values, self.chart)

    @cached_property
    def count(self) -> str | None:
        with suppress(Error), limits(seconds=_COUNTING):
            count = weights.evaluate(self.chart, weights.COUNT)
            if count == math.inf:
                return "infinitely many"
            return f"{count:,}" if count < 10**15 else f"about 1e{round(math.log10(count))}"
        return None

    def failure(self) -> str:
        found = explain(self._grammar, self._values, chart=self.chart, filter=self._filter)
        pieces = pieces_html(self._grammar, self._values, live=True)
        return note(f"No parse: {found}", "error") + pieces
