"""`irtg train`."""

from __future__ import annotations

import errno
import json
import math
import os
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

import click
from attrs import evolve
from click.core import ParameterSource

from irtg import dumps, training
from irtg._grammar import Grammar
from irtg.cli._loading import (
    check_output,
    grammar_options,
    load_grammar,
    output_option,
    write_grammar,
)
from irtg.cli._output import refuse_clobbering
from irtg.cli._progress import Progress
from irtg.corpus._instance import Instance
from irtg.corpus._reading import CORPUS_FORMATS, CorpusFormat, read_corpus
from treeauto import Automaton, Place, limits
from treeauto.cli import FAILED, limit_options
from treeauto.extend import ALGORITHMS
from treeauto.syntax import warn

# Each method's function, and the options that only some methods take.
_METHODS = {
    "ml": ("maximum_likelihood", {"smoothing", "ignore_inputs"}),
    "em": ("em", {"smoothing"}),
    "vb": ("variational_bayes", {"alpha"}),
    "log-linear": ("log_linear", {"l2", "given", "save_weights"}),
    "split-merge": ("split_merge", {"cycles", "grammars", "seed"}),
}
_SPECIAL = tuple(sorted({name for _, names in _METHODS.values() for name in names}))
_NOT_FOR_SPLIT_MERGE = ("iterations", "threshold", "memory", "algorithm", "no_filter")


