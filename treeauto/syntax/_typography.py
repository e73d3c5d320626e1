"""The signs that word processors, web pages and PDFs put in place of plain ones."""

from __future__ import annotations

import re
import unicodedata

from treeauto.syntax._source import Source
from treeauto.syntax._text import warn

ARROW = "[→⟶⇒⟹➔➜➝➞]|[‐‑–—−]>"
CURLY = "“”„‘’‚"
_SIGNS = f"→⟶⇒⟹➔➜➝➞‐‑–—−{CURLY}"
_OPENERS = "'\"/#%<"  # of all that a format takes literally
_DOUBLE, _SINGLE = '[“”„]([^“”„"\n]*+)[“”]', "[‘‚]((?:[^‘’‚'\n]|’(?=\\w))*+)’"
_SIGN = re.compile(f"{ARROW}|{_DOUBLE}|{_SINGLE}")
_INVISIBLE = re.compile(r"[\xa0\u2007\u202f](?<=\w.)(?=\w)|[\xad\u200b\u2060]")


def as_meant(source: Source, literal: str, *, bare: bool, arrows: bool = True) -> Source:
    """Return a source with `->` for arrows and straight quotes for curly ones.

    The pattern `literal` matches the format's quoted names and comments. If names may be `bare`
    runs of any signs, quotes stay, and so does an arrow that may be a name. Each kind of sign
    gets one warning, as do invisible signs and decomposed accents.
    """
    text = source.text
    if text.isascii():
        return source
    notes = _spelling_notes(text)
    plain = re.compile(f"(?:[^{_SIGNS}{_OPENERS}]++|{literal}|[{_OPENERS}])*+")
    parts: list[str] = []
    done, at, line = 0, 0 if any(sign in text for sign in _SIGNS) else len(text), 0
    while (at := plain.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        sign, new = _SIGN.match(text, at), None
        if sign and sign.lastindex:
            inner, straight = sign[sign.lastindex], "\"'"[sign.lastindex - 1]
            if not bare:
                new = straight + inner + straight
                notes.setdefault("curly quotes are read as straight ones", at)
            elif inner and inner == inner.strip(" ()"):
                notes.setdefault("curly quotes are letters here, and do not quote", at)
        elif sign and arrows and not bare:
            new = "->" if text[at - 1 : at].isspace() else " ->"
        elif sign and arrows and (place := source.place(at)).line != line:
            before, after = place.text[: place.column - 1], text[sign.end() : sign.end() + 1]
            if before.strip() and before[-1].isspace() and after.isspace():
                new, line = None if "->" in place.text else "->", place.line
        if sign and new:
            if not sign.lastindex:
                notes.setdefault("this arrow is read as '->'", at)
            parts += text[done:at], new
            done = at = sign.end()
        else:
            at += 1
    for note, at in notes.items():
        warn(f"{source.place(at)}: {note}")
    return Source("".join([*parts, text[done:]]), source.path) if parts else source


def _spelling_notes(text: str) -> dict[str, int]:
    """Point to what makes two names differ that look alike."""
    notes = {}
    if found := _INVISIBLE.search(text):
        role = "separates words, except inside quotes" if found[0].isspace() else "is a letter"
        notes[f"the invisible {unicodedata.name(found[0]).lower()} here {role}"] = found.start()
    if not unicodedata.is_normalized("NFC", text):
        for word in re.finditer(r"(?<!\S)[!-~]*+\S++", text):
            if not unicodedata.is_normalized("NFC", word[0]):
                note = "a letter here is decomposed, so it differs from the usual spelling (NFC)"
                return notes | {note: word.start()}
    return notes
