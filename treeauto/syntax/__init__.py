"""What every reader and writer needs: sources, encodings, places, quoting, safe writing."""

from treeauto.syntax._compression import unpacking
from treeauto.syntax._files import (
    content_of,
    extension_of,
    source_of,
    write_lines,
)
from treeauto.syntax._markup import dot_string, latex_text, render_svg
from treeauto.syntax._source import Source, alto_hint, parse
from treeauto.syntax._text import (
    PathLike,
    clean,
    decode,
    decode_legacy,
    marked_encoding,
    replacing,
    warn,
)
from treeauto.syntax._typography import as_meant
from treeauto.values._names import (
    QUOTED,
    quote,
    show_name,
    unquote,
)
from treeauto.values._terms import (
    Unexpected,
    build_term,
    variable_or_name,
)
from treeauto.values._tree import write_term

__all__ = [
    "QUOTED",
    "PathLike",
    "Source",
    "Unexpected",
    "alto_hint",
    "as_meant",
    "build_term",
    "clean",
    "content_of",
    "decode",
    "decode_legacy",
    "dot_string",
    "extension_of",
    "latex_text",
    "marked_encoding",
    "parse",
    "quote",
    "render_svg",
    "replacing",
    "show_name",
    "source_of",
    "unpacking",
    "unquote",
    "variable_or_name",
    "warn",
    "write_lines",
    "write_term",
]
