"""Reads the rules of an .irtg file straight into arrays."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Sequence

from treeauto import Variable
from treeauto.storage.vectors import Ints, Tuples
from treeauto.syntax import variable_or_name

_LEAST, _GREATEST = sys.float_info.min, sys.float_info.max


class Images:
    """The terms of one interpretation, laid out as in `TermArrays`.

    Term t stands in the production `production[t]`, at the offset `at[t]`. Symbol s first occurs in
    the production `first_use[s]`. `term_of` is by a label's first production.
    """

    def __init__(self) -> None:
        self.starts, self.code, self.production, self.at = Ints([0]), Ints(), Ints(), Ints()
        self.numbers: dict[str, int] = {}
        self.names: list[str] = []
        self.arities, self.first_use, self.term_of, self.linear = Ints(), Ints(), Ints(), True

    def are_equal(self, one: int, other: int) -> bool:
        first, second = self.starts.data[one], self.starts.data[other]
        size = self.starts.data[one + 1] - first
        same = size == self.starts.data[other + 1] - second
        for i in range(size if same else 0):
            same = same and self.code.data[first + i] == self.code.data[second + i]
        return same


class Scanner:
    """Reads productions, and knows no messages.

    It stops at what it cannot read, and lists in `suspects` the productions that have something to
    be said about them, with the earlier ones that they clash with. Production p starts at `at[p]`,
    and the first with its label is `first[p]`. It is among the `repeats` if it makes no rule.
    """

    def __init__(self, text: str, interpretations: Sequence[str], one: float) -> None:
        self._text, self._end, self._one, self._here = text, len(text), one, 0
        self.images = {name: Images() for name in interpretations}
        self.states: dict[str, int] = {}
        self.finals: dict[int, None] = {}
        self.labels: list[str] = []
        self.weights = array("d")
        self.parents, self.starts, self.children = Ints(), Ints([0]), Ints()
        self.at, self.first, self.repeats, self.suspects = Ints(), Ints(), Ints(), Ints()
        self._first_of: dict[str, int] = {}
        self._rules, self._rule_at = Tuples(), Ints()  # those whose label is shared
        self._open, self._variables = Ints(), Ints()

    def run(self, start: int, most: int) -> int:
        """Read up to `most` productions, and return where the next begins. Return -1 at a fault."""
        if not 0 <= start <= self._end:
            raise IndexError("this offset is not in the text")
        self._here = start
        while self._skip() and most > 0:
            self.at.push(self._here)
            if not self._production():
                return -1
            most -= 1
        return self._here

    def _peek(self, ahead: int) -> str:
        return self._text[self._here + ahead] if self._here + ahead < self._end else "\0"

    def _skip(self) -> bool:
        """Pass over spaces and comments, and say if more is left."""
        while self._here < self._end:
            sign = self._peek(0)
            if sign == " " or sign == "\n" or sign.isspace() or sign == "\ufeff":
                self._here += 1
            elif sign == "/" and self._peek(1) == "/":
                end = self._text.find("\n", self._here)
                self._here = end if end >= 0 else self._end
            elif (
                sign == "/" and self._peek(1) == "*" and self._text.find("*/", self._here + 2) >= 0
            ):
                self._here = self._text.find("*/", self._here + 2) + 2
            else:
                return True
        return False

    def _takes(self, sign: str) -> bool:
        if self._skip() and self._peek(0) == sign:
            self._here += 1
            return True
        return False

    def _name(self, in_term: bool) -> str | None:
        self._skip()
        start, sign = self._here, self._peek(0)
        if sign == "'" or sign == '"':
            end = start + 1
            while end < self._end and self._text[end] != sign:
                end += 1
            self._here = end + 1
            return self._text[start + 1 : end] if end < self._end else None
        if not (
            "a" <= sign <= "z" or "A" <= sign <= "Z" or sign in "_*$@+" or (in_term and sign == "?")
        ):
            return None
        while True:
            self._here += 1
            sign = self._peek(0)
            if not (
                "a" <= sign <= "z"
                or "A" <= sign <= "Z"
                or "0" <= sign <= "9"
                or sign in "_*$@+<>/.-"
            ):
                return self._text[start : self._here]

    def _state(self, is_parent: bool) -> int:
        is_bare = self._skip() and self._peek(0) not in "'\""
        name = self._name(False)
        if name is None or (is_parent and is_bare and name in ("interpretation", "feature")):
            return -1
        state = self.states.setdefault(name, len(self.states))
        if self._takes("!") or self._takes("°"):
            self.finals[state] = None
        return state

    def _production(self) -> bool:
        number, parent = self.parents.size, self._state(True)
        if parent < 0 or not self._takes("-") or self._peek(0) != ">":
            return False
        self._here += 1
        label = self._name(False)
        if label is None:
            return False
        if self._takes("("):
            while True:
                self.children.push(self._state(False))
                if self.children.data[self.children.size - 1] < 0:
                    return False
                if self._takes(")"):
                    break
                if not self._takes(","):
                    return False
        self.parents.push(parent)
        self.starts.push(self.children.size)
        self.labels.append(label)
        self.first.push(self._first_of.setdefault(label, number))
        if self.first.data[number] != number:
            self._compare(number, self.first.data[number])
        self.weights.append(self._one)
        is_first = True
        while self._takes("["):
            is_number = self._skip() and self._peek(0) in "+-.0123456789"
            if not ((is_first and self._weight(number)) if is_number else self._image(number)):
                return False
            is_first = False
        return True

    def _compare(self, number: int, first: int) -> None:
        """Check a production against those with the same label."""
        if self._rank(number) != self._rank(first):
            self.suspects.push_pair(first, number)
        self._earliest_like(first)
        earliest = self._earliest_like(number)
        if earliest != number:
            self.suspects.push_pair(earliest, number)
            self.repeats.push(number)

    def _rank(self, number: int) -> int:
        return self.starts.data[number + 1] - self.starts.data[number]

    def _earliest_like(self, number: int) -> int:
        self._rules.draft.push_pair(self.first.data[number], self.parents.data[number])
        for i in range(self.starts.data[number], self.starts.data[number + 1]):
            self._rules.draft.push(self.children.data[i])
        rule = self._rules.intern()
        self._rule_at.pad(rule + 1, number)
        return self._rule_at.data[rule]

    def _weight(self, number: int) -> bool:
        start = self._here
        while self._peek(0) in "+-.0123456789eE":
            self._here += 1
        written = self._text[start : self._here]
        try:
            weight = float(written)
        except ValueError:
            return False
        self.weights[number] = weight
        if not _LEAST <= abs(weight) <= _GREATEST and (weight or written.strip("+-.0")):
            self.suspects.push(number)
        return self._text[start] != "+" and self._takes("]")  # a name may start with + too

    def _image(self, number: int) -> bool:
        at = self._here
        images = self.images.get(self._name(False))  # type: ignore[arg-type]
        if images is None or not self._takes("]") or not self._term(images, number):
            return False
        term, first = images.at.size, self.first.data[number]
        images.starts.push(images.code.size)
        images.production.push(number)
        images.at.push(at)
        images.term_of.pad(number + 1, -1)
        earlier = images.term_of.data[first]
        if earlier < 0:
            images.term_of.data[first] = term
        elif not images.are_equal(earlier, term):
            self.suspects.push_pair(images.production.data[earlier], number)
        return True

    def _term(self, images: Images, number: int) -> bool:
        opened = self._open  # (symbol, children so far) rows
        opened.size = self._variables.size = 0
        self._variables.pad(self._rank(number) + 1, 0)
        while True:
            name = self._name(True)
            if name is None:
                return False
            symbol = self._symbol(images, name, number)
            images.code.push(symbol)
            if self._takes("("):
                opened.push_pair(symbol, 1)
                continue
            self._check(images, symbol, 0, number)
            while opened.size and self._takes(")"):
                opened.size -= 2
                self._check(images, opened.data[opened.size], opened.data[opened.size + 1], number)
            if not opened.size:
                return True
            if not self._takes(","):
                return False
            opened.data[opened.size - 1] += 1

    def _symbol(self, images: Images, name: str, number: int) -> int:
        symbol = images.numbers.get(name)
        if symbol is None:
            label = variable_or_name(name) if name.startswith("?") else name
            if type(label) is Variable:
                symbol = -label.index
            else:
                symbol = len(images.names)
                images.names.append(name)
                images.arities.push(-1)
                images.first_use.push(number)
                if name.startswith("?"):
                    self.suspects.push(number)
            images.numbers[name] = symbol
        return symbol

    def _check(self, images: Images, symbol: int, arity: int, number: int) -> None:
        if symbol >= 0 and images.arities.data[symbol] < 0:
            images.arities.data[symbol] = arity
        elif symbol >= 0 and images.arities.data[symbol] != arity:
            self.suspects.push_pair(images.first_use.data[symbol], number)
        elif symbol < 0 and (arity or -symbol >= self._variables.size):
            self.suspects.push(number)
        elif symbol < 0:
            images.linear = images.linear and not self._variables.data[-symbol]
            self._variables.data[-symbol] = 1
