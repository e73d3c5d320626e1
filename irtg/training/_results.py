"""What training reports."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import field, frozen

from irtg._grammar import Grammar
from treeauto import Place


@frozen
class Skipped:
    """An instance that training leaves out. Its `number` counts from 1.

    It has `failed` if it is faulty or passed a limit, and otherwise it just has no parse.
    """

    number: int
    place: Place | None
    reason: str
    failed: bool

    def __str__(self) -> str:
        return f"{self.place or f'instance {self.number}'}: {self.reason}"


@frozen
class Iteration:
    """The fit of the weights after `number` updates, over so many `instances`.

    `objective` is what the method raises: the natural `log_likelihood` with any prior or
    penalty, or the variational bound. `skipped` are the instances left out since the last report.
    """

    number: int
    log_likelihood: float
    objective: float
    instances: int
    skipped: tuple[Skipped, ...] = field(default=(), repr=False)


@frozen
class Trained:
    """The grammar with its new weights, whose fit is the last of the `iterations`."""

    grammar: Grammar
    iterations: tuple[Iteration, ...] = field(repr=False)
    converged: bool
    feature_weights: Mapping[str, float] = field(factory=dict, repr=False, hash=False)

    @property
    def log_likelihood(self) -> float:
        return self.iterations[-1].log_likelihood

    @property
    def skipped(self) -> list[Skipped]:
        """The instances that were left out, in the order of the corpus."""
        found = [one for iteration in self.iterations for one in iteration.skipped]
        return sorted(found, key=lambda one: one.number)
