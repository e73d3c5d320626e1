"""How the chart of an instance is built, and why it may be empty."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import click
from attrs import evolve, frozen

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.cli._inputs import take, together
from treeauto import Automaton, Error, Pruning
from treeauto.operations._intersection import ALGORITHMS, Algorithm
from treeauto.weights import best

_ALTO_ALGORITHMS = {"default": "auto", "siblingfinder": "sibling"}


class _AlgorithmChoice(click.Choice):  # type: ignore[type-arg, unused-ignore]
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return super().convert(_ALTO_ALGORITHMS.get(value, value), param, ctx)


def _no_coarse_to_fine(_: click.Context, __: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise click.UsageError("there is no coarse-to-fine parsing; try --beam or --threshold")


search_options = together(
    click.option(
        "--algorithm",
        type=_AlgorithmChoice(ALGORITHMS),
        default="auto",
        show_default=True,
        help="The intersection. All give the same chart.",
    ),
    click.option("--no-filter", is_flag=True, help="Keep derivations whose features clash."),
    click.option(
        "--beam",
        type=click.IntRange(min=1),
        metavar="N",
        help="Keep the N best items of each cell. Inexact.",
    ),
    click.option(
        "--threshold",
        type=float,
        metavar="X",
        help="Keep the items within the factor X (0 < X <= 1) of their cell's best. Inexact.",
    ),
    click.option("--ctf", hidden=True, expose_value=False, callback=_no_coarse_to_fine),
)


def require_weights(grammar: Grammar) -> None:
    """Refuse negative probabilities once, and not for each instance that meets one."""
    grammar.automaton._factored.table.log_weights  # noqa: B018


def _quoted(word: str) -> str:
    """Point out what the eye cannot see."""
    composed = unicodedata.is_normalized("NFC", word)
    return repr(word) if composed else f"{word!r} (not in Unicode's composed form, NFC)"


@frozen
class Search:
    algorithm: Algorithm
    no_filter: bool
    beam: int | None
    threshold: float | None

    @classmethod
    def of(cls, options: dict[str, Any]) -> Search:
        search = cls(**take(cls, options))
        if search.threshold is not None and not 0 < search.threshold <= 1:
            raise click.UsageError("--threshold must be above 0 and at most 1")
        if search.inexact and search.algorithm not in ("auto", "sibling"):
            raise click.UsageError("--beam and --threshold need --algorithm auto or sibling")
        return search

    @property
    def inexact(self) -> bool:
        return self.beam is not None or self.threshold is not None

    def chart(self, grammar: Grammar, values: Mapping[str, Any], best_only: bool) -> Automaton:
        pruning = Pruning(best_only=best_only, beam=self.beam, threshold=self.threshold)
        return grammar.parse(
            values, algorithm=self.algorithm, filter=not self.no_filter, pruning=pruning
        )

    def explain(self, grammar: Grammar, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give the `reason` why there is no parse, and the `unknown` words if that is it."""
        if unknown := grammar.unknown(values):
            lists = [
                ", ".join(_quoted(str(word)) for word in dict.fromkeys(words))
                + f" in {name}" * (len(values) > 1)
                for name, words in unknown.items()
            ]
            return {"reason": f"the grammar lacks {'; '.join(lists)}", "unknown": unknown}
        with suppress(Error):  # a limit, or no best derivation: the answer stands without this
            if clash := self._clash(grammar, values):
                return {"reason": f"the feature filter removed every derivation: {clash}"}
        if self.inexact:
            return {"reason": "no derivation is left, though there may be one without pruning"}
        return {
            "reason": f"no derivation gives {'these inputs' if len(values) > 1 else 'this input'}"
        }

    def _clash(self, grammar: Grammar, values: Mapping[str, Any]) -> str | None:
        filters = [
            name
            for name, interpretation in grammar.interpretations.items()
            if name not in values and hasattr(interpretation.algebra, "filter")
        ]
        if self.no_filter or not filters:
            return None
        found = best(evolve(self, no_filter=True).chart(grammar, values, best_only=True))
        if found is not None:
            for name in filters:
                try:
                    grammar.interpretations[name].evaluate(found.tree)
                except UndefinedError as failure:
                    return f"in {name}, {failure}"
        return None
