"""The tokens of the graph notations.

A grammar can have many thousands of constants, each a text of its own. Running lark on each
would take longer than loading all the rest, so these readers walk a list of tokens instead.
"""

from __future__ import annotations

import re
from functools import cached_property

from treeauto import FormatError
from treeauto.syntax import Source

BARE = r"[A-Za-z0-9_.'+-]+"
TOKEN = r'(?![#“„])[^\s\0-\x1f\x7f-\x9f"()/:~<>,]+'
QUOTED = r'"(?:[^"\\]|\\[\s\S])*+"'
CURLY = r'[“„][^“”„"()\\\n]*[”“]'  # as a word processor turns double quotes
ALIGNMENT = r"~(?:[a-z]\.?)?[0-9]+(?:,[0-9]+)*"

is_bare = re.compile(BARE).fullmatch  # what Alto reads without quotes
is_token = re.compile(TOKEN).fullmatch
is_variable = re.compile(r"[a-z][0-9]*").fullmatch
is_curly = re.compile(CURLY).fullmatch
is_number_or_sign = re.compile(r"[-+]|[-+]?[0-9]+(\.[0-9]+)?").fullmatch
_ESCAPE = re.compile(r'\\(")|(\\[\s\S])')


def quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'


def is_quoted(token: str) -> bool:
    return len(token) > 1 and (token[0] == '"' or (token[0] in "“„" and bool(is_curly(token))))


def unquoted(token: str) -> str:
    return _ESCAPE.sub(r"\1\2", token[1:-1]) if "\\" in token else token[1:-1]


class Tokens:
    """The matches of `pattern` in `text[start:end]`, and then an empty one."""

    def __init__(self, pattern: re.Pattern[str], text: str, start: int, end: int) -> None:
        self._pattern, self._text, self._start, self._end = pattern, text, start, end
        self.tokens: list[str] = pattern.findall(text, start, end)
        self.tokens.append("")

    @cached_property
    def offsets(self) -> list[int]:
        """Where each token starts. Most texts are read without them."""
        matches = self._pattern.finditer(self._text, self._start, self._end)
        return [*(match.start() for match in matches), len(self._text[: self._end].rstrip())]

    def error(self, problem: str, at: int) -> FormatError:
        """Return an error that points at token number `at`."""
        return Source(self._text, "<graph>").error(problem, self.offsets[at])

    def expected(self, what: str, at: int, advice: str | None = None) -> FormatError:
        token = self.tokens[at]
        if token == '"':
            advice = "this quote is never closed"
        problem = f"expected {what}, found {repr(token[:40]) if token else 'the end'}"
        return self.error(f"{problem}; {advice}" if advice else problem, at)
