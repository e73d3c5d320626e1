"""Treebanks in the export format of Negra and Tiger, versions 3 and 4."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from irtg.formats._brackets import ROOT
from irtg.formats._loose_tokens import with_punctuation_lowered
from treeauto import Tree
from treeauto.syntax import Source


def trees(source: Source) -> Iterator[tuple[Tree, int]]:
    """Yield each tree with its offset. Lemmas, morphology and edge labels are left out."""
    start: int | None = None
    rows: list[tuple[list[str], int]] = []
    in_table = False
    for line in re.finditer(r"(?m)^.+", source.text):
        fields, at = re.split(r"(?:^|\s)%%", line[0])[0].split(), line.start()
        if not fields:
            continue
        if start is None:
            if fields[0] == "#BOS":
                start, rows = at, []
            elif fields[0] in ("#BOT", "#EOT"):
                in_table = fields[0] == "#BOT"
            elif not in_table and fields[0] != "#FORMAT":
                raise source.error(f"expected #BOS, found {fields[0][:40]!r}", at)
        elif fields[0] == "#EOS":
            yield _tree(rows, source, start), start
            start = None
        elif fields[0] == "#BOS":
            break
        else:
            rows.append((fields, at))
    if start is not None:
        raise source.error("this sentence has no #EOS", start)


def _tree(rows: Sequence[tuple[list[str], int]], source: Source, start: int) -> Tree:
    labels, words = {"0": ROOT}, 0
    links: list[tuple[str, Tree | str, int]] = []  # a parent, with a tagged word or a node's number
    for fields, at in rows:
        if len(fields) % 2 == 0:  # version 4 has a lemma; secondary edges come in pairs
            del fields[1]
        if len(fields) < 5 or not fields[4].isdecimal():
            raise source.error("expected a word, tag, morphology, edge label and parent", at)
        word, label, _, _, parent = fields[:5]
        if re.fullmatch(r"#[5-9][0-9][0-9]|#[1-9][0-9]{3,}", word):
            if word[1:] in labels:
                raise source.error(f"the node {word} is given twice", at)
            labels[word[1:]] = label
            links.append((parent, word[1:], at))
        else:
            links.append((parent, Tree(label, [Tree(f"{words}={word}")]), at))
            words += 1
    below: dict[str, list[Tree | str]] = {number: [] for number in labels}
    for parent, child, at in links:
        if parent not in below:
            raise source.error(f"this sentence has no node #{parent}", at)
        below[parent].append(child)
    order = ["0"]
    for number in order:
        order += [child for child in below[number] if isinstance(child, str)]
    if len(order) < len(labels) or not words:
        raise source.error(f"this sentence has {'a cycle' if words else 'no word'}", start)
    made: dict[str, Tree] = {}
    for number in reversed(order):
        children = [made[c] if isinstance(c, str) else c for c in below[number]]
        made[number] = Tree(labels[number], [child for child in children if child.children])
    return with_punctuation_lowered(made["0"])
