"""Telling the files of Tiburon's transducers from those of automata and grammars."""

from __future__ import annotations

import re

from treeauto.syntax._files import extension_of
from treeauto.syntax._source import Source

DOUBLE = r'"""|"[^"\n]*+"'  # a quoted name, in any of Tiburon's files

# Tiburon has no line `% TYPE` for transducers, and skips this comment.
OUTPUT_NOTE = re.compile(r"(?:\s*+%.*+)*?\s*+%\s*+treeauto: output (trees|strings)\b")


def is_transducer(source: Source) -> bool:
    """Go by the extension, by our own comment, or by the start state's rules."""
    text = source.text
    if extension_of(source.path) in (".xr", ".xrs") or OUTPUT_NOTE.match(text):
        return True
    start = re.match(r'(?:\s++|%.*+)*+("[^"\n]*"|[^\s().:%"]++)[ \t]*+(?:%.*)?\n', text)
    if start is None:
        return False
    state = re.escape(start[1])
    # In an automaton or a grammar, this state would be one side of a rule.
    return bool(re.search(rf"\n[ \t]*{state}\.\S.*->", text)) and not re.search(
        rf"(?m)^[ \t]*{state}\s*->|->[ \t]*{state}[ \t]*(?:$|<)", text
    )
