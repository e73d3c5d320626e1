"""Which texts of graphs mean the same to Alto, whose reader reports few of its failures."""

from __future__ import annotations

import re

from irtg.algebras._graphs._bolinas import is_bolinas
from irtg.algebras._graphs._roles import OWN_ROLES
from irtg.algebras._graphs._sgraph import SGraph, TypedGraph
from irtg.algebras._graphs._symbols import end_of_graph
from irtg.algebras._graphs._tokens import BARE, QUOTED, is_variable

_BRACKETS = re.compile(rf'(?:{BARE}|:[^\s"()~]*+(?=[ \t])|(?<!<)(?<!,){QUOTED}|[ \t()<>,/])++')
_LABEL_WITH_MARKS = re.compile(r"(?:/|:\S*+)\s*+[^\s()<,>]*+(?:[,>]|<(?!\w))")
_NODE = r'[^\s";,/<>]+(?:<[^\s"<>]+>)?(?:/[^\s";]+)?'
_ENTRY = rf'{_NODE}(?: -[^\s";]*-> {_NODE})?'
_EDGE_LIST = re.compile(rf"\[{_ENTRY}(?:; {_ENTRY})*\]")
_NAMES = re.compile(rf"(\(|:\S*)\s*({BARE})")


def alto_agrees(text: str, graph: SGraph) -> bool:
    """Whether Alto is sure to read `text` as `graph`, which is what we read."""
    text = text[: end_of_graph(text)] if isinstance(graph, TypedGraph) else text
    if text.startswith("["):
        turned = any(f"-{role}->" in text for role in OWN_ROLES)
        return bool(_EDGE_LIST.fullmatch(text)) and not (turned or isinstance(graph, TypedGraph))
    if not _BRACKETS.fullmatch(text) or is_bolinas(text):
        return False
    text = re.sub(QUOTED, '""', text)
    if _LABEL_WITH_MARKS.search(text) or any(f":{role}-of" in text for role in OWN_ROLES):
        return False
    # Alto takes a name that comes before its node for a label, unless it looks like b2.
    nodes, labels = set(), set()
    for before, name in _NAMES.findall(text):
        if before == "(":
            nodes.add(name)
        elif name not in nodes and not is_variable(name):
            labels.add(name)
    return nodes.isdisjoint(labels)
