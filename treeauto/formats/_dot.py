"""Graphviz: writing DOT, and running the program `dot`."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

from treeauto._automaton import Automaton
from treeauto._errors import Error
from treeauto._lazy import is_automaton
from treeauto._limits import budget
from treeauto._rule import state_name
from treeauto._scale import neutral
from treeauto._tree import Tree
from treeauto.formats._layout import nodes_of, visible

# Graphviz expands entities such as &lt; and escapes such as \N in any label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_PIECE = 2000  # characters; Graphviz refuses a quoted string of more than 16,384 bytes
_FONT = 'fontname="Helvetica"'


def dot_string(text: str) -> str:
    r"""Quote `text` as a DOT label that shows just that text. Line breaks stay line breaks.

    >>> print(dot_string('say "\\N"'))
    "say \"\\N\""
    """
    text = "\n".join(map(visible, text.split("\n")))
    pieces = [text[at : at + _PIECE] for at in range(0, len(text) or 1, _PIECE)]
    return " + ".join(f'"{piece.translate(_ESCAPES)}"' for piece in pieces).replace("\n", "\\n")


def render_svg(dot_text: str) -> str:
    """Lay out a DOT graph and return its `<svg>` element. Without Graphviz, raise `Error`."""
    import shutil
    import subprocess

    program = shutil.which("dot")
    if program is None:
        raise Error(
            "this picture needs the program `dot`, which is not on the PATH; "
            "install Graphviz (https://graphviz.org), or ask for DOT text instead"
        )
    limits = budget()
    seconds = (limits.deadline or math.inf) - time.monotonic()
    try:
        done = subprocess.run(
            [program, "-Tsvg"],
            input=dot_text,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=seconds + 0.01 if seconds < 86_400 else None,
        )
    except subprocess.TimeoutExpired:
        limits.check_time()
        raise
    if done.returncode or "<svg" not in done.stdout:
        raise Error(f"Graphviz failed: {done.stderr.strip()[:500] or f'status {done.returncode}'}")
    return done.stdout[done.stdout.index("<svg") :]


def to_dot(value: Tree | Automaton) -> str:
    """Write a tree or an automaton in Graphviz's language.

    An automaton is a hypergraph: states are ovals, doubled if final, and each rule is a box with
    arrows from its numbered children and to its parent.
    """
    if is_automaton(value) and not isinstance(value, Automaton):
        raise TypeError("a lazy automaton cannot be drawn; treeauto.materialize lists its rules")
    lines = _automaton(value) if isinstance(value, Automaton) else _tree(value)
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _tree(tree: Tree) -> Iterator[str]:
    yield "ordering=out"
    yield f"node [shape=plaintext, height=0.3, {_FONT}]"
    yield "edge [arrowhead=none]"
    for i, node in enumerate(nodes_of(tree)):
        yield f"n{i} [label={dot_string(node.text)}]"
        yield from (f"n{i} -> n{child}" for child in node.children)


def _automaton(automaton: Automaton) -> Iterator[str]:
    rules = automaton.rules
    weighted = any(rule.weight != neutral(automaton.scale) for rule in rules)
    ids = {state: f"q{i}" for i, state in enumerate(automaton.states)}
    # Edges are declared downwards and drawn upwards, which puts the final states on top.
    yield f"edge [dir=back, arrowsize=0.7, fontsize=10, {_FONT}]"
    yield f"node [height=0.4, width=0.4, {_FONT}]"
    for state in sorted(ids, key=lambda state: not automaton.is_final(state)):
        final = ", peripheries=2" * automaton.is_final(state)
        yield f"{ids[state]} [label={dot_string(state_name(state))}{final}]"
    yield 'node [shape=box, style=filled, fillcolor="#e8eef7", height=0.25, width=0.25]'
    for i, rule in enumerate(rules):
        text = f"{rule.label}\n{rule.weight:.6g}" if weighted else str(rule.label)
        yield f"r{i} [label={dot_string(text)}]"
        yield f"{ids[rule.parent]} -> r{i} [penwidth=1.6]"
        for position, child in enumerate(rule.children, 1):
            number = f' [label=" {position}"]' if len(rule.children) > 1 else ""
            yield f"r{i} -> {ids[child]}{number}"
