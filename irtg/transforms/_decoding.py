"""The best distinct values that a chart has in one interpretation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

from attrs import frozen

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.transforms._summed_values import Ranked, summed_values
from irtg.transforms._value_search import best_values
from treeauto import Automaton, Tree
from treeauto.weights import k_best

_PATIENCE = 32  # derivations in a row that may bring no new value


@frozen
class Decoded:
    """A value, its best derivation, and the natural logarithm of the weight that ranks it."""

    value: Any
    derivation: Tree
    log_weight: float

    def _repr_html_(self) -> str:
        from irtg.reports._notebook import decoded_html

        return decoded_html(self.value, self.derivation)


def decode(
    grammar: Grammar, chart: Automaton, name: str, *, rank: Literal["best", "sum"] = "best"
) -> Iterator[Decoded]:
    """Yield the distinct values that the derivations in `chart` have under `name`, best first.

    A value is ranked by its best derivation, and undefined ones are skipped. The iterator is
    lazy. It ends if the states have finitely many values, however many derivations share them;
    where the search for a further value does not end, it raises `LimitError`.

    With `rank="sum"`, a value has the sum of its derivations' weights instead. That is NP-hard:
    unless a few values have most of the weight, all must be listed, within the limits.
    """
    if rank not in ("best", "sum"):
        raise ValueError(f"rank must be best or sum, not {rank!r}")
    if not isinstance(chart, Automaton):
        raise TypeError(f"expected a chart, as Grammar.parse returns it, found {chart!r}")
    interpretation = grammar._interpretation_for(name, chart)
    ranked = _by_best(interpretation, chart)
    if rank == "sum":
        ranked = summed_values(chart, interpretation, ranked)
    return (Decoded(*found) for found in ranked)


def _by_best(interpretation: Interpretation, chart: Automaton) -> Iterator[Ranked]:
    # Listing whole derivations is the faster way, as long as their values mostly differ.
    seen, misses = set(), 0
    for found in k_best(chart):
        try:
            value = interpretation.evaluate(found.tree)
            is_new = value not in seen
        except UndefinedError:
            is_new = False
        misses = 0 if is_new else misses + 1
        if is_new:
            seen.add(value)
            yield value, found.tree, found.log_weight
        elif misses > _PATIENCE:
            search = best_values(chart, interpretation)
            yield from (best for best in search if best[0] not in seen)
            return
