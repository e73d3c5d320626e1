"""From the trees of a corpus to the one graph that latent grammars are trained on."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from irtg._grammar import Grammar
from irtg.algebras._word_classes import CLASS, words_in
from irtg.corpus._instance import Instance
from irtg.formats._extraction import RARE
from irtg.latent._blocks import Blocks, Entries, Ints
from irtg.latent._edges import Edges, Ordered
from irtg.latent._posteriors import top_shapes, with_top
from irtg.latent._projection import Rules
from irtg.training._charts import NoParseError
from irtg.training._latent_em import Tag, Treebank, normalized
from irtg.training._results import Skipped
from treeauto import Automaton, Error, FormatError, Rule, Tree, intersect, limits
from treeauto.extend import storage_of


def gold_trees(
    rules: Rules,
    instances: Sequence[Instance],
    bounds: dict[str, Any],
    advance: Callable[[], object],
) -> tuple[Treebank, Blocks, list[Skipped]]:
    """Return the charts of the trees, the rules that they use, and the instances left out."""
    grammar, nodes = rules.grammar, 0
    rows: list[tuple[int, ...]] = []  # rule, parent, two children
    finals: list[tuple[int, int, int]] = []  # node, state, chart
    skipped: list[Skipped] = []
    firsts: Counter[str] = Counter()
    numbers = storage_of(grammar.automaton).numbers
    for number, instance in enumerate(instances, 1):
        advance()
        try:
            with limits(**bounds):
                chart, first = _chart(grammar, instance)
        except Error as fault:
            place, why = instance.place, str(fault)
            if isinstance(fault, FormatError):
                place, why = fault.place or place, fault.problem
            skipped.append(Skipped(number, place, why, not isinstance(fault, NoParseError)))
            continue
        stored = storage_of(chart)
        for parent, row, children, _ in stored.whole_rules():
            below = [nodes + child for child in children]
            rule = rules.numbers[stored.table.origins[row]]  # type: ignore[index]
            rows.append((rule, nodes + parent, *below, -1, -1)[:4])
        chart_number = number - len(skipped) - 1
        finals += [(nodes + v, numbers[stored.name(v)[0]], chart_number) for v in stored.finals]
        nodes += stored.forest.nodes
        firsts.update(first)
    if not finals:
        reasons = "".join(f"\n  {one}" for one in skipped[:10])
        raise Error(f"none of the {len(instances)} instances can be used:{reasons}")
    table, (roots, states, charts) = np.array(rows), np.array(finals).T
    edges = Edges(
        nodes, table[:, 1], table[:, 2:], table[:, 0], np.ones(len(rows)), roots, _nothing
    )
    edges = with_top(edges, len(rules.shapes) + states, charts)
    shapes = top_shapes(rules.shapes, len(rules.names))
    uses = np.bincount(edges.rules, minlength=len(shapes))
    tags = _tags(rules, uses, firsts)
    used = np.unique(np.concatenate([edges.rules, *(tag.classes for tag in tags)]))
    entries = Entries(used, 0 * used, 0 * used, 0 * used, uses[used].astype(float))
    blocks = normalized(Blocks.of(np.ones(len(rules.names) + 1, np.intp), shapes, entries))
    return Treebank(Ordered.of(edges, shapes), tags), blocks, skipped


def _nothing(_: int) -> tuple[()]:
    return ()


def _chart(grammar: Grammar, instance: Instance) -> tuple[Automaton, Sequence[str]]:
    """Return the runs on an instance's tree or derivation, and its first word if that is known."""
    values = instance.values(grammar)
    trees = {name: value for name, value in values.items() if isinstance(value, Tree)}
    if instance.derivation is not None:
        chart = intersect(grammar.automaton, _automaton_of(instance.derivation))
    elif trees:
        chart = grammar.parse(trees)
    else:
        raise Error("split-merge needs a tree or a derivation, and this instance has neither")
    if not chart.finals:
        raise NoParseError("the grammar has no derivation of this tree")
    return chart, next(filter(None, map(words_in, values.values())), ())[:1]


def _automaton_of(tree: Tree) -> Automaton:
    rules, numbers = [], count()

    def add(label: Any, children: Sequence[int]) -> int:
        rules.append(Rule(state := next(numbers), label, children))
        return state

    return Automaton(rules, [tree.fold(add)])


def _tags(rules: Rules, uses: Ints, firsts: Counter[str]) -> list[Tag]:
    found = [one for one in rules.grammar.interpretations.values() if one._vocabulary]
    if not found or (vocabulary := found[0]._vocabulary) is None:
        return []
    lexicon: dict[int, list[tuple[str, int]]] = defaultdict(list)
    frequency: Counter[str] = Counter()
    for k in np.flatnonzero(rules.shapes[:, 1] < 0).tolist():
        if word := found[0]._sole_word(rules.labels[k]):
            lexicon[int(rules.shapes[k, 0])].append((word, k))
            frequency[word] += int(uses[k])
    tags = []
    for state, entries in lexicon.items():
        classes = [(word, k) for word, k in entries if CLASS.match(word) and rules.weights[k]]
        words = [(word, k) for word, k in entries if uses[k] and not CLASS.match(word)]
        place = {name: i for i, (name, _) in enumerate(classes)}
        names = [vocabulary.class_of(word, 2 * firsts[word] > frequency[word]) for word, _ in words]
        class_of = np.array([place.get(name or "", len(classes)) for name in names], np.intp)
        rare = np.flatnonzero([frequency[word] <= RARE for word, _ in words])
        word_rules, class_rules = (np.array([k for _, k in x], np.intp) for x in (words, classes))
        with suppress(ZeroDivisionError):  # classes keep their weight in proportion to the words
            scale = int(uses[word_rules].sum()) / float(rules.weights[word_rules].sum())
            counts = rules.weights[class_rules] * scale
            tags.append(Tag(state, word_rules, class_of, rare, class_rules, counts))
    return tags
