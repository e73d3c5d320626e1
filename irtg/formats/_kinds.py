"""The formats of grammar files, and the names and marks that tell them apart."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

from treeauto.syntax import extension_of

Format: TypeAlias = Literal[
    "irtg", "irtb", "tirtg", "cfg", "nltk", "scfg", "joshua", "hrg", "tag", "rdg"
]
FORMATS: tuple[Format, ...] = get_args(Format)

JAVA_STREAM = b"\xac\xed\x00\x05"
_EXTENSIONS: dict[str, Format] = {f".{name}": name for name in FORMATS} | {".pcfg": "cfg"}


def format_of(path: str) -> Format | None:
    return _EXTENSIONS.get(extension_of(path))
