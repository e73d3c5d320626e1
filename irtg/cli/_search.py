"""How the chart of an instance is built, and why it may be empty."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click
from attrs import asdict, frozen

import irtg
from irtg._grammar import Grammar
from irtg.analysis._explanation import explain
from irtg.cli._inputs import take, together
from treeauto import Automaton, Pruning
from treeauto.extend import ALGORITHMS, Algorithm, storage_of

if TYPE_CHECKING:
    from irtg.latent._decoding import CoarseToFine
    from irtg.latent._projection import Projection

_ALTO_ALGORITHMS = {"default": "auto", "siblingfinder": "sibling"}


class _AlgorithmChoice(click.Choice):  # type: ignore[type-arg, unused-ignore]
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return super().convert(_ALTO_ALGORITHMS.get(value, value), param, ctx)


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
    click.option(
        "--objective",
        type=click.Choice(["viterbi", "max-rule"]),
        default="viterbi",
        show_default=True,
        help="Rank derivations by their weight, or by the posteriors of their rules.",
    ),
    click.option(
        "--coarse-to-fine", is_flag=True, help="Prune by the grammar without its latent states."
    ),
    click.option("--ctf", metavar="FILE", help="Prune by the projections of states in FILE."),
    click.option(
        "--ctf-threshold",
        type=float,
        metavar="X",
        help="The least coarse posterior that is kept (0 <= X < 1).  [default: 0.0001]",
    ),
)


def require_weights(grammar: Grammar) -> None:
    """Refuse negative probabilities once, and not for each instance that meets one."""
    table = storage_of(grammar.automaton).table
    if min(table.weights) < 0:
        table.log_weights  # noqa: B018


@frozen(slots=False)
class Search:
    algorithm: Algorithm
    no_filter: bool
    beam: int | None
    threshold: float | None
    details: bool  # of a failure, which are for people
    objective: str = "viterbi"
    coarse_to_fine: bool = False
    ctf: str | None = None
    ctf_threshold: float | None = None

    @classmethod
    def of(cls, options: dict[str, Any]) -> Search:
        options["details"] = not options["as_json"]
        search = cls(**take(cls, options))
        if search.threshold is not None and not 0 < search.threshold <= 1:
            raise click.UsageError("--threshold must be above 0 and at most 1")
        if search.inexact and search.algorithm not in ("auto", "sibling"):
            raise click.UsageError("--beam and --threshold need --algorithm auto or sibling")
        if not 0 <= (search.ctf_threshold or 0) < 1:
            raise click.UsageError("--ctf-threshold must be at least 0 and below 1")
        if search.ctf_threshold is not None and not search.is_staged:
            raise click.UsageError("--ctf-threshold needs --ctf, --coarse-to-fine or max-rule")
        if search.is_staged and (search.inexact or search.no_filter or search.algorithm != "auto"):
            raise click.UsageError(
                "--ctf and max-rule take no --beam, --threshold, --no-filter or --algorithm"
            )
        search._projections  # noqa: B018 (a bad file fails now, and workers get what was read)
        return search

    @property
    def is_staged(self) -> bool:
        return self.objective == "max-rule" or self.coarse_to_fine or self.ctf is not None

    @cached_property
    def _projections(self) -> list[Projection]:
        return [] if self.ctf is None else irtg.read_projections(self.ctf)

    @cached_property
    def _parsers(self) -> list[CoarseToFine]:
        return []

    def _parser(self, grammar: Grammar) -> CoarseToFine:
        if not self._parsers or self._parsers[0].grammar is not grammar:
            given = {} if self.ctf_threshold is None else {"threshold": self.ctf_threshold}
            self._parsers[:] = [irtg.CoarseToFine(grammar, self._projections, **given)]
        return self._parsers[0]

    def staged(self, grammar: Grammar) -> Grammar:
        """Return the grammar that a batch is to prepare for this search."""
        if not self.is_staged:
            return grammar
        return _Staged(grammar.automaton, grammar.interpretations, self, features=grammar.features)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_parsers"}

    @property
    def inexact(self) -> bool:
        return self.beam is not None or self.threshold is not None

    def _options(self, best_only: bool) -> dict[str, Any]:
        pruning = Pruning(best_only=best_only, beam=self.beam, threshold=self.threshold)
        return {"algorithm": self.algorithm, "filter": not self.no_filter, "pruning": pruning}

    def chart(self, grammar: Grammar, values: Mapping[str, Any], best_only: bool) -> Automaton:
        if self.objective == "max-rule":
            return self._parser(grammar).max_rule(values)
        if self.is_staged:
            return self._parser(grammar).parse(values)
        return grammar.parse(values, **self._options(best_only))

    def explain(
        self, grammar: Grammar, values: Mapping[str, Any], chart: Automaton
    ) -> dict[str, Any]:
        """Give the `reason` why the chart is empty, and the `unknown` words if that is it."""
        options = self._options(best_only=True)
        found = explain(grammar, values, chart=chart, details=self.details, **options)
        assert found is not None
        return {field: value for field, value in asdict(found).items() if value}


@frozen(repr=False)
class _Staged(Grammar):
    """Prepares its coarse grammars. It is never compiled itself, which might take long."""

    search: Search

    def prepare(self, names: Iterable[str]) -> None:
        ordered = tuple(filter(set(names).__contains__, self.interpretations))
        if ordered:
            self.search._parser(self)._ladder(ordered, self.search.objective == "max-rule")
