"""Trees and automata in Graphviz's language."""

from __future__ import annotations

from collections.abc import Iterator

from treeauto.formats._layout import nodes_of
from treeauto.intersection._product import materialize
from treeauto.storage._automaton import Automaton, trim
from treeauto.syntax._markup import dot_string
from treeauto.values._lazy import LazyAutomaton
from treeauto.values._rule import state_name
from treeauto.values._scale import neutral
from treeauto.values._tree import Tree

_FONT = 'fontname="Helvetica"'


def to_dot(value: Tree | LazyAutomaton, *, empty_spans: bool = True) -> str:
    """Write a tree or an automaton in Graphviz's language. A lazy one needs a `signature`.

    An automaton is a hypergraph: states are ovals, doubled if final, and each rule is a box with
    arrows from its numbered children, in order, and to its parent. Without `empty_spans`, the
    constant "" is left out with all that needs it, which clears up a string's decomposition.
    """
    lines = _tree(value) if isinstance(value, Tree) else _automaton(drawn(value, empty_spans))
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def drawn(automaton: LazyAutomaton, empty_spans: bool) -> Automaton:
    """Return the rules that a picture shows."""
    if not isinstance(automaton, Automaton):
        automaton = materialize(automaton)
    if empty_spans or ("", 0) not in automaton.signature:
        return automaton
    rules = (rule for rule in automaton.rules if rule.symbol != ("", 0))
    return trim(Automaton(rules, automaton.finals, scale=automaton.scale))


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
    yield "node [ordering=out]"
    for i, rule in enumerate(rules):
        text = f"{rule.label}\n{rule.weight:.6g}" if weighted else str(rule.label)
        yield f"r{i} [label={dot_string(text)}]"
        yield f"{ids[rule.parent]} -> r{i} [penwidth=1.6]"
        for position, child in enumerate(rule.children, 1):
            number = f' [label=" {position}"]' if len(rule.children) > 1 else ""
            yield f"r{i} -> {ids[child]}{number}"
