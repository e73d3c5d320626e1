"""An interpretation maps derivations to the values of an algebra."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from attrs import field, frozen

from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._decomposition import decompose
from irtg.algebras._protocols import EvaluatesTerms, offers
from irtg.algebras._word_classes import CLASS, Vocabulary, term_with_word, words_in
from treeauto import Error, Homomorphism, Symbol, Tree, Variable, inverse_homomorphism
from treeauto.extend import LazyAutomaton, MissingTermError, TermArrays, is_automaton
from treeauto.syntax import show_name


@frozen(slots=False)
class Interpretation:
    """A homomorphism from derivation trees to terms, and the algebra that evaluates these."""

    algebra: Algebra
    homomorphism: Homomorphism
    # Where a file has the symbols that are never defined, such as malformed constants.
    _places: dict[str, str] = field(
        factory=dict, eq=False, repr=False, kw_only=True, alias="_places"
    )

    def evaluate(self, derivation: Tree) -> Any:
        """Return the value of a derivation. `UndefinedError` names the operation and the rule."""
        if offers(self.algebra, EvaluatesTerms):
            try:
                return self.algebra.evaluate_term(self.homomorphism(derivation))
            except (UndefinedError, MissingTermError):
                pass  # going rule by rule finds the place
        value = derivation.fold(self._apply)
        if isinstance(value, UndefinedError):
            raise value
        return value

    def _apply(self, label: Any, children: Sequence[Any]) -> Any:
        # A failure is passed up as a value, since the child that it is in may get deleted.
        term = self.homomorphism.terms.get(label)
        used = self.homomorphism.variables(label, len(children)) if term else ()
        if term is None and not children:
            term = term_with_word(label, self.homomorphism.terms)
        if term is None:
            return UndefinedError(f"the rule {show_name(str(label))} has no term")
        for i in used:
            if isinstance(children[i - 1], UndefinedError):
                return children[i - 1]

        def operate(symbol: Any, args: Sequence[Any]) -> Any:
            if type(symbol) is Variable:
                return children[symbol.index - 1]
            try:
                return self.algebra.evaluate(symbol, args)
            except UndefinedError as reason:
                where = f"{show_name(str(symbol))} is undefined in the rule {show_name(str(label))}"
                place = f"{self._places[symbol]}: " if symbol in self._places else ""
                raise UndefinedError(f"{place}{where}: {reason}") from None

        try:
            return term.fold(operate)
        except UndefinedError as failure:
            return failure

    def preimage(self, value: Any) -> LazyAutomaton:
        """Return a lazy automaton of the derivation trees that have this value.

        In place of a value, take an automaton of the algebra's terms, or a `Lattice`.
        """
        terms = value if is_automaton(value) else decompose(self.algebra, value)
        return inverse_homomorphism(terms, self.homomorphism)

    @property
    def symbols(self) -> frozenset[Symbol]:
        """The algebra's symbols that occur in some term."""
        return self.homomorphism.symbols

    @cached_property
    def _vocabulary(self) -> Vocabulary | None:
        """The words that the constants stand for, if some are classes of unknown words."""
        terms = self.homomorphism.terms
        constants = (
            terms.constants
            if isinstance(terms, TermArrays)
            else [label for label, rank in self.symbols if not rank]
        )
        if not any(isinstance(name, str) and CLASS.match(name) for name in constants):
            return None
        words = {word for name in constants if (word := self._word(Tree(name)))}
        untagged = {word.rpartition("/")[0] for word in words} if isinstance(self, Tagged) else None
        return Vocabulary(words, untagged)

    def _sole_word(self, label: Any) -> str | None:
        """Return the word of a rule whose term has one word and no variable."""
        if label not in self.homomorphism.terms or self.homomorphism.variables(label):
            return None
        return self._word(self.homomorphism.terms[label])

    def _class_tail(self, label: Any) -> str | None:
        """If the word of a rule is a class, return what follows it: nothing, or a tag."""
        if label not in self._tails:
            match = CLASS.match(word := self._sole_word(label) or "")
            self._tails[label] = word[match.end() :] if match else None
        return self._tails[label]

    @cached_property
    def _tails(self) -> dict[Any, str | None]:
        return {}

    def _word(self, term: Tree) -> str | None:
        with suppress(Error):
            words = words_in(term.fold(self.algebra.evaluate))
            if words and len(words) == 1:
                return words[0]
        return None


class Tagged(Interpretation):
    """An interpretation of sentences in which each token is `word/TAG`."""
