"""The terms of a homomorphism as arrays, from which a `Tree` is made when it is asked for."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from attrs import define, field, fields

from treeauto.values._rule import Symbol
from treeauto.values._tree import Label, Tree, Variable


@define(eq=False, repr=False)
class Labels:
    """Labels with their ranks, which may repeat. None is no label.

    If `names` is the very list that an automaton's table has, its rules need no look-up.
    """

    names: Sequence[Label]
    ranks: array[int]
    _indices: dict[Label, int] = field(factory=dict, init=False)  # of some labels, or of all
    _is_complete: bool = field(default=False, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (self.names, self.ranks)

    def expect(self, indices: Iterable[int]) -> None:
        """Say which labels will be looked up, which spares an index of them all."""
        if not self._is_complete:
            self._indices.update((self.names[i], i) for i in indices)

    def indices(self) -> dict[Label, int]:
        if not self._is_complete:
            indices = dict(zip(self.names, range(len(self.names)), strict=True))
            indices.pop(None, None)
            self._indices, self._is_complete = indices, True
        return self._indices

    def index(self, label: Label) -> int:
        """Return a place of the label, or -1."""
        found = self._indices.get(label)
        return self.indices().get(label, -1) if found is None else found


@define(slots=False, eq=False, repr=False)
class TermArrays(Mapping[Label, Tree]):
    """Label i has the term number `terms[i]`, or no term if that is -1.

    Term t is `code[starts[t] : starts[t + 1]]` in prefix order, where -i is the variable ?i, and
    any other number s is the symbol `names[s]` with `arities[s]` children. No term repeats a
    variable if `linear`.
    """

    labels: Labels
    terms: array[int]
    starts: array[int]
    code: array[int]
    names: Sequence[Label]
    arities: array[int]
    linear: bool

    def __attrs_post_init__(self) -> None:
        self._trees: dict[bytes, Tree] = {}
        self._by_label: dict[Label, Tree] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return TermArrays, tuple(getattr(self, field.name) for field in fields(TermArrays))

    def number(self, label: Label) -> int:
        """Return the number of the label's term, or -1."""
        index = self.labels.index(label)
        return self.terms[index] if index >= 0 else -1

    def __contains__(self, label: object) -> bool:
        return self.number(label) >= 0

    def __iter__(self) -> Iterator[Label]:
        return (label for label, i in self.labels.indices().items() if self.terms[i] >= 0)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, label: Label) -> Tree:
        found = self._by_label.get(label)
        if found is None:
            if (term := self.number(label)) < 0:
                raise KeyError(label)
            found = self._by_label[label] = self._tree(term)
        return found

    def _tree(self, term: int) -> Tree:
        """Return a term by its number. Equal terms are one object, which is quick to compare."""
        code = self.code[self.starts[term] : self.starts[term + 1]]
        found = self._trees.get(key := code.tobytes())
        if found is None:
            below: list[Tree] = []
            for item in reversed(code):
                children = [below.pop() for _ in range(self.arities[item] if item >= 0 else 0)]
                below.append(Tree(self.names[item] if item >= 0 else Variable(-item), children))
            [found] = below
            self._trees[key] = found
        return found

    @property
    def signature(self) -> frozenset[Symbol]:
        pairs = zip(self.labels.names, self.labels.ranks, strict=True)
        return frozenset(Symbol(label, rank) for label, rank in pairs if label is not None)

    @cached_property
    def constants(self) -> dict[Label, int]:
        """The number of each symbol without children."""
        return {name: s for s, name in enumerate(self.names) if not self.arities[s]}
