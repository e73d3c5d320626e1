"""Writes s-graphs as edge lists, in bracket notation and for Graphviz."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from typing import TYPE_CHECKING

from irtg.algebras._graphs._tokens import is_bare, quoted
from treeauto import FormatError

if TYPE_CHECKING:
    from irtg.algebras._graphs._sgraph import SGraph

_is_plain_role = re.compile(r'[^\s";>]*').fullmatch
_is_number_or_sign = re.compile(r"[-+]|[-+]?[0-9]+(\.[0-9]+)?").fullmatch


def node_names(graph: SGraph) -> list[str]:
    """Name nodes as AMR does, by a letter and a number. Such a name may be used before its node."""
    names = []
    used: Counter[str] = Counter()
    for label in graph.labels:
        letter = label[0].lower() if label and label[0].isascii() and label[0].isalpha() else "x"
        used[letter] += 1
        names.append(letter if used[letter] == 1 else f"{letter}{used[letter]}")
    return names


def top_of(graph: SGraph) -> int:
    """Choose the outermost node: `root`, or else the first that no edge enters."""
    if "root" in graph.sources:
        return graph.sources["root"]
    entered = {head for _, _, head in graph.edges}
    return next((node for node in range(len(graph.labels)) if node not in entered), 0)


def attributes(graph: SGraph, excluded: set[int]) -> dict[int, str]:
    """Spell the leaves that AMR has as attributes: those not labelled like a concept."""
    entries = Counter(head for _, _, head in graph.edges)
    inner = {tail for tail, _, _ in graph.edges}
    inner.update(head for _, role, head in graph.edges if role.endswith("-of"))
    return {
        node: label if _is_number_or_sign(label) else quoted(label)
        for node, label in enumerate(graph.labels)
        if entries[node] == 1 and node not in inner and node not in excluded
        if label is not None and not (label[:1].islower() and is_bare(label))
    }


def _word(text: str) -> str:
    return text if is_bare(text) else quoted(text)


def _source_marks(graph: SGraph) -> dict[int, str]:
    names = defaultdict(list)
    for name in sorted(graph.sources):
        names[graph.sources[name]].append(_word(name))
    return {node: f"<{','.join(here)}>" for node, here in names.items()}


def edge_list(graph: SGraph) -> str:
    names, marks = node_names(graph), _source_marks(graph)
    unmentioned = dict(enumerate(graph.labels))

    def mention(node: int) -> str:
        if node not in unmentioned:
            return names[node]
        label = unmentioned.pop(node)
        return names[node] + marks.get(node, "") + ("" if label is None else f"/{_word(label)}")

    entries = [
        f"{mention(tail)} -{role if _is_plain_role(role) else quoted(role)}-> {mention(head)}"
        for tail, role, head in graph.edges
    ]
    entries += map(mention, list(unmentioned))
    return f"[{'; '.join(entries)}]"


def brackets(graph: SGraph, with_sources: bool) -> str:
    if not graph.labels:
        raise FormatError("bracket notation has no empty graph")
    names, top = node_names(graph), top_of(graph)
    marks = _source_marks(graph) if with_sources else {}
    leaves, branches = attributes(graph, {top, *marks}), _branches(graph, top)
    parts = []
    pending: list[int | str] = [top]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            parts.append(node)
        elif node in leaves:
            parts.append(leaves[node])
        else:
            label = graph.labels[node]
            parts += "(", names[node], marks.get(node, "")
            parts.append("" if label is None else f" / {_word(label)}")
            pending.append(")")
            for role, other, nested in reversed(branches[node]):
                pending += other if nested else names[other], f" :{role} "
    return "".join(parts)


def _branches(graph: SGraph, top: int) -> list[list[tuple[str, int, bool]]]:
    """Hand each edge to one of its ends, as (role, other end, whether that is nested there).

    An edge is written backwards only to reach a new node, or because its role ends in `-of`.
    """
    ahead: list[list[int]] = [[] for _ in graph.labels]
    behind: list[list[int]] = [[] for _ in graph.labels]
    for edge, (tail, role, head) in enumerate(graph.edges):
        if any(map(str.isspace, role)):
            raise FormatError(f"bracket notation has no role with a space, such as {role!r}")
        behind[head].append(edge)
        if not role.endswith("-of"):
            ahead[tail].append(edge)
    nesting: dict[int, bool] = {}  # the edges that nest a node, and whether they run forwards
    reached, order = {top}, [top]
    done = 0
    for anchor in order:
        for back in (None, *behind[anchor]):
            if back is not None and graph.edges[back][0] not in reached:
                nesting[back] = False
                order.append(graph.edges[back][0])
                reached.add(order[-1])
            while done < len(order):
                for edge in ahead[order[done]]:
                    if graph.edges[edge][2] not in reached:
                        nesting[edge] = True
                        order.append(graph.edges[edge][2])
                        reached.add(order[-1])
                done += 1
    if len(order) < len(graph.labels):
        raise FormatError("bracket notation needs a graph in which the top reaches every node")
    branches: list[list[tuple[str, int, bool]]] = [[] for _ in graph.labels]
    for edge, (tail, role, head) in enumerate(graph.edges):
        if nesting.get(edge, not role.endswith("-of")):
            branches[tail].append((role, head, edge in nesting))
        else:
            branches[head].append((f"{role}-of", tail, edge in nesting))
    return branches


def dot(graph: SGraph, caption: str | None = None) -> str:
    from treeauto.syntax import dot_string

    marks = _source_marks(graph)
    lines = ["digraph {", '  node [shape=box, style=rounded, fontname="sans-serif"];']
    lines.append('  edge [fontname="sans-serif", fontsize=11];')
    if caption is not None:
        lines.append(f'  label={dot_string(caption)}; fontname="sans-serif";')
    for node, label in enumerate(graph.labels):
        text = " ".join(filter(None, (label, marks.get(node))))
        lines.append(f"  n{node} [label={dot_string(text)}{', penwidth=2' * (node in marks)}];")
    for tail, role, head in graph.edges:
        lines.append(f"  n{tail} -> n{head} [label={dot_string(role)}];")
    return "\n".join([*lines, "}", ""])
