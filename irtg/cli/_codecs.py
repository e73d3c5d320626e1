"""The ways to print a value, under Alto's names for them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from treeauto import Error, Tree
from treeauto._limits import budget

UNDEFINED = "<null>"


def _format(name: str) -> Callable[[Tree], str]:
    def write(tree: Tree) -> str:
        from treeauto import formats

        text: str = getattr(formats, name)(tree)
        return text

    return write


_TREE_CODECS: dict[str, Callable[[Tree], str]] = {
    "ptb-out": _format("write_penn"),
    "tree-yield": lambda tree: " ".join(map(str, tree.leaves())),
    "tikz-qtree": _format("to_latex"),
    "GraphViz-dot": _format("to_dot"),
}
_GRAPH_CODECS: dict[str, Callable[[Any], str]] = {
    "amr-sgraph": lambda graph: graph.to_amr(),
    "amr-sgraph-src": lambda graph: graph.to_amr(sources=True),
    "GraphViz-dot": lambda graph: graph.to_dot(),
}
CODECS = ("alg", "toString", *{**_TREE_CODECS, **_GRAPH_CODECS})


class Output(NamedTuple):
    """An interpretation, and how to print its values."""

    name: str
    codec: str = "alg"
    repeated: bool = False  # the interpretation is also printed in another way, before this

    @property
    def key(self) -> str:
        return f"{self.name}={self.codec}" if self.repeated else self.name

    def show(self, grammar: Grammar, value: Any) -> str:
        if self.codec == "toString" and type(value) is tuple and all(type(w) is str for w in value):
            return f"[{', '.join(value)}]"
        if self.codec in ("alg", "toString"):
            return grammar.interpretations[self.name].algebra.show(value)
        if isinstance(value, Tree) and self.codec in _TREE_CODECS:
            budget().check_steps(value.size, "the tree")
            return _TREE_CODECS[self.codec](value)
        if hasattr(value, "to_amr") and self.codec in _GRAPH_CODECS:
            return _GRAPH_CODECS[self.codec](value)
        raise Error(f"the codec {self.codec} cannot print this value of {self.name}")


def read_outputs(grammar: Grammar, given: Iterable[str]) -> tuple[Output, ...]:
    """Check the arguments of -O, each NAME or NAME=CODEC."""
    outputs: list[Output] = []
    for text in given:
        name, equals, codec = text.partition("=")
        algebra = type(grammar._interpretation(name).algebra)
        output = Output(name, codec if equals else "alg", any(o.name == name for o in outputs))
        fitting = _fitting(algebra)
        if output.codec not in fitting:
            raise Error(
                f"there is no codec {output.codec!r} for {name} ({algebra.__name__}); "
                f"use {', '.join(fitting)}"
            )
        outputs.append(output)
    return tuple(outputs)


def _fitting(algebra: type) -> tuple[str, ...]:
    if not algebra.__module__.startswith("irtg.algebras."):
        return CODECS  # only its values will tell
    trees, graphs = "Tree" in algebra.__name__, "Graph" in algebra.__name__
    return "alg", "toString", *(_TREE_CODECS if trees else _GRAPH_CODECS if graphs else ())


def show_values(grammar: Grammar, derivation: Tree, outputs: Iterable[Output]) -> dict[str, Any]:
    """Give the printed `values` of a derivation, and why any are `undefined`."""
    values: dict[str, str] = {}
    undefined = {}
    for output in outputs:
        try:
            value = grammar.interpretations[output.name].evaluate(derivation)
        except UndefinedError as reason:
            values[output.key], undefined[output.name] = UNDEFINED, str(reason)
        else:
            values[output.key] = output.show(grammar, value)
    return {"values": values, "undefined": undefined} if undefined else {"values": values}
