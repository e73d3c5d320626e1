"""How the chart of an instance is built, and why it may be empty."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click
from attrs import asdict, frozen

from irtg._grammar import Grammar
from irtg.analysis._explanation import explain
from irtg.cli._inputs import take, together
from treeauto import Automaton, Pruning
from treeauto.extend import ALGORITHMS, Algorithm, storage_of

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
    table = storage_of(grammar.automaton).table
    if min(table.weights) < 0:
        table.log_weights  # noqa: B018


@frozen
class Search:
    algorithm: Algorithm
    no_filter: bool
    beam: int | None
    threshold: float | None
    details: bool  # of a failure, which are for people

    @classmethod
    def of(cls, options: dict[str, Any]) -> Search:
        options["details"] = not options["as_json"]
        search = cls(**take(cls, options))
        if search.threshold is not None and not 0 < search.threshold <= 1:
            raise click.UsageError("--threshold must be above 0 and at most 1")
        if search.inexact and search.algorithm not in ("auto", "sibling"):
            raise click.UsageError("--beam and --threshold need --algorithm auto or sibling")
        return search

    @property
    def inexact(self) -> bool:
        return self.beam is not None or self.threshold is not None

    def _options(self, best_only: bool) -> dict[str, Any]:
        pruning = Pruning(best_only=best_only, beam=self.beam, threshold=self.threshold)
        return {"algorithm": self.algorithm, "filter": not self.no_filter, "pruning": pruning}

    def chart(self, grammar: Grammar, values: Mapping[str, Any], best_only: bool) -> Automaton:
        return grammar.parse(values, **self._options(best_only))

    def explain(
        self, grammar: Grammar, values: Mapping[str, Any], chart: Automaton
    ) -> dict[str, Any]:
        """Give the `reason` why the chart is empty, and the `unknown` words if that is it."""
        options = self._options(best_only=True)
        found = explain(grammar, values, chart=chart, details=self.details, **options)
        assert found is not None
        return {field: value for field, value in asdict(found).items() if value}
