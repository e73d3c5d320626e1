"""Making a grammar rule by rule, with the checks that a file gets."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._protocols import ChecksSymbols, offers
from irtg.algebras._registry import by_name
from irtg.formats._reading import Reading
from treeauto import (
    Automaton,
    Error,
    FormatError,
    Homomorphism,
    Place,
    Rule,
    Symbol,
    Tree,
    Variable,
    read_term,
)
from treeauto.extend import Label, Scale, State, neutral
from treeauto.syntax import Source, warn


class GrammarBuilder:
    """Collects rules with their terms. Each interpretation is given an algebra, or its name.

    >>> builder = GrammarBuilder(s="string")
    >>> print(builder.add("S", ["S"], s="*(la, ?1)", weight=0.5))
    S -> r1(S) [0.5]
    >>> print(builder.add("S", s="la", label="last"))
    S -> last [1.0]
    >>> builder.build(finals=["S"])
    <Grammar of 2 rules over s>

    Interpretations are named by keywords or in a mapping, here and in `add`.
    """

    def __init__(
        self,
        algebras: Mapping[str, Algebra | str] | None = None,
        /,
        *,
        scale: Scale = "probability",
        **named: Algebra | str,
    ) -> None:
        self._algebras = {
            name: by_name(algebra) if isinstance(algebra, str) else algebra
            for name, algebra in {**(algebras or {}), **named}.items()
        }
        for algebra in self._algebras.values():
            if isinstance(algebra, type) or not hasattr(algebra, "evaluate"):
                raise TypeError(f"expected an instance of an algebra or a name, found {algebra!r}")
        self._scale = scale
        self._rules: dict[tuple[State, Label, tuple[State, ...]], Rule] = {}
        self._ranks: dict[Label, int] = {}
        self._terms: dict[str, dict[Label, Tree]] = {name: {} for name in self._algebras}
        self._arities: dict[str, dict[Label, int]] = {name: {} for name in self._algebras}
        self._variables: dict[
            tuple[str, Tree], Sequence[int]
        ] = {}  # of the terms that were checked

    def add(
        self,
        parent: State,
        children: Iterable[State] = (),
        terms: Mapping[str, Tree | str] | None = None,
        /,
        *,
        label: Label | None = None,
        weight: float | None = None,
        **named: Tree | str,
    ) -> Rule:
        """Add the rule `parent -> label(children)` and return it, or raise and add nothing.

        The k-th rule's label is `rk` by default. Rules with one label share their terms.
        """
        if isinstance(children, str):
            raise TypeError(f"children is a collection of states; write {children.split()!r}")
        if label is None:
            number = len(self._rules) + 1
            while (label := f"r{number}") in self._ranks:
                number += 1
        weight = neutral(self._scale) if weight is None else float(weight)
        rule = Rule(parent, label, children, weight)
        key, rank = (parent, label, rule.children), len(rule.children)
        if not math.isfinite(weight):
            raise Error(f"the rule {rule} has no usable weight")
        if key in self._rules:
            raise Error(f"the rule {rule} is given twice")
        if self._ranks.get(label, rank) != rank:
            raise Error(f"the label {label!r} has {rank} children, but {self._ranks[label]} before")
        trees = {name: _as_term(term, name) for name, term in {**(terms or {}), **named}.items()}
        symbols = {name: self._new_symbols(name, term, rule) for name, term in trees.items()}
        self._rules[key], self._ranks[label] = rule, rank
        for name, term in trees.items():
            self._terms[name][label] = term
            self._arities[name] |= symbols[name]
            if (name, term) not in self._variables:
                self._variables[name, term] = Homomorphism({label: term}).variables(label)
        return rule

    def _new_symbols(self, name: str, term: Tree, rule: Rule) -> dict[Label, int]:
        """Check a term, and return the arities of the symbols that it is the first to use."""
        if name not in self._algebras:
            known = ", ".join(self._algebras) or "none"
            raise Error(f"there is no interpretation {name!r}; the grammar has {known}")
        first = self._terms[name].get(rule.label, term)
        if first != term:
            raise Error(
                f"the label {rule.label!r} already has the term {first} in {name}; "
                "rules with one label share their terms"
            )
        used = self._variables.get((name, term))
        if used is None or max(used, default=0) > len(rule.children):
            Homomorphism({rule.label: term}).variables(rule.label, len(rule.children))
        old = self._arities[name]
        new: dict[Label, int] = {}
        for node in term.subtrees() if used is None else ():
            symbol, rank = node.label, len(node.children)
            before = old.get(symbol, new.get(symbol))
            if type(symbol) is not Variable and before != rank:
                _check_symbol(self._algebras[name], symbol, rank)
                if before is not None:
                    raise Error(
                        f"{symbol!r} has {rank} arguments, but {before} before; "
                        f"a symbol has one arity in {name}"
                    )
                new[symbol] = rank
        return new

    def build(self, *, finals: Iterable[State]) -> Grammar:
        """Return the grammar of the rules so far. Each final state must occur in one of them."""
        automaton = Automaton(self._rules.values(), finals, scale=self._scale)
        states = self._states()
        for state in automaton.finals:
            if state not in states:
                raise Error(f"the final state {state!r} occurs in no rule")
        signature = frozenset(Symbol(*pair) for pair in self._ranks.items())
        return Grammar(
            automaton,
            {
                name: Interpretation(algebra, Homomorphism(self._terms[name], signature))
                for name, algebra in self._algebras.items()
            },
        )

    def _states(self) -> set[State]:
        return {state for parent, _, children in self._rules for state in (parent, *children)}


def _as_term(term: Tree | str, name: str) -> Tree:
    if isinstance(term, Tree):
        return term
    tree = read_term(term, variables=True)
    for label in tree.leaves():
        if isinstance(label, str) and re.fullmatch(r"\?\w+", label):
            raise Error(
                f"{label} in the term for {name} is no variable, since those are ?1, ?2, ...; "
                "for such a constant, give the term as a Tree"
            )
    return tree


def _check_symbol(algebra: Any, symbol: Label, rank: int) -> None:
    try:
        if offers(algebra, ChecksSymbols):
            algebra.check_symbol(symbol, rank)
    except UndefinedError as fault:
        warn(f"{symbol!r} has no value: {fault}")
    except Error as fault:
        problem = fault.problem if isinstance(fault, FormatError) else fault
        raise Error(f"cannot use {symbol!r}: {problem}") from None


@contextmanager
def located(source: Source, offset: int) -> Iterator[None]:
    """Blame a place in a file for the errors that name none."""
    try:
        yield
    except Error as fault:
        if type(fault) is not Error:
            raise
        raise source.error(str(fault), offset) from None


def finish(
    builder: GrammarBuilder, start: State, place: Place, reading: Reading | None = None
) -> Grammar:
    """Build the grammar of a file, which names or implies its start symbol at `place`."""
    if not builder._rules:
        raise FormatError("expected a rule, found none", place)
    if not (reading and reading.start) and all(parent != start for parent, _, _ in builder._rules):
        warn(f"{place}: the start symbol {start} has no rule, so nothing will parse")
    return builder.build(finals=[start] if start in builder._states() else [])


def warn_of_undefined(
    builder: GrammarBuilder, uses: Mapping[str, int], source: Source, advice: str
) -> None:
    """Point to the first child that is never a parent. `uses` gives the offset of each child."""
    parents = {parent for parent, _, _ in builder._rules}
    undefined = [state for state in uses if state not in parents]
    if undefined:
        first, others = undefined[0], len(undefined) - 1
        more = f" (nor {'has' if others == 1 else 'have'} {others} more)" * bool(others)
        warn(f"{source.place(uses[first])}: the nonterminal {first} has no rule{more}; {advice}")
