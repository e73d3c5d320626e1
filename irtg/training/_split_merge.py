"""Training latent states by splitting and merging."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from attrs import astuple

from irtg._grammar import Grammar
from irtg.latent._blocks import Blocks, Entries, groups, spread, starts_of
from irtg.latent._edges import Edges, table_of
from irtg.latent._projection import Rules
from irtg.parallel._workers import workers
from irtg.training._checkpoint import Checkpoint, digest
from irtg.training._gold_trees import gold_trees
from irtg.training._latent_em import Treebank, split
from irtg.training._passes import Corpus, instance_limits, instances_of
from irtg.training._results import Iteration, Trained
from treeauto import Automaton, Error
from treeauto.extend import automaton_of, paused_collector
from treeauto.syntax import PathLike

CYCLES, GRAMMARS = 4, 4

_STEPS = "split", "em", "merge"  # of one cycle
_ITERATIONS = 10  # of EM, which end each step
_GROWTH = 2.0  # about how much more work a cycle is than the one before


class _Step(NamedTuple):
    kind: str
    cycle: int
    seed: int


def split_merge(
    grammar: Grammar,
    corpus: Corpus,
    *,
    cycles: int = CYCLES,
    grammars: int = GRAMMARS,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    report: Callable[[Iteration], object] | None = None,
    progress: Callable[[float], object] | None = None,
) -> Trained:
    """Refine the states of a binary grammar so that it fits the trees of a corpus.

    Each cycle splits every state in two, runs EM, and merges back the half of the splits that gain
    least. The result is the even mixture of several `grammars`, which differ in their random
    numbers and are what `jobs` share out. `NP@2.13` is a latent state of NP in the second.

    `report` gets their mean log-likelihood, and `progress` the share of the work that is done.
    """
    if not (0 <= cycles <= 10 and grammars >= 1 and seed >= 0):
        raise ValueError("cycles must be from 0 to 10, grammars at least 1, and seed at least 0")
    rules = Rules(grammar)
    if rules.shapes.shape[1] > 3:
        raise Error(
            "split-merge needs rules of at most two children; extract with --markov, or binarize"
        )
    steps = [_Step("start", 0, seed)]
    steps += [_Step(kind, cycle, seed) for cycle in range(1, cycles + 1) for kind in _STEPS]
    work = _Work(progress, 10 + grammars * sum(_GROWTH**step.cycle for step in steps))
    with instance_limits() as bounds, paused_collector():
        instances = instances_of(corpus, grammar)
        treebank, start, skipped = gold_trees(
            rules, instances, bounds, lambda: work.add(10 / len(instances))
        )
    used, models, likelihoods = len(instances) - len(skipped), [start] * grammars, list[float]()
    key = digest(*astuple(treebank.graph), *astuple(start), rules.weights, grammars, seed)
    saved = Checkpoint(checkpoint, key) if checkpoint is not None else None
    for facts, arrays in saved.records() if saved else ():
        if len(facts) <= len(steps):
            likelihoods, parts = facts, zip(*[iter(arrays)] * 5, strict=True)
            models = [Blocks(sizes, start.shapes, *rest) for sizes, *rest in parts]
    iterations: list[Iteration] = []
    with workers(treebank, jobs=min(jobs, grammars), scheduler=scheduler) as pool:
        for number, step in enumerate(steps):
            if number < len(likelihoods):
                work.add(grammars * _GROWTH**step.cycle)
            else:
                total = 0.0
                for i, found in enumerate(pool.map(_advance, list(enumerate(models)), step)):
                    models[i], total = found[0], total + found[1]
                    work.add(_GROWTH**step.cycle)
                likelihoods.append(total / grammars)
                if saved:
                    saved.replace(likelihoods, [a for m in models for a in _arrays(m)])
            fit, left_out = likelihoods[number], () if number else tuple(skipped)
            iterations.append(Iteration(number * _ITERATIONS, fit, fit, used, left_out))
            if report:
                report(iterations[-1])
    return Trained(Grammar(_union(rules, models), grammar.interpretations), tuple(iterations), True)


class _Work:
    def __init__(self, progress: Callable[[float], object] | None, total: float) -> None:
        self._progress, self._total, self._done = progress, total, 0.0

    def add(self, work: float) -> None:
        self._done += work
        if self._progress:
            self._progress(min(self._done / self._total, 1.0))


def _arrays(blocks: Blocks) -> Sequence[np.ndarray]:
    return blocks.sizes, blocks.row_rule, blocks.row_left, blocks.row_right, blocks.weights


def _advance(treebank: Treebank, step: _Step, model: tuple[int, Blocks]) -> tuple[Blocks, float]:
    number, blocks = model
    if step.kind == "split":
        blocks = split(blocks, np.random.default_rng([step.seed, number, step.cycle]))
    elif step.kind == "merge":
        blocks = treebank.merged(blocks)
    return treebank.em(blocks, 3 if step.kind == "start" else _ITERATIONS)


def _union(rules: Rules, models: Sequence[Blocks]) -> Automaton:
    """The latent state 0 of a final state is final, and has the rules of the others at the root."""
    names: list[str] = []
    columns, finals = [], []
    for number, blocks in enumerate(models, 1):
        entries, sizes = _rooted(blocks, len(rules.shapes), 1 / len(models))
        first = len(names) + starts_of(sizes)
        nodes = first[blocks.shapes[entries.rule]] + np.column_stack(entries[1:4])
        columns.append((np.where(blocks.shapes[entries.rule] < 0, -1, nodes), entries))
        names += [f"{rules.names[q]}@{number}.{k}" for q, k in zip(*spread(sizes), strict=True)]
        finals += first[rules.finals].tolist()
    nodes = np.concatenate([nodes for nodes, _ in columns])
    rule, weights = (np.concatenate([found[i] for _, found in columns]) for i in (0, 4))
    weights = np.array([float(f"{weight:.6g}") for weight in weights.tolist()])
    scale = rules.grammar.automaton.scale
    if scale != "probability":
        weights = np.log(weights) * (1 if scale == "log" else -1)
    edges = Edges(len(names), nodes[:, 0], nodes[:, 1:], rule, weights, np.array(finals), tuple)  # type: ignore[arg-type]
    stored = edges.stored(table_of(scale, weights, rules.labels[rule]), names.__getitem__)
    stored.ordered = True
    return automaton_of(stored.useful())


def _rooted(blocks: Blocks, rules: int, share: float) -> tuple[Entries, np.ndarray]:
    """Fold the rules of the top state into a new latent state 0 of each state. Give sizes too."""
    old, first = blocks.entries(), starts_of(blocks.sizes)
    is_top, states = old.rule >= rules, blocks.shapes[old.rule]
    at_root = np.zeros(first[-1])
    at_root[first[states[is_top, 1]] + old.left[is_top]] = old.weight[is_top] * share
    rooted = old.weight * at_root[first[states[:, 0]] + old.parent]
    inner = ~is_top & (old.weight > 0)
    top = old._replace(parent=0 * old.parent, weight=rooted)
    top = _summed(Entries._make(column[rooted > 0] for column in top))
    both = map(np.append, top._replace(parent=top.parent - 1), (column[inner] for column in old))
    rule, parent, left, right, weight = Entries._make(both)
    return Entries(rule, parent + 1, left + 1, right + 1, weight), blocks.sizes[:-1] + 1


def _summed(entries: Entries) -> Entries:
    one, number = groups(*entries[:4])
    return Entries._make([*(c[one] for c in entries[:4]), np.bincount(number, entries.weight)])
