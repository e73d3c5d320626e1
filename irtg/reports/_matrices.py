"""Feature structures as attribute-value matrices."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from irtg.algebras._unification import FeatureStructure
from irtg.reports._drawing import Drawing, Picture, text_width
from treeauto import Error
from treeauto.syntax import latex_text

MOST_NODES = 200  # which also bounds the recursion here

_ROW, _PAD = 22, 7  # pixels


class _Value(NamedTuple):
    """An atom or a matrix, after its `tag` if it is shared. Later mentions have only that."""

    tag: str = ""
    atom: str | None = None
    rows: list[tuple[str, _Value]] | None = None


def matrix_picture(structure: FeatureStructure) -> Picture:
    if len(structure._nodes) > MOST_NODES:
        raise Error(f"the feature structure has more than {MOST_NODES} nodes")
    value, drawing = _unfolded(structure), Drawing()
    drawing.width, drawing.height = _draw(value, drawing, 0, 0)
    return Picture(drawing.svg(), lambda: f"${_latex(value)}$")


def _unfolded(structure: FeatureStructure) -> _Value:
    nodes = structure._nodes
    uses = Counter([0, *(n for node in nodes if isinstance(node, tuple) for _, n in node)])
    indices: dict[int, str] = {}

    def unfold(number: int) -> _Value:
        if number in indices:
            return _Value(indices[number])
        node, index = nodes[number], ""
        if node is None or uses[number] > 1:
            index = indices[number] = str(len(indices) + 1)
        if isinstance(node, tuple):
            return _Value(index, rows=[(name, unfold(below)) for name, below in node])
        return _Value(index, str(node) if isinstance(node, int) else node)

    return unfold(0)


def _draw(value: _Value, drawing: Drawing, x: float, top: float) -> tuple[float, float]:
    """Draw from this corner, and return the opposite one."""
    middle = top + _ROW / 2
    if value.tag:
        end, up, down = x + text_width(value.tag) + _PAD, middle - 8, middle + 8
        drawing.line((x, up), (end, up), (end, down), (x, down), (x, up))
        drawing.label((x + end) / 2, middle, value.tag)
        x = end + 4
    if value.rows is None:
        width = text_width(value.atom or "")
        if value.atom is not None:
            drawing.label(x + width / 2, middle, value.atom, is_leaf=True)
        return x + width, top + _ROW
    column = x + 2 * _PAD + max((text_width(name) for name, _ in value.rows), default=-_PAD)
    right, bottom = column, top + 2
    for name, below in value.rows:
        drawing.label(x + _PAD + text_width(name) / 2, bottom + _ROW / 2, name)
        end, bottom = _draw(below, drawing, column, bottom)
        right = max(right, end)
    right, bottom = right + _PAD, max(bottom, top + _ROW)
    for side, inward in ((x, 4), (right, -4)):
        tip = side + inward
        drawing.line((tip, top + 2), (side, top + 2), (side, bottom), (tip, bottom))
    return right, bottom + 2


def _latex(value: _Value) -> str:
    index = rf"\fbox{{\scriptsize {value.tag}}}\," * bool(value.tag)
    if value.rows is None:
        return index + (rf"\textit{{{latex_text(value.atom)}}}" if value.atom else "")
    rows = " \\\\\n".join(rf"\textsc{{{latex_text(a)}}} & {_latex(v)}" for a, v in value.rows)
    return rf"{index}\left[\begin{{array}}{{ll}}{rows}\end{{array}}\right]"
