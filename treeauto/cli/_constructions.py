"""Commands that write a new automaton."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import click
from attrs import evolve

import treeauto
from treeauto.cli._command import (
    AUTOMATON,
    TEXT,
    Body,
    construction,
    one_automaton,
    option_given,
    two_automata,
)
from treeauto.cli._inputs import read_homomorphism, read_trees, signature_options
from treeauto.cli._shell import typed
from treeauto.formats._notes import read_notes
from treeauto.formats._writing import needs_weights
from treeauto.intersection._inverse import inverse_homomorphism
from treeauto.intersection._product import intersect, materialize
from treeauto.storage._automaton import Automaton, trim
from treeauto.syntax._source import Source
from treeauto.syntax._text import warn
from treeauto.values._errors import Error
from treeauto.values._rule import Symbol
from treeauto.values._scale import Scale, neutral, plus
from treeauto.values._tree import Tree

_many_automata = click.argument("automata", type=AUTOMATON, nargs=-1, required=True)
_homomorphism = click.argument("homomorphism", type=TEXT)


def _weights(*choices: str) -> Body:
    return click.option(
        "--weights",
        type=click.Choice(choices),
        default=choices[0],
        show_default=True,
        help="How the weights of alternative runs combine.",
    )


def _at_least_two(automata: Sequence[Automaton]) -> Sequence[Automaton]:
    if len(automata) < 2:
        raise click.UsageError("give two automata or more; - stands for standard input")
    return automata


@construction
@click.argument("file", type=TEXT, default="-")
def from_trees_command(file: Source) -> Automaton:
    """Build the automaton of a set of trees.

    FILE has trees in Penn brackets, or a term such as f(a, b) on each line. A weight may follow
    a term. If any does, the weights of a repeated tree are summed.
    """
    scale, listed = read_notes(file, option_given("scale")).scale, read_trees(file)
    if all(weight is None for _, weight in listed):
        return treeauto.from_trees([tree for tree, _ in listed], scale=scale)
    total: dict[Tree | str, float] = {}
    for tree, written in listed:
        weight = neutral(scale) if written is None else written
        total[tree] = plus(total[tree], weight, scale) if tree in total else weight
    return treeauto.from_trees(total, scale=scale)


@construction
@signature_options
def all_trees_command(signature: list[Symbol] | None) -> Automaton:
    """Build the automaton of all trees over a signature."""
    if signature is None:
        raise click.UsageError("give --signature or --signature-of")
    return treeauto.universal(signature, scale=option_given("scale"))


@construction
@one_automaton
def trim_command(automaton: Automaton) -> Automaton:
    """Remove the states that are on no accepting run."""
    return trim(automaton)


@construction
@_many_automata
def union_command(automata: Sequence[Automaton]) -> Automaton:
    """Accept the trees of any of the automata. Their weights add up."""
    return treeauto.union(*_at_least_two(automata))


@construction
@_many_automata
def intersect_command(automata: Sequence[Automaton]) -> Automaton:
    """Accept the trees of all of the automata. Their weights multiply; the result is trimmed."""
    # A file without weights has no scale of its own, so it takes that of the others.
    scale = next((a.scale for a in automata if needs_weights(a)), automata[0].scale)
    if scale != automata[0].scale:
        automata = [_without_weights(automata[0], scale), *automata[1:]]
    return intersect(*_at_least_two(automata))


def _without_weights(automaton: Automaton, scale: Scale) -> Automaton:
    rules = (evolve(rule, weight=neutral(scale)) for rule in automaton.iter_rules())
    return Automaton(rules, automaton.finals, scale=scale)


@construction
@two_automata
def difference_command(a: Automaton, b: Automaton) -> Automaton:
    """Accept the trees of A that B rejects. They keep their weights."""
    return treeauto.difference(a, b)


@construction
@one_automaton
@signature_options
def complement_command(automaton: Automaton, signature: list[Symbol] | None) -> Automaton:
    """Accept the trees that are rejected. The signature is by default the automaton's own."""
    return treeauto.complement(automaton, signature)


@construction
@one_automaton
@signature_options
def complete_command(automaton: Automaton, signature: list[Symbol] | None) -> Automaton:
    """Add a sink state, so that every tree has a run. Trees keep their weights."""
    return treeauto.complete(automaton, signature)


