"""Runs the .lark grammars, and turns their complaints into located errors."""

from __future__ import annotations

import math
import re
import sys
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from treeauto.values._errors import FormatError, Place, place_at

if TYPE_CHECKING:
    from lark import Lark, Transformer

_BREAK = re.compile("\n")
_LONG_LINE = 1000
_WORDS = {
    "$END": "the end of the file",
    "<END-OF-FILE>": "the end of the file",
    "FINAL": "'!'",
    "NAME": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
}


class Source:
    """A text and where it came from."""

    def __init__(self, text: str, path: str) -> None:
        self.text, self.path = text, path
        self._breaks = array("q")  # the offsets of the line breaks, as far as places were needed
        self._searched = 0
        self._long_lines: dict[int, str] = {}  # by offset, since many places may be in one

    def place(self, offset: int) -> Place:
        if offset > self._searched:
            found = _BREAK.finditer(self.text, self._searched, offset)
            self._breaks.extend(match.start() for match in found)
            self._searched = offset
        above = bisect_left(self._breaks, offset)
        start = self._breaks[above - 1] + 1 if above else 0
        line = self._long_lines.get(start)
        if line is None:
            line = place_at(self.text, start, self.path, above + 1).text
            if len(line) > _LONG_LINE:
                self._long_lines[start] = line
        return Place(self.path, above + 1, offset - start + 1, line)

    def error(self, problem: str, offset: int) -> FormatError:
        return FormatError(problem, self.place(offset))

    def weight(self, number: str, offset: int) -> float:
        """Read a number, refusing one that a float would turn into another."""
        try:
            value = float(number)
        except ValueError:
            raise self.error(f"expected a number, found {number!r}", offset) from None
        if sys.float_info.min <= abs(value) < math.inf:
            return value
        if math.isfinite(value) and (value or not re.match(r"[^eE]*[1-9]", number)):
            return value
        raise self.error(
            f"the weight {number} does not fit a float; write logarithms and use --scale log",
            offset,
        )


@cache
def _parser(grammar: Path, transformer: type[Transformer[Any, Any]] | None) -> Lark:
    from lark import Lark

    return Lark(
        grammar.read_text("utf-8"),
        parser="lalr",
        transformer=transformer and transformer(),
        import_paths=[str(grammar.parent), str(Path(__file__).parent)],
    )


def parse(
    grammar: Path,
    source: Source,
    transformer: type[Transformer[Any, Any]] | None = None,
    words: Mapping[str, str] | None = None,
    hint: Callable[[Source, int], str | None] | None = None,
) -> Any:
    """Parse with the LALR grammar in the file `grammar`.

    `words` describes terminals for messages. `hint` may give advice on a fault at an offset.
    """
    from lark import UnexpectedCharacters, UnexpectedToken

    parser = _parser(grammar, transformer)
    text = source.text
    try:
        return parser.parse(text)
    except UnexpectedCharacters as fault:
        offset, found = fault.pos_in_stream or 0, repr(fault.char)
        expected: Iterable[str] = fault.allowed
    except UnexpectedToken as fault:
        expected = fault.accepts or fault.expected
        offset, found = fault.token.start_pos or 0, repr(fault.token[:40])
        if fault.token.type == "$END":
            offset, found = len(text.rstrip()), _WORDS["$END"]
    known = {**_WORDS, **(words or {})}
    *others, last = sorted({_describe(parser, name, known) for name in expected})
    problem = f"expected {', '.join(others)}{' or ' * bool(others)}{last}, found {found}"
    advice = hint and hint(source, offset)
    raise source.error(f"{problem}; {advice}" if advice else problem, offset)


def _describe(parser: Lark, terminal: str, words: Mapping[str, str]) -> str:
    bare = terminal.rpartition("__")[2]  # an imported terminal has its module's name in front
    if bare in words:
        return words[bare]
    pattern = parser.get_terminal(terminal).pattern
    return repr(pattern.value) if pattern.type == "str" else bare.lower().replace("_", " ").strip()


def alto_hint(source: Source, offset: int) -> str | None:
    """Explain the usual mistakes in Alto's rule syntax."""
    text = source.text
    rest = text[offset : offset + 2]
    place = source.place(offset)
    if re.search(r"\{%|\{\{|\{#", place.text):
        return "this looks like a Jinja template, which must be expanded first"
    if rest[:1] in ("'", '"') and rest[0] not in text[offset + 1 :]:
        return "this quote is never closed"
    if rest == "/*":
        return "this comment is never closed"
    before = text[max(0, offset - 200) : offset]
    if re.search(r"[\w*$@+]->\S*\s*$", before):
        return "'-' and '>' can be part of a name, so '->' needs a space before it"
    if re.search(r"""(?:^|[\s(,\]])(['"])(?:(?!\1).)*\n(?:(?!\1)[\s\S])*\1$""", before):
        return "a quote on an earlier line may not be closed"
    if re.search(r"(?i)\[(?:inf|infinity|nan)\]\s*$", before):
        return "the weight before this is no finite number"
    if rest[:1] in ("‘", "’", "“", "”"):
        return "use straight quotes"
    if rest[:1] == "#":
        return "comments start with //"
    if rest[:1] == ")" and before.rstrip().endswith("("):
        return "without children, leave out the brackets"
    if rest[:1].isdigit() or (rest[:1].isalpha() and not rest[:1].isascii()):
        return "a name with this character here needs quotes"
    return None
