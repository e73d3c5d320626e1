"""Writes s-graphs as edge lists, in bracket notation and for Graphviz."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from irtg.algebras._graphs._roles import Edge, as_in_alto, is_inverted
from irtg.algebras._graphs._tokens import (
    ALIGNMENT,
    is_bare,
    is_number_or_sign,
    is_token,
    is_variable,
    quoted,
)
from treeauto import FormatError

if TYPE_CHECKING:
    from irtg.algebras._graphs._sgraph import SGraph

_is_plain_role = re.compile(r'[^\s";>]*').fullmatch
_is_plain_label = re.compile(r'(?![#“„])[^\s\0-\x1f\x7f-\x9f"()/:~<>,;\[\]]+').fullmatch
_is_no_role = re.compile(rf"\s|{ALIGNMENT}$").search
_is_bare_to_alto = re.compile(r"[\w-]+", re.ASCII).fullmatch  # its codecs quote more than they must

# For each node, the edges written there: (role, other end, whether that is nested there).
_Branches: TypeAlias = list[list[tuple[str, int, bool]]]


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
    """Choose the outermost node: `root`, or else the first concept that no edge enters."""
    if "root" in graph.sources:
        return graph.sources["root"]
    entered = {head for _, _, head in graph.edges}
    return min(range(len(graph.labels)), key=lambda n: (n in graph._spellings, n in entered))


def attributes(graph: SGraph, names: Sequence[str], excluded: set[int]) -> dict[int, str]:
    """Spell the constants that can do without a variable: those at the end of just one edge."""
    degrees = Counter(node for tail, _, head in graph.edges for node in (tail, head))
    taken = set(names)
    excluded = excluded | {tail for tail, _, head in graph.edges if head in graph._spellings}
    return {
        node: text
        if text[:1] == '"' or (is_token(text) and not is_variable(text) and text not in taken)
        else quoted(text)
        for node, text in graph._spellings.items()
        if degrees[node] == 1 and node not in excluded
    }


def _word(text: str) -> str:
    return text if is_bare(text) else quoted(text)


def _token(text: str) -> str:
    return text if is_token(text) else quoted(text)


def _source_marks(graph: SGraph, comma: str = ",") -> dict[int, str]:
    names = defaultdict(list)
    for name in sorted(graph.sources):
        names[graph.sources[name]].append(_word(name))
    return {node: f"<{comma.join(here)}>" for node, here in names.items()}


def edge_list(graph: SGraph, for_alto: bool = False) -> str:
    """Quotes mark the constants, except for Alto, which would take them for part of the label."""
    names, marks = node_names(graph), _source_marks(graph)
    unmentioned = dict(enumerate(graph.labels))

    def mention(node: int) -> str:
        if node not in unmentioned:
            return names[node]
        name, label = names[node] + marks.get(node, ""), unmentioned.pop(node)
        if label is None:
            return name
        spelling = graph._spellings.get(node)
        marked = spelling and not (for_alto or is_number_or_sign(spelling))
        return f"{name}/{quoted(label) if marked or not _is_plain_label(label) else label}"

    entries = [
        f"{mention(tail)} -{role if _is_plain_role(role) else quoted(role)}-> {mention(head)}"
        for tail, role, head in (_edges_in_alto(graph) if for_alto else graph.edges)
    ]
    entries += map(mention, list(unmentioned))
    return f"[{'; '.join(entries)}]"


def _edges_in_alto(graph: SGraph) -> list[Edge]:
    return [as_in_alto(*edge) for edge in graph.edges]


def brackets(graph: SGraph, with_sources: bool, for_alto: bool = False) -> str:
    """Write AMR's layout, if need be in the narrower syntax that Alto reads."""
    top = _checked_top(graph)
    marks = _source_marks(graph) if with_sources else {}
    names = node_names(graph)
    leaves = attributes(graph, names, {top, *marks})
    branches = _branches(graph, _edges_in_alto(graph) if for_alto else graph.edges, top)
    if for_alto:
        return _nested(graph, top, branches, names, marks, _for_alto(leaves), _word, " ")
    return _nested(graph, top, branches, names, marks, leaves, _token, " ")