def _number(name: str, meaning: str, least: float = 0.0) -> Callable[[Any], Any]:
    def check(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
        if value is not None and not least <= value <= 1e100:
            raise click.BadParameter(f"it must be from {least:g} to 1e100")
        return value

    return click.option(name, type=float, metavar="X", callback=check, help=meaning)


def _bytes(_: click.Context, __: click.Parameter, text: str) -> int:
    size = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?([KMGT]?)(?:I?B)?", text.strip().upper())
    if size is None:
        raise click.BadParameter("expected a size such as 500M or 4G")
    return int(float(size[1]) * 1024 ** " KMGT".index(size[2] or " "))


def _names(_: click.Context, __: click.Parameter, groups: Sequence[str]) -> list[str] | None:
    return [name.strip() for group in groups for name in group.split(",")] or None


@click.command()
@click.argument("path", metavar="GRAMMAR")
@click.argument("corpora", nargs=-1, required=True, metavar="CORPUS...")
@output_option
@click.option(
    "-m",
    "--method",
    type=click.Choice(list(_METHODS)),
    help="[default: log-linear for a grammar with features, ml for an annotated corpus, else em]",
)
@click.option(
    "-I",
    "--input-interpretations",
    "names",
    multiple=True,
    callback=_names,
    metavar="NAME,...",
    help="The interpretations of CORPUS to use.",
)
@click.option("--input-format", type=click.Choice(CORPUS_FORMATS), help="[default: by content]")
@click.option(
    "--iterations",
    type=click.IntRange(1),
    default=100,
    metavar="N",
    show_default=True,
    help="The most updates.",
)
@_number("--threshold", "Stop at a gain below X.  [default: 0.001; log-linear: 1e-6]")
@_number("--smoothing", "ml, em: add X to the count of each rule.")
@click.option(
    "--ignore-inputs", is_flag=True, default=None, help="ml: do not check derivations against them."
)
@_number("--alpha", "vb: the concentration of the prior.  [default: 1]", least=1e-100)
@_number("--l2", "log-linear: subtract X/2 times the sum of the squared weights.")
@click.option(
    "--given",
    multiple=True,
    callback=_names,
    metavar="NAME,...",
    help="log-linear: the inputs from which the rest is predicted.  [default: all]",
)
@click.option("--save-weights", metavar="FILE", help="log-linear: write the feature weights.")
@click.option(
    "--cycles",
    type=click.IntRange(0, 10),
    metavar="N",
    help="split-merge: how often to split and merge.  [default: 4]",
)
@click.option(
    "--grammars",
    type=click.IntRange(1, 64),
    metavar="N",
    help="split-merge: how many to train, for max-rule to multiply.  [default: 4]",
)
@click.option(
    "--seed", type=click.IntRange(0), metavar="N", help="split-merge: the seed.  [default: 0]"
)
@click.option(
    "--checkpoint",
    metavar="FILE",
    help="What a killed run resumes from.  [default: the file of -o, with .checkpoint]",
)
@click.option("--json", "as_json", is_flag=True, help="Report each iteration as a line of JSON.")
@click.option(
    "--memory", default="1G", callback=_bytes, metavar="SIZE", help="For charts.  [default: 1G]"
)
@click.option(
    "-j", "--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Use N processes."
)
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
@click.option("--algorithm", type=click.Choice(ALGORITHMS), default="auto", help="Of parsing.")
@click.option("--no-filter", is_flag=True, help="Keep derivations whose features do not unify.")
@grammar_options
@limit_options
def train(
    path: str,
    corpora: tuple[str, ...],
    output: str | None,
    method: str | None,
    names: list[str] | None,
    input_format: CorpusFormat | None,
    as_json: bool,
    no_filter: bool,
    checkpoint: str | None,
    **options: Any,
) -> None:
    """Estimate the weights of a grammar from corpora.

    The likelihood of each iteration, and the instances that are left out, go to standard error.
    The limits apply to each instance.
    """
    special = {name: value for name in _SPECIAL if (value := options.pop(name)) is not None}
    common = ("iterations", "threshold", "memory", "jobs", "scheduler", "algorithm")
    settings = {name: value for name in common if (value := options.pop(name)) is not None}
    bounds = {name: options.pop(f"max_{name}") for name in ("steps", "states", "seconds")}
    weights_file = special.get("save_weights")
    to_stdout = output == "-" or not (output or weights_file)
    if "scheduler" in settings and settings["jobs"] > 1:
        raise click.UsageError("give --jobs or --scheduler, not both")
    if as_json and to_stdout:
        raise click.UsageError("--json takes standard output, so the grammar needs -o FILE")
    if weights_file == "-":
        raise click.UsageError("--save-weights needs a file")
    if [path, *corpora].count("-") > 1:
        raise click.UsageError("standard input can be read only once")
    outputs = [name for name in (output, weights_file) if name and name != "-"]
    checkpoint = checkpoint or (_checkpoint_beside(outputs[0]) if outputs else None)
    outputs += [checkpoint] if checkpoint else []
    check_output(output, [path, *corpora])
    refuse_clobbering(outputs, corpora)
    for name in outputs:
        _require_writable(name)
    grammar = load_grammar(path, outputs=outputs, **options)
    if output or to_stdout:
        dumps(_writable(grammar))  # what cannot be written fails now, not after hours
    instances = [
        instance
        for corpus in corpora
        for instance in read_corpus(
            corpus, grammar, interpretations=names, format=input_format, strict=False
        )
    ]
    method = method or _obvious_method(grammar, instances)
    function, allowed = _METHODS[method]
    for name in special:
        if name not in allowed:
            raise click.UsageError(f"--{name.replace('_', '-')} is not for the method {method}")
    special.pop("save_weights", None)
    if special.pop("ignore_inputs", False):
        special["check_inputs"] = False
    with limits(**bounds), Progress(corpora) as bar:
        reporter = _Reporter(bar, method, as_json)
        settings |= {"filter": not no_filter, "progress": reporter.advance}
        if method == "split-merge":
            settings = _for_split_merge(settings) | {"progress": bar.reach}
        settings |= {"report": reporter.report, "checkpoint": checkpoint}
        trained = getattr(training, function)(grammar, instances, **settings, **special)
    if weights_file:
        training.write_feature_weights(trained.feature_weights, weights_file)
    if output or to_stdout:
        writable = _writable(trained.grammar)
        if dropped := trained.grammar.automaton.rule_count - writable.automaton.rule_count:
            warn(f"left out {dropped} of the rules: probability 0 has no logarithm to write")
        write_grammar(writable, output)
    if checkpoint and os.path.isfile(checkpoint):
        os.remove(checkpoint)
    print(_summary(method, trained), file=sys.stderr)
    if any(one.failed for one in trained.skipped):
        sys.exit(FAILED)


def _checkpoint_beside(output: str) -> str | None:
    is_device = os.path.exists(output) and not os.path.isfile(output)
    return None if is_device else f"{os.path.realpath(output)}.checkpoint"


def _for_split_merge(settings: dict[str, Any]) -> dict[str, Any]:
    for name in _NOT_FOR_SPLIT_MERGE:
        if click.get_current_context().get_parameter_source(name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name.replace('_', '-')} is not for the method split-merge")
    return {name: settings[name] for name in ("jobs", "scheduler") if name in settings}


def _obvious_method(grammar: Grammar, instances: Sequence[Instance]) -> str:
    if grammar.features:
        return "log-linear"
    return "ml" if any(instance.derivation for instance in instances) else "em"


def _writable(grammar: Grammar) -> Grammar:
    old = grammar.automaton
    rules = [rule for rule in old.rules if math.isfinite(rule.weight)]
    if len(rules) == old.rule_count:
        return grammar
    finals = filter({rule.parent for rule in rules}.__contains__, old.finals)
    return evolve(grammar, automaton=Automaton(rules, finals, scale=old.scale))


class _Reporter:
    def __init__(self, bar: Progress, method: str, as_json: bool) -> None:
        self._bar, self._as_json = bar, as_json
        self._objective = "bound" if method == "vb" else "objective"
        self._doing = "parsing"

    def advance(self, place: Place | None) -> None:
        self._bar.advance(place, self._doing)

    def report(self, iteration: training.Iteration) -> None:
        self._doing = f"iteration {iteration.number + 1}"
        with self._bar.aside(True):
            if self._as_json:
                print(json.dumps(_as_record(iteration)), flush=True)
                return
            for skipped in iteration.skipped:
                print(skipped, file=sys.stderr)
            line = f"iteration {iteration.number}: log-likelihood {iteration.log_likelihood:.6f}"
            if iteration.objective != iteration.log_likelihood:
                line += f", {self._objective} {iteration.objective:.6f}"
            print(line, file=sys.stderr)


def _as_record(iteration: training.Iteration) -> dict[str, Any]:
    return {
        "iteration": iteration.number,
        "log_likelihood": iteration.log_likelihood,
        "objective": iteration.objective,
        "instances": iteration.instances,
        "skipped": [
            {"instance": one.number, "message": str(one), "failed": one.failed}
            for one in iteration.skipped
        ],
    }


def _summary(method: str, trained: training.Trained) -> str:
    last, failed = trained.iterations[-1], sum(one.failed for one in trained.skipped)
    unparsed = len(trained.skipped) - failed
    ending = "converged" if trained.converged else "has not converged"
    return (
        f"{method} {'ended' if method == 'split-merge' else ending} at iteration "
        f"{last.number}; instances: {last.instances} used, {unparsed} without a parse, "
        f"{failed} failed"
    )


def _require_writable(path: str) -> None:
    """Fail now rather than when the work is done."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        code = errno.EISDIR
    elif not os.path.isdir(folder):
        code = errno.ENOENT
    elif os.access(folder, os.W_OK) or (os.path.exists(path) and not os.path.isfile(path)):
        return
    else:
        code = errno.EACCES
    raise OSError(code, os.strerror(code), path)
