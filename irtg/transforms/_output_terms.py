"""The automaton of all the terms that a chart has in one interpretation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from attrs import frozen

from irtg._grammar import Grammar
from treeauto import Automaton, Rule, image, intersect, inverse_homomorphism
from treeauto.extend import Scale, State, neutral


def output_automaton(
    grammar: Grammar,
    chart: Automaton,
    name: str,
    *,
    weights: Literal["sum", "best", "drop"] = "sum",
) -> Automaton:
    """Return the automaton of the terms that the derivations in `chart` have under `name`.

    The terms are not evaluated, so undefined ones stay. A derivation is left out if it uses a
    rule without a term, other than in a deleted child. If it uses a term that repeats a variable,
    no automaton need exist, and `Error` is raised. `weights` is as for `treeauto.image`.
    """
    homomorphism = grammar._interpretation_for(name, chart).homomorphism
    if any(label not in homomorphism.terms for label, _ in chart.signature):
        chart = intersect(chart, inverse_homomorphism(_AnyTerm(chart.scale), homomorphism))
    return image(chart, homomorphism, weights=weights)


@frozen
class _AnyTerm:
    scale: Scale
    deterministic = True

    def is_final(self, state: State) -> bool:
        return True

    def rules_bottom_up(self, label: str, children: tuple[State, ...]) -> Iterator[Rule]:
        yield Rule("term", label, children, neutral(self.scale))
