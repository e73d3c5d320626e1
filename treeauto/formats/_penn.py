"""Trees in the brackets of the Penn Treebank."""

from __future__ import annotations

import re
from collections.abc import Iterator

from treeauto.syntax._source import Source
from treeauto.syntax._text import clean
from treeauto.values._errors import FormatError
from treeauto.values._tree import Label, Tree

_LABEL = r"[^\s()\ufeff]+"
_TOKEN = rf"\([\s\ufeff]*({_LABEL})?|\)|{_LABEL}"


def read_penn(text: str) -> Tree:
    """Read one tree in Penn brackets. An outer pair of brackets without a label is dropped.

    >>> print(read_penn("( (S (NP john) (VP sleeps)) )"))
    S(NP(john),VP(sleeps))
    """
    source = Source(clean(text), "<tree>")
    trees = penn_trees(source, lone_leaves=True)
    first = next(trees, None)
    if first is None:
        raise source.error("expected a tree, found none", 0)
    for _, at in trees:
        raise source.error("expected one tree, but another begins here", at)
    return first[0]


def penn_trees(source: Source, *, lone_leaves: bool = False) -> Iterator[tuple[Tree, int]]:
    """Yield each tree of a treebank with its offset. `lone_leaves` allows a word as a tree."""
    open_nodes: list[tuple[str | None, list[Tree], int]] = []
    for token in re.finditer(_TOKEN, source.text):
        word, at = token[0], token.start()
        if word[0] == "(":
            if token[1] is None and open_nodes:
                start = source.place(open_nodes[0][2]).line
                raise source.error(
                    f"expected a label after this bracket; is the tree on line {start} closed?", at
                )
            open_nodes.append((token[1], [], at))
            continue
        if word != ")":
            if not open_nodes and not lone_leaves:
                raise source.error(f"expected '(', found {word[:40]!r}", at)
            tree = Tree(word)
        elif not open_nodes:
            raise source.error("this bracket closes nothing", at)
        else:
            label, children, at = open_nodes.pop()
            if label is None and len(children) != 1:
                problem = f"brackets without a label hold one tree, not {len(children)}"
                raise source.error(problem, at)
            if not children and source.text[token.start() - 1] == " ":
                children = [Tree("")]  # an empty constituent, as NLTK prints it
            if not children and open_nodes and open_nodes[-1][0] is not None:
                raise source.error(f"{label!r} has no children; a leaf has no brackets", at)
            tree = children[0] if label is None else Tree(label, children)
        if open_nodes:
            open_nodes[-1][1].append(tree)
        else:
            yield tree, at
    if open_nodes:
        raise source.error("this bracket is never closed", open_nodes[0][2])


def write_penn(tree: Tree, *, escape: bool = False) -> str:
    """Write `tree` in Penn brackets, on one line.

    A label that would not read back is a `FormatError`. With `escape`, its brackets become -LRB-
    and -RRB- and its white space `_`, as is usual in treebanks; `read_penn` does not undo that.

    >>> write_penn(Tree("NP", [Tree("New York"), Tree("(")]), escape=True)
    '(NP New_York -LRB-)'
    """
    spell = _escaped if escape else _checked
    if not tree.children:
        return f"({spell(tree.label)})"
    parts = []
    pending: list[Tree | None] = [tree]
    while pending:
        node = pending.pop()
        if node is None:
            parts.append(")")
        elif node.children == (Tree(""),):  # an empty constituent
            parts.append(f" ({spell(node.label)} )")
        elif node.children:
            parts.append(f" ({spell(node.label)}")
            pending += (None, *reversed(node.children))
        else:
            parts.append(f" {spell(node.label)}")
    return "".join(parts)[1:]


def _checked(label: Label) -> str:
    if isinstance(label, str) and re.fullmatch(_LABEL, label):
        return label
    raise FormatError(
        f"Penn brackets cannot hold the label {label!r}: a label is a non-empty string without "
        "brackets and white space"
    )


def _escaped(label: Label) -> str:
    text = str(label).replace("(", "-LRB-").replace(")", "-RRB-")
    return re.sub(r"[\s\ufeff]", "_", text) or "_"
