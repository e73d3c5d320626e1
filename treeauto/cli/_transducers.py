"""Commands on transducers."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any

import click

from treeauto import transducers
from treeauto.cli._command import AUTOMATON, TEXT, command_of, construction, option_given
from treeauto.cli._inputs import read_tree, signature_options
from treeauto.cli._shell import typed
from treeauto.storage._automaton import Automaton
from treeauto.syntax._source import Source
from treeauto.syntax._text import warn
from treeauto.transducers._reading import read_output
from treeauto.transducers._transducer import Transducer
from treeauto.values._rule import Symbol

_one = click.argument("file", metavar="[TRANSDUCER]", type=TEXT, default="-")
_many = click.argument("files", metavar="TRANSDUCER...", type=TEXT, nargs=-1, required=True)


def _read(source: Source) -> Transducer:
    return transducers.read_transducer(source, option_given("scale"))


def _writes_transducer(body: Callable[..., Transducer]) -> click.Command:
    def write(transducer: Transducer, output: str) -> None:
        if output != "-":
            return transducers.dump(transducer, output)
        # Files leave the usual scale unsaid, but in a pipe a later --scale must not apply.
        note = "% treeauto: scale probability\n" * (transducer.scale == "probability")
        sys.stdout.write(transducers.dumps(transducer) + note)

    return command_of(body, write)


@construction
@_many
@click.option("--tree", type=typed, metavar="TERM", help="Apply to this tree.")
@click.option("--automaton", type=AUTOMATON, help="Apply to the trees of this automaton.")
@click.option("--string", type=typed, metavar="WORDS", help="Apply backward to this string.")
@click.option("--backward", is_flag=True, help="Find the inputs of what is given.")
@click.option(
    "--weights",
    type=click.Choice(["sum", "drop"]),
    default="sum",
    show_default=True,
    help="Sum the weights of a result's derivations, or keep just the trees.",
)
@signature_options
def apply_command(
    files: Sequence[Source],
    tree: str | None,
    automaton: Automaton | None,
    string: str | None,
    backward: bool,
    weights: Any,
    signature: list[Symbol] | None,
) -> Automaton:
    """Build the automaton of the results of a transducer, or of several in turn.

    Backward, a subtree that a rule deletes is any tree over the symbols of the left sides and
    those of --signature.
    """
    if [tree, automaton, string].count(None) != 2:
        raise click.UsageError("give one of --tree, --automaton and --string")
    cascade = list(map(_read, files))
    if (string is not None) != (backward and cascade[-1].strings):
        raise click.UsageError("--string goes with --backward and a transducer to strings, only")
    given: Any = automaton
    if tree is not None:
        given = read_tree(tree)
    elif string is not None:
        given = read_output(Source(string, "--string"), 0, len(string), True)
    return transducers.apply(
        cascade, given, backward=backward, weights=weights, signature=signature
    )


@_writes_transducer
@_many
def compose_command(files: Sequence[Source]) -> Transducer:
    """Build the transducer that does the first one and then the next."""
    if len(files) < 2:
        raise click.UsageError("give two transducers or more; - stands for standard input")
    return transducers.compose(*map(_read, files))


@_writes_transducer
@_one
def invert_command(file: Source) -> Transducer:
    """Swap the input and output of a transducer that neither copies nor deletes."""
    return transducers.invert(_read(file))


@construction
@_one
@signature_options
def domain_command(file: Source, signature: list[Symbol] | None) -> Automaton:
    """Accept the trees for which a transducer has an output."""
    return transducers.domain_of(_read(file), signature)


@construction
@_one
def range_command(file: Source) -> Automaton:
    """Accept the outputs of a transducer."""
    return transducers.range_of(_read(file))


@_writes_transducer
@click.argument("file", metavar="TRANSDUCER", type=TEXT)
@click.argument("pairs", type=TEXT)
@click.option("--iterations", type=click.IntRange(0), default=10, show_default=True, metavar="N")
@click.option(
    "--per",
    type=click.Choice(["state", "root", "left"]),
    default="state",
    show_default=True,
    help="Make the weights sum to 1 for each state (joint), for each state and label at the "
    "root, or for each state and left side (conditional).",
)
def train_command(file: Source, pairs: Source, iterations: int, per: Any) -> Transducer:
    """Estimate a transducer's weights by EM.

    PAIRS has a tree on one line and its output on the next, perhaps after a line with a count.
    """
    transducer = _read(file)
    listed = transducers.read_pairs(pairs, strings=transducer.strings)
    trained = transducers.train(transducer, listed, iterations=iterations, per=per)
    if skipped := trained.skipped:
        first = f"the first is pair {skipped[0] + 1}"
        warn(f"{pairs.path}: no derivation for {len(skipped)} of {len(listed)} pairs; {first}")
    for turn, value in enumerate(trained.log_likelihoods):
        click.echo(f"iteration {turn}: log-likelihood {value:.4f}", err=True)
    return trained.transducer
