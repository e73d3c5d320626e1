"""Makes the tutorial's notebook and pictures from its text: `./run python docs/make_tutorial.py`.

An image after a `pycon` block is the picture of the block's last value.
"""

import doctest
import html
import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(
    r"^```(pycon|console|irtg)(?: file=(\S+))?\n(.*?)^```\n(?:\n!\[[^\n]*\]\((\S+)\)\n)?",
    re.MULTILINE | re.DOTALL,
)
FIRST_CELL = """\
# The cells below write their grammars into this folder.
from pathlib import Path

Path("~/irtg-tutorial").expanduser().mkdir(exist_ok=True)
%cd ~/irtg-tutorial"""


def notebook() -> str:
    text = (DOCS / "tutorial.md").read_text("utf-8")
    title, text = re.split(r"(?s)<!-- not in the notebook -->.*?<!-- end -->", text)
    text = text.replace("./run irtg explore fox", "./run irtg explore ~/irtg-tutorial/fox")
    cells = []
    for kind, source in [("markdown", title), ("code", FIRST_CELL), *_cells(text)]:
        if source.strip():
            cell = {"cell_type": kind, "id": f"cell-{len(cells)}", "metadata": {}}
            unrun = {"execution_count": None, "outputs": []} if kind == "code" else {}
            cells.append(cell | unrun | {"source": source.strip().splitlines(keepends=True)})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    whole = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


def _cells(text: str) -> Iterator[tuple[str, str]]:
    done = 0
    for block in BLOCK.finditer(text):
        yield "markdown", text[done : block.start()]
        done = block.end()
        kind, file, body, _ = block.groups()
        if file:
            yield "code", f"%%writefile {file}\n{body}"
        elif kind == "console":
            for command in re.findall(r"(?m)^\$ \./run (.*)", body):
                yield "code", f"!{command}"
        else:  # a cell shows only its last value
            source = ""
            for example in doctest.DocTestParser().get_examples(body):
                source += example.source
                if example.want:
                    yield "code", source
                    source = ""
            yield "code", source
    yield "markdown", text[done:]


def pictures() -> dict[str, str]:
    """Map the path of each picture to its SVG. This needs Graphviz."""
    found: dict[str, str] = {}
    names: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for block in BLOCK.finditer((DOCS / "tutorial.md").read_text("utf-8")):
            kind, file, body, path = block.groups()
            if file:
                Path(file).write_text(body, "utf-8")
            elif kind == "pycon" and path:
                *statements, last = doctest.DocTestParser().get_examples(body)
                exec("".join(example.source for example in statements), names)
                value = eval(last.source, names)
                is_many = isinstance(value, Mapping)
                found[path] = _overview(names["best"], value) if is_many else value._repr_svg_()
    return found


def _overview(derivation: Any, values: Mapping[str, Any]) -> str:
    """Set the derivation and its values side by side, with the string across the top."""
    parts = [derivation, values["tree"], values["graph"]]
    body, x, height = [], 10, 0
    for caption, part in zip(["derivation", "tree", "graph"], parts, strict=True):
        svg = re.sub(r'(width|height)="(\d+)pt"', r'\1="\2"', part._repr_svg_(), count=2)
        wide, high = map(int, re.findall(r'(?:width|height)="(\d+)"', svg)[:2])
        top = 24 if part is derivation else 84
        body.append(f'<text x="{x}" y="{top}" fill="#667085">{caption}</text>')
        body.append(f'<g transform="translate({x} {top + 10})">{svg}</g>')
        if part is derivation:
            wide, words = wide + 30, html.escape(" ".join(values["string"]))
            body.append(f'<path d="M{x + wide} 10V310" stroke="#d0d5dd"/>')
            body.append(f'<text x="{x + wide + 30}" y="24" fill="#667085">string</text>')
            body.append(f'<text x="{x + wide + 38}" y="52" fill="#1a56a0">{words}</text>')
        x, height = x + wide + 30, max(height, top + high + 20)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{x}" height="{height}" '
        f'viewBox="0 0 {x} {height}" font-family="Helvetica, Arial, sans-serif" font-size="14">\n'
        f'<rect width="100%" height="100%" fill="white"/>\n{"".join(body)}</svg>\n'
    )


if __name__ == "__main__":
    for name, content in {"tutorial.ipynb": notebook(), **pictures()}.items():
        (DOCS / name).write_text(content, "utf-8")
