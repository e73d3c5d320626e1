"""Graphs as pictures for LaTeX."""

from __future__ import annotations

from irtg.algebras._graphs._sgraph import SGraph
from treeauto.syntax import latex_text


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
