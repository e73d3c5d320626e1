"""Training of probabilities that sum to 1 over the rules of each parent, and over the starts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import count
from typing import Unpack

import numpy as np

from irtg._grammar import Grammar
from irtg.training._charts import Floats, Weights
from irtg.training._examples import Evidence
from irtg.training._passes import Corpus, Options, Passes, Totals, passes, require_non_negative
from irtg.training._results import Trained
from treeauto import Automaton, Rule
from treeauto.extend import State, from_log, neutral, state_name, to_log


def maximum_likelihood(
    grammar: Grammar,
    corpus: Corpus,
    *,
    smoothing: float = 0.0,
    check_inputs: bool = True,
    iterations: int = 100,
    threshold: float = 0.001,
    **options: Unpack[Options],
) -> Trained:
    """Weigh the rules by their relative frequency in the derivations of an annotated corpus.

    `smoothing` is added to each count. Where rules share a label, a derivation can have several
    runs; its counts are then shared out among them by EM. A derivation that the grammar lacks is
    skipped, and with `check_inputs` so is one that is no parse of its instance's inputs.
    """
    rules = _Rules(grammar, revive=True)
    evidence = Evidence(kind="derivation", check_inputs=check_inputs, starts=rules.roots)
    return _em(rules, corpus, evidence, smoothing, iterations, threshold, options)


def em(
    grammar: Grammar,
    corpus: Corpus,
    *,
    smoothing: float = 0.0,
    iterations: int = 100,
    threshold: float = 0.001,
    **options: Unpack[Options],
) -> Trained:
    """Raise the likelihood of the inputs by expectation maximization (inside-outside).

    It starts from the grammar's weights, normalized, and stops when an iteration gains less than
    `threshold`. `smoothing` is added to each expected count. A rule of weight 0 keeps it.
    """
    rules = _Rules(grammar)
    evidence = Evidence(kind="inputs", starts=rules.roots)
    return _em(rules, corpus, evidence, smoothing, iterations, threshold, options)


def _em(
    rules: _Rules,
    corpus: Corpus,
    evidence: Evidence,
    smoothing: float,
    iterations: int,
    threshold: float,
    options: Options,
) -> Trained:
    require_non_negative(smoothing=smoothing, iterations=iterations, threshold=threshold)
    with passes(rules.grammar, corpus, evidence, options) as data:
        (weights, totals), counts = _first_pass(rules, data), None
        for number in range(iterations + 1):
            prior = smoothing * math.fsum(weights[rules.alive]) if smoothing else 0.0
            gain = data.report(number, totals.log_likelihood, totals.log_likelihood + prior)
            expected = totals.counts + smoothing * rules.alive
            converged = gain < threshold or (
                counts is not None and bool((counts == expected).all())
            )
            if converged or number == iterations:
                break
            before, weights, counts = weights, rules.log_frequencies(expected), expected
            while (totals := data.run(Weights(weights), keep_diverged=True)).diverged:
                # Smoothing can lead to critical weights. Part of the way there gains as well.
                weights, counts = _halfway(before, weights), None
        return Trained(rules.weighted(weights, counts), tuple(data.iterations), converged)


def variational_bayes(
    grammar: Grammar,
    corpus: Corpus,
    *,
    alpha: float = 1.0,
    iterations: int = 100,
    threshold: float = 0.001,
    **options: Unpack[Options],
) -> Trained:
    """Fit a Dirichlet posterior over each parent's rules, by mean-field variational Bayes.

    The prior is symmetric with the concentration `alpha`; below 1 it favours few rules. The
    objective is the lower bound on the log evidence. The grammar gets the posterior means, and
    the likelihood reported is theirs. There is no iteration 0, which would have no posterior.
    """
    from scipy.special import digamma, gammaln

    require_non_negative(threshold=threshold)
    if not (1e-100 <= alpha <= 1e100 and iterations >= 1):
        raise ValueError("alpha must be from 1e-100 to 1e100, and iterations at least 1")
    rules = _Rules(grammar)
    alive = rules.alive
    parents = rules.parents[alive]

    def log_beta(parameters: Floats) -> float:
        sums = np.bincount(parents, parameters)
        return math.fsum(gammaln(parameters)) - math.fsum(gammaln(sums[sums > 0]))

    with passes(grammar, corpus, Evidence(kind="inputs", starts=rules.roots), options) as data:
        _, totals = _first_pass(rules, data)
        for number in range(1, iterations + 1):
            counts, posterior = totals.counts[alive], totals.counts + alpha * alive
            expected_logs = np.full(len(alive), -np.inf)
            expected_logs[alive] = digamma(posterior[alive]) - digamma(rules.sums(posterior)[alive])
            means = rules.log_frequencies(posterior)
            totals = data.run(Weights(expected_logs, other=means))
            # The Kullback-Leibler divergence of the posterior from the prior.
            divergence = (
                log_beta(np.full(len(counts), alpha))
                - log_beta(posterior[alive])
                + math.fsum(counts * expected_logs[alive])
            )
            bound = totals.log_likelihood - divergence
            if converged := data.report(number, totals.other_log_likelihood, bound) < threshold:
                break
        return Trained(rules.weighted(means, posterior), tuple(data.iterations), converged)


def _halfway(start: Floats, end: Floats) -> Floats:
    """Average two distributions, given as logarithms. From close by, return to the `start`."""
    near = np.allclose(np.exp(start), np.exp(end), rtol=0, atol=1e-6)
    return start if near else np.asarray(np.logaddexp(start, end) - math.log(2), float)


def _first_pass(rules: _Rules, data: Passes) -> tuple[Floats, Totals]:
    """Return the weights to start from, and their counts.

    Even weights on S -> f(S, S) and S -> a are critical: where a term deletes S, the expected
    counts are infinite. Favouring rules with fewer children a little cures that.
    """
    totals = data.run(Weights(rules.start), keep_diverged=True)
    if not totals.diverged:
        return rules.start, totals
    ranks = np.zeros(len(rules.start))
    ranks[: rules.count] = [len(rule.children) for rule in rules.grammar.automaton.rules]
    damped = rules.normalized(rules.start - 0.1 * ranks)
    return damped, data.run(Weights(damped))


class _Rules:
    """A grammar's rules by parent. Arrays have an entry for each rule, and weights are logarithms.

    `own` are the grammar's weights, normalized. `start` differs only if rules of weight 0 are
    to `revive`. The rules that `start` gives any weight are `alive`.

    If several final states have rules, these are the `roots`. The choice among them is one more
    parent, whose entries follow the `count` rules. At first each weighs as much as its rules.
    """

    def __init__(self, grammar: Grammar, revive: bool = False) -> None:
        self.grammar, automaton = grammar, grammar.automaton
        numbers: dict[object, int] = {}
        rules = list(automaton.iter_rules())
        parents = [numbers.setdefault(rule.parent, len(numbers)) for rule in rules]
        given = np.array([to_log(rule.weight, automaton.scale) for rule in rules])
        roots = tuple(state for state in automaton.finals if state in numbers)
        self.roots, self.count = roots if len(roots) > 1 else (), len(rules)
        totals = np.full(len(numbers), -np.inf)
        np.logaddexp.at(totals, np.array(parents, dtype=int), given)
        given = np.append(given, [totals[numbers[state]] for state in self.roots])
        self.parents = np.array(parents + [len(numbers)] * len(self.roots), dtype=int)
        self.start = self.own = self.normalized(given)
        if revive:
            uniform = self.normalized(np.zeros(len(given)))
            mixed = self.normalized(np.logaddexp(self.own, uniform))
            self.start = np.where(self.sums(np.isinf(given) * 1.0) > 0, mixed, self.own)
        self.alive = self.start > -np.inf

    def sums(self, values: Floats) -> Floats:
        """Give each rule the sum over the rules of its parent."""
        return np.asarray(np.bincount(self.parents, values)[self.parents], float)

    def normalized(self, weights: Floats) -> Floats:
        totals = np.full(len(weights), -np.inf)
        np.logaddexp.at(totals, self.parents, weights)
        totals[totals == -np.inf] = 0
        return np.asarray(weights - totals[self.parents], float)

    def log_frequencies(self, counts: Floats) -> Floats:
        """A parent that was never seen keeps its own weights."""
        sums = self.sums(counts)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(sums > 0, np.log(counts) - np.log(sums), self.own)

    def weighted(self, weights: Floats, counts: Floats | None) -> Grammar:
        """Return the grammar with `weights`, which came from `counts` if there are any."""
        old = self.grammar.automaton
        written = np.array([from_log(weight, old.scale) for weight in weights.tolist()])
        if old.scale == "probability" and counts is not None:
            # Dividing is exact where the way through logarithms is not, as for 1 in 4.
            own = np.append([rule.weight for rule in old.rules], written[self.count :])
            shares = np.where(self.sums(counts) > 0, counts, own)
            sums = self.sums(shares)
            np.divide(shares, sums, out=written, where=(sums > 0) & (sums < np.inf))
        rules = [
            Rule(rule.parent, rule.label, rule.children, weight)
            for rule, weight in zip(old.rules, written[: self.count].tolist(), strict=True)
        ]
        starts = dict(zip(self.roots, written[self.count :].tolist(), strict=True))
        return Grammar(_with_starts(rules, starts, old), self.grammar.interpretations)


def _with_starts(rules: list[Rule], starts: Mapping[State, float], old: Automaton) -> Automaton:
    """Multiply the rules of each final state by its weight. A child gets a copy for that."""
    scale, children = old.scale, {child for rule in rules for child in rule.children}
    taken = set(map(state_name, old.states)) if starts else set()
    fresh = (name for number in count(1) if (name := f"root{number}") not in taken)
    copies = {q: next(fresh) for q, w in starts.items() if q in children and w != neutral(scale)}

    def at_root(rule: Rule) -> Rule:
        start = starts[rule.parent]
        # Not `times`, which refuses an underflow: a rule that EM starves comes as near 0 as it can.
        weight = rule.weight * start if scale == "probability" else rule.weight + start
        return Rule(copies.get(rule.parent, rule.parent), rule.label, rule.children, weight)

    kept = [at_root(r) if r.parent in starts and r.parent not in copies else r for r in rules]
    added = [at_root(rule) for rule in rules if rule.parent in copies]
    return Automaton(kept + added, [copies.get(q, q) for q in old.finals], scale=scale)
