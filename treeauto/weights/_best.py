"""The best runs of an automaton."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from heapq import heapify, heappop, heappush

from treeauto.storage._automaton import Automaton, spans_of, storage_of
from treeauto.storage._factored import Factored
from treeauto.values._limits import budget
from treeauto.values._tree import Tree
from treeauto.weights._derivation import Derivation, runs_of
from treeauto.weights._distinct import distinct_trees
from treeauto.weights._kernel.runs import Ranking
from treeauto.weights._kernel.sums import Scores
from treeauto.weights._scoring import positive, scores, viterbi
from treeauto.weights._spans import inside_of


def best(automaton: Automaton) -> Derivation | None:
    """Return an accepting run of the greatest weight (or least cost), or None if there is none.

    Ties go the same way every time. If a cycle improves a run for ever, `CycleError` is raised.
    Time is linear in the factored size, with a logarithmic factor on cycles; cycles with
    weights above 1 can take quadratic time.

    >>> from treeauto import Rule
    >>> best(Automaton([Rule("q", "f", ["q"], 0.5), Rule("q", "a", [], 0.25)], ["q"]))
    <Derivation a [0.25]>
    """
    return _best_on_spans(automaton) or best_of(storage_of(automaton).useful())


def _best_on_spans(automaton: Automaton) -> Derivation | None:
    chart = spans_of(automaton)
    found = chart and inside_of(chart, summed=False)
    return best_of(chart.one_run(found)) if chart and found and found.total() > -math.inf else None


def best_of(useful: Factored) -> Derivation | None:
    stored = positive(useful)
    if not stored.finals:
        return next(weightless(useful, distinct=False), None)
    found = viterbi(stored)
    runs = runs_of(stored)
    runs.add_best(found)
    root = max(stored.finals, key=found.scores.__getitem__)
    return Derivation(stored, runs, root, found.scores[root])


def k_best(automaton: Automaton, *, distinct: bool = False) -> Iterator[Derivation]:
    """Yield the accepting runs lazily, from the best down. Cycles make this endless.

    With `distinct`, each tree comes once, with its best run. The first item is that of `best`
    and costs about as much; each further one takes time in proportion to its height.
    """
    if first := _best_on_spans(automaton):
        return _after(first, automaton, distinct)
    return _k_best(storage_of(automaton).useful(), distinct)


def _after(first: Derivation, automaton: Automaton, distinct: bool) -> Iterator[Derivation]:
    """The stored steps may break a tie in another way, and round in another way."""
    yield first
    others = _k_best(storage_of(automaton), distinct)
    for found in others:
        if found.tree == first.tree and (distinct or found == first):
            break
        yield found
    yield from others


def _k_best(useful: Factored, distinct: bool) -> Iterator[Derivation]:
    stored = positive(useful)
    enumerate_runs = _distinct if distinct else _ranked
    if stored is useful:
        yield from enumerate_runs(stored, viterbi(stored))
        return
    seen: set[Tree] = set()
    for derivation in enumerate_runs(stored, viterbi(stored)):
        if distinct:
            seen.add(derivation.tree)
        yield derivation
    yield from (found for found in weightless(useful, distinct) if found.tree not in seen)


def weightless(useful: Factored, distinct: bool) -> Iterator[Derivation]:
    """Yield the runs of weight 0, small ones first. There must be only finitely many others."""
    if not useful.finals:
        return
    by_size = scores(useful, summed=False, weights=array("d", [-1.0]) * len(useful.table))
    logs = useful.table.log_weights
    for found in (_distinct if distinct else _ranked)(useful, by_size):
        if found._uses(lambda row: logs[row] == -math.inf):
            yield Derivation(useful, found._runs, found._number, -math.inf)


def _ranked(stored: Factored, bests: Scores) -> Iterator[Derivation]:
    runs = runs_of(stored)
    ranking = Ranking(runs, bests)
    agenda = [(-bests.scores[node], turn, node) for turn, node in enumerate(stored.finals)]
    heapify(agenda)
    turn = len(agenda)
    while agenda:
        cost, _, run = heappop(agenda)
        yield Derivation(stored, runs, run, -cost)
        run, turn = ranking.following(run), turn + 1
        if run >= 0:
            heappush(agenda, (-ranking.score(run), turn, run))
        if not turn & 0x3FF:
            budget().check_steps(runs.node.size - stored.forest.nodes, "the list of best runs")


def _distinct(stored: Factored, bests: Scores) -> Iterator[Derivation]:
    """Filter the kernel's runs while most are new, then search for new trees only."""
    seen: set[Tree] = set()
    for made, derivation in enumerate(_ranked(stored, bests)):
        if derivation.tree not in seen:
            seen.add(derivation.tree)
            yield derivation
        elif made > 4 * len(seen) + 20:
            break
    else:
        return
    for derivation in distinct_trees(stored, bests):
        if derivation.tree not in seen:
            seen.add(derivation.tree)
            yield derivation
