"""Coarse-to-fine parsing, and max-rule decoding (Petrov and Klein 2007)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from irtg._grammar import Grammar
from irtg.algebras._lattice import Lattice
from irtg.algebras._protocols import Filters, offers
from irtg.algebras._word_classes import ANY, CLASS, Vocabulary, words_in
from irtg.latent._approximation import Approximation
from irtg.latent._edges import Edges, edges_of, step_uses, table_of
from irtg.latent._posteriors import Posteriors
from irtg.latent._projection import Level, Projection, Rules, without_latent
from irtg.latent._sentences import Coarse, TooLongError
from treeauto import Automaton, Error, WeightError
from treeauto.extend import automaton_of, is_automaton, paused_collector, storage_of

THRESHOLD = 1e-4

_WIDER = 1e-3  # the factor by which a threshold sinks when no parse is left
_RARE = 30  # a word is rare if it is at most this many times as frequent as one that was seen once
_AS_CLASS = 0.25  # a rare word counts as seen this often more, with the tags of its class


class CoarseToFine:
    """Parses with a coarse grammar first, and then with the given one where that found it likely.

    The first coarse grammar drops the latent states of training, if there are any. Each of
    `projections` maps the states of the last grammar to those of a coarser one. A rule at a place
    in the input is kept if its posterior is above `threshold`. If that leaves no parse, the
    threshold is lowered, in the end to 0.
    """

    def __init__(
        self,
        grammar: Grammar,
        projections: Sequence[Projection] = (),
        *,
        threshold: float = THRESHOLD,
    ) -> None:
        if not 0 <= threshold < 1:
            raise ValueError(f"the threshold must be at least 0 and below 1, not {threshold}")
        self.grammar, self._threshold, self._given = grammar, threshold, tuple(projections)
        self._is_trained = any(without_latent(q) != q for q in grammar.automaton.states)
        self._ladders: dict[tuple[tuple[str, ...], bool], _Ladder] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _remade, (self.grammar, self._given, self._threshold)

    def parse(self, inputs: Mapping[str, Any] | None = None, /, **named: Any) -> Automaton:
        """Return what pruning leaves of the chart that `Grammar.parse` gives."""
        values = self._read(inputs, named)
        ladder = self._ladder(tuple(values), False)
        for edges, _ in ladder.attempts(values, self._threshold, False):
            if (stored := ladder.levels[0].refined(edges)[0]).finals:
                return self._restored(automaton_of(stored), values)
        return Automaton([], [], scale=self.grammar.automaton.scale)

    def max_rule(self, inputs: Mapping[str, Any] | None = None, /, **named: Any) -> Automaton:
        """Return a chart without the latent states, in which a rule's weight is its posterior.

        Its best run is the max-rule tree. If several grammars were trained, their posteriors are
        multiplied. Weights are on the log scale. Rare words may also take the rules of their class.
        """
        values = self._read(inputs, named)
        ladder = self._ladder(tuple(values), True)
        for edges, threshold in ladder.attempts(values, self._threshold, True):
            found = ladder.posteriors.scores(edges, threshold)
            if found and (chart := _weighed(*found, ladder.levels[0].coarse)).finals:
                return self._restored(chart, values)
        return Automaton([], [], scale="log")

    def _read(self, inputs: Mapping[str, Any] | None, named: dict[str, Any]) -> dict[str, Any]:
        values = self.grammar._read(inputs, named)
        if not values or any(isinstance(v, Lattice) or is_automaton(v) for v in values.values()):
            raise Error("coarse-to-fine parsing needs an input that is no lattice or automaton")
        return values

    def _restored(self, chart: Automaton, values: Mapping[str, Any]) -> Automaton:
        has_classes = any(self.grammar.interpretations[name]._vocabulary for name in values)
        return self.grammar._restored(chart, values, True) if has_classes else chart

    def _ladder(self, names: tuple[str, ...], summed: bool) -> _Ladder:
        """Rules that are to be `summed` must agree in all terms, and else only in those parsed."""
        if (names, summed) not in self._ladders:
            every = self.grammar.interpretations
            parsed = [n for n in every if n in names or offers(every[n].algebra, Filters)]
            first = [without_latent] * (self._is_trained or not self._given)
            levels: list[Level] = []
            with paused_collector():
                for projection in [*first, *self._given]:
                    fine = levels[-1].coarse if levels else Rules(self.grammar)
                    kept = list(every) if summed and not levels else parsed
                    by_label = self._is_trained and not levels  # as training left them
                    levels.append(Level(fine, projection, None if by_label else kept))
                self._ladders[names, summed] = _Ladder(levels, parsed, summed)
        return self._ladders[names, summed]


def _remade(grammar: Grammar, projections: Sequence[Projection], threshold: float) -> CoarseToFine:
    return CoarseToFine(grammar, projections, threshold=threshold)


def _weighed(edges: Edges, scores: Any, rules: Rules) -> Automaton:
    state = np.zeros(edges.nodes, np.intp)
    state[edges.parents] = rules.shapes[edges.rules, 0]
    table = table_of("log", scores, rules.labels[edges.rules])
    stored = edges.stored(table, lambda node: (rules.names[state[node]], *edges.parts(node)))
    return automaton_of(stored.useful())


class _Ladder:
    """Ever coarser `levels` of a grammar, for inputs on some interpretations."""

    def __init__(self, levels: Sequence[Level], names: Sequence[str], summed: bool) -> None:
        self.levels, self._top = levels, levels[-1].coarse
        strings = self._top.grammar.interpretations[names[0]]
        self._dense: Coarse | Approximation | None = None
        if len(names) == 1:
            self._dense = Coarse.of(self._top, strings) or Approximation.of(self._top, strings)
        self._strings = strings
        self._vocabulary = strings._vocabulary
        if summed:
            self.posteriors = Posteriors(levels[0])

    def attempts(
        self, values: Mapping[str, Any], threshold: float, lenient: bool
    ) -> Iterator[tuple[Edges, float]]:
        """Yield ever more edges of the first coarse grammar, each time with their threshold."""
        for prune in self._first_passes(values, lenient):
            for bound in dict.fromkeys([threshold, threshold * _WIDER, threshold * _WIDER**3, 0]):
                edges = prune(bound)
                for level in reversed(self.levels[1:]):
                    edges = _pruner(automaton_of(level.refined(edges)[0]), level.fine)(bound)
                yield edges, bound

    def _first_passes(
        self, values: Mapping[str, Any], lenient: bool
    ) -> Iterator[Callable[[float], Edges]]:
        grammar = self._top.grammar
        classed = grammar._classed(values)
        words = words_in(next(iter(values.values())))
        if not (self._dense and words):
            yield _pruner(grammar.parse(classed), self._top)
            return
        if lenient and self._vocabulary:
            readings = [self._readings(self._vocabulary, w, not i) for i, w in enumerate(words)]
        else:
            readings = [{word: 1.0} for word in words_in(next(iter(classed.values()))) or ()]
        # As a last resort, any word may have any tag.
        for attempt in [readings, [{ANY: 1e-9} | one for one in readings]][: 1 + lenient]:
            try:
                prune = self._dense.sweep(attempt)
            except TooLongError:
                yield _pruner(grammar.parse(classed), self._top)
                return
            if prune:
                yield prune

    def _readings(self, vocabulary: Vocabulary, word: str, first: bool) -> dict[str, float]:
        name, (frequency, least) = vocabulary.class_of(word, first), self._frequencies
        if not frequency.get(word):
            return {name or word: 1.0}
        if not frequency.get(name) or frequency[word] > _RARE * least:
            return {word: 1.0}
        return {word: 1.0, str(name): _AS_CLASS * least / frequency[name]}

    @cached_property
    def _frequencies(self) -> tuple[dict[Any, float], float]:
        """The expected uses of each word, and those of a word that was seen once."""
        uses = (self._top.weights * self._top.uses[self._top.shapes[:, 0]]).tolist()
        found: dict[Any, float] = defaultdict(float)
        for k in np.flatnonzero(self._top.shapes[:, 1] < 0).tolist():
            found[self._strings._sole_word(self._top.labels[k])] += uses[k]
        words = [n for word, n in found.items() if n and not CLASS.match(word)]
        return found, float(np.quantile(words or [0], 0.25))


def _pruner(chart: Automaton, rules: Rules) -> Callable[[float], Edges]:
    try:
        uses = step_uses(storage_of(chart).useful()) if chart.finals else None
    except WeightError:  # without posteriors, nothing can be pruned
        uses = None
    return lambda bound: edges_of(
        chart, rules.numbers, None if uses is None or not bound else uses > bound
    )
