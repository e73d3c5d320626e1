"""How Alto's syntaxes quote names."""

import re

from treeauto.values._errors import FormatError

QUOTED = r"""'[^']*'|"[^"]*\""""
_BARE = re.compile(r"[a-zA-Z*+_][a-zA-Z0-9_*+-]*")
_RESERVED = ("feature", "interpretation")


def unquote(token: str) -> str:
    return token[1:-1] if token[0] in "'\"" else str(token)


def show_name(name: str) -> str:
    """Quote `name` if it needs it. For display: `quote` makes sure that it reads back."""
    if _BARE.fullmatch(name) and name not in _RESERVED:
        return name
    return f'"{name}"' if "'" in name else f"'{name}'"


def quote(name: str) -> str:
    """Write `name` for a file. The syntax has no escapes, so some names are refused."""
    if "'" in name and '"' in name:
        raise FormatError(f"cannot write the name {name!r}: it holds both kinds of quote")
    if "\r" in name or "\0" in name:
        raise FormatError(f"cannot write the name {name!r}: it holds a carriage return or NUL")
    return show_name(name)
