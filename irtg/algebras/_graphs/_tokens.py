"""The tokens of the graph notations.

A grammar can have many thousands of constants, each a text of its own. Running lark on each
would take longer than loading all the rest, so these readers walk a list of tokens instead.
"""

from __future__ import annotations

import re
from itertools import islice

from treeauto import FormatError
from treeauto.syntax import Source

BARE = r"[A-Za-z0-9_.'+-]+"
QUOTED = r'"(?:[^"\\]|\\[\s\S])*+"'

is_bare = re.compile(BARE).fullmatch
_ESCAPE = re.compile(r'\\(")|(\\[\s\S])')


def quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'


def is_quoted(token: str) -> bool:
    return len(token) > 1 and token[0] == '"'


def unquoted(token: str) -> str:
    return _ESCAPE.sub(r"\1\2", token[1:-1]) if "\\" in token else token[1:-1]


class Tokens:
    """The matches of `pattern` in `text[start:end]`, and then an empty one."""

    def __init__(self, pattern: re.Pattern[str], text: str, start: int, end: int) -> None:
        self._pattern, self._text, self._start, self._end = pattern, text, start, end
        self.tokens: list[str] = pattern.findall(text, start, end)
        self.tokens.append("")

    def error(self, problem: str, at: int) -> FormatError:
        """Return an error that points at token number `at`."""
        matches = self._pattern.finditer(self._text, self._start, self._end)
        match = next(islice(matches, at, None), None)
        offset = match.start() if match else len(self._text[: self._end].rstrip())
        return Source(self._text, "<graph>").error(problem, offset)

    def expected(self, what: str, at: int, advice: str | None = None) -> FormatError:
        token = self.tokens[at]
        if token == '"':
            advice = "this quote is never closed"
        problem = f"expected {what}, found {repr(token[:40]) if token else 'the end'}"
        return self.error(f"{problem}; {advice}" if advice else problem, at)
