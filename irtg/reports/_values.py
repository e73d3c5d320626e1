"""Values as HTML: trees and graphs are drawn, and the rest is text."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from irtg.algebras._algebra import UndefinedError
from treeauto import Error, Tree

MOST_NODES = 1000
MOST_CHARACTERS = 20_000

_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def escape(text: object) -> str:
    """Make any text safe for HTML, and short enough to show."""
    whole = str(text)
    more = len(whole) - MOST_CHARACTERS
    shown = whole[:MOST_CHARACTERS] + f" … ({more:,} more characters)" * (more > 0)
    return html.escape(_UNPRINTABLE.sub("\ufffd", shown))


def note(text: object, kind: str = "note") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def figures_html(
    derivation: Tree,
    values: Mapping[str, Any],
    show: Callable[[str, Any], str],
) -> str:
    """Draw a derivation and its values side by side. `show(name, value)` gives a value's text."""
    figures = [("derivation", _drawn(derivation, str))]
    for name in values:
        try:
            body = _drawn(values[name], partial(show, name))
        except UndefinedError as reason:
            body = f"<code>&lt;null&gt;</code>{note(reason)}"
        except Error as fault:
            body = note(fault, "error")
        figures.append((name, body))
    cards = (f"<figure><figcaption>{escape(n)}</figcaption>{body}</figure>" for n, body in figures)
    return f'<div class="figures">{"".join(cards)}</div>'


def _drawn(value: Any, show: Callable[..., str]) -> str:
    if isinstance(value, Tree) and value.size > MOST_CHARACTERS:
        return note(f"A tree of {value.size:,} nodes is not shown.")
    text = f"<code>{escape(show(value))}</code>"
    parts = value if type(value) is tuple and value else (value,)
    if not all(isinstance(part, Tree) or hasattr(part, "to_svg") for part in parts):
        return text
    try:
        pictures = "".join(map(_svg, parts))
    except (Error, OSError) as fault:  # too large, or Graphviz is missing
        return text + note(f"Not drawn: {fault}")
    return (
        f'<div class="picture">{pictures}</div><details><summary>as text</summary>{text}</details>'
    )


def _svg(value: Any) -> str:
    from treeauto import to_svg

    if isinstance(value, Tree) and value.size > MOST_NODES:
        raise Error(f"the tree has more than {MOST_NODES:,} nodes")
    document: str = to_svg(value) if isinstance(value, Tree) else value.to_svg()
    return _UNPRINTABLE.sub("\ufffd", document[document.index("<svg") :])
