"""Checks the statements of an .irtg file one by one, with a message for each fault."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice

from irtg._features import Feature, weigh
from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._protocols import ChecksSymbols, offers
from irtg.algebras._registry import by_name
from irtg.formats._statements import (
    NUMBERED,
    Declaration,
    FeatureDeclaration,
    Image,
    Production,
    Statement,
    symbol_offsets,
)
from treeauto import Automaton, Error, FormatError, Homomorphism, Rule, Symbol, Tree, Variable
from treeauto.extend import Scale, neutral
from treeauto.syntax import Source, show_name, warn


def build(found: Iterable[Statement], source: Source, scale: Scale) -> Grammar:
    """Check the statements of `source`, and make the grammar."""
    checker = Checker(source, scale)
    for statement in found:
        if isinstance(statement, Production):
            checker.add_rule(statement)
        elif isinstance(statement, Declaration):
            checker.declare(statement)
        else:
            checker.add_feature(statement)
    return checker.grammar()


class _Terms:
    """The terms of one interpretation, as far as they have been read."""

    def __init__(self, algebra: Algebra, source: Source, warn: Callable[[str], None]) -> None:
        self.algebra, self.source, self.warn = algebra, source, warn
        self.images: dict[str, Image] = {}
        self.undefined: dict[str, str] = {}  # the place of each symbol that has no value
        self._highest: dict[Tree, int] = {}  # the highest variable of each term that was checked
        self._ranks: dict[str, tuple[int, Image]] = {}
        self._offsets = -1, list[int]()  # of the last image with a fault, and of its symbols

    def add(self, label: str, rank: int, image: Image) -> None:
        term = image.term
        highest = self._highest.get(term)
        if highest is None:
            highest = self._highest[term] = self._check(image)
        if highest > rank:
            node = [node.label for node in term.subtrees()].index(Variable(highest))
            usable = {0: "so no variable", 1: "so use ?1"}.get(rank, f"so use ?1 to ?{rank}")
            children = f"{rank} {'child' if rank == 1 else 'children'}"
            raise self._error(f"the rule {show_name(label)} has {children}, {usable}", image, node)
        first = self.images.setdefault(label, image)
        if first is not image and first.term != term:
            raise self._error(
                f"the label {show_name(label)} already has the term {first.term} on line "
                f"{self.source.place(first.at).line}; rules with one label share their terms",
                image,
                0,
            )

    def _check(self, image: Image) -> int:
        highest = 0
        for node, tree in enumerate(image.term.subtrees()):
            symbol, rank = tree.label, len(tree.children)
            if type(symbol) is Variable:
                if rank:
                    raise self._error(f"the variable {symbol} cannot have arguments", image, node)
                highest = max(highest, symbol.index)
            elif symbol not in self._ranks:
                self._ranks[symbol] = rank, image
                self._check_symbol(symbol, rank, image, node)
            elif self._ranks[symbol][0] != rank:
                self._check_symbol(symbol, rank, image, node)
                before, first = self._ranks[symbol]
                raise self._error(
                    f"{show_name(symbol)} has {rank} arguments here but {before} on line "
                    f"{self.source.place(first.at).line}; a symbol has one arity",
                    image,
                    node,
                )
        return highest

    def _check_symbol(self, symbol: str, rank: int, image: Image, node: int) -> None:
        if symbol[:1] == "?":
            if NUMBERED.fullmatch(symbol):
                raise self._error(f"there is no child {symbol}; they count from ?1", image, node)
            offset = self._offset(image, node)
            if self.source.text[offset] == "?":
                place = self.source.place(offset)
                self.warn(f"{place}: {symbol} is read as a constant; the variables are ?1, ?2, ...")
        if offers(self.algebra, ChecksSymbols):
            try:
                self.algebra.check_symbol(symbol, rank)
            except UndefinedError as fault:
                place = self.source.place(self._offset(image, node))
                self.undefined[symbol] = str(place)
                self.warn(f"{place}: {show_name(symbol)} has no value: {fault}")
            except Error as fault:
                problem = fault.problem if isinstance(fault, FormatError) else str(fault)
                raise self._error(
                    f"cannot use {show_name(symbol)}: {problem}", image, node
                ) from None

    def _offset(self, image: Image, node: int) -> int:
        if self._offsets[0] != image.at:
            found = islice(symbol_offsets(self.source.text, image), image.term.size)
            self._offsets = image.at, list(found)
        return self._offsets[1][node] if node < len(self._offsets[1]) else image.at

    def _error(self, problem: str, image: Image, node: int) -> FormatError:
        return self.source.error(problem, self._offset(image, node))


class Checker:
    def __init__(self, source: Source, scale: Scale, warn: Callable[[str], None] = warn) -> None:
        self.source, self.scale, self.warn = source, scale, warn
        self.terms: dict[str, _Terms] = {}
        self.features: dict[str, Feature] = {}
        self.rules: list[Rule] = []
        self.finals: dict[str, None] = {}
        self._first: dict[str, Production] = {}  # by label
        self._offsets: dict[tuple[str, str, tuple[str, ...]], int] = {}

    def declare(self, found: Declaration) -> None:
        if found.name in self.terms:
            raise self.source.error(f"the interpretation {found.name} is declared twice", found.at)
        try:
            self.terms[found.name] = _Terms(by_name(found.algebra), self.source, self.warn)
        except Error as fault:
            raise self.source.error(str(fault), found.algebra_at) from None

    def add_feature(self, found: FeatureDeclaration) -> None:
        if found.name in self.features:
            raise self.source.error(f"the feature {found.name} is declared twice", found.at)
        try:
            self.features[found.name] = Feature(found.name, found.kind, tuple(found.arguments))
        except Error as fault:
            raise self.source.error(str(fault), found.kind_at) from None

    def add_rule(self, found: Production) -> None:
        source = self.source
        parent, label, children, finals, written, images, at, label_at, weight_at = found
        first = self._first.setdefault(label, found)
        if len(first.children) != len(children):
            raise source.error(
                f"the label {show_name(label)} has {len(children)} children here but "
                f"{len(first.children)} on line {source.place(first.at).line}",
                label_at,
            )
        weight = neutral(self.scale) if written is None else source.weight(written, weight_at)
        key = parent, label, children
        if key in self._offsets:
            self.warn(
                f"{source.place(at)}: this rule repeats the one on line "
                f"{source.place(self._offsets[key]).line}; the first is kept, with its weight"
            )
        else:
            self._offsets[key] = at
            self.rules.append(Rule(parent, label, children, weight))
        for state in finals:
            self.finals[state] = None
        for image in images:
            terms = self.terms.get(image.interpretation)
            if terms is None:
                known = ", ".join(self.terms) or "none"
                problem = f"no interpretation {image.interpretation} is declared; so far: {known}"
                raise source.error(problem, image.at)
            terms.add(label, len(children), image)

    def grammar(self) -> Grammar:
        source = self.source
        if not self.rules:
            raise source.error("expected a rule, found none", len(source.text.rstrip()))
        automaton = Automaton(self.rules, self.finals, scale=self.scale)
        signature = frozenset(Symbol(label, len(p.children)) for label, p in self._first.items())
        interpretations = {
            name: Interpretation(
                terms.algebra,
                Homomorphism({label: i.term for label, i in terms.images.items()}, signature),
                _places=terms.undefined,
            )
            for name, terms in self.terms.items()
        }
        features = tuple(self.features.values())
        if features:
            automaton = weigh(automaton, features)
        return Grammar(automaton, interpretations, features=features)
