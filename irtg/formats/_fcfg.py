"""NLTK's feature grammars (.fcfg): a context-free grammar of the categories' names, with an
interpretation that unifies their features."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator

from attrs import evolve

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._feature_chart import production_term
from irtg.algebras._feature_structures import FeatureStructureAlgebra
from irtg.formats._builder import finish, located, warn_of_undefined
from irtg.formats._categories import (
    GAP,
    INDEX,
    Category,
    CategoryReader,
    structure_texts,
)
from irtg.formats._feature_productions import Production, Symbol, covered_productions
from irtg.formats._productions import (
    Repeats,
    cfg_builder,
    numbered,
    string_term,
    tree_term,
)
from irtg.formats._reading import Reading
from treeauto import Homomorphism, Tree, Variable
from treeauto.syntax import Source

_TOKEN = re.compile(
    rf"{GAP}(?:(?P<end>(?:#[^\n]*+)?(?:\n|\Z))|(?P<arrow>->)|(?P<bar>\|)"
    rf"""|(?P<start>%{GAP}start\b)|(?P<word>'[^'\n]*+'|"[^"\n]*+")|(?P<category>))"""
)


def read(source: Source, reading: Reading) -> Grammar:
    reader = CategoryReader(source)
    start, productions = _statements(source, reader)
    builder, repeats = cfg_builder(reading.scale), Repeats(source)
    features: dict[Hashable, Tree] = {}
    uses: dict[str, int] = {}
    covered = covered_productions(productions, source)
    for number, production in enumerate(productions):
        parent, label = production.parent, f"r{number + 1}"
        term = production_term(structure_texts(production.categories, reader.has_slash))
        if repeats.has((production.right_side, term), production.at) or number in covered:
            continue
        children, leaves = numbered(production.right_side)
        uses |= {s.state: s.at for s in production.symbols if s.category and s.state not in uses}
        with located(source, production.at):
            terms = {"string": string_term(leaves), "tree": tree_term(parent.name, leaves)}
            builder.add(parent.state, children, terms, label=label)
        features[label] = term
    warn_of_undefined(builder, uses, source, "in NLTK's format, words have quotes")
    final = start.state
    if len(start.category) > 1:  # only a rule can ask for features
        final, child = "START*", Tree(Variable(1))
        builder.add(final, [start.state], label="start", string=child, tree=child)
        [wanted] = structure_texts([{**start.category, INDEX: "?"}], reader.has_slash)
        features["start"] = production_term([wanted, "#1"])
    grammar = finish(builder, final, source.place(start.at), reading)
    unifying = Interpretation(
        FeatureStructureAlgebra(), Homomorphism(features, grammar.automaton.signature)
    )
    return evolve(grammar, interpretations={**grammar.interpretations, "features": unifying})


def _lines(source: Source, reader: CategoryReader) -> Iterator[list[Symbol]]:
    """Yield the symbols of each line that has any, with the end of the line as the last."""
    at, line = 0, list[Symbol]()
    while at < len(source.text) or line:
        token = _TOKEN.match(source.text, at)
        assert token and token.lastgroup
        kind, at, category = token.lastgroup, token.end(), Category()
        if kind == "category":
            category, at = reader.read(at)
        if token[kind] not in ("''", '""'):
            line.append(Symbol(kind, token.start(kind), token[kind][1:-1], category))
        if kind == "end":
            yield from [line] * (len(line) > 1)
            line = []


def _statements(source: Source, reader: CategoryReader) -> tuple[Symbol, list[Production]]:
    start, productions = None, []
    for first, second, *rest in _lines(source, reader):
        if first.kind == "start":
            if second.kind != "category" or len(rest) != 1:
                raise source.error("expected one category after %start", second.at)
            start = second
        elif first.kind != "category":
            raise source.error("expected a category or %start", first.at)
        elif second.kind != "arrow":
            raise source.error("expected '->'", second.at)
        else:
            symbols: list[Symbol] = []
            for symbol in rest:
                if symbol.kind in ("category", "word"):
                    symbols.append(symbol)
                elif symbol.kind in ("bar", "end"):
                    productions.append(Production([*symbols, symbol][0].at, first, symbols))
                    symbols = []
                else:
                    raise source.error("expected a category, a quoted word or '|'", symbol.at)
    if not productions:
        raise source.error("expected a production, found none", len(source.text.rstrip()))
    return start or productions[0].parent, productions
