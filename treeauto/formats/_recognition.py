"""Telling an automaton's format from its text."""

from __future__ import annotations

import re

from treeauto.formats._kinds import FORMATS, Format
from treeauto.formats._xr import is_transducer
from treeauto.syntax._source import Source
from treeauto.syntax._typography import ARROW
from treeauto.values._names import QUOTED

_SAMPLE = 200_000  # characters

# Beginnings that settle the matter, among them those of all files that we write.
_OPENINGS: dict[Format, str] = {
    "auto": r"//|/\*",
    "rtg": r"%",
    "fta": r"# Final states\n",
    "timbuk": r"(?:Ops|Automaton|States|Final\s+States|Transitions)(?!\S)(?!\s*[!°]?\s*->)",
}
# After such comments, Betty's files have a start state on a line of its own, and Alto's a rule.
_BETTY = r"""(?://.*+\s*+)++[^\s/'"](?:(?!->)\S)*+[^\S\n]*+\n(?:\s++|//.*+)*+(?!->)[^\s!°/]"""
_FIRST_RULE = rf"(?:{QUOTED}|[^\s'\"]+?)\s*[!°]?\s*->"
_CLOSED_QUOTES = r""""[^"\n]*"|(?<![^\s(,])'[^'\n]*'"""
_SIGNS: dict[Format, str] = {
    "fta": r"\)[ \t]*->|<[-+.0-9eE]+>[ \t]*$",
    "rtg": r"->[ \t]*[^\s(]{1,500}+[ \t]*(?:\(|#[ \t]*[-+.0-9])",
}


def recognize(source: Source) -> Format:
    if is_transducer(source):
        raise source.error("this is a transducer, for `treeauto apply` or treeauto.transducers", 0)
    format = guess(source.text)
    if format is not None:
        return format
    start = len(source.text) - len(source.text.lstrip())
    if start == len(source.text):
        raise source.error("expected an automaton, but the text is empty", 0)
    raise source.error(
        f"cannot tell which format this is; if it is one of {', '.join(FORMATS)}, "
        "say so with the extension, with --from, or with format=",
        start,
    )


def guess(text: str) -> Format | None:
    text = text[:_SAMPLE].lstrip()
    if re.match(_BETTY, re.sub(ARROW, "->", text)):
        return "rtg"
    for format, opening in _OPENINGS.items():
        if re.match(opening, text):
            return format
    text = re.sub(r"(?m)^[ \t]*[#%].*", "", re.sub(ARROW, "->", text)).lstrip()
    # The other formats name their final states before the first rule.
    if re.match(_FIRST_RULE, text) or re.match(r"interpretation\s.*:", text):
        return "auto"
    unquoted = re.sub(_CLOSED_QUOTES, "x", text)
    found = [(m.start(), f) for f, sign in _SIGNS.items() if (m := re.search(sign, unquoted, re.M))]
    return min(found)[1] if found else _by_first_final(text)


def _by_first_final(text: str) -> Format | None:
    """Without children and weights, the two differ only in the side that the parent is on."""
    first = re.match(rf"{QUOTED}|\S+", text)
    if first is None:
        return None
    final = re.escape(first[0])
    left = re.search(rf"(?<!\S){final}\s*->", text)
    right = re.search(rf"->\s*{final}(?!\S)", text)
    return None if bool(left) == bool(right) else "rtg" if left else "fta"
