"""The categories of NLTK's feature grammars, such as `VP[NUM=?n, +AUX]/NP`.

These files are mostly features, a megabyte of them in a real one, so they do not go through lark.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TypeAlias

from treeauto.syntax import Source, show_name

Value: TypeAlias = "str | dict[str, Value]"
"""An atom as the feature structure algebra writes it, a variable `?x`, or a matrix."""
Category: TypeAlias = dict[str, Value]

TYPE, SLASH = "*type*", "*slash*"
INDEX = "#"  # in a matrix, the variable that stands for the matrix itself

GAP = r"(?:[^\S\n]|\ufeff|\\[^\S\n]*+(?:\n|\Z))*+"
_LETTER = r"[\w\u0300-\u036f]"
_NAME = rf"(?:{_LETTER}|-(?!>))++"
_OPENING = re.compile(rf"(?:\(([0-9]+)\){GAP})?(\??{_NAME})?(\[{GAP})?")
_SLASH = re.compile(rf"{GAP}/{GAP}")
_FEATURE = re.compile(
    rf"""(?P<sign>[+-])?(?P<name>[^\s()<>"'=\[\],\\-]++){GAP}"""
    rf"(?:->{GAP}\((?P<target>[0-9]+)\)|(?P<equals>=){GAP}"
    rf"""(?P<atom>[uU]?(?:'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")|\??{_NAME}(?!\[))?)?"""
)
_COMMA = re.compile(rf"{GAP}(?:,{GAP}|(?=\]))")
_CONSTANTS = {"+": "1", "-": "0", "True": "1", "False": "0"}  # to Python, True is 1
_UNSUPPORTED = {"<": "logic expressions in <...>", "(": "tuples", "{": "sets"}
_DEEPEST = 100


class CategoryReader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._atoms = dict(_CONSTANTS)
        self._indices: dict[str, str] = {}
        self.has_slash = False

    def read(self, at: int) -> tuple[Category, int]:
        """Return the category at an offset, and the offset after it."""
        self._indices = {}
        category, end = self._matrix(at, 0)
        if str(category.get(TYPE, "?"))[0] in "?{":
            problem = "expected a category that starts with its name, directly before any '['"
            raise self._source.error(problem, at)
        return category, end

    def _matrix(self, start: int, depth: int) -> tuple[Category, int]:
        text, error = self._source.text, self._source.error
        opening = _OPENING.match(text, start)
        assert opening
        index, name, bracket = opening.groups()
        if not name and not bracket:
            raise self._unexpected("a value" if text[start - 1] == "=" else "a category", start)
        if depth > _DEEPEST:
            raise error(f"features can be nested at most {_DEEPEST} deep", start)
        matrix: Category = {TYPE: name if name[0] == "?" else show_name(name)} if name else {}
        if index in self._indices:
            raise error(f"this category already has the index ({index})", start)
        if index:
            matrix[INDEX] = self._indices[index] = f"?({start})"
        at = self._features(matrix, opening.end(), depth) if bracket else opening.end()
        if slash := _SLASH.match(text, at):
            matrix[SLASH], at = self._matrix(slash.end(), depth + 1)
        self.has_slash |= SLASH in matrix
        return matrix, at

    def _features(self, matrix: Category, at: int, depth: int) -> int:
        text, error = self._source.text, self._source.error
        while not text.startswith("]", at):
            feature = _FEATURE.match(text, at)
            if not feature:
                raise self._unexpected("a feature or ']'", at)
            sign, name, target, equals, atom = feature.groups()
            name, end = self._atoms.get(f"'{name}'") or self._atom(f"'{name}'", at), feature.end()
            if name in matrix:
                raise error(f"the feature {name} is given twice", at)
            if bool(sign) == bool(target or equals):
                raise error("expected NAME=value, +NAME or -NAME; lists are not supported", at)
            if target:
                if target not in self._indices:
                    raise error(f"the index ({target}) is not defined before this", at)
                matrix[name] = self._indices[target]
            elif atom and name == SLASH:
                matrix[name], end = self._matrix(feature.start("atom"), depth + 1)
            elif atom := atom or sign:
                matrix[name] = self._atoms.get(atom) or self._atom(atom, feature.start("atom"))
            else:
                matrix[name], end = self._matrix(end, depth + 1)
            comma = _COMMA.match(text, end)
            if not comma:
                raise self._unexpected("',' or ']'", end)
            at = comma.end()
        return at + 1

    def _atom(self, token: str, at: int) -> str:
        if token[0] == "?":
            atom = token
        elif re.fullmatch("[0-9]{1,1000}", token):
            atom = token.lstrip("0") or "0"
        else:
            name = self._string(token, at) if token[-1] in "'\"" else token
            if "'" in name and '"' in name:
                raise self._source.error("a value cannot hold both kinds of quote", at)
            atom = show_name(name)
        self._atoms[token] = atom
        return atom

    def _string(self, token: str, at: int) -> str:
        quoted = token.lstrip("uU")[1:-1]
        if "\\" not in quoted:
            return quoted
        try:
            return quoted.encode("latin-1", "backslashreplace").decode("unicode_escape")
        except UnicodeDecodeError:
            raise self._source.error("this string has a malformed escape", at) from None

    def _unexpected(self, expected: str, at: int) -> Exception:
        found = self._source.text[at : at + 1]
        if expected == "a value" and found in _UNSUPPORTED:
            return self._source.error(f"{_UNSUPPORTED[found]} are not supported as values", at)
        shown = "the end of the line" if found in "\n" else repr(found)
        advice = "; use straight quotes" * (found in tuple("‘’“”„"))
        return self._source.error(f"expected {expected}, found {shown}{advice}", at)


def structure_texts(categories: Iterable[Category], slashes: bool) -> list[str]:
    """Write categories in the algebra's syntax, with their variables numbered in common.

    With `slashes`, a matrix without a slash gets the slash 0, so that it clashes with any other.
    """
    numbers: dict[str, str] = {}

    def write(value: Value) -> str:
        if isinstance(value, str):
            return numbers.setdefault(value, f"#{len(numbers) + 1}") if value[0] == "?" else value
        features: Category = {SLASH: "0", **value} if slashes else dict(value)
        index = f"{write(features.pop(INDEX))} " if INDEX in features else ""
        return f"{index}[{', '.join([f'{f}: {write(features[f])}' for f in sorted(features)])}]"

    return list(map(write, categories))
