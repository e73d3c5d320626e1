"""Telling a grammar's format from its text."""

from __future__ import annotations

import re

from irtg.formats._kinds import FORMATS, Format
from treeauto.formats import format_of as automaton_format_of
from treeauto.syntax import QUOTED, Source

_COMMENT = r"//[^\n]*+|/\*(?s:.*?)\*/"
_GAP = rf"(?:[\s\ufeff]++|{_COMMENT}|#(?!include\b)[^\n]*+)*+"
_NAME = rf"(?:{QUOTED}|[^\s:]++)"
_PARENT = r"(?:(?!->)\S)++"

# The first statement shows the format. Where two patterns match, the earlier one holds.
_OPENINGS: tuple[tuple[Format, str], ...] = (
    ("irtg", rf"(?:interpretation|feature)\s+{_NAME}\s*:|foreach\s*\{{"),
    ("tag", rf"#include\b|(?:tree|family|word|lemma)\s+{_NAME}\s*:"),
    ("joshua", r"\[\S+\][ \t]*\|\|\|"),
    ("rdg", rf"{_PARENT}\s*->\s*<"),
    ("hrg", rf"{_PARENT}\s*->\s*\("),
    ("irtg", rf"{_PARENT}\s*(?:(?<=[!°])\s*->|[!°]\s*->|->\s*[^\s('\"]++\()"),
    ("nltk", rf"%\s*start\b|{_PARENT}\s*->"),
    ("cfg", rf"\S++{_GAP}\S++{_GAP}->"),
)


def recognize(source: Source) -> Format:
    start = _start(source.text)
    if start == len(source.text):
        raise source.error("expected a grammar, found none", 0)
    if automaton_format_of(source.path) not in (None, "auto"):
        raise source.error("by its extension this is an automaton, which treeauto reads", start)
    candidates = _candidates(source.text)
    if len(candidates) != 1:
        raise source.error(
            f"cannot tell which format this is; if it is one of {', '.join(candidates or FORMATS)}"
            ", say so with the extension, with --format, or with format=",
            start,
        )
    return candidates[0]


def kind_of_cfg(text: str) -> Format:
    """Alto's files begin with the start symbol, and NLTK's with a production or a directive."""
    opening = re.compile(rf"%\s*start\b|{_PARENT}\s*->|\Z")
    return "nltk" if opening.match(text, _start(text)) else "cfg"


def other_format(text: str, failed: Format) -> Format | None:
    """Name the format to try for a text that could not be read."""
    candidates = _candidates(text)
    # Damage easily makes one format pass for a plainer one.
    plainer = {"tirtg": ["irtg"], "scfg": ["cfg"], "hrg": ["nltk"], "rdg": ["nltk"]}
    if failed in candidates or candidates in ([], plainer.get(failed)):
        return None
    return candidates[0]


def _start(text: str) -> int:
    gap = re.match(_GAP, text)
    return gap.end() if gap else 0


def _candidates(text: str) -> list[Format]:
    start = _start(text)
    found = next((name for name, sign in _OPENINGS if re.compile(sign).match(text, start)), None)
    if found == "irtg" and "foreach" in text:
        bare = re.sub(rf"{QUOTED}|{_COMMENT}|/\*(?s:.*)", " ", text)
        return ["tirtg" if re.search(r"\bforeach\s*\{", bare) else "irtg"]
    if found == "cfg":
        bare = re.sub(rf"(?<!\S)(?:{_COMMENT}|/\*(?s:.*))", " ", text)
        parents = re.findall(r"(?<!\S)(\S++)\s++->(?!\S)", bare)
        if parents[::2] == parents[1::2] and not re.search(r"\[[0-9]*\.", bare):
            return ["scfg"] if re.search(r"\S\[[0-9]+\]", bare) else ["cfg", "scfg"]
    return [found] if found else []
