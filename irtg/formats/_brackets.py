"""Treebanks in Penn brackets as they really come, and in disco-dop's discbracket format."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from irtg.algebras._numbered import NUMBERED, numbered, positions_of, renumbered, with_leaves
from treeauto import FormatError, Tree
from treeauto.syntax import Source, warn

ROOT = "ROOT"

# Between trees: comments, the copyright box of the Penn Treebank, and tags as in the Chinese one.
_BETWEEN = re.compile(r"(?:[\s\ufeff\x1a]++|(?:#|%|;|//|\*).*+|<[^>\n]*+>(?:[^(\n<]*+</.*+)?)*+")

_AFTER_TAB = re.compile(r" *\t([^(\s].*)")
_LABELS = r"[^\s()\ufeff]+", r"(?:\\[()]|[^\s()\ufeff])+"
_PLAIN, _ESCAPING = (re.compile(rf"\([\s\ufeff]*({x})?|\)|{x}") for x in _LABELS)


def after_comments(text: str) -> str:
    return _BETWEEN.sub("", text, count=1)


def trees(source: Source) -> list[tuple[Tree, int]]:
    """List each tree with its offset."""
    found = None
    if re.search(r"\\[()]", source.text):
        try:
            found = list(_scan(source, _ESCAPING))
        except FormatError:  # then the backslash is a word's last letter
            found = None
    return _without_lemmas(found or list(_scan(source, _PLAIN)), source)


def _scan(source: Source, tokens: re.Pattern[str]) -> Iterator[tuple[Tree, int]]:
    text, end, warned = source.text, 0, False
    while (start := _BETWEEN.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        if text[start] == ")":
            raise source.error("this bracket closes nothing", start)
        if text[start] != "(":
            raise source.error(
                f"expected '(', found {text[start : start + 40].split()[0]!r}", start
            )
        tree, end, childless = _tree(source, start, tokens)
        if tree is None or not tree.children:
            raise source.error("this tree is a single node, which holds no production", start)
        if childless is not None and not warned:
            warn(f"{source.place(childless)}: nodes without a word, like this one, are left out")
            warned = True
        if rest := _AFTER_TAB.match(text, end):  # a comment, or the words of bare numbers
            end, words, leaves = rest.end(), rest[1].split("\t")[0].split(), list(tree.leaves())
            if sorted(leaves) == sorted(map(str, range(len(words)))):
                tree = with_leaves(tree, [f"{i}={words[int(i)]}" for i in leaves])
        if all(NUMBERED.fullmatch(leaf) for leaf in tree.leaves()):
            if positions_of(tree := renumbered(tree)) is None:
                raise source.error("two words of this tree have the same number", start)
            tree = numbered(tree)
        yield tree, start


def _tree(
    source: Source, start: int, tokens: re.Pattern[str]
) -> tuple[Tree | None, int, int | None]:
    """Return the tree at `start`, its end, and the offset of a node that had no children."""
    opened: list[tuple[str | None, list[Tree], int]] = []
    childless = None

    def name(text: str) -> str:
        return re.sub(r"\\([()])", r"\1", text) if tokens is _ESCAPING else text

    for token in tokens.finditer(source.text, start):
        if token[0][0] == "(":
            if token[1] is None and opened and opened[-1][0] is not None:
                line = source.place(start).line
                problem = f"expected a label after this bracket; is the tree on line {line} closed?"
                raise source.error(problem, token.start())
            opened.append((token[1] and name(token[1]), [], token.start()))
        elif token[0] != ")":
            opened[-1][1].append(Tree(name(token[0])))
        else:
            label, children, at = opened.pop()
            tree = None
            if label is None:  # the treebanks of the Penn historical corpora put an ID here
                children = [child for child in children if child.label != "ID"] or children
            if not children:
                childless = at if childless is None else childless
            else:
                is_wrapper = label is None and len(children) == 1
                tree = children[0] if is_wrapper else Tree(label or ROOT, children)
            if not opened:
                return tree, token.end(), childless
            if tree:
                opened[-1][1].append(tree)
    raise source.error("this bracket is never closed", start)


def _without_lemmas(found: list[tuple[Tree, int]], source: Source) -> list[tuple[Tree, int]]:
    """Take (N owls owl) for a word and its lemma, if that is how most words of the file come."""
    singles, pairs = 0, []
    for tree, at in found:
        for node in tree.subtrees():
            words = [child.label for child in node.children if not child.children]
            if len(words) > 2 or (words and len(words) < len(node.children)):
                return found  # these trees do not tag each word
            if len(words) == 2 and not NUMBERED.fullmatch(words[1]):
                pairs.append((at, f"({node.label} {' '.join(words)})"))
            singles += len(words) == 1
    if not pairs:
        return found
    at, example = pairs[0]
    if len(pairs) <= singles:
        warn(f"{source.place(at)}: {example} is read as two words, since most tags have no lemma")
        return found
    warn(f"{source.place(at)}: {example} is read as a word and its lemma; lemmas are left out")

    def first(label: str, below: Sequence[Tree]) -> Tree:
        return Tree(label, below[:1] if below and not below[0].children else below)

    return [(tree.fold(first), at) for tree, at in found]
