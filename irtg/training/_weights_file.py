"""Files of feature weights, which are Java properties: `name = 0.2` on each line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping

from treeauto import FormatError
from treeauto.syntax import PathLike, Source, replacing, source_of, warn

# A comment, or an entry. In an entry, a backslash escapes any character, a line break too.
_LINE = re.compile(
    r"""[^\S\n]* (?: [#!] [^\n]*
                   | (?P<name> (?: \\\n[^\S\n]* | \\. | [^\s=:\\] )* )
                     (?: [^\S\n] | \\\n )* (?P<separator> [=:]? ) (?: [^\S\n] | \\\n )*
                     (?P<value> (?: \\\n | [^\n] )* )
        ) \n?""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(?:\n[^\S\n]*|u([0-9a-fA-F]{4})|(.))")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)[dDfF]?")


def read_feature_weights(path: PathLike) -> dict[str, float]:
    """Read a weights file, as Alto writes it."""
    return {name: weight for name, weight, _ in entries(source_of(path))}


def entries(source: Source) -> Iterator[tuple[str, float, int]]:
    """Yield each name with its weight and its offset."""
    seen: dict[str, int] = {}
    for line in _LINE.finditer(source.text):
        if not (line["name"] or line["separator"] or line["value"]):
            continue
        at, value_at = line.start("name"), line.start("value")
        name, value = _unescape(line["name"]), _unescape(line["value"]).strip()
        if not name:
            raise source.error("expected the name of a feature", at)
        number = _NUMBER.fullmatch(value)
        if number is None:
            found = repr(value[:40]) if value else "nothing"
            raise source.error(f"expected a number for {name}, as in 0.25, found {found}", value_at)
        if not math.isfinite(weight := float(number[1])):
            raise source.error(f"the weight {value} does not fit a float", value_at)
        if name in seen:
            before = source.place(seen[name]).line
            warn(f"{source.place(at)}: {name} has a weight on line {before} too; the last counts")
        seen[name] = at
        yield name, weight, at
    if not seen:
        warn(f"{source.path}: there are no weights in this file")


def _unescape(text: str) -> str:
    def meaning(escape: re.Match[str]) -> str:
        return chr(int(escape[1], 16)) if escape[1] else _CONTROLS.get(escape[2], escape[2] or "")

    units = _ESCAPE.sub(meaning, text).encode("utf-16-le", "surrogatepass")
    return units.decode("utf-16-le", "surrogatepass")  # joins the pairs


def write_feature_weights(weights: Mapping[str, float], path: PathLike) -> None:
    """Write a weights file, in ASCII. It appears whole or not at all."""
    with replacing(path) as file:
        for name, weight in weights.items():
            if not (isinstance(name, str) and name and math.isfinite(weight)):
                raise FormatError(f"cannot write the weight {weight} for the name {name!r}")
            file.write(f"{re.sub(r'[^$-9;<>-Z^-~]', _escape, name)} = {float(weight)!r}\n")


def _escape(character: re.Match[str]) -> str:
    if character[0] in '"[]':
        return character[0]
    if " " <= character[0] <= "~":
        return "\\" + character[0]
    units = character[0].encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
    return "".join(f"\\u{unit}" for unit in units)
