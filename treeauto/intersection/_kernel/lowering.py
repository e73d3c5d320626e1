"""Translates terms that are given as arrays into a machine's operations."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from treeauto.storage._kernel.relation import Relation
from treeauto.storage.vectors import Ints, filled
from treeauto.values._term_arrays import TermArrays

_UNKNOWN, _NEVER = -2, -1


class Codes:
    """Code c is `items[starts[c] : starts[c + 1]]`, in postfix order. The variable ?i is -i."""

    def __init__(self) -> None:
        self.starts, self.items = Ints([0]), Ints()

    def add(self, code: tuple[int, ...]) -> int:
        for item in code:
            self.items.push(item)
        self.starts.push(self.items.size)
        return self.starts.size - 2


class Lowering:
    """Does what `Compiler.write` does. `lowered(label, rank)` is asked once for each symbol.

    Its answer for symbol s is kept in `_ops` from `_op_at[s]` on: the joins, then the top or -1.
    """

    def __init__(self, terms: TermArrays, lowered: Callable[[Any, int], Any]) -> None:
        self.terms, self.codes, self._lowered = terms, Codes(), lowered
        self._starts, self._code, self._arities = terms.starts, terms.code, terms.arities
        self._op_at, self._ops = filled(len(terms.arities), _UNKNOWN), Ints()
        self._code_of = filled(len(terms.starts), _UNKNOWN)
        self._open = Ints()  # (symbol, children done) rows
        self._anchored: Relation | None = None
        if len(terms.names) != len(terms.arities) or not self._in_bounds():
            raise ValueError("the arrays of these terms do not fit together")

    def _in_bounds(self) -> bool:
        fits = len(self._starts) > 0 and self._starts[0] == 0
        for t in range(len(self._starts) - 1):
            fits &= self._starts[t] < self._starts[t + 1] <= len(self._code)
        for i in range(len(self._code)):
            fits &= self._code[i] < len(self._arities)
        for i in range(len(self._arities)):
            fits &= self._arities[i] >= 0
        return fits

    def codes_of(self, terms: array[int]) -> array[int]:
        """Give each term its number in `codes`, or -1 if it is absent or can never be used."""
        found = filled(len(terms), -1)
        numbers = found  # a typed view of it, when compiled
        for i in range(len(terms)):
            if terms[i] >= len(self._starts) - 1:
                raise IndexError(f"no term has the number {terms[i]}")
            if terms[i] >= 0:
                if self._code_of[terms[i]] == _UNKNOWN:
                    self._code_of[terms[i]] = self._write(terms[i])
                numbers[i] = self._code_of[terms[i]]
        return found

    def _write(self, term: int) -> int:
        items, opened, first = self.codes.items, self._open, self.codes.items.size
        opened.size = 0
        for i in range(self._starts[term], self._starts[term + 1]):
            symbol = self._code[i]
            if symbol >= 0 and self._lower(symbol) == _NEVER:
                items.size = first
                return -1
            if symbol >= 0 and self._arities[symbol]:
                opened.push_pair(symbol, 0)
                continue
            items.push(symbol if symbol < 0 else self._ops.data[self._op_at[symbol]])
            while opened.size:  # a child is complete, and perhaps its parent with it
                symbol, done = opened.data[opened.size - 2], opened.data[opened.size - 1] + 1
                opened.data[opened.size - 1] = done
                if done > 1:
                    items.push(self._ops.data[self._op_at[symbol] + done - 2])
                if done < self._arities[symbol]:
                    break
                opened.size -= 2
                if self._ops.data[self._op_at[symbol] + done - 1] >= 0:
                    items.push(self._ops.data[self._op_at[symbol] + done - 1])
        self.codes.starts.push(items.size)
        return self.codes.starts.size - 2

    def _lower(self, symbol: int) -> int:
        if self._op_at[symbol] == _UNKNOWN:
            rank = self._arities[symbol]
            lowered = self._lowered(self.terms.names[symbol], rank)
            if lowered is not None and (
                len(lowered.joins) != max(rank - 1, 0) or (not rank and lowered.top is None)
            ):
                raise ValueError(f"{lowered} does not fit a symbol of rank {rank}")
            self._op_at[symbol] = _NEVER if lowered is None else self._ops.size
            if lowered is not None:
                for op in lowered.joins:
                    self._ops.push(op)
                self._ops.push(-1 if lowered.top is None else lowered.top)
        return self._op_at[symbol]

    def anchor(self, terms: array[int]) -> int:
        """Index rules, which have these terms, by their first constant. Count those without one."""
        pairs, none = Ints(), len(self._arities)
        self._terms_of_rules = terms
        for k in range(len(terms)):
            if 0 <= terms[k] < len(self._starts) - 1:
                i, end = self._starts[terms[k]], self._starts[terms[k] + 1]
                while i < end and (self._code[i] < 0 or self._arities[self._code[i]]):
                    i += 1
                pairs.push_pair(self._code[i] if i < end else none, k)
        self._anchored = Relation(pairs, none + 1, len(terms))
        return self._anchored.start[none + 1] - self._anchored.start[none]

    def rules_with(self, constants: set[int]) -> array[int]:
        """List in order the anchored rules that have no constants but these."""
        anchored, found, has = self._anchored, [], filled(len(self._arities), 0)
        if anchored is None or (constants and not 0 <= min(constants) <= max(constants) < len(has)):
            raise ValueError("these constants are not those of anchored rules")
        for symbol in constants:
            has[symbol] = 1
        for symbol in [*constants, len(has)]:
            for at in range(anchored.start[symbol], anchored.start[symbol + 1]):
                term = self._terms_of_rules[anchored.to[at]]
                i, end = self._starts[term], self._starts[term + 1]
                while i < end and (
                    self._code[i] < 0 or self._arities[self._code[i]] or has[self._code[i]]
                ):
                    i += 1
                if i == end:
                    found.append(anchored.to[at])
        return array("i", sorted(found))
