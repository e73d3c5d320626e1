"""The ways to print a value, under Alto's names for them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, NamedTuple

import treeauto
from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from treeauto import Error, Tree
from treeauto._limits import budget

UNDEFINED = "<null>"


def _from(module: str, name: str) -> Callable[[Any], str]:
    """Name a writer without importing it yet."""
    return lambda value: str(getattr(import_module(module), name)(value))


# By the class of the values. Every value also has "alg" and "toString".
_CODECS: dict[str, dict[str, Callable[[Any], str]]] = {
    "Tree": {
        "ptb-out": lambda tree: treeauto.write_penn(tree, escape=True),
        "tree-yield": lambda tree: " ".join(map(str, tree.leaves())),
        "tikz-qtree": lambda tree: treeauto.to_latex(tree),
        "GraphViz-dot": lambda tree: treeauto.to_dot(tree),
    },
    "SGraph": {
        "amr-sgraph": lambda graph: graph.to_amr(),
        "amr-sgraph-src": lambda graph: graph.to_amr(sources=True),
        "bolinas-sgraph": _from("irtg.cli._notations", "bolinas"),
        "tikz-sgraph": _from("irtg.cli._notations", "tikz"),
        "GraphViz-dot": lambda graph: graph.to_dot(),
    },
    "FeatureTree": {"cogs": _from("irtg.cli._notations", "cogs")},
}
_VALUE_CLASSES = {"_trees": "Tree", "_graphs": "SGraph", "_feature_trees": "FeatureTree"}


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
        if isinstance(value, Tree):
            budget().check_steps(value.size, "the tree")
        for kind in type(value).__mro__:
            if write := _CODECS.get(kind.__name__, {}).get(self.codec):
                return write(value)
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


def _fitting(algebra: type) -> list[str]:
    kinds = list(_CODECS)  # for a user's algebra, only its values will tell
    if algebra.__module__.startswith("irtg.algebras."):
        kind = _VALUE_CLASSES.get(algebra.__module__.split(".")[2])
        kinds = [kind] if kind else []
    return list(dict.fromkeys(["alg", "toString", *(c for kind in kinds for c in _CODECS[kind])]))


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
