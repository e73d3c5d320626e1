"""The formats of grammar files, and the names and marks that tell them apart."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

from treeauto.syntax import QUOTED, extension_of

Format: TypeAlias = Literal[
    "irtg",
    "irtb",
    "tirtg",
    "cfg",
    "nltk",
    "fcfg",
    "tiburon",
    "scfg",
    "joshua",
    "hrg",
    "tag",
    "rdg",
    "transducer",
]
FORMATS: tuple[Format, ...] = get_args(Format)

JAVA_STREAM = b"\xac\xed\x00\x05"
_EXTENSIONS: dict[str, Format] = {f".{name}": name for name in FORMATS} | {
    ".pcfg": "cfg",
    ".wcfg": "cfg",
}

_COMMENT = r"//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_DOUBLE = r'"[^"\n]*+"'
LITERAL: dict[str, tuple[str, bool]] = {
    **dict.fromkeys(["irtg", "tirtg", "tag"], (f"{QUOTED}|{_COMMENT}", False)),
    **dict.fromkeys(["nltk", "fcfg"], (rf"{_DOUBLE}|'[^'\n]*+'|#.*", False)),
    **dict.fromkeys(["cfg", "scfg"], (rf"(?<!\S)(?:{_COMMENT})", True)),
    **dict.fromkeys(["tiburon", "transducer"], (f'"""|{_DOUBLE}|%.*', True)),
    "joshua": (r"(?<![^\n])#.*", True),
    "hrg": (f"{_DOUBLE}|#.*", True),
    "rdg": (rf"<[^>\n]*+|{_COMMENT}", False),
}
"""By format: a pattern for quoted names and comments, and whether any sign may be in a name."""


def format_of(path: str) -> Format | None:
    return _EXTENSIONS.get(extension_of(path))
