"""Intersection of tree automata, by four algorithms that give the same result."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from operator import contains
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from attrs import evolve

from treeauto.intersection._accelerated import Accelerated, Ambiguity
from treeauto.intersection._adapter import Adapter, SymbolCompiler
from treeauto.intersection._extraction import extract, without_parallel_rules
from treeauto.intersection._kernel.chart import Chart
from treeauto.intersection._kernel.explored import Explored
from treeauto.intersection._kernel.naive import fill_naive
from treeauto.intersection._kernel.scored import UnsettledError
from treeauto.intersection._kernel.sibling import fill_sibling
from treeauto.intersection._kernel.topdown import fill_top_down
from treeauto.intersection._plan import Plan, Planner
from treeauto.intersection._preimage import Preimage
from treeauto.intersection._pruning import Pruning, is_exact, scored_chart
from treeauto.intersection._sweeping import span_rules, sweep
from treeauto.intersection.machine import Machine
from treeauto.storage._automaton import Automaton, automaton_of, renamed, storage_of, trim
from treeauto.storage._table import Table
from treeauto.values._errors import Error
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._lazy import LazyAutomaton, is_automaton, is_deterministic, scale_of
from treeauto.values._limits import Budget, budget
from treeauto.values._memory import IdentityCache
from treeauto.values._rule import Rule, Signature, State
from treeauto.values._scale import neutral

Algorithm: TypeAlias = Literal["auto", "sibling", "condensed", "topdown", "naive"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)

# By automaton, by homomorphism (without one, the automaton again), and by kind of machine.
_PLANNERS: IdentityCache[IdentityCache[dict[Hashable, Planner | None]]]
_PLANNERS = IdentityCache(lambda: IdentityCache(dict))
_COMPILING = threading.RLock()
_NO_OTHER: Any = object()


def intersect(
    left: LazyAutomaton,
    right: LazyAutomaton = _NO_OTHER,
    *more: LazyAutomaton,
    algorithm: Algorithm = "auto",
    pruning: Pruning | None = None,
    partial: bool = False,
) -> Automaton:
    """Return the trimmed product: its states are pairs, and its weights combine both sides'.

    `left` is compiled once and remembered, so put the automaton there that is used again. If
    `right` is an `inverse_homomorphism`, the terms are matched piece by piece and the result
    stays factored, so that a rule of any rank costs no more than binary ones.

    "sibling" and "naive" work bottom-up, "condensed" and "topdown" from the final states. An
    automaton that runs in the other direction only is explored that way first. Time is at most
    proportional to the product of the sizes; past the `limits`, `LimitError` is raised.

    With `partial`, every pair that has a run is final, which shows how far a parse got.

    With further automata, a state is a tuple of one state from each, and `pruning` applies to the
    last intersection. One automaton alone is trimmed.
    """
    if algorithm not in ALGORITHMS:
        raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
    if right is _NO_OTHER:
        if partial or pruning:
            raise TypeError("partial and pruning need two automata or more")
        return trim(left)
    if more:
        return _chained([left, right, *more], algorithm, pruning, partial)
    if partial or not is_exact(pruning or Pruning()):
        if algorithm not in ("auto", "sibling"):
            what = "a partial chart" if partial else "a beam or threshold"
            raise Error(f"the algorithm {algorithm} cannot serve {what}; sibling can")
        algorithm = "sibling" if partial else algorithm
    if isinstance(left, Automaton):
        return _product(left, right, algorithm, pruning or Pruning(), partial)
    if isinstance(right, Automaton):
        swapped = _product(right, left, algorithm, pruning or Pruning(), partial)
        return renamed(swapped, lambda pair: pair[::-1])
    signature = getattr(left if hasattr(left, "signature") else right, "signature", None)
    return _product(materialize(left, signature), right, algorithm, pruning or Pruning(), partial)


def _chained(
    automata: list[Any], algorithm: Algorithm, pruning: Pruning | None, partial: bool
) -> Automaton:
    """Begin with the first explicit automaton, so that no lazy one has to be listed."""
    first = next((i for i, a in enumerate(automata) if isinstance(a, Automaton)), 0)
    product, count = automata.pop(first), len(automata)
    for i, other in enumerate(automata, 1):
        last = pruning if i == count else None
        product = intersect(product, other, algorithm=algorithm, pruning=last, partial=partial)

    def flatten(state: Any) -> tuple[State, ...]:
        parts: list[State] = []
        for _ in range(count):
            state, part = state
            parts.insert(0, part)
        parts.insert(first, state)
        return tuple(parts)

    return renamed(product, flatten)


def materialize(automaton: LazyAutomaton, signature: Signature | None = None) -> Automaton:
    """List the useful rules of a lazy automaton over `signature`, by default its own."""
    if not is_automaton(automaton):
        raise TypeError(f"expected an automaton, found {automaton!r}")
    if signature is None:
        signature = getattr(automaton, "signature", None)
    if signature is None:
        raise Error(f"{automaton!r} has no signature, so its rules cannot be listed; give one")
    scale = scale_of(automaton)
    symbols = sorted(set(signature), key=str)
    rules = [Rule(0, label, (0,) * rank, neutral(scale)) for label, rank in symbols]
    product = intersect(Automaton(rules, [0], scale=scale), automaton)
    stored = storage_of(product).renamed(lambda pair: pair[1])
    table = stored.table
    stored.table = Table(scale, table.labels, table.weights, table.orders, [None] * len(table))
    return automaton_of(stored)


class Prepared(NamedTuple):
    """Both sides of an intersection, ready for the kernel."""

    plan: Plan
    machine: Machine
    ambiguity: Ambiguity


def prepare(left: Automaton, right: Any, whole: bool = False) -> Prepared:
    """Compile `left`, if it has not been, and make the machine of `right`.

    The plan has all rules only if `whole` asks for that.
    An `Adapter` must still be told the direction in which it will be asked.
    """
    if not is_automaton(right):
        raise TypeError(f"expected an automaton, found {right!r}")
    inner, homomorphism = right, None
    if isinstance(right, Preimage):
        inner, homomorphism = right.inner, right.homomorphism
    with _COMPILING:
        planner = _planner(left, homomorphism, inner) if isinstance(inner, Accelerated) else None
        if planner is not None:
            compiled = planner.plan() if whole else planner.plan(inner.constants)
            machine = inner.machine_for(compiled.compiler, compiled.program)
            return Prepared(compiled, machine, inner.ambiguity)
        planner = _planner(left, homomorphism, None)
        assert planner is not None
        compiled = planner.plan()
    copying = homomorphism is not None and not homomorphism.linear
    machine = Adapter(inner, compiled.compiler, budget(), copying)
    return Prepared(compiled, machine, _ambiguity(inner, compiled))


def precompile(left: Automaton, right: LazyAutomaton) -> None:
    """Do now the compiling of `left` that `intersect` needs for automata like `right`."""
    compiled, machine, _ = prepare(left, right)
    if (sequence := machine.as_string()) and (rules := span_rules(compiled, *sequence[1:])):
        _ = rules.is_positive and rules.maxima


def _product(
    left: Automaton, right: Any, algorithm: Algorithm, pruning: Pruning, partial: bool
) -> Automaton:
    limits = budget()
    compiled, machine, ambiguity = prepare(left, right)
    scale = scale_of(right)
    if algorithm == "auto":
        of_chart = not is_exact(pruning) and not storage_of(left).ordered
        if (swept := sweep(compiled, machine, limits, pruning, of_chart)) is not None:
            return swept
        algorithm = "auto" if is_exact(pruning) else "sibling"
    algorithm = _direct(machine, algorithm, compiled, limits)
    if machine.guesses and algorithm in ("topdown", "condensed"):
        machine = Explored(machine)
        fill_sibling(upward := Chart(compiled.program, machine, limits))
        upward.close()
    if partial:
        pruning = evolve(pruning, best_only=False)
    # Where the weights of parallel rules add up, the best step need not be in the best rule.
    if pruning.best_only and algorithm == "sibling" and ambiguity is not Ambiguity.WEIGHTED:
        with suppress(UnsettledError):
            scored = scored_chart(compiled, machine, scale, limits, pruning)
            fill_sibling(scored)
            return extract(scored, compiled, scale, partial)
    if is_exact(pruning):
        chart = Chart(compiled.program, machine, limits)
    else:
        chart = scored_chart(compiled, machine, scale, limits, evolve(pruning, best_only=False))
    if algorithm == "sibling":
        fill_sibling(chart)
    elif algorithm == "naive":
        fill_naive(chart)
    else:
        fill_top_down(chart, algorithm == "condensed")
    product = extract(chart, compiled, scale, partial)
    if ambiguity is Ambiguity.SYMMETRIC:
        return _once_per_left_run(product)
    return without_parallel_rules(product) if ambiguity is Ambiguity.WEIGHTED else product


def _planner(left: Automaton, homomorphism: Homomorphism | None, inner: Any) -> Planner | None:
    """Return the remembered planner for an `Accelerated` automaton, or for any other (None)."""
    kind: Hashable = None if inner is None else inner.kind
    known = _PLANNERS[left][homomorphism or left]
    if kind not in known:
        compiler = SymbolCompiler() if inner is None else inner.compiler_for(left, homomorphism)
        known[kind] = Planner(storage_of(left), homomorphism, compiler) if compiler else None
    return known[kind]


def _direct(machine: Machine, algorithm: Algorithm, compiled: Plan, limits: Budget) -> Algorithm:
    """Resolve "auto", and get `machine` ready for the direction of the algorithm."""
    if not isinstance(machine, Adapter):
        return "sibling" if algorithm == "auto" else algorithm
    if algorithm == "auto":
        algorithm = "condensed" if machine.prefers_top_down else "sibling"
    if algorithm in ("sibling", "naive"):
        machine.prepare_bottom_up()
        return algorithm
    if not machine.downward:
        fill_sibling(Chart(compiled.program, machine, limits))
    machine.prepare_top_down()
    return algorithm


def _ambiguity(inner: Any, compiled: Plan) -> Ambiguity:
    stated = getattr(inner, "ambiguity", None)
    # What an `Accelerated` automaton says of its machine need not hold of its protocols.
    if stated is Ambiguity.SYMMETRIC or (
        stated is Ambiguity.NONE and not isinstance(inner, Accelerated)
    ):
        return Ambiguity(stated)
    return Ambiguity.WEIGHTED if compiled.nested and not is_deterministic(inner) else Ambiguity.NONE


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
    merged = intersect(runs, _Places(pairs, product.finals))
    rules = (
        Rule(rule.parent, rule.label.label, rule.children, rule.weight, origin=rule.label.origin)
        for rule in merged.rules
    )
    return Automaton(rules, merged.finals, scale=product.scale)


class _Places:
    """The subset construction on the right side of a product, with left rules as labels."""

    deterministic = True

    def __init__(self, pairs: Iterable[tuple[Rule, Rule]], finals: Iterable[State]) -> None:
        self._finals = {place for _, place in finals}
        # Looking up each choice of children would take the product of the sets' sizes.
        self._by_first: dict[Rule, dict[State, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for left, rule in pairs:
            first, *rest = [place for _, place in rule.children] or [None]
            self._by_first[left][first].append((rule.parent[1], rest))

    def is_final(self, state: frozenset[State]) -> bool:
        return not self._finals.isdisjoint(state)

    def rules_bottom_up(self, label: Rule, children: tuple[Any, ...]) -> Iterator[Rule]:
        firsts, *others = children or [[None]]
        by_first = self._by_first[label]
        parents = frozenset(
            parent
            for first in firsts
            for parent, rest in by_first.get(first, ())
            if all(map(contains, others, rest))
        )
        if parents:
            yield Rule(parents, label, children)
