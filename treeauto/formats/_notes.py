"""Comments that hold what a format's own syntax cannot. Other programs skip them.

// treeauto: scale log      what the weights are
// treeauto: final "q"      a final state without rules, as a JSON string
// treeauto: symbol "f" 2   a label and rank of the signature that no rule has
// treeauto: start "s"      a state that stands for the final states, and is to be dropped
// treeauto: empty          the lack of rules or of final states is meant
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from treeauto.storage._automaton import Automaton
from treeauto.syntax._source import Source
from treeauto.syntax._text import warn
from treeauto.values._rule import Symbol
from treeauto.values._scale import SCALES, Scale

_SPACE = r"[^\S\n]*+"
NOTE = rf"(?m)^{_SPACE}(?://|#|%){_SPACE}treeauto:{_SPACE}(scale|final|empty|symbol|start)\b{_SPACE}(.*)"

COMMENT_SIGNS = {"auto": "//", "fta": "#", "rtg": "%"}


class Notes(NamedTuple):
    scale: Scale
    finals: dict[str, None]
    empty: bool
    symbols: list[Symbol]
    start: str | None


def read_notes(source: Source, scale: Scale) -> Notes:
    """`scale` holds unless the file states one."""
    stated: Scale | None = None
    finals: dict[str, None] = {}
    empty, symbols, start = False, [], None
    for note in re.finditer(NOTE, source.text) if "treeauto:" in source.text else ():
        kind, value, at = note[1], note[2].rstrip(), note.start(2)
        if kind == "empty":
            empty = True
        elif kind == "final":
            finals[_string(source, value, at)] = None
        elif kind == "start":
            start = _string(source, value, at)
        elif kind == "symbol":
            label, _, rank = value.rpartition(" ")
            if not re.fullmatch("[0-9]{1,9}", rank):
                raise source.error("expected a label in double quotes, and then its rank", at)
            symbols.append(Symbol(_string(source, label, at), int(rank)))
        elif value not in SCALES:
            raise source.error(f"expected one of {', '.join(SCALES)}, found {value!r}", at)
        elif stated not in (None, value):
            raise source.error(f"an earlier line gives the scale {stated}", at)
        else:
            stated = value
            if scale not in ("probability", stated):
                warn(f"{source.place(at)}: the file's own scale {stated} is used, not {scale}")
    return Notes(stated or scale, finals, empty, symbols, start)


def stated_scale(source: Source, scale: Scale) -> Scale:
    """Return the scale that a comment `treeauto: scale ...` states, or else `scale`."""
    return read_notes(source, scale).scale


def _string(source: Source, value: str, at: int) -> str:
    try:
        if value.startswith('"'):
            return str(json.loads(value))
    except ValueError:
        pass
    raise source.error("expected a name in double quotes", at)


def scale_note(scale: Scale, comment: str) -> str:
    return f"{comment} treeauto: scale {scale}\n"


def opening_notes(automaton: Automaton, comment: str) -> Iterator[str]:
    if automaton.scale != "probability":
        yield scale_note(automaton.scale, comment)
    if not automaton.finals or not automaton.rule_count:
        yield f"{comment} treeauto: empty\n"


def name_note(kind: str, name: str, comment: str, *more: int) -> str:
    return " ".join([comment, "treeauto:", kind, json.dumps(name), *map(str, more)]) + "\n"
