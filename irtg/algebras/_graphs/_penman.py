"""Converts s-graphs to and from the graphs of the `penman` package."""

from __future__ import annotations

from typing import TYPE_CHECKING

from irtg.algebras._graphs._tokens import is_bare, is_quoted, quoted, unquoted
from irtg.algebras._graphs._writing import attributes, node_names, top_of
from treeauto import Error, FormatError

if TYPE_CHECKING:
    import penman

    from irtg.algebras._graphs._sgraph import Edge, SGraph

_INSTANCE = ":instance"


def to_penman(graph: SGraph) -> penman.Graph:
    try:
        import penman
    except ImportError:
        raise Error("this needs the penman package: pip install penman") from None

    if not graph.labels:
        return penman.Graph()
    names, top = node_names(graph), top_of(graph)
    leaves = attributes(graph, {top, *(v for _, role, v in graph.edges if f":{role}" == _INSTANCE)})
    triples = [
        (names[node], _INSTANCE, label if label is None or is_bare(label) else quoted(label))
        for node, label in enumerate(graph.labels)
        if node not in leaves
    ]
    for tail, role, head in graph.edges:
        if role.endswith("-of") or f":{role}" == _INSTANCE:  # these would be read otherwise
            tail, role, head = head, f"{role}-of", tail
        triples.append((names[tail], f":{role}", leaves.get(head, names[head])))
    return penman.Graph(triples, top=names[top])


def from_penman(
    graph: penman.Graph, top: str | None
) -> tuple[list[str | None], list[Edge], dict[str, int]]:
    variables = dict.fromkeys(variable for variable, _, _ in graph.triples)
    if graph.top is not None:
        variables[graph.top] = None
    nodes = {variable: node for node, variable in enumerate(variables)}
    labels: list[str | None] = [None] * len(nodes)
    edges = []
    for variable, role, target in graph.triples:
        tail, label = nodes[variable], _label(target)
        if role == _INSTANCE:
            if label is not None and labels[tail] not in (None, label):
                raise FormatError(f"the node {variable} has two labels: {labels[tail]}, {label}")
            labels[tail] = labels[tail] if label is None else label
            continue
        head = nodes[target] if isinstance(target, str) and target in nodes else len(labels)
        if head == len(labels):
            labels.append(label)
        # A penman model may keep a role such as :consist-of, which our notation turns round.
        edges.append((head, role[1:-3], tail) if role.endswith("-of") else (tail, role[1:], head))
    return labels, edges, {} if top is None or graph.top is None else {top: nodes[graph.top]}


def _label(constant: object) -> str | None:
    if constant is None:
        return None
    text = str(constant)
    return unquoted(text) if is_quoted(text) and text.endswith('"') else text
