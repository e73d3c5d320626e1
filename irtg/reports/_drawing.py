"""Labels and lines at given places, as SVG or TikZ."""

from __future__ import annotations

import html
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from attrs import define, field

from irtg.reports._marks import attribute
from treeauto.syntax import latex_text

_MARGIN = 8


class Picture(NamedTuple):
    svg: str
    latex: Callable[[], str] | None


def text_width(text: str) -> int:
    """Estimate it in pixels, on the generous side: the viewer chooses the font."""
    from rich.cells import cell_len

    return 8 * cell_len(text) + 3 * sum(sign.isupper() or sign in "mwMW@%" for sign in text)


@define
class Drawing:
    """Places are pixels, right and down from the top left. A label is placed by its middle."""

    width: float = 0
    height: float = 0
    _labels: list[tuple[float, float, str, bool]] = field(factory=list)
    _lines: list[tuple[tuple[float, float], ...]] = field(factory=list)

    def label(self, x: float, y: float, text: str, *, is_leaf: bool = False) -> None:
        self._labels.append((x, y, text, is_leaf))

    def line(self, *points: tuple[float, float]) -> None:
        self._lines.append(points)

    def svg(self) -> str:
        width, height = round(self.width) + 2 * _MARGIN, round(self.height) + 2 * _MARGIN
        path = "".join("M" + "L".join(f"{x:g} {y:g}" for x, y in line) for line in self._lines)
        blue = ' fill="#1a56a0"'
        labels = "".join(
            f'<text{attribute(text)} x="{x:g}" y="{y + 5:g}"{blue * is_leaf}>'
            f"{html.escape(text)}</text>"
            for x, y, text, is_leaf in self._labels
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}"><rect width="100%" height="100%" fill="white"/>'
            f'<g transform="translate({_MARGIN} {_MARGIN})" text-anchor="middle" font-size="14" '
            'font-family="Helvetica, Arial, sans-serif">'
            f'<path d="{path}" stroke="#666" fill="none"/>{labels}</g></svg>'
        )

    def tikz(self) -> str:
        lines = [r"\begin{tikzpicture}[x=0.75pt, y=-0.75pt]"]
        for line in self._lines:
            lines += [
                rf"\draw ({a:g},{b:g}) -- ({x:g},{y:g});" for (a, b), (x, y) in pairwise(line)
            ]
        for x, y, text, _ in self._labels:
            lines.append(rf"\node[anchor=base] at ({x:g},{y + 5:g}) {{{latex_text(text)}}};")
        return "\n".join([*lines, r"\end{tikzpicture}"])
