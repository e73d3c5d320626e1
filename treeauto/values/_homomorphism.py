"""Tree homomorphisms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from types import MappingProxyType
from typing import Any

from treeauto.values._errors import Error
from treeauto.values._rule import Signature, Symbol
from treeauto.values._term_arrays import TermArrays
from treeauto.values._terms import read_term
from treeauto.values._tree import Label, Tree, Variable


class MissingTermError(Error):
    """A homomorphism was applied to a label that it has no term for."""


class Homomorphism:
    """A term for each label, in which `?i` stands for the image of the i-th child.

    A term may repeat a variable (copying) or leave one out (deleting). `signature` gives the
    symbols of the trees to be mapped; by default a label has as many children as its term's
    highest variable.

    >>> swap = Homomorphism({"f": "g(?2, ?1)", "a": "a", "b": "h(b)"})
    >>> print(swap(read_term("f(a, b)")))
    g(h(b),a)
    """

    def __init__(
        self, terms: Mapping[Label, Tree | str], signature: Signature | None = None
    ) -> None:
        self._terms: Mapping[Label, Tree]
        if isinstance(terms, TermArrays):
            self._terms = terms
        else:
            self._terms = MappingProxyType(
                {
                    label: read_term(term, variables=True) if isinstance(term, str) else term
                    for label, term in terms.items()
                }
            )
        self._used: dict[Tree, list[int]] = {}
        self._signature = None if signature is None else frozenset(map(_as_symbol, signature))

    @property
    def terms(self) -> Mapping[Label, Tree]:
        return self._terms

    @cached_property
    def signature(self) -> frozenset[Symbol]:
        if self._signature is not None:
            return self._signature
        if isinstance(self._terms, TermArrays):
            return self._terms.signature
        return frozenset(
            Symbol(label, max(self._variables(term), default=0))
            for label, term in self._terms.items()
        )

    @cached_property
    def symbols(self) -> frozenset[Symbol]:
        """The symbols that occur in some term."""
        if isinstance(self._terms, TermArrays):
            return frozenset(map(Symbol, self._terms.names, self._terms.arities))
        return frozenset(
            Symbol(node.label, len(node.children))
            for term in set(self._terms.values())
            for node in term.subtrees()
            if type(node.label) is not Variable
        )

    @cached_property
    def linear(self) -> bool:
        """Whether no term repeats a variable."""
        if isinstance(self._terms, TermArrays):
            return self._terms.linear
        lists = map(self._variables, set(self._terms.values()))
        return all(len(set(used)) == len(used) for used in lists)

    def _variables(self, term: Tree) -> list[int]:
        if term not in self._used:
            self._used[term] = variables(term)
        return self._used[term]

    def variables(self, label: Label, rank: int | None = None) -> Sequence[int]:
        """List the indices of the variables in the label's term, from the left, with repeats.

        A label without a term is an `Error`, and so is a variable beyond `rank`.
        """
        term = self._terms.get(label)
        if term is None:
            raise MissingTermError(f"the label {label!r} has no term")
        used = self._variables(term)
        if rank is not None:
            check_rank(label, used, rank)
        return used

    def __call__(self, tree: Tree) -> Tree:
        """Return the image of `tree`. A label without a term is an `Error` unless deleted."""

        def image(label: Label, children: Sequence[Tree | Error]) -> Tree | Error:
            term = self._terms.get(label)
            if term is None:
                return MissingTermError(f"the label {label!r} has no term")
            if type(label) is Variable:  # only in a composition, where it stands for itself
                return term
            used = self.variables(label, len(children))
            failed = [children[i - 1] for i in used if isinstance(children[i - 1], Error)]
            return failed[0] if failed else substitute(term, children)

        result = tree.fold(image)
        if isinstance(result, Error):
            raise result
        return result

    def then(self, second: Homomorphism) -> Homomorphism:
        """Return the homomorphism that applies this one and then `second`.

        A label has no term in it if `second` lacks one for a part of its image that it needs.
        """
        kept = {Variable(i): Tree(Variable(i)) for f in self._terms for i in self.variables(f)}
        image, terms = Homomorphism({**second.terms, **kept}), {}
        for label, term in self._terms.items():
            with suppress(MissingTermError):
                terms[label] = image(term)
        return Homomorphism(terms, self.signature)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Homomorphism):
            return NotImplemented
        return self is other or dict(self._terms) == dict(other._terms)

    def __hash__(self) -> int:
        return len(self._terms)

    def __repr__(self) -> str:
        return f"<Homomorphism of {len(self._terms)} labels>"

    def __reduce__(self) -> tuple[Any, ...]:
        terms = self._terms if isinstance(self._terms, TermArrays) else dict(self._terms)
        return Homomorphism, (terms, self._signature)


def variables(term: Tree) -> list[int]:
    """List the indices of the variables in `term`, from left to right, with repeats."""
    found = []
    pending = [term]
    while pending:
        tree = pending.pop()
        if type(tree.label) is Variable:
            if tree.children:
                raise Error(f"the variable {tree.label} cannot have children, as in {tree}")
            found.append(tree.label.index)
        else:
            pending += reversed(tree.children)
    return found


def _as_symbol(pair: tuple[Label, int]) -> Symbol:
    return pair if type(pair) is Symbol else Symbol._make(pair)


def check_rank(label: Label, used: Sequence[int], rank: int) -> None:
    if used and max(used) > rank:
        raise Error(f"the term of {label!r} uses ?{max(used)}, but the label has rank {rank}")


def substitute(term: Tree, arguments: Sequence[Any]) -> Tree:
    """Put `arguments[i - 1]` in the place of each `?i`."""

    def build(label: Label, children: Sequence[Tree]) -> Tree:
        tree: Tree = (
            arguments[label.index - 1] if type(label) is Variable else Tree(label, children)
        )
        return tree

    return term.fold(build)
