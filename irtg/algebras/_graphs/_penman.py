"""Converts s-graphs to and from the graphs of the `penman` package."""

from __future__ import annotations

from typing import TYPE_CHECKING

from irtg.algebras._graphs._roles import Edge, is_inverted, normal, written
from irtg.algebras._graphs._tokens import is_quoted, is_token, quoted, unquoted
from irtg.algebras._graphs._writing import attributes, node_names, top_of
from treeauto import Error, FormatError

if TYPE_CHECKING:
    import penman

    from irtg.algebras._graphs._sgraph import SGraph

_INSTANCE = ":instance"


def to_penman(graph: SGraph) -> penman.Graph:
    try:
        import penman
    except ImportError:
        raise Error("this needs the penman package: pip install penman") from None

    if not graph.labels:
        return penman.Graph()
    names, top = node_names(graph), top_of(graph)
    odd = [(u, v) for u, role, v in graph.edges if f":{role}" == _INSTANCE or is_inverted(role)]
    leaves = attributes(graph, names, {top, *(node for ends in odd for node in ends)})
    triples = [
        (names[node], _INSTANCE, label if label is None or is_token(label) else quoted(label))
        for node, label in enumerate(graph.labels)
        if node not in leaves
    ]
    for tail, role, head in graph.edges:
        # A constant is always the target. The other two would be read otherwise.
        if tail in leaves or is_inverted(role) or f":{role}" == _INSTANCE:
            tail, role, head = head, f"{role}-of", tail
        triples.append((names[tail], f":{role}", leaves.get(head, names[head])))
    return penman.Graph(triples, top=names[top])


def from_penman(
    graph: penman.Graph, top: str | None
) -> tuple[list[str | None], list[Edge], dict[str, int], dict[int, str]]:
    """Return the labels, edges and sources, and the spellings of the constants."""
    from penman.layout import appears_inverted

    variables = dict.fromkeys(variable for variable, _, _ in graph.triples)
    if graph.top is not None:
        variables[graph.top] = None
    nodes = {variable: node for node, variable in enumerate(variables)}
    labels: list[str | None] = [None] * len(nodes)
    edges, spellings = [], {}
    for triple in graph.triples:
        variable, role, target = triple
        tail, label = nodes[variable], _label(target)
        if role == _INSTANCE:
            if label is not None and labels[tail] not in (None, label):
                raise FormatError(f"the node {variable} has two labels: {labels[tail]}, {label}")
            labels[tail] = labels[tail] if label is None else label
            continue
        head = nodes[target] if isinstance(target, str) and target in nodes else len(labels)
        if head == len(labels):
            labels.append(label)
            if label is not None:
                spellings[head] = quoted(label) if is_quoted(str(target)) else label
        # Of the role :a-of-of, penman has already taken off the one -of that counts.
        turned = (
            role.endswith("-of") and triple in graph.epidata and appears_inverted(graph, triple)
        )
        edges.append((normal if turned else written)(tail, role[1:], head))
    sources = {} if top is None or graph.top is None else {top: nodes[graph.top]}
    return labels, edges, sources, spellings


def _label(constant: object) -> str | None:
    if constant is None:
        return None
    text = str(constant)
    return unquoted(text) if is_quoted(text) and text.endswith(('"', "”", "“")) else text
