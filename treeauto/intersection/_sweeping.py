"""Intersection with the spans of a string, by a sweep that keeps the items alone."""

from __future__ import annotations

import math
from array import array
from functools import cache

from attrs import evolve

from treeauto.intersection._extraction import extract
from treeauto.intersection._kernel.chart import Chart
from treeauto.intersection._kernel.sibling import fill_sibling
from treeauto.intersection._kernel.sieve import Sieve
from treeauto.intersection._plan import Plan
from treeauto.intersection._pruning import Pruning, is_exact, priors
from treeauto.intersection.machine import ANY_LEAF, IDENTITY, Machine
from treeauto.storage._automaton import Automaton, automaton_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._sweep.beam import Beam
from treeauto.storage._sweep.chart import MAXIMA, SpanChart, SpanRules, run_inside
from treeauto.storage._sweep.contexts import Contexts
from treeauto.storage._sweep.grammar import SpanGrammar
from treeauto.storage._sweep.inside import Inside
from treeauto.storage._sweep.weights import SpanWeights
from treeauto.values._limits import Budget, budget
from treeauto.values._rule import State

# From what size on each method pays.
SWEPT_FROM = 40  # words times edges for each node
FILTERED_FROM = 50  # words
BEAM_SWEPT_FROM = 200  # words
DEFERRED_FROM = 16  # edges for each of the skeleton
_DEFERRED_UP_TO = 200  # words


def sweep(
    plan: Plan, machine: Machine, limits: Budget, pruning: Pruning, of_chart: bool
) -> Automaton | None:
    """Return the product, or None if a sweep does not serve. `of_chart`: the left side is one."""
    size, least = machine.length * plan.program.edges, SWEPT_FROM * plan.program.nodes
    if machine.length < 1 or size < least or pruning.astar:
        return None
    if not (is_exact(pruning) or of_chart or machine.length >= BEAM_SWEPT_FROM):
        return None
    sequence = machine.as_string()
    rules = sequence and span_rules(plan, *sequence[1:])
    if not (sequence and rules):
        return None
    words = sequence[0]
    old, state, part = rules.grammar.old, plan.state, cache(machine.name)

    def name(node: int, start: int, stop: int) -> tuple[State, State]:
        return state(old[node]), part(machine.span(start, stop))

    def store(chart: SpanChart, limits: Budget) -> Factored:
        kept = None
        if chart.contexts or chart.forbids or not is_exact(pruning):
            kept = Sieve(chart.found, chart.useful.values, set(chart.useful_empties()), machine)
        filled = Chart(plan.program, machine, limits, kept)
        fill_sibling(filled)
        return storage_of(extract(filled, plan, "probability", False))

    if is_exact(pruning) and not pruning.best_only and _surely_parses(rules, words, limits):
        search = cache(lambda: _search(rules, words, limits.steps))
        return automaton_of(SpanChart(rules, words, None, search, name, store, limits.steps))
    contexts = Contexts(rules.neighbours, words) if len(words) >= FILTERED_FROM else None
    found = None
    if not is_exact(pruning):
        found = run_inside(_beam(plan, rules, words, contexts, pruning), limits)
        if found is None:
            return None
    elif rules.is_positive:
        found = run_inside(Inside(rules.maxima, words, contexts), limits)
    has_best = found is not None
    if found is None:
        contexts = contexts and Contexts(rules.neighbours, words)  # the failed pass has used them
        found = run_inside(Inside(rules.unweighted, words, contexts), limits)
        assert found is not None
    if found.total() == -math.inf:
        return Automaton([], [], scale=plan.table.scale)
    chart = SpanChart(rules, words, contexts, lambda: found, name, store, limits.steps)
    if pruning.best_only and has_best:
        return automaton_of(chart.one_run(found))
    return automaton_of(chart if is_exact(pruning) else chart.stored)


def _surely_parses(rules: SpanRules, words: array[int], limits: Budget) -> bool:
    """Look for a run in a small part of a grammar that has many nodes with the same edges.

    The items then wait until a pass needs them, which those for sums do not.
    """
    grammar = rules.grammar
    if len(words) > _DEFERRED_UP_TO or not grammar.acyclic or grammar.empty_edges.size:
        return False
    if "skeleton" not in rules.derived:
        logs, count = grammar.skeleton()
        pays = rules.is_positive and count * DEFERRED_FROM <= grammar.edges
        rules.derived["skeleton"] = pays and SpanWeights(grammar, MAXIMA, logs)
    skeleton = rules.derived["skeleton"]
    found = skeleton and run_inside(Inside(skeleton, words, None), limits)
    return bool(found and found.total() > -math.inf)


def _search(rules: SpanRules, words: array[int], steps: int) -> Inside:
    limits = budget()
    found = run_inside(
        Inside(rules.maxima, words, None), evolve(limits, steps=max(limits.steps, steps))
    )
    assert found is not None
    return found


def span_rules(plan: Plan, concatenation: int, empty: int) -> SpanRules | None:
    """Index the program for sweeps, once, unless it has other operations or deletes a child."""
    if "spans" not in plan.derived:
        program, rules = plan.program, None
        if {*program.branching} <= {IDENTITY, concatenation} and not program.uses(ANY_LEAF):
            finals = [node for node, final in enumerate(program.is_final) if final]
            target, left, right, rows = (
                array("i", bytes(column))
                for column in (program.target, program.left, program.right, program.entry)
            )
            grammar = SpanGrammar(target, left, right, program.words(empty), finals, program.nodes)
            is_state = array("i", map(array("i", bytes(program.is_state)).__getitem__, grammar.old))
            rules = SpanRules(grammar, rows, is_state, plan.table)
        plan.derived["spans"] = rules
    found: SpanRules | None = plan.derived["spans"]
    return found


def _beam(
    plan: Plan, rules: SpanRules, words: array[int], contexts: Contexts | None, pruning: Pruning
) -> Beam:
    by_node = array("d", map(priors(plan).__getitem__, rules.grammar.old))
    beam = min(pruning.beam or plan.program.nodes, plan.program.nodes)
    margin = -math.log(pruning.threshold) if pruning.threshold else math.inf
    return Beam(rules.maxima, words, contexts, by_node, max(beam, 1), margin)
