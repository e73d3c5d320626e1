"""The values that a command prints, and the codec of each."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._codecs import codecs_of
from treeauto import Error, Tree

UNDEFINED = "<null>"


class Output(NamedTuple):
    """An interpretation, and how to print its values."""

    name: str
    codec: str = "alg"
    repeated: bool = False  # the interpretation is also printed in another way, before this

    @property
    def key(self) -> str:
        return f"{self.name}={self.codec}" if self.repeated else self.name

    def show(self, grammar: Grammar, value: Any) -> str:
        return codecs_of(grammar.interpretations[self.name].algebra)[self.codec](value)


def read_outputs(grammar: Grammar, given: Iterable[str]) -> tuple[Output, ...]:
    """Check the arguments of -O, each NAME or NAME=CODEC."""
    outputs: list[Output] = []
    for text in given:
        name, equals, codec = text.partition("=")
        algebra = grammar._interpretation(name).algebra
        output = Output(name, codec if equals else "alg", any(o.name == name for o in outputs))
        fitting = codecs_of(algebra)
        if output.codec not in fitting:
            raise Error(
                f"there is no codec {output.codec!r} for {name} ({type(algebra).__name__}); "
                f"use {', '.join(fitting)}"
            )
        outputs.append(output)
    return tuple(outputs)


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
