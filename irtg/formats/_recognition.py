"""Telling a grammar's format from its text."""

from __future__ import annotations

import re

from irtg.formats._kinds import FORMATS, Format
from treeauto.formats import format_of as automaton_format_of, is_transducer
from treeauto.syntax import QUOTED, Source

_COMMENT = r"//[^\n]*+|/\*(?s:.*?)\*/"
_GAP = rf"(?:[\s\ufeff]++|{_COMMENT}|#(?!include\b)[^\n]*+)*+"
_NAME = rf"(?:{QUOTED}|[^\s:]++)"
_PARENT = r"(?:(?!->)\S)++"
_CATEGORY = rf"(?:[\w-]++\[(?:(?!->).)*+|{_PARENT})"
_TIBURON_END = r"[-+]?\.?[0-9][-+.0-9eE]*+[^\S\n]*+(?:[@%].*)?$"

# The first statement shows the format. Where two patterns match, the earlier one holds.
_OPENINGS: tuple[tuple[Format, str], ...] = (
    ("irtg", rf"(?:interpretation|feature)\s+{_NAME}\s*:|foreach\s*\{{"),
    ("tag", rf"#include\b|(?:tree|family|word|lemma)\s+{_NAME}\s*:"),
    ("joshua", r"\[\S+\][ \t]*\|\|\|"),
    ("rdg", rf"{_PARENT}\s*->\s*<"),
    ("hrg", rf"{_PARENT}\s*->\s*\("),
    ("irtg", rf"{_PARENT}\s*(?:(?<=[!°])\s*->|[!°]\s*->|->\s*[^\s('\"]++\()"),
    ("nltk", rf"%\s*start\b|{_CATEGORY}\s*->"),
    ("cfg", rf"\S++{_GAP}\S++{_GAP}->"),
)


def recognize(source: Source) -> Format:
    start = _start(source.text)
    if start == len(source.text):
        raise source.error("expected a grammar, found none", 0)
    if automaton_format_of(source.path) not in (None, "auto"):
        raise source.error("by its extension this is an automaton, which treeauto reads", start)
    if is_transducer(source):
        return "transducer"
    candidates = _candidates(source.text)
    if len(candidates) != 1:
        raise source.error(
            f"cannot tell which format this is; if it is one of {', '.join(candidates or FORMATS)}"
            ", say so with the extension, with --format, or with format=",
            start,
        )
    return candidates[0]


def kind_of_cfg(text: str, stated: Format = "cfg") -> Format:
    """NLTK's files begin with a production or a directive, and the others with the start symbol."""
    text = _with_arrows(text)
    if _is_tiburon(text) and stated == "cfg":
        return "tiburon"
    opening = re.compile(rf"%\s*start\b|{_CATEGORY}\s*->|\Z")
    if stated == "nltk" or opening.match(text, _start(text)):
        return "fcfg" if _has_features(text) else "nltk"
    return "cfg"


def _with_arrows(text: str) -> str:
    """Offsets stay as they are up to the first arrow."""
    return text if text.isascii() else re.sub("[→⟶⇒⟹]|[–—]>", "->", text)


def _is_tiburon(text: str) -> bool:
    """Its files differ from Alto's by their comments, their weights or their empty string."""
    head = re.match(rf"(?:\s++|[%#].*+)*+{_PARENT}[^\S\n]*+(?:%.*+)?\n(?!\s*->)", text)
    if not head:
        return False
    if re.search("(?m)^[^#\n]*%", head[0]):
        return True
    signs = r"(?m)^\s*+%(?!\S*\s+->)|->\s*+\*e\*(?!\S)|[^\s>][^\S\n]*+#[^\S\n]*+" + _TIBURON_END
    return bool(re.search(signs, text)) and not re.search(r"\s\[[-+.0-9eE]+\]|(?<!\S)//", text)


def _has_features(text: str) -> bool:
    bare = re.sub(r"""'[^'\n]*+'|"[^"\n]*+"|#.*""", "''", text)
    return bool(re.search(r"\w\[\s*+(?:[+-]?[^\W\d]|\])|/\?\w", bare))


def other_format(text: str, failed: Format) -> Format | None:
    """Name the format to try for a text that could not be read."""
    candidates = _candidates(text)
    # Damage easily makes one format pass for a plainer one.
    plainer = {"tirtg": ["irtg"], "scfg": ["cfg"], "hrg": ["nltk"], "rdg": ["nltk"]}
    plainer |= {"fcfg": ["nltk"], "tiburon": ["cfg"]}
    if failed in candidates or candidates in ([], plainer.get(failed)):
        return None
    return candidates[0]


def _start(text: str) -> int:
    gap = re.match(_GAP, text)
    return gap.end() if gap else 0


def _candidates(text: str) -> list[Format]:
    text = _with_arrows(text)
    start = _start(text)
    found = next((name for name, sign in _OPENINGS if re.compile(sign).match(text, start)), None)
    if found in (None, "cfg", "nltk") and _is_tiburon(text):
        return ["tiburon"]
    if found == "nltk" and _has_features(text):
        return ["fcfg"]
    if found == "irtg" and "foreach" in text:
        bare = re.sub(rf"{QUOTED}|{_COMMENT}|/\*(?s:.*)", " ", text)
        return ["tirtg" if re.search(r"\bforeach\s*\{", bare) else "irtg"]
    if found == "cfg":
        bare = re.sub(rf"(?<!\S)(?:{_COMMENT}|/\*(?s:.*))", " ", text)
        parents = re.findall(r"(?<!\S)(\S++)\s++->(?!\S)", bare)
        if parents[::2] == parents[1::2] and not re.search(r"\[[0-9]*\.", bare):
            return ["scfg"] if re.search(r"\S\[[0-9]+\]", bare) else ["cfg", "scfg"]
    return [found] if found else []
