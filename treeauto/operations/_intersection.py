"""Intersection of tree automata, by four algorithms that give the same result."""

from __future__ import annotations

import threading
from array import array
from collections.abc import Hashable, Iterable
from typing import Any, Literal, TypeAlias, get_args

from treeauto._automaton import Automaton
from treeauto._errors import Error, WeightError
from treeauto._factored import Factored
from treeauto._homomorphism import Homomorphism
from treeauto._kernel.chart import Chart
from treeauto._kernel.forest import Forest
from treeauto._kernel.machine import DELETED_STATE, Machine
from treeauto._kernel.naive import fill_naive
from treeauto._kernel.sibling import fill_sibling
from treeauto._kernel.topdown import fill_top_down
from treeauto._lazy import LazyAutomaton, is_automaton, is_deterministic, scale_of
from treeauto._limits import Budget, budget
from treeauto._rule import Rule, State, Symbol
from treeauto._scale import Scale, from_log, neutral, times, to_log
from treeauto._table import Table
from treeauto.operations._adapter import Adapter, SymbolCompiler
from treeauto.operations._compiled import Accelerated, Ambiguity
from treeauto.operations._compiler import Plan, plan
from treeauto.operations._preimage import DELETED, Preimage, Subsets

Algorithm: TypeAlias = Literal["auto", "sibling", "condensed", "topdown", "naive"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)

_NO_HOMOMORPHISM = Homomorphism({})  # a key for the cache of programs
_COMPILING = threading.RLock()


def intersect(
    left: LazyAutomaton, right: LazyAutomaton, *, algorithm: Algorithm = "auto"
) -> Automaton:
    """Return the trimmed product: its states are pairs, and its weights combine both sides'.

    `left` is compiled once and remembered, so put the automaton there that is used again. If
    `right` is an `inverse_homomorphism`, the terms are matched piece by piece and the result
    stays factored, so that a rule of any rank costs no more than binary ones.

    "sibling" and "naive" work bottom-up, "condensed" and "topdown" from the final states. An
    automaton that runs in the other direction only is explored that way first. Time is at most
    proportional to the product of the sizes; past the `limits`, `LimitError` is raised.
    """
    if algorithm not in ALGORITHMS:
        raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
    if isinstance(left, Automaton):
        return _product(left, right, algorithm)
    if isinstance(right, Automaton):
        swapped = _product(right, left, algorithm)._factored
        return Automaton._of(swapped.renamed(lambda pair: pair[::-1]))
    signature = getattr(left if hasattr(left, "signature") else right, "signature", None)
    return _product(materialize(left, signature), right, algorithm)


def materialize(automaton: LazyAutomaton, signature: Iterable[Symbol] | None = None) -> Automaton:
    """List the useful rules of a lazy automaton over `signature`, by default its own."""
    if signature is None:
        signature = getattr(automaton, "signature", None)
    if signature is None:
        raise Error(f"{automaton!r} has no signature, so its rules cannot be listed; give one")
    scale = scale_of(automaton)
    symbols = sorted(set(signature), key=str)
    rules = [Rule(0, label, (0,) * rank, neutral(scale)) for label, rank in symbols]
    product = _product(Automaton(rules, [0], scale=scale), automaton, "auto")
    stored = product._factored.renamed(lambda pair: pair[1])
    table = stored.table
    stored.table = Table(scale, table.labels, table.weights, table.orders, [None] * len(table))
    return Automaton._of(stored)


def _product(left: Automaton, right: Any, algorithm: Algorithm) -> Automaton:
    if not is_automaton(right):
        raise TypeError(f"expected an automaton, found {right!r}")
    limits = budget()
    inner, homomorphism = right, None
    if isinstance(right, Preimage):
        inner, homomorphism = right.inner, right.homomorphism
    compiled = _plan(left, homomorphism, inner) if isinstance(inner, Accelerated) else None
    if compiled is not None:
        machine, ambiguity = inner._machine_for(compiled), inner._ambiguity
        algorithm = "sibling" if algorithm == "auto" else algorithm
    else:
        compiled = _plan(left, homomorphism, None)
        assert compiled is not None
        copying = homomorphism is not None and not homomorphism.linear
        machine = Adapter(inner, compiled.compiler, limits, copying)
        algorithm = _direct(machine, inner, algorithm, compiled, limits)
        ambiguity = _ambiguity(inner, compiled)
    chart = Chart(compiled.program, machine, limits)
    if algorithm == "sibling":
        fill_sibling(chart)
    elif algorithm == "naive":
        fill_naive(chart)
    else:
        fill_top_down(chart, algorithm == "condensed")
    product = _automaton(chart, compiled, machine, scale_of(inner))
    if ambiguity is Ambiguity.SYMMETRIC:
        return _once_per_left_run(product)
    if ambiguity is Ambiguity.WEIGHTED:
        return _without_parallel_rules(product)
    return product


