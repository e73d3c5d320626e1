"""Expectation maximization for the weights of a transducer."""

from __future__ import annotations

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

from attrs import evolve

from treeauto.operations._boolean import union
from treeauto.operations._building import as_tree
from treeauto.storage._automaton import storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.floats import floats
from treeauto.storage._kernel.forest import Forest
from treeauto.storage._table import Table
from treeauto.transducers._matching import Inputs, search
from treeauto.transducers._pairs import derivations
from treeauto.transducers._transducer import Transducer, TransducerRule, root_label, trusted
from treeauto.values._errors import Error, WeightError
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._scale import from_log, to_log
from treeauto.weights._scoring import CRITICAL, distribution, positive

_GROUPS: dict[str, Callable[[TransducerRule], Hashable]] = {
    "state": lambda rule: rule.state,
    "root": lambda rule: (rule.state, root_label(rule)),
    "left": lambda rule: (rule.state, rule.left, rule.lookahead),
}
_MOST_SCALINGS, _ROUNDING = 10_000, 1e-12


class TrainedTransducer(NamedTuple):
    """`log_likelihoods[i]` holds after i updates, and leaves out the pairs that were `skipped`."""

    transducer: Transducer
    log_likelihoods: list[float]
    skipped: list[int]


def train(
    transducer: Transducer,
    pairs: Iterable[Sequence[Any]],
    *,
    iterations: int = 10,
    per: Literal["state", "root", "left"] = "state",
) -> TrainedTransducer:
    """Estimate the weights by EM from (tree, output) pairs, or (tree, output, count) triples.

    The weights sum to 1 per "state", which is the joint model of pairs; per state and "left" side,
    which is the conditional one; or per state and label at the "root". They start as the given
    ones, normalized. Tied rules keep one weight. Pairs without a derivation of positive weight are
    skipped. This is exact for every transducer, and the derivations are found only once.
    """
    if per not in _GROUPS:
        raise ValueError(f"per must be state, root or left, not {per!r}")
    if iterations < 0:
        raise ValueError(f"iterations must be 0 or more, not {iterations}")
    rules, scale = transducer.rules, transducer.scale
    stored, roots, counts = _forest(transducer, pairs)
    model = _Model(rules, [_GROUPS[per](rule) for rule in rules])
    weights = model.start([to_log(rule.weight, scale) for rule in rules])
    log_likelihoods, skipped = [], []
    for turn in range(iterations + 1):
        budget().check_time()
        table = Table("probability", stored.table.labels, array("d", [1.0, *weights]))
        part = positive(evolve(stored, table=table))
        if not part.finals:
            raise Error("no pair has a derivation of positive weight, so there is nothing to learn")
        inside, _ = distribution(part)
        nodes = {part.name(node): node for node in part.finals}
        if turn == 0:
            skipped = [i for i, root in enumerate(roots) if root not in nodes]
        uses, expected = floats(part.forest.nodes, 0.0), floats(len(table), 0.0)
        for root, count in zip(roots, counts, strict=True):
            if root in nodes:
                uses[nodes[root]] += count
        log_likelihoods.append(math.fsum(uses[v] * inside.scores[v] for v in part.finals))
        if turn < iterations:
            if not inside.expect(uses, expected):
                raise WeightError(CRITICAL)
            weights = model.update(expected[1:], weights)
    if scale != "probability":
        weights = [from_log(to_log(weight, "probability"), scale) for weight in weights]
    changed = (rule._replace(weight=weight) for rule, weight in zip(rules, weights, strict=True))
    result = trusted(changed, transducer.start, transducer.strings, scale)
    return TrainedTransducer(result, log_likelihoods, skipped)


@paused_collector()
def _forest(
    transducer: Transducer, pairs: Iterable[Sequence[Any]]
) -> tuple[Factored, list[Hashable], list[float]]:
    """Return the derivations of all pairs, with the row k + 1 for the rule k; each pair's state
    and count."""
    trees, outputs, counts = [], [], []
    for pair in pairs:
        if isinstance(pair, str) or len(pair) not in (2, 3):
            raise TypeError(f"expected a tree and its output, and perhaps a count, found {pair!r}")
        trees.append(as_tree(pair[0]))
        outputs.append(pair[1])
        counts.append(pair[2] if len(pair) == 3 else 1.0)
        if not 0 < counts[-1] < math.inf:
            raise Error(f"the count of pair {len(counts)} must be positive, not {counts[-1]}")
    roots: list[Any]
    if transducer.strings:
        stored = storage_of(
            union(*(derivations(transducer, *pair) for pair in zip(trees, outputs, strict=True)))
        )
        finals = {stored.name(node)[0]: node for node in stored.finals}
        roots = [finals.get(i) for i in range(len(trees))]
    else:
        inputs = Inputs(transducer.scale)  # in which all pairs share their equal subtrees
        both = [
            (inputs.add_tree(tree), inputs.add_tree(as_tree(output)))
            for tree, output in zip(trees, outputs, strict=True)
        ]
        stored = search(transducer, inputs, both, summed=False)
        roots = list(stored.finals)
    start, left, right, entry, is_state = stored.forest.arrays
    rows = [0 if label is None else label + 1 for label in stored.table.labels]
    table = Table("probability", [None, *range(len(transducer.rules))])
    entry = array("i", map(rows.__getitem__, entry))
    forest = Forest(start, left, right, entry, is_state, len(table))
    names = stored.name

    def name(node: int) -> Hashable:
        return node if node in final_nodes else names(node)

    final_nodes = dict.fromkeys(stored.finals)
    return Factored(forest, table, list(final_nodes), name).useful(), roots, counts


