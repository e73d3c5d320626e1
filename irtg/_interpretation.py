"""An interpretation maps derivations to the values of an algebra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import field, frozen

from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._decomposition import decompose
from irtg.algebras._protocols import EvaluatesTerms, offers
from treeauto import Homomorphism, Symbol, Tree, Variable, inverse_homomorphism
from treeauto.extend import LazyAutomaton, MissingTermError, is_automaton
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
        if term is None:
            return UndefinedError(f"the rule {show_name(str(label))} has no term")
        for i in self.homomorphism.variables(label, len(children)):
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