@construction
@one_automaton
@_weights("drop", "sum", "best")
def determinize_command(automaton: Automaton, weights: Any) -> Automaton:
    """Give each tree one run. This can take exponential time, and with weights may not end."""
    return treeauto.determinize(automaton, weights=weights)


@construction
@one_automaton
@_weights("drop", "sum", "best")
def minimize_command(automaton: Automaton, weights: Any) -> Automaton:
    """Build the smallest deterministic automaton, without weights or with them."""
    return treeauto.minimize(automaton, weights=weights)


@construction
@one_automaton
def reduce_command(automaton: Automaton) -> Automaton:
    """Shrink by simulation, without determinizing. Weights are dropped."""
    return treeauto.reduce(automaton)


@construction
@_homomorphism
@one_automaton
@_weights("sum", "best", "drop")
def image_command(homomorphism: Source, automaton: Automaton, weights: Any) -> Automaton:
    """Map the trees by a linear homomorphism.

    HOMOMORPHISM is a file of lines such as `f(?1, ?2) -> g(?2, h(?1))`.
    """
    return treeauto.image(automaton, read_homomorphism(homomorphism), weights=weights)


@construction
@_homomorphism
@one_automaton
def preimage_command(homomorphism: Source, automaton: Automaton) -> Automaton:
    """Accept the trees whose image is accepted. They get its weight.

    HOMOMORPHISM is a file of lines such as `f(?1, ?2) -> g(?2, h(?1))`.
    """
    return materialize(inverse_homomorphism(automaton, read_homomorphism(homomorphism)))


@construction
@one_automaton
@click.option(
    "-l", "--label", "pairs", type=(typed, typed), multiple=True, required=True, metavar="OLD NEW",
    help="Replace OLD by NEW. Repeatable.",
)  # fmt: skip
@_weights("sum", "best", "drop")
def relabel_command(
    automaton: Automaton, pairs: Sequence[tuple[str, str]], weights: Any
) -> Automaton:
    """Replace labels by others."""
    used = {label for label, _ in automaton.signature}
    return treeauto.relabel(automaton, _by_label(pairs, used, "label"), weights=weights)


@construction
@one_automaton
@click.option(
    "-l", "--leaf", "pairs", type=(typed, AUTOMATON), multiple=True, required=True,
    metavar="LEAF FILE", help="Replace LEAF by the trees of the automaton FILE. Repeatable.",
)  # fmt: skip
@_weights("sum", "best", "drop")
def substitute_command(
    automaton: Automaton, pairs: Sequence[tuple[str, Automaton]], weights: Any
) -> Automaton:
    """Replace leaves by the trees of other automata."""
    used = {label for label, rank in automaton.signature if rank == 0}
    return treeauto.substitute(automaton, _by_label(pairs, used, "leaf"), weights=weights)


def _by_label(pairs: Sequence[tuple[str, Any]], used: set[str], kind: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for label, value in pairs:
        if found.setdefault(label, value) != value:
            raise Error(f"the {kind} {label!r} has two replacements")
        if label not in used:
            warn(f"the automaton has no {kind} {label!r}")
    return found


@construction
@one_automaton
def unweighted_command(automaton: Automaton) -> Automaton:
    """Drop the weights."""
    return treeauto.unweighted(automaton)


@construction
@one_automaton
@click.option(
    "--per",
    type=click.Choice(["state", "language"]),
    default="state",
    show_default=True,
    help="Make the rules of each state sum to 1, or all trees, which keep their proportions.",
)
def normalize_command(automaton: Automaton, per: Any) -> Automaton:
    """Turn the weights into probabilities."""
    return treeauto.normalize(automaton, per=per)


@construction
@one_automaton
@_weights("sum", "best")
def push_command(automaton: Automaton, weights: Any) -> Automaton:
    """Move weight towards the root. Trees keep their weights."""
    return treeauto.push(automaton, weights=weights)


def _valid_margin(_: click.Context, __: click.Parameter, margin: float) -> float:
    if not margin >= 0:
        raise click.BadParameter(f"it must be 0 or more, not {margin}")
    return margin


@construction
@one_automaton
@click.option(
    "--margin",
    type=float,
    required=True,
    callback=_valid_margin,
    help="How far the natural logarithm of a run's weight may be below the best one's.",
)
def prune_command(automaton: Automaton, margin: float) -> Automaton:
    """Keep the rules of the runs that are close to the best."""
    return treeauto.prune(automaton, margin)
