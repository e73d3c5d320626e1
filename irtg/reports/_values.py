"""A derivation as HTML, with each interpretation's term beside its value."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from attrs import evolve, frozen

from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._tag_strings import StringPair
from irtg.algebras._trees import TreeAlgebra
from irtg.algebras._tuples import LcfrsAlgebra
from irtg.reports._crossing import crossing_picture
from irtg.reports._drawing import Picture
from irtg.reports._html import MOST_CHARACTERS, escape, note, printable
from irtg.reports._marks import attribute, marked_values
from irtg.reports._pictures import MOST_NODES, pictures_of, shown_derivation
from treeauto import Error, Tree
from treeauto.weights import Derivation

_SMALLEST = 0.5  # how far a picture shrinks to fit its box, before the box scrolls


def figures_html(
    derivation: Tree | Derivation, interpretations: Mapping[str, Interpretation], live: bool = False
) -> str:
    """With `live`, for the explorer, labels have their marks and pictures their LaTeX."""
    tree = derivation if isinstance(derivation, Tree) else derivation.tree
    is_small = tree.size <= MOST_NODES
    phrases = tree
    if is_small and not isinstance(derivation, Tree):
        phrases = derivation.run.fold(lambda rule, below: Tree(rule.origin.parent, below))
    figures = _Figures(tree, phrases, is_small, live)
    shown = shown_derivation(tree, interpretations) if is_small else tree
    cards = [("derivation", value_html(shown, lambda _: str(tree), live))]
    cards += [(name, figures.of(found)) for name, found in interpretations.items()]
    return cards_html(cards)


def cards_html(cards: list[tuple[str, str]]) -> str:
    parts = (f"<figure><figcaption>{escape(n)}</figcaption>{body}</figure>" for n, body in cards)
    return f'<div class="figures">{"".join(parts)}</div>'


@frozen
class _Figures:
    derivation: Tree
    phrases: Tree  # the same, with states as labels where they are known
    is_small: bool
    live: bool

    def of(self, interpretation: Interpretation) -> str:
        term = value = None
        with suppress(Error):  # the value will say why
            term = self._value(evolve(interpretation, algebra=TreeAlgebra()), self.live)
        is_lcfrs = isinstance(interpretation.algebra, LcfrsAlgebra)
        try:
            value = self._value(interpretation, self.live or is_lcfrs)
            body = value_html(value, interpretation.algebra.show, self.live)
            words = [word for component in value for word in component] if is_lcfrs else []
            if 0 < len(words) <= MOST_NODES and all(map(attribute, words)):
                body = _picture_html(crossing_picture(self.phrases, value), self.live) + body
        except UndefinedError as reason:
            body = f"<code>&lt;null&gt;</code>{note(reason)}"
        except Error as fault:
            body = note(fault, "error")
        if term is None or term == value:
            return f'<div class="value">{body}</div>'
        return (
            f'<div class="pair"><div class="term">{value_html(term, str, self.live)}</div>'
            f'<span class="note">⇒</span><div class="value">{body}</div></div>'
        )

    def _value(self, interpretation: Interpretation, marked: bool) -> Any:
        value = interpretation.evaluate(self.derivation)
        if marked and self.is_small and _is_short(value, interpretation.algebra.show):
            return marked_values(interpretation, self.derivation)[0]
        return value


def _is_short(value: Any, show: Callable[[Any], str]) -> bool:
    if isinstance(value, Tree):
        return value.size <= MOST_NODES
    return len(show(value)) <= MOST_CHARACTERS


def is_sentence(value: Any) -> bool:
    return type(value) is tuple and all(isinstance(word, str) for word in value)


def value_html(value: Any, show: Callable[[Any], str], live: bool = False) -> str:
    if isinstance(value, Tree) and value.size > MOST_CHARACTERS:
        return note(f"A tree of {value.size:,} nodes is not shown.")
    shown = show(value)
    text = f"<code>{escape(shown)}</code>"
    if live and len(shown) <= MOST_CHARACTERS:
        parts = value if isinstance(value, StringPair) else [value]
        if all(map(is_sentence, parts)) and any(attribute(w) for part in parts for w in part):
            words = " / ".join(
                " ".join(f"<span{attribute(word)}>{escape(word)}</span>" for word in part)
                for part in parts
            )
            return f"<code>[{words}]</code>" if len(parts) > 1 else f"<code>{words}</code>"
    try:
        pictures = "".join(_picture_html(picture, live) for picture in pictures_of(value))
    except (Error, OSError) as fault:  # too large, or Graphviz is missing
        return text + note(f"Not drawn: {fault}")
    return f"{pictures}<details><summary>as text</summary>{text}</details>" if pictures else text


def _picture_html(picture: Picture, live: bool) -> str:
    svg, attributes = picture.svg, ""
    if live and picture.latex:
        with suppress(Error):
            attributes = f' data-latex="{html.escape(picture.latex())}"'
    if not live:
        svg = re.sub(r'<(text|g) data-node="\d+"', r"<\1", svg)
    if width := re.match(r'<svg[^>]*? width="(\d+)', svg):
        attributes += f' style="--least: {int(width[1]) * _SMALLEST:.0f}px"'
    return printable(f'<div class="picture"{attributes}>{svg}</div>')
