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
from treeauto.formats._files import read
from treeauto.formats._kinds import format_of
from treeauto.formats._xr import is_transducer
from treeauto.storage._automaton import Automaton, trim
from treeauto.syntax._source import Source
from treeauto.values._errors import Error
from treeauto.values._memory import paused_collector
from treeauto.values._scale import neutral


@report
@click.argument("file", type=TEXT, default="-")
@json_option
def info_command(file: Source, as_json: bool) -> Iterator[str]:
    """Print the size and simple properties of an automaton or a transducer."""
    format, scale = option_given("source_format") or format_of(file.path), option_given("scale")
    if format is None and is_transducer(file):
        facts = _transducer_facts(treeauto.transducers.read_transducer(file, scale))
    else:
        facts = _automaton_facts(read(file, format, scale))
    if as_json:
        yield json_line(**facts)
    else:
        yield from (f"{key.replace('_', ' '):15}{str(fact).lower()}" for key, fact in facts.items())


@paused_collector()
def _automaton_facts(automaton: Automaton) -> dict[str, object]:
    useful, one = trim(automaton), neutral(automaton.scale)
    sides, weighted = set(), False
    for rule in automaton.iter_rules():
        sides.add((rule.label, rule.children))
        weighted |= rule.weight != one
    return {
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


def _transducer_facts(transducer: treeauto.Transducer) -> dict[str, object]:
    return {
        "rules": len(transducer.rules),
        "states": len(transducer.states),
        "output": "strings" if transducer.strings else "trees",
        "scale": transducer.scale,
        "copying": any(rule.copied for rule in transducer.rules),
        "deleting": any(rule.deleted for rule in transducer.rules),
    }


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
