"""Other tools' notations for graphs, which we write but do not read."""

from __future__ import annotations

import re
from collections import defaultdict

from irtg.algebras._graphs._sgraph import SGraph
from treeauto import FormatError
from treeauto.syntax import latex_text


def bolinas(graph: SGraph) -> str:
    """Write a graph for Bolinas, from a node that reaches all others. Sources are left out."""
    for text in (*graph.labels, *(role for _, role, _ in graph.edges)):
        if text is not None and not re.fullmatch(r"[^\s()]*[^\s()$]", text):
            raise FormatError(f"Bolinas has no way to write the label {text!r}")
    leaving = defaultdict(list)
    for tail, role, head in graph.edges:
        leaving[tail].append((role, head))

    def visit(start: int, seen: set[int]) -> str:
        parts = []
        pending: list[int | str] = [start]
        while pending:
            node = pending.pop()
            if isinstance(node, str) or node in seen:
                parts.append(node if isinstance(node, str) else f"n{node}.")
                continue
            seen.add(node)
            label = graph.labels[node]
            parts.append(f"(n{node}." + f" :{label}" * (label is not None))
            pending.append(")")
            for role, head in reversed(leaving[node]):
                pending += head, f" :{role} "
        return "".join(parts)

    # If any node reaches all, then so does the last one that a sweep has to start from.
    swept: set[int] = set()
    top = None
    for node in (*graph.sources.values(), *range(len(graph.labels))):
        if node not in swept:
            visit(top := node, swept)
    reached: set[int] = set()
    text = "()" if top is None else visit(top, reached)
    if len(reached) < len(graph.labels):
        raise FormatError("Bolinas needs a node from which edges lead to all others")
    return text


def tikz(graph: SGraph) -> str:
    """Write a picture for LuaLaTeX, with the TikZ libraries graphs, graphdrawing and layered."""
    lines = [r"\begin{tikzpicture}", r"\graph [layered layout] {"]
    for node, label in enumerate(graph.labels):
        sources = ",".join(name for name, at in graph.sources.items() if at == node)
        text = (label or "") + f"<{sources}>" * bool(sources)
        lines.append(f"  n{node} [draw, rounded corners, as={{{latex_text(text)}}}];")
    for tail, role, head in graph.edges:
        lines.append(f"  n{tail} ->[edge label={{{latex_text(role)}}}] n{head};")
    return "\n".join([*lines, "};", r"\end{tikzpicture}"])
