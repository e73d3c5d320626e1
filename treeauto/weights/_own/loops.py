"""Writes the loops of a sweep over whole rules, as Python source for one grammar's kinds of rule.

Items are numbered by stop, node and start, so that those of node v that end at j are the range from
`first[j * nodes + v]` to the next entry. The words are items too, of node 0. They are visited in
`order`: by stop, from narrow to wide, and children before parents.

Each step is made when the last of its symbols that is not empty is visited. A step of the empty
string is made when its parent is. Either way, the item's `key` leads to its *triggers*, each of
which has a record: its kind, the parent, the place of its parameters, and the rule's symbols.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from treeauto.weights._own.values import flat, tied, written


class Kind(NamedTuple):
    """What the triggers have in common that share their loops."""

    operation: int
    is_word: tuple[bool, ...]  # by symbol
    visited: int  # the symbol, or -1 for the parent
    children: tuple[int, ...]  # the symbols, in the order of the operation's arguments
    parameters: Any  # their shape


_HEAD = """\
def function(
    low, high, order, node, start, stop, key, first, nodes, words, triggers, records, parameters,
    data, item_at, values, flags, steps
):
    column, width, written, own_first, own_end = -1, len(words) + 1, 0, 0, 0
    for t in range({visits}):
        a = order[t]
        j = stop[a]
        if j != column:
            column, own_first, own_end = j, first[j * nodes], first[j * nodes + nodes]
            for b in range(own_first, own_end):
                item_at[node[b] * width + start[b]] = b
        for trigger in range(triggers[2 * key[a]], triggers[2 * key[a] + 1]):
            record = records[trigger]
            kind, row, at = records[record], records[record + 1] * width, records[record + 2]
"""


def source(kinds: Sequence[Kind], zero: Any, tracing: bool) -> str:
    """Write a function that visits the items `order[low:high]`.

    It sums into `values`, and `flags` the items that have one. If `tracing`, it goes backwards and
    finds the steps that give flagged items their values. It flags their children, writes each as
    trigger, parent and children into `steps` while there is room, and returns the room needed.
    """
    lines = [_HEAD.format(visits="high - 1, low - 1, -1" if tracing else "low, high")]
    for number, kind in enumerate(kinds):
        lines.append(f"            if kind == {number}:\n")
        depth = 4
        for line in _loops(kind, zero, tracing):
            lines.append("    " * depth + line + "\n")
            depth += line.startswith("for ")
    return "".join(lines) + "    return written\n"


def _loops(kind: Kind, zero: Any, tracing: bool) -> Iterator[str]:
    """Each loop holds all lines after it. Symbol s is the item `a{s}`, and starts at `i{s}`."""
    size, visited = len(flat(zero)), kind.visited
    yield f"p = {written(kind.parameters, 'parameters[at + {}]')}"
    for s in range(len(kind.is_word)):
        yield f"s{s} = records[record + {3 + s}]"
    for s in range(visited + 1, len(kind.is_word)):
        yield f"a{s} = first[j * nodes + s{s} + 1] - 1"
        yield f"if a{s} < first[j * nodes + s{s}] or start[a{s}] != j: continue"
    i = "i"
    yield "i = start[a]"
    if visited >= 0:
        yield f"a{visited} = a"
    for s in range(len(kind.is_word) - 1, -1, -1):
        if s < visited and kind.is_word[s]:
            yield f"if {i} == 0 or words[{i} - 1] != s{s}: continue"
            yield f"i{s} = {i} - 1"
        elif s < visited:
            yield f"for a{s} in range(first[{i} * nodes + s{s}], first[{i} * nodes + s{s} + 1]):"
            yield f"i{s} = start[a{s}]"
        i = f"i{s}" if s < visited else i
        if not kind.is_word[s]:
            yield f"x{s} = {written(zero, f'values[a{s} * {size} + {{}}]')}"
    yield f"b = item_at[row + {i}]"
    yield "if b < own_first or b >= own_end" + " or not flags[b]" * tracing + ": continue"
    arguments = "".join(f", x{s}" for s in kind.children)
    own, result = f"values[b * {size} + {{}}]", written(zero, "y{}")
    item = f"Item(int64({i}), int64(j), p, data)"
    yield f"{written(zero, 'z{}')} = operation{kind.operation}({item}{arguments})"
    yield f"{result} = {written(zero, 'float(z{})')}"
    if tracing:
        yield f"if not ({tied(zero, 'y{}', own)}): continue"
        yield from (f"flags[a{s}] = True" for s in kind.children)
        fields = ["trigger", "b", *(f"a{s}" for s in kind.children)]
        yield f"written += {len(fields)}"
        yield "if written > len(steps): continue"
        yield from (f"steps[written - {len(fields) - n}] = {x}" for n, x in enumerate(fields))
    else:
        yield "if flags[b]:"
        yield f"    {written(zero, 'w{}')} = plus({written(zero, own)}, {result})"
        yield f"    {result} = {written(zero, 'float(w{})')}"
        yield "else: flags[b] = True"
        yield f"{written(zero, own)} = {result}"
