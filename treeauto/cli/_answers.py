"""Commands that print an automaton's trees, or numbers about them."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import click

import treeauto
from treeauto.cli._command import AUTOMATON, json_option, one_automaton, report
from treeauto.cli._inputs import tree_arguments
from treeauto.cli._printing import json_line, style_option, term, tree_lines, weight_text
from treeauto.formats._notes import scale_note
from treeauto.storage._automaton import Automaton
from treeauto.values._names import show_name
from treeauto.values._scale import Scale
from treeauto.values._tree import Tree

_COUNT = click.IntRange(0, sys.maxsize)


@report
@click.argument("automaton", type=AUTOMATON)
@tree_arguments()
def run_command(automaton: Automaton, trees: list[Tree]) -> Iterator[str]:
    """Print the states that each tree reaches. Final ones are marked with !."""
    for tree in trees:
        states = sorted(treeauto.run(automaton, tree))
        yield " ".join(show_name(state) + "!" * automaton.is_final(state) for state in states)


@report
@one_automaton
@click.option("--runs", is_flag=True, help="Count accepting runs instead, in linear time.")
def count_command(automaton: Automaton, runs: bool) -> Iterator[str]:
    """Print the number of distinct trees, or inf."""
    yield str((treeauto.count_runs if runs else treeauto.count_trees)(automaton))


@report
@one_automaton
@tree_arguments(required=False)
def weight_command(automaton: Automaton, trees: list[Tree] | None) -> Iterator[str]:
    """Print the summed weight of each tree's runs, or without trees, of all runs."""
    from treeauto import intersect, weights

    parts: Iterable[Automaton] = [automaton]
    if trees is not None:
        parts = (intersect(automaton, treeauto.from_trees([tree])) for tree in trees)
    for part in parts:
        yield weight_text(weights.evaluate(part, weights.LOG_INSIDE), automaton.scale)


@report
@one_automaton
@click.option("-n", "-k", "most", type=_COUNT, metavar="N", help="Stop after N trees.")
@style_option
def list_command(automaton: Automaton, most: int | None, style: str) -> Iterator[str]:
    """List the trees, smallest first. There may be no end to them."""
    return tree_lines(((t, None) for t in islice(treeauto.language(automaton), most)), style)


@report
@one_automaton
@click.option("-k", "-n", "most", type=_COUNT, default=1, metavar="N", help="Print the N best.")
@click.option("--distinct", is_flag=True, help="Print each tree once, with its best run's weight.")
@click.option(
    "--rank",
    type=click.Choice(["best", "sum"]),
    default="best",
    help="With sum, print each tree once, ranked by the sum over its runs.",
)
@style_option
@json_option
def best_command(
    automaton: Automaton, most: int, distinct: bool, rank: Any, style: str, as_json: bool
) -> Iterator[str]:
    """Print the trees of the best runs, with their weights."""
    from treeauto import best_trees, k_best

    runs = islice(
        best_trees(automaton) if rank == "sum" else k_best(automaton, distinct=distinct), most
    )
    return _run_lines(runs, automaton.scale, style, as_json)


@report
@one_automaton
@click.option("-n", "-k", "most", type=_COUNT, default=1, metavar="N", help="Draw N runs.")
@click.option("--seed", type=int, help="Draw the same runs each time.")
@style_option
@json_option
def sample_command(
    automaton: Automaton, most: int, seed: int | None, style: str, as_json: bool
) -> Iterator[str]:
    """Draw runs in proportion to their weights, and print their trees and weights."""
    from treeauto.weights import sample

    return _run_lines(islice(sample(automaton, seed=seed), most), automaton.scale, style, as_json)


def _run_lines(runs: Iterable[Any], scale: Scale, style: str, as_json: bool) -> Iterator[str]:
    if as_json:
        for run in runs:
            yield json_line(tree=term(run.tree), weight=run.weight, log_weight=run.log_weight)
        return
    if scale != "probability" and style == "term":
        yield scale_note(scale, "//").rstrip()  # for `from-trees`
    yield from tree_lines(((run.tree, weight_text(run.log_weight, scale)) for run in runs), style)