class _Model:
    """Rules in groups whose weights sum to 1, and in ties whose weights are equal."""

    def __init__(self, rules: Sequence[TransducerRule], groups: Sequence[Hashable]) -> None:
        numbers: dict[Hashable, int] = {}
        self._groups = [numbers.setdefault(group, len(numbers)) for group in groups]
        self._count = len(numbers)
        self._ties: dict[int, list[int]] = defaultdict(list)
        for k, rule in enumerate(rules):
            if rule.tie is not None:
                self._ties[rule.tie].append(k)

    def _sums(self, values: Iterable[float]) -> list[float]:
        sums = [0.0] * self._count
        for group, value in zip(self._groups, values, strict=True):
            sums[group] += value
        return sums

    def start(self, log_weights: Sequence[float]) -> list[float]:
        tops = [-math.inf] * self._count
        for group, value in zip(self._groups, log_weights, strict=True):
            tops[group] = max(tops[group], value)
        weights = [
            math.exp(value - tops[group]) if value > -math.inf else 0.0
            for group, value in zip(self._groups, log_weights, strict=True)
        ]
        sums = self._sums(weights)
        weights = [w and w / sums[group] for group, w in zip(self._groups, weights, strict=True)]
        return self.update(weights, weights)

    def update(self, counts: Sequence[float], old: Sequence[float]) -> list[float]:
        """Maximize the likelihood of `counts`. Rules of which they say nothing keep proportions."""
        free, weights, left = list(counts), list(old), [1.0] * self._count
        kept, tied = list(old), self._tied(counts, old)
        for k, weight in tied.items():
            free[k] = kept[k] = 0.0
            left[self._groups[k]] -= weight
        totals, old_totals = self._sums(free), self._sums(kept)
        seen = self._sums(counts) if tied else totals
        for k, group in enumerate(self._groups):
            if seen[group]:
                weights[k] = free[k] and free[k] / totals[group] * max(left[group], 0.0)
            else:
                weights[k] = kept[k] and kept[k] / old_totals[group] * max(left[group], 0.0)
        for k, weight in tied.items():
            weights[k] = weight
        return weights

    def _tied(self, counts: Sequence[float], old: Sequence[float]) -> dict[int, float]:
        """Find the weights of the tied rules.

        At the maximum, a tie weighs its count over the sum of its rules' Lagrange multipliers, of
        which each group has one. Scaling a multiplier by its group's sum converges to that.
        """
        if not self._ties:
            return {}
        totals, groups = self._sums(counts), self._groups
        free = {groups[k]: totals[groups[k]] for tie in self._ties.values() for k in tie}
        ties, weights = [], {}
        for tie in self._ties.values():
            for k in tie:
                free[groups[k]] -= counts[k]
                weights[k] = 0.0
            if total := sum(counts[k] for k in tie):
                ties.append((tie, total, Counter(groups[k] for k in tie)))
        live = {groups[k] for tie, _, _ in ties for k in tie}
        for tie in self._ties.values():
            if not any(totals[groups[k]] or groups[k] in live for k in tie):
                weights.update({k: old[k] for k in tie})
        limits = budget()
        least = min((total for _, total, _ in ties), default=0.0)
        multipliers = {group: totals[group] or least or 1.0 for group in free}
        for _ in range(_MOST_SCALINGS):
            # A group's new multiplier is its own count, and its share of the counts of its ties.
            scaled = {group: max(count, 0.0) for group, count in free.items()}
            change = 0.0
            for tie, total, members in ties:
                weight = total / sum(n * multipliers[group] for group, n in members.items())
                change = max(change, abs(weight - weights[tie[0]]) / (weight or 1))
                weights.update(dict.fromkeys(tie, weight))
                for group, n in members.items():
                    scaled[group] += n * weight * multipliers[group]
            if change < _ROUNDING:
                break
            multipliers = scaled
            limits.check_time()
        # Where the maximum is a corner, the steps get slow, and may stop just outside it.
        sums = self._sums(weights.get(k, 0.0) for k in range(len(groups)))
        for tie, _, members in ties:
            excess = max(1.0, *(sums[group] for group in members))
            weights.update(dict.fromkeys(tie, weights[tie[0]] / excess))
        return weights
