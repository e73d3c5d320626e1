"""Users' text in HTML, where it must stay text."""

from __future__ import annotations

import html
import re

MOST_CHARACTERS = 20_000

_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def escape(text: object) -> str:
    """Make any text safe for HTML, and short enough to show."""
    whole = str(text)
    more = len(whole) - MOST_CHARACTERS
    shown = whole[:MOST_CHARACTERS] + f" … ({more:,} more characters)" * (more > 0)
    return html.escape(printable(shown))


def note(text: object, kind: str = "note") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'