def _plan(left: Automaton, homomorphism: Homomorphism | None, inner: Any) -> Plan | None:
    """Return the remembered plan for an `Accelerated` automaton, or for any other (None)."""
    kind: Hashable = None if inner is None else inner._kind
    with _COMPILING:
        plans = left._programs.setdefault(homomorphism or _NO_HOMOMORPHISM, {})
        if kind not in plans:
            compiler = (
                SymbolCompiler() if inner is None else inner._compiler_for(left, homomorphism)
            )
            plans[kind] = compiler and plan(left, homomorphism, compiler)
        found: Plan | None = plans[kind]
    return found


def _direct(
    machine: Adapter, inner: Any, algorithm: Algorithm, compiled: Plan, limits: Budget
) -> Algorithm:
    """Resolve "auto", and get `machine` ready for the direction of the algorithm."""
    if algorithm == "auto":
        keyed = hasattr(inner, "sibling_key") and not isinstance(inner, Automaton)
        algorithm = "condensed" if machine.downward and not keyed else "sibling"
    if algorithm in ("sibling", "naive"):
        machine.prepare_bottom_up()
        return algorithm
    if not machine.downward:
        fill_sibling(Chart(compiled.program, machine, limits))
    machine.prepare_top_down()
    return algorithm


def _ambiguity(inner: Any, compiled: Plan) -> Ambiguity:
    if isinstance(inner, Preimage) and getattr(inner.inner, "_ambiguity", 0) is Ambiguity.SYMMETRIC:
        return Ambiguity.SYMMETRIC
    return Ambiguity.WEIGHTED if compiled.nested and not is_deterministic(inner) else Ambiguity.NONE


def _automaton(chart: Chart, compiled: Plan, machine: Machine, right_scale: Scale) -> Automaton:
    table, states = compiled.table, compiled.states
    forest, goals, nodes, cells, factors = chart.extract(len(table))
    if factors:
        forest, table = _weighted(forest, table, factors, machine.weights, right_scale)

    def name(node: int) -> tuple[State, State]:
        cell = cells[node]
        return states[nodes[node]], DELETED if cell == DELETED_STATE else machine.name(cell)

    return Automaton._of(Factored(forest, table, range(goals), name, trimmed=True))


def _weighted(
    forest: Forest, old: Table, factors: array[int], weights: list[float], right_scale: Scale
) -> tuple[Forest, Table]:
    """Give each pair of a row and a weight of the right automaton a row of its own."""
    scale = old.scale
    if right_scale != scale:
        if scale == "probability":
            raise WeightError(
                f"the left automaton has probabilities and the right one the scale {right_scale!r}"
                "; give both the same scale"
            )
        weights = [from_log(to_log(weight, right_scale), scale) for weight in weights]
    start, left, right, entry, is_state = forest.arrays
    table = Table(scale)
    rows = {(0, 0): 0}
    for row, factor in dict.fromkeys(zip(entry, factors, strict=True)):
        if row or factor:
            weight = times(old.weights[row], weights[factor], scale) if factor else old.weights[row]
            rows[row, factor] = table.add(
                old.labels[row], weight, old.orders[row], old.origins[row]
            )
    entry = array("i", map(rows.__getitem__, zip(entry, factors, strict=True)))
    return Forest(start, left, right, entry, is_state, len(table)), table


def _without_parallel_rules(product: Automaton) -> Automaton:
    """Merge the copies of a rule that come from several runs on its term."""
    merged = Automaton(product.rules, product.finals, scale=product.scale, duplicates="sum")
    return product if merged.rule_count == product.rule_count else merged


def _once_per_left_run(product: Automaton) -> Automaton:
    """Determinize the right side of `product`, reading each left rule as a label of its own."""

    def left_rule(rule: Rule) -> Rule:
        children = [child[0] for child in rule.children]
        return Rule(rule.parent[0], rule.label, children, rule.weight, origin=rule._origin)

    pairs = [(left_rule(rule), rule) for rule in product.rules]
    used = dict.fromkeys(left for left, _ in pairs)
    runs = Automaton(
        (Rule(rule.parent, rule, rule.children, rule.weight) for rule in used),
        (state[0] for state in product.finals),
        scale=product.scale,
    )
    places = Automaton(
        (Rule(rule.parent[1], left, [child[1] for child in rule.children]) for left, rule in pairs),
        (state[1] for state in product.finals),
        duplicates="first",
    )
    merged = _product(runs, Subsets(places), "sibling")
    rules = (
        Rule(rule.parent, rule.label.label, rule.children, rule.weight, origin=rule.label.origin)
        for rule in merged.rules
    )
    return Automaton(rules, merged.finals, scale=product.scale)
