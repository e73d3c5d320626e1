"""Normalizing, pushing and pruning."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from heapq import heappop, heappush
from typing import Literal

from attrs import evolve

from treeauto.operations._binary import explicit
from treeauto.operations._building import fresh_states
from treeauto.operations._combining import log_insides
from treeauto.storage._automaton import Automaton, automaton_of, storage_of, trim
from treeauto.storage._factored import Factored, WholeRule
from treeauto.storage._kernel.binary import assemble
from treeauto.storage.vectors import Ints
from treeauto.values._errors import WeightError
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, State, state_name
from treeauto.values._scale import checked_weight, to_log
from treeauto.weights._scoring import log_sum

_ROUNDING = 1e-11  # the relative error that sums of log weights are allowed


def normalize(
    automaton: LazyAutomaton, *, per: Literal["state", "language"] = "state"
) -> Automaton:
    """Scale weights so that they sum to 1, as probabilities on whatever scale.

    Per "state", the rules of each state are scaled, unless all weigh 0. That takes linear time
    and changes how trees compare. Per "language", every tree is scaled by one factor, and the
    result is as from `push`; a total of 0 or infinity is a `WeightError`.

    >>> from treeauto import Rule
    >>> counts = Automaton([Rule("q", "a", [], 3), Rule("q", "b", [], 1)], ["q"])
    >>> [rule.weight for rule in normalize(counts).rules]
    [0.75, 0.25]
    """
    if per not in ("state", "language"):
        raise ValueError(f"per must be state or language, not {per!r}")
    automaton = explicit(automaton)
    if per == "language":
        return _pushed(trim(automaton), "sum", to_one=True)
    scale, by_parent = automaton.scale, defaultdict(list)
    for rule in automaton.rules:
        by_parent[rule.parent].append(rule.weight)
    logs = {q: log_sum([to_log(w, scale) for w in weights]) for q, weights in by_parent.items()}
    sums = {q: sum(weights) for q, weights in by_parent.items()}

    def share(rule: Rule) -> float:
        if logs[rule.parent] == -math.inf:
            return rule.weight
        if scale == "probability" and (exact := rule.weight / sums[rule.parent]):
            return exact
        return checked_weight(to_log(rule.weight, scale) - logs[rule.parent], scale)

    rules = (_with(rule, rule.parent, share(rule)) for rule in automaton.rules)
    return Automaton(rules, automaton.finals, scale=scale)


def push(automaton: LazyAutomaton, *, weights: Literal["sum", "best"] = "sum") -> Automaton:
    """Move weight towards the root, so that each run weighs what it did. The result is trimmed.

    Afterwards the rules of each state that is not final sum to 1, or with "best" have the maximum
    1, unless only runs of weight 0 use it. The rules of final states carry the rest; where one is
    also a child, a copy of it ("root1", ...) is final instead. This costs the inside weights and
    one pass over the rules. If those weights diverge, `WeightError` is raised.
    """
    if weights not in ("sum", "best"):
        raise ValueError(f"weights must be sum or best, not {weights!r}")
    return _pushed(trim(explicit(automaton)), weights, to_one=False)


def _pushed(automaton: Automaton, weights: Literal["sum", "best"], to_one: bool) -> Automaton:
    scale, by_node = automaton.scale, log_insides(storage_of(automaton), weights)
    insides = {state: by_node[node] for state, node in storage_of(automaton).numbers.items()}
    for state, value in insides.items():
        if value == math.inf:
            raise WeightError(f"the runs of the state {state_name(state)} have no finite total")
    total = log_sum([insides[state] for state in automaton.finals]) if to_one else 0.0
    if total == -math.inf:
        raise WeightError("the total weight of the language is 0, so it cannot be scaled to 1")

    def moved(rule: Rule, parent: State, taken: float) -> Rule:
        below = to_log(rule.weight, scale) + sum([insides[child] for child in rule.children])
        left = -math.inf if -math.inf in (below, taken) else below - taken
        return _with(rule, parent, checked_weight(left, scale))

    children = {child for rule in automaton.rules for child in rule.children}
    fresh = fresh_states(automaton.states, "root")
    copies = {
        state: next(fresh)
        for state in automaton.finals
        if state in children and abs(insides[state] - total) > _ROUNDING
    }
    rules = []
    with paused_collector():
        for rule in automaton.rules:
            taken = insides[rule.parent] if rule.parent in children else total
            rules.append(moved(rule, rule.parent, taken))
            if rule.parent in copies:
                rules.append(moved(rule, copies[rule.parent], total))
    return Automaton(rules, [copies.get(q, q) for q in automaton.finals], scale=scale)


def _with(rule: Rule, parent: State, weight: float) -> Rule:
    return Rule(parent, rule.label, rule.children, weight, origin=rule._origin)


def prune(automaton: LazyAutomaton, margin: float) -> Automaton:
    """Keep the rules and final states of the runs that are within `margin` of the best run.

    The margin is a difference of natural logarithms, or of costs. Runs of weight 0 are never
    within it. Weights stay, and the rules that remain may also combine into worse runs. This
    costs the best weight of each state, and a pass over the states that stay.
    """
    if not margin >= 0:
        raise ValueError(f"the margin must be 0 or more, not {margin}")
    source = trim(explicit(automaton))
    stored = storage_of(source)
    below = log_insides(stored, "best")
    best = max([below[node] for node in stored.finals], default=-math.inf)
    margin = min(margin + _ROUNDING * max(1.0, abs(best)), sys.float_info.max)
    finals = [node for node in stored.finals if best - below[node] <= margin]
    losses, rows = _near_best(stored, below, {node: best - below[node] for node in finals}, margin)
    is_state = stored.forest.arrays.is_state
    forest = assemble(rows, is_state, 0, len(stored.table))
    kept = evolve(stored, forest=forest, finals=finals, trimmed=False)
    if kept.rule_count <= sum(is_state[rows.get(i)] for i in range(0, rows.size, 4)):
        return trim(automaton_of(kept))

    # A rule is a choice of steps, and each may be within the margin though the whole is not.
    def within(whole: WholeRule) -> bool:
        parent, _, children, weight = whole
        through = to_log(weight, source.scale) + sum([below[child] for child in children])
        return losses[parent] + (below[parent] - through) <= margin

    budget().check_steps(kept.rule_count, "the list of whole rules")
    rules = (kept.rule(whole, kept.name) for whole in filter(within, kept.whole_rules()))
    return trim(Automaton(rules, map(kept.name, finals), scale=source.scale))


def _near_best(
    stored: Factored, below: list[float], roots: dict[int, float], margin: float
) -> tuple[dict[int, float], Ints]:
    """Return what the best run through each node loses, and the steps within the margin.

    A step loses what it falls short of its node's best by, and losses add up along a run. So
    this is Dijkstra's algorithm from the roots, and it never leaves the part that is kept.
    """
    start, left, right, entry, _ = stored.forest.arrays
    log_weights, limits = stored.table.log_weights, budget()
    losses: dict[int, float] = {}
    rows = Ints()
    agenda = sorted((loss, node) for node, loss in roots.items())
    while agenda:
        loss, node = heappop(agenda)
        if node in losses:
            continue
        losses[node] = loss
        limits.check_time()
        for step in range(start[node], start[node + 1]):
            children = [child for child in (left[step], right[step]) if child >= 0]
            through = log_weights[entry[step]] + sum([below[child] for child in children])
            if (total := loss + (below[node] - through)) <= margin:
                for value in (node, left[step], right[step], entry[step]):
                    rows.push(value)
                for child in children:
                    if child not in losses:
                        heappush(agenda, (total, child))
    return losses, rows
