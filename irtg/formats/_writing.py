"""Writing .irtg files."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from irtg._features import Feature, weigh
from irtg._grammar import Grammar
from irtg.algebras._registry import name_of
from irtg.formats._statements import NUMBERED
from treeauto import Automaton, FormatError, Symbol, Tree, Variable
from treeauto.extend import state_name
from treeauto.syntax import quote, write_term


def write_irtg(grammar: Grammar) -> Iterator[str]:
    """Yield the lines of the file. What it could not hold is a `FormatError`."""
    automaton = grammar.automaton
    for name, interpretation in grammar.interpretations.items():
        algebra = name_of(interpretation.algebra)
        if algebra is None:
            raise FormatError(f"cannot write the algebra of {name!r}: its class is not registered")
        _check_arities(interpretation.symbols, f"the interpretation {name!r}")
        yield f"interpretation {quote(name)}: {_class_name(algebra)}\n"
    _check_arities(automaton.signature, "the rules")
    # The declarations alone stand for the default feature weights. Others go into the rules.
    if grammar.features and weigh(automaton, _unweighted(grammar.features)) == automaton:
        for feature in grammar.features:
            arguments = ", ".join(map(quote, feature.arguments))
            yield f"feature {quote(feature.name)}: {_class_name(feature.kind)}({arguments})\n"
    names = _state_names(automaton)
    parents = {rule.parent for rule in automaton.rules}
    unmarked = set(automaton.finals) - parents
    texts: dict[Tree, str] = {}
    for rule in automaton.rules:
        children = ", ".join(names[q] + "!" * (q in unmarked) for q in rule.children)
        if math.isinf(rule.weight):
            raise FormatError(f"cannot write the infinite weight of {rule}")
        yield (
            f"\n{names[rule.parent]}{'!' * automaton.is_final(rule.parent)} -> "
            f"{quote(str(rule.label))}{f'({children})' if children else ''} [{rule.weight!r}]\n"
        )
        for name, interpretation in grammar.interpretations.items():
            term = interpretation.homomorphism.terms.get(rule.label)
            if term is not None:
                if term not in texts:
                    texts[term] = write_term(term, _symbol)
                yield f"  [{quote(name)}] {texts[term]}\n"
    if not automaton.rules:
        raise FormatError("cannot write a grammar without rules")


def _unweighted(features: Iterable[Feature]) -> list[Feature]:
    return [Feature(feature.name, feature.kind, feature.arguments) for feature in features]


def _class_name(name: str) -> str:
    return name if re.fullmatch(r"[a-zA-Z_]\w*(\.\w+)+", name, re.ASCII) else quote(name)


def _symbol(label: Any) -> str:
    if type(label) is Variable:
        return str(label)
    if NUMBERED.fullmatch(str(label)):
        raise FormatError(f"cannot write the symbol {label!r}: it would be read as a variable")
    return quote(str(label))


def _state_names(automaton: Automaton) -> dict[Any, str]:
    states: dict[str, Any] = {}
    for state in automaton.states:
        name = state_name(state)
        if states.setdefault(name, state) != state:
            raise FormatError(f"cannot write both {states[name]!r} and {state!r} as {name!r}")
    return {state: quote(name) for name, state in states.items()}


def _check_arities(symbols: Iterable[Symbol], where: str) -> None:
    seen: dict[str, Symbol] = {}
    for symbol in symbols:
        other = seen.setdefault(str(symbol.label), symbol)
        if other != symbol:
            raise FormatError(
                f"cannot write {where}: {symbol.label!r} occurs with {other.rank} and with "
                f"{symbol.rank} arguments, and an .irtg file allows one arity for a name"
            )
