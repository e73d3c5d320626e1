"""The probabilistic grammar of a treebank: context-free, or an LCFRS if branches cross."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import count, pairwise
from typing import Any, NamedTuple

from attrs import evolve

from irtg._grammar import Grammar
from irtg._interpretation import Tagged
from irtg.algebras._discontinuous import operation
from irtg.algebras._laws import SIBLINGS
from irtg.algebras._numbered import (
    arrangement,
    numbered,
    plain,
    sentence_of,
    tags_of,
    with_sentence,
)
from irtg.algebras._protocols import ReadsSentences, offers
from irtg.algebras._word_classes import ANY, classes_of
from irtg.formats._builder import GrammarBuilder
from irtg.formats._productions import (
    Nonterminal,
    numbered as with_variables,
    string_term,
    tree_term,
)
from irtg.formats._treebank import read_treebank, strip_tree
from treeauto import Error, Homomorphism, Tree, Variable, from_nltk
from treeauto.extend import paused_collector
from treeauto.syntax import PathLike

RARE = 2  # words that occur at most this often stand in for the unknown ones
_CLASS_SIZE = 12  # the rare words that it takes to keep a class
_BORROWED = 2.0  # a class gets this many words more, with the tags of the next wider class
_UNSEEN = 0.01  # the count of ANY under a tag that has no rare word


class _Production(NamedTuple):
    """A node with this `label` over `symbols`, whose blocks come in the order of `blocks`."""

    label: str
    symbols: tuple[str | Nonterminal, ...]
    blocks: tuple[tuple[int, ...], ...] = ()


class _Part(NamedTuple):
    symbol: str | Nonterminal
    label: str
    positions: int  # as bits; 0 in a context-free grammar


_Counts = defaultdict[str, defaultdict[_Production, float]]


def extract(
    treebank: Iterable[Any] | PathLike,
    *,
    strip: bool = False,
    tags: bool = False,
    unknown_words: bool = False,
    markov: tuple[int, int] | None = None,
) -> Grammar:
    """Return the grammar of a treebank by relative frequency, over `string` and `tree`.

    `treebank` is a path for `read_treebank`, or yields `Tree`s or `nltk.Tree`s. `strip` applies
    `strip_tree`. With `tags`, each word is replaced by the label above it. `unknown_words` adds
    rules for classes of rare words. `markov=(h, v)` binarizes: a state remembers h sisters and v
    labels, its own included. If the trees have several root labels, a new state chooses among them
    by frequency. Neither it nor binarizing leaves a trace in the values.

    >>> from treeauto import read_term
    >>> print(*extract([read_term("S(la, S(la, S(la)))")]).automaton.rules, sep="\\n")
    S -> r1(S) [0.6666666666666666]
    S -> r2 [0.3333333333333333]
    """
    if markov is not None and not (len(markov) == 2 and markov[0] >= 0 and markov[1] >= 1):
        raise ValueError(f"markov must be (h, v) with h >= 0 and v >= 1, not {markov!r}")
    with paused_collector():
        trees = list(_trees(treebank, strip, tags))
        if not trees:
            raise Error("the treebank has no tree with a word in it")
        uncrossed = [found for tree in trees if (found := plain(tree))]
        crossing = len(uncrossed) < len(trees)
        trees = list(map(numbered, trees)) if crossing else uncrossed
        counts: _Counts = defaultdict(lambda: defaultdict(float))
        roots = Counter(_count(tree, counts, markov, crossing) for tree in trees)
        if unknown_words:
            _count_classes(counts, [sentence_of(tree) for tree in trees])
        return _grammar(counts, roots, crossing, markov is not None)


def _trees(treebank: Iterable[Any] | PathLike, strip: bool, tags: bool) -> Iterator[Tree]:
    if isinstance(treebank, str | os.PathLike):
        treebank = read_treebank(treebank)
    for number, given in enumerate(treebank, 1):
        tree = given if isinstance(given, Tree) else from_nltk(given)
        if not tree.children:
            raise Error(f"tree {number} is the single node {tree}, which holds no production")
        for node in tree.subtrees():
            if not isinstance(node.label, str) or not node.label:
                problem = f"has the label {node.label!r}; expected a non-empty string"
                raise Error(f"tree {number} {problem}")
        if kept := strip_tree(tree) if strip else tree:
            yield with_sentence(kept, tags_of(kept)) if tags else kept


def _count(tree: Tree, counts: _Counts, markov: tuple[int, int] | None, crossing: bool) -> str:
    """Count the productions of a tree, and return its root state."""
    sisters, depth = markov or (0, 1)
    nodes = []
    pending: list[tuple[Tree, tuple[str, ...]]] = [(tree, ())]
    while pending:
        node, above = pending.pop()
        path = (node.label, *above)[:depth]
        nodes.append((node, path))
        pending += [(child, path) for child in reversed(node.children)]

    found: list[tuple[str, _Production]] = []

    def add(name: str, label: str, parts: Sequence[_Part]) -> _Part:
        positions = [part.positions for part in parts]
        blocks = tuple(map(tuple, arrangement(positions))) if crossing else ()
        state = f"{name}*{len(blocks)}" if len(blocks) > 1 else name
        found.append((state, _Production(label, tuple(part.symbol for part in parts), blocks)))
        return _Part(
            Nonterminal(state), parts[-1].label if label == SIBLINGS else label, sum(positions)
        )

    done: list[_Part] = []
    for node, path in reversed(nodes):
        if not node.children:
            position, _, word = node.label.partition("=") if crossing else ("", "", node.label)
            done.append(_Part(word, word, 1 << int(position) if crossing else 0))
            continue
        parts = [done.pop() for _ in node.children]
        is_tag = len(parts) == 1 and not node.children[0].children
        name = node.label if is_tag else "^".join(path)
        labels, first = [part.label for part in parts], parts[0]
        for end in range(2, len(parts) if markov else 0):
            seen = "".join(f"|{label}" for label in labels[max(0, end - sisters) : end])
            first = add(f"@{name}{seen}", SIBLINGS, [first, parts[end - 1]])
        done.append(add(name, node.label, [first, parts[-1]] if markov and parts[1:] else parts))
    for state, production in reversed(found):  # rules are numbered from the top
        counts[state][production] += 1
    return found[-1][0]


def _count_classes(counts: _Counts, sentences: Sequence[Sequence[str]]) -> None:
    """Count each rare word a second time, as the narrowest class that has enough of them."""
    frequency = Counter(word for sentence in sentences for word in sentence)
    firsts = Counter(sentence[0] for sentence in sentences)
    tagged = [
        ((state, production), word, n)
        for state, productions in counts.items()
        for production, n in productions.items()
        if len(production.symbols) == 1 and isinstance(word := production.symbols[0], str)
    ]
    if not tagged:
        raise Error("classes of unknown words need trees in which words have tags")
    rare = max(RARE, min(frequency[word] for _, word, _ in tagged))
    tokens = [
        ((state, p._replace(symbols=())), list(classes_of(word, first, frequency)), n * share)
        for (state, p), word, n in tagged
        if frequency[word] <= rare
        for first in (False, True)
        if (share := abs(firsts[word] / frequency[word] - (not first)))
    ]
    sizes = Counter(name for _, names, _ in tokens for name in names)
    own: dict[str, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    within: dict[str, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    wider = {ANY: ANY}
    for tag, names, n in tokens:
        kept = [name for name in names if sizes[name] >= _CLASS_SIZE or name == ANY]
        wider |= pairwise(kept)
        own[kept[0]][tag] += n
        for name in kept:
            within[name][tag] += n
    for (state, production), _, _ in tagged:
        own[ANY].setdefault((state, production._replace(symbols=())), _UNSEEN)
    for name, parent in wider.items():
        total = sum(within[parent].values())
        for tag, n in within[parent].items():
            if n > 0.01 * total or name == ANY:
                own[name][tag] += _BORROWED * n / total
        for (state, production), n in own[name].items():
            counts[state][production._replace(symbols=(name,))] += n


def _grammar(counts: _Counts, roots: Counter[str], crossing: bool, binarized: bool) -> Grammar:
    trees = "binarizing-tree-with-arities" if binarized else "tree-with-arities"
    builder = GrammarBuilder(
        string="lcfrs" if crossing else "string", tree="discontinuous-tree" if crossing else trees
    )
    for parent, productions in counts.items():
        total = sum(productions.values())
        for (label, symbols, blocks), n in productions.items():
            children, leaves = with_variables(symbols)
            if crossing:
                string = _tuple_term(leaves, blocks)
                tree = Tree(operation(label, blocks), map(Tree, leaves))
            else:
                string, tree = string_term(leaves), tree_term(label, leaves)
                tree = Tree(SIBLINGS, tree.children) if binarized and label == SIBLINGS else tree
            builder.add(parent, children, string=string, tree=tree, weight=n / total)
    if len(roots) == 1:
        return builder.build(finals=roots)
    start, total = "START", roots.total()
    while start in counts:
        start += "_"
    for root, n in roots.items():
        builder.add(start, [root], string="?1", tree="?1", weight=n / total)
    return builder.build(finals=[start])


def _tuple_term(leaves: Sequence[str | Variable], blocks: Sequence[Sequence[int]]) -> Tree:
    fan_outs = Counter(child for block in blocks for child in block)
    taken = {child: count(1) for child in fan_outs}

    def part(child: int) -> Tree:
        whole = string_term([leaves[child]])
        return Tree(f"proj_{next(taken[child])}", [whole]) if fan_outs[child] > 1 else whole

    def nested(symbol: str, terms: Sequence[Tree]) -> Tree:
        return reduce(lambda right, left: Tree(symbol, [left, right]), reversed(terms))

    return nested("**", [nested("*", [part(child) for child in block]) for block in blocks])


def tagged(grammar: Grammar) -> Grammar:
    """Return a treebank's grammar for sentences in which each token is `word/TAG`."""
    algebras = {name: found.algebra for name, found in grammar.interpretations.items()}
    names = [n for n, a in algebras.items() if offers(a, ReadsSentences) and a.reads_sentences]
    if len(names) != 1 or len(algebras) != 2:
        raise Error("tagged input needs a grammar of sentences and their trees, as extract writes")
    [trees] = [found for name, found in grammar.interpretations.items() if name not in names]
    strings = grammar.interpretations[names[0]]
    terms = dict(strings.homomorphism.terms)
    for label in terms:
        if word := strings._sole_word(label):
            tree = trees.evaluate(Tree(label))
            if not isinstance(tree, Tree) or not tree.children:
                raise Error(f"the rule {label} gives the word {word!r} no tag")
            terms[label] = Tree(f"{word}/{tags_of(tree)[0]}")
    changed = Tagged(strings.algebra, Homomorphism(terms))
    return evolve(grammar, interpretations={**grammar.interpretations, names[0]: changed})
