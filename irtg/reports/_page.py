"""The page of `irtg parse --html`. It has no script, and may load nothing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from typing import Any, TextIO

from irtg.reports._html import escape, note
from irtg.reports._weights import describe_weight
from treeauto.extend import Scale
from treeauto.syntax import PathLike, replacing

MOST_CHARACTERS = 30_000_000  # later instances get only a heading

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{style}</style>
</head>
<body class="irtg page">
<h1>{title}</h1>
"""


def style_sheet() -> str:
    return files(__package__).joinpath("report.css").read_text("utf-8")


class Page:
    """Takes one section after another, and keeps none in memory."""

    def __init__(self, file: TextIO, scale: Scale) -> None:
        self._file, self._scale = file, scale
        self._written = self._count = self._parsed = self._cut = 0

    def add(self, number: int, record: Mapping[str, Any], body: str) -> None:
        """Add an instance, given the fields of --json and its `parse_html`."""
        if self._written > MOST_CHARACTERS:
            body, self._cut = "", self._cut + 1
        inputs = "<br>".join(
            f'<span class="note">{escape(name)}</span> {escape(text)}'
            for name, text in record["inputs"].items()
        )
        kind = "parsed" if record["parsed"] and "error" not in record else "failed"
        section = (
            f'<section id="i{number}" class="{kind}"><h2><a href="#i{number}">{number}</a>'
            f"<span>{inputs}</span></h2>{''.join(self._facts(record))}{body}</section>\n"
        )
        self._written += self._file.write(section)
        self._count += 1
        self._parsed += kind == "parsed"

    def _facts(self, record: Mapping[str, Any]) -> Iterator[str]:
        if "error" in record:
            yield f'<pre class="error">{escape(record["error"])}</pre>'
        if "reason" in record:
            yield note(f"No parse: {record['reason']}", "error")
        elif record.get("count") is not None:
            yield note(f"Derivations: {record['count'].replace('inf', 'infinitely many')}")
        if record.get("log_inside") is not None:
            yield note(f"Inside {describe_weight(float(record['log_inside']), self._scale)}")

    def summary(self) -> str:
        cut = f" The page is full, so the last {self._cut:,} have no details." * bool(self._cut)
        return note(f"{self._parsed:,} of {self._count:,} instances parsed.{cut}", "summary")


@contextmanager
def writing_page(path: PathLike, title: str, scale: Scale) -> Iterator[Page]:
    """Write a page, which appears whole or not at all."""
    with replacing(path) as file:
        file.write(_HEAD.format(title=escape(f"Parses with {title}"), style=style_sheet()))
        page = Page(file, scale)
        yield page
        file.write(f"{page.summary()}\n</body>\n</html>\n")
