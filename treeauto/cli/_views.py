"""Commands that show an automaton or trees as they are."""

from __future__ import annotations

from collections.abc import Iterator

import click

import treeauto
from treeauto import to_dot, to_svg
from treeauto.cli._command import (
    TEXT,
    construction,
    json_option,
    one_automaton,
    option_given,
    report,
)
from treeauto.cli._inputs import read_trees
from treeauto.cli._printing import json_line, style_option, tree_lines
from treeauto.storage._automaton import Automaton, trim
from treeauto.syntax._source import Source
from treeauto.values._errors import Error
from treeauto.values._memory import paused_collector
from treeauto.values._scale import neutral


@report
@one_automaton
@json_option
def info_command(automaton: Automaton, as_json: bool) -> Iterator[str]:
    """Print an automaton's size and simple properties."""
    with paused_collector():
        useful, one = trim(automaton), neutral(automaton.scale)
        sides, weighted = set(), False
        for rule in automaton.iter_rules():
            sides.add((rule.label, rule.children))
            weighted |= rule.weight != one
        facts = {
            "rules": automaton.rule_count,
            "states": automaton.state_count,
            "finals": len(automaton.finals),
            "symbols": len({(label, len(children)) for label, children in sides}),
            "useful_rules": useful.rule_count,
            "useful_states": useful.state_count,
            "scale": automaton.scale,
            "weighted": weighted,
            "deterministic": len(sides) == automaton.rule_count,
            "empty": treeauto.is_empty(useful),
            "finite": treeauto.is_finite(useful),
        }
    if as_json:
        yield json_line(**facts)
    else:
        yield from (f"{key.replace('_', ' '):15}{str(fact).lower()}" for key, fact in facts.items())


@construction
@one_automaton
def convert_command(automaton: Automaton) -> Automaton:
    """Write an automaton in another format."""
    return automaton


@report
@one_automaton
@click.option(
    "--to",
    type=click.Choice(["dot", "svg"]),
    help="SVG needs Graphviz.  [default: svg if -o ends in .svg, else dot]",
)
def draw_command(automaton: Automaton, to: str | None) -> Iterator[str]:
    """Draw an automaton as a hypergraph."""
    output = option_given("output").lower()
    if to is None and output.endswith((".png", ".pdf", ".jpg")):
        raise Error("pictures are DOT or SVG; for others, pipe the DOT text to Graphviz's `dot`")
    as_svg = to == "svg" if to else output.endswith(".svg")
    yield (to_svg if as_svg else to_dot)(automaton).rstrip()


@report
@click.argument("file", type=TEXT, default="-")
@style_option
def tree_command(file: Source, style: str) -> Iterator[str]:
    """Convert or draw trees.

    FILE has trees in Penn brackets, or a term such as f(a, b) on each line.
    """
    return tree_lines(((listed.tree, None) for listed in read_trees(file)), style)