def alto_brackets(graph: SGraph, with_sources: bool) -> str:
    """Write the layout of Alto's codecs, whose node names and spaces scripts rely on."""
    top = _checked_top(graph)
    marks = _source_marks(graph, ", ") if with_sources else {}
    names = [f"u_{node + 1}" for node in range(len(graph.labels))]
    leaves = _for_alto(attributes(graph, names, {top, *marks}))

    def concept(label: str) -> str:
        return label if _is_bare_to_alto(label) else quoted(label)

    return _nested(graph, top, _depth_first(graph, top), names, marks, leaves, concept, "  ")


def _for_alto(leaves: dict[int, str]) -> dict[int, str]:
    return {node: text if text[0] == '"' else _word(text) for node, text in leaves.items()}


def _checked_top(graph: SGraph) -> int:
    if not graph.labels:
        raise FormatError("bracket notation has no empty graph")
    for _, role, _ in graph.edges:
        if _is_no_role(role):
            raise FormatError(f"bracket notation has no role with a space or alignment: {role!r}")
    return top_of(graph)


def _nested(
    graph: SGraph,
    top: int,
    branches: _Branches,
    names: Sequence[str],
    marks: dict[int, str],
    leaves: dict[int, str],
    concept: Callable[[str], str],
    space: str,
) -> str:
    if sum(nested for here in branches for _, _, nested in here) < len(graph.labels) - 1:
        raise FormatError("bracket notation needs a graph in which the top reaches every node")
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
            parts.append("" if label is None else f" / {concept(label)}")
            pending.append(")")
            for role, other, nested in reversed(branches[node]):
                pending += other if nested else names[other], f"{space}:{role} "
    return "".join(parts)


def _branches(graph: SGraph, edges: Sequence[Edge], top: int) -> _Branches:
    """Write an edge backwards only to reach a new node, or because its role ends in `-of`."""
    ahead, behind = _incidence(graph, edges)
    nesting: dict[int, bool] = {}  # the edges that nest a node, and whether they run forwards
    reached, order = {top}, [top]
    done = 0
    for anchor in order:
        for back in (None, *behind[anchor]):
            if back is not None and edges[back][0] not in reached:
                nesting[back] = False
                order.append(edges[back][0])
                reached.add(order[-1])
            while done < len(order):
                for edge in ahead[order[done]]:
                    if edges[edge][2] not in reached:
                        nesting[edge] = True
                        order.append(edges[edge][2])
                        reached.add(order[-1])
                done += 1
    branches: _Branches = [[] for _ in graph.labels]
    for edge, (tail, role, head) in enumerate(edges):
        if nesting.get(edge, not is_inverted(role)):
            branches[tail].append((role, head, edge in nesting))
        else:
            branches[head].append((f"{role}-of", tail, edge in nesting))
    return branches


def _depth_first(graph: SGraph, top: int) -> _Branches:
    """Write each edge where a search first meets it, taking a node's leaving edges first."""
    edges = _edges_in_alto(graph)
    ahead, behind = _incidence(graph, edges)
    branches: _Branches = [[] for _ in graph.labels]

    def around(node: int) -> Iterable[tuple[int, int, str, int]]:
        leaving = [(edge, node, edges[edge][1], edges[edge][2]) for edge in ahead[node]]
        entering = [(edge, node, f"{edges[edge][1]}-of", edges[edge][0]) for edge in behind[node]]
        return reversed(leaving + entering)

    reached, met = {top}, set()
    pending = list(around(top))
    while pending:
        edge, node, role, other = pending.pop()
        if edge not in met:
            met.add(edge)
            branches[node].append((role, other, other not in reached))
            if other not in reached:
                reached.add(other)
                pending += around(other)
    return branches


def _incidence(graph: SGraph, edges: Sequence[Edge]) -> tuple[list[list[int]], list[list[int]]]:
    """List for each node the edges that can be written there forwards, and backwards."""
    ahead: list[list[int]] = [[] for _ in graph.labels]
    behind: list[list[int]] = [[] for _ in graph.labels]
    for edge, (tail, role, head) in enumerate(edges):
        behind[head].append(edge)
        if not is_inverted(role):
            ahead[tail].append(edge)
    return ahead, behind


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
