"""Why inputs have no parse."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from attrs import evolve, field, frozen

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._protocols import Filters, offers
from treeauto import Automaton, Error, Pruning, best
from treeauto.extend import Algorithm


@frozen
class Explanation:
    """The `reason` for a failed parse, and by input the `unknown` words if they are to blame."""

    reason: str
    unknown: dict[str, list[str]] = field(factory=dict)

    def __str__(self) -> str:
        return self.reason


def explain(
    grammar: Grammar,
    inputs: Mapping[str, Any],
    *,
    chart: Automaton | None = None,
    algorithm: Algorithm = "auto",
    filter: bool = True,
    pruning: Pruning | None = None,
) -> Explanation | None:
    """Say why `Grammar.parse` finds nothing with these arguments. Return None if it does.

    Pass the `chart` if you have it, which saves parsing again.
    """
    pruning = evolve(pruning or Pruning(), best_only=True)
    if chart is None:
        chart = grammar.parse(inputs, algorithm=algorithm, filter=filter, pruning=pruning)
    if chart.finals:
        return None
    if unknown := grammar.unknown(inputs):
        lists = [
            ", ".join(_quoted(str(word)) for word in dict.fromkeys(words))
            + f" in {name}" * (len(inputs) > 1)
            for name, words in unknown.items()
        ]
        return Explanation(f"the grammar lacks {'; '.join(lists)}", unknown)
    with suppress(Error):  # a limit, or no best derivation: the answer stands without this
        if filter and (clash := _clash(grammar, inputs, algorithm, pruning)):
            return Explanation(f"the feature filter removed every derivation: {clash}")
    if pruning.beam is not None or pruning.threshold is not None:
        return Explanation("no derivation is left, though there may be one without pruning")
    return Explanation(f"no derivation gives {'these inputs' if len(inputs) > 1 else 'this input'}")


def _quoted(word: str) -> str:
    """Point out what the eye cannot see."""
    composed = unicodedata.is_normalized("NFC", word)
    return repr(word) if composed else f"{word!r} (not in Unicode's composed form, NFC)"


def _clash(
    grammar: Grammar, inputs: Mapping[str, Any], algorithm: Algorithm, pruning: Pruning
) -> str | None:
    filters = [
        name
        for name, interpretation in grammar.interpretations.items()
        if name not in inputs and offers(interpretation.algebra, Filters)
    ]
    if not filters:
        return None
    found = best(grammar.parse(inputs, algorithm=algorithm, filter=False, pruning=pruning))
    if found is not None:
        for name in filters:
            try:
                grammar.interpretations[name].evaluate(found.tree)
            except UndefinedError as failure:
                return f"in {name}, {failure}"
    return None
