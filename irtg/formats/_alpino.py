"""Treebanks in Alpino's XML."""

from __future__ import annotations

import re
from xml.parsers import expat

from irtg.algebras._numbered import positions_of, renumbered
from irtg.formats._loose_tokens import with_punctuation_lowered
from treeauto import Tree
from treeauto.syntax import Source

_DECLARATION = re.compile(r"<\?xml[^>]*>|<!DOCTYPE[^>\[]*>")


def trees(source: Source) -> list[tuple[Tree, int]]:
    """List each tree with its offset. Relations, and nodes that only refer to others, are left out.

    A file may hold several documents. The element put around them rules out entities.
    """
    text = _DECLARATION.sub(lambda match: re.sub(r".", " ", match[0]), source.text)
    lines = [0, *(match.end() for match in re.finditer("\n", text))]
    parser = expat.ParserCreate()
    found: list[tuple[Tree, int]] = []
    opened: list[tuple[dict[str, str], list[Tree], int]] = []

    def offset(line: int, column: int) -> int:
        return min(lines[line - 1] + max(0, column - len("<all>") * (line == 1)), len(text))

    def start(name: str, attributes: dict[str, str]) -> None:
        if name == "node":
            at = offset(parser.CurrentLineNumber, parser.CurrentColumnNumber)
            opened.append((attributes, [], at))

    def end(name: str) -> None:
        if name != "node":
            return
        attributes, children, at = opened.pop()
        label = attributes.get("cat")
        if word := attributes.get("word"):
            label, begin = (
                attributes.get("pos") or attributes.get("pt"),
                attributes.get("begin", ""),
            )
            if not re.fullmatch(r"[0-9]{1,9}", begin):
                raise source.error("this word needs its position, as begin", at)
            children = [Tree(f"{begin}={'_'.join(word.split())}")]
        if children and not label:
            raise source.error(f"this node needs a label, as {'pos' if word else 'cat'}", at)
        if opened:
            opened[-1][1].extend([Tree(label, children)] if children else [])
        elif not children:
            raise source.error("this sentence has no word", at)
        elif positions_of(tree := renumbered(Tree(label, children))) is None:
            raise source.error("two words of this tree have the same position", at)
        else:
            found.append((with_punctuation_lowered(tree), at))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.Parse(f"<all>{text}</all>", True)
    except expat.ExpatError as fault:
        problem = f"not XML: {expat.ErrorString(fault.code)}"
        raise source.error(problem, offset(fault.lineno, fault.offset)) from None
    return found
