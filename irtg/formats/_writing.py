"""Writing .irtg files."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from attrs import evolve

from irtg._features import Feature, weigh
from irtg._grammar import Grammar
from irtg.algebras._registry import name_of
from irtg.algebras._strings import StringAlgebra
from irtg.formats._statements import NUMBERED
from treeauto import Automaton, FormatError, Rule, Symbol, Tree, Variable
from treeauto.extend import state_name, to_log
from treeauto.syntax import quote, warn, write_term

_LOWEST = math.log(sys.float_info.min)


def write_irtg(grammar: Grammar) -> Iterator[str]:
    """Yield the lines of the file. What it could not hold is a `FormatError`."""
    automaton = grammar.automaton
    if automaton.scale != "probability":
        yield f"// treeauto: scale {automaton.scale}\n"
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
    if (
        parents
        and unmarked
        and (lost := unmarked.difference(*(r.children for r in automaton.rules)))
    ):
        first = min(names[state] for state in lost)
        raise FormatError(f"cannot write the final state {first}: it occurs in no rule")
    texts: dict[Tree, str] = {}
    last = None
    for rule in automaton.rules:
        children = ", ".join(names[q] + "!" * (q in unmarked) for q in rule.children)
        if math.isinf(rule.weight):
            raise FormatError(f"cannot write the infinite weight of {rule}")
        weight = repr(rule.weight).replace("e+", "e")  # Alto reads no plus sign
        yield (
            f"\n{names[rule.parent]}{'!' * automaton.is_final(rule.parent)} -> "
            f"{quote(str(rule.label))}{f'({children})' if children else ''} [{weight}]\n"
        )
        if rule.label == last:  # the latent variants of a rule share its terms
            continue
        last = rule.label
        for name, interpretation in grammar.interpretations.items():
            term = interpretation.homomorphism.terms.get(rule.label)
            if term is not None:
                if term not in texts:
                    texts[term] = write_term(term, _symbol)
                yield f"  [{quote(name)}] {texts[term]}\n"
    if not automaton.rules:
        raise FormatError("cannot write a grammar without rules")
    for difference in _differences(grammar):
        warn(difference)


def _differences(grammar: Grammar) -> Iterator[str]:
    """Say where the file does not mean what the grammar does, to us or to Alto."""
    automaton = grammar.automaton
    if automaton.scale != "probability":
        yield (
            f"the weights are written on the scale {automaton.scale}, but Alto would multiply "
            "them; for Alto, use irtg convert --probabilities"
        )
    for name, interpretation in grammar.interpretations.items():
        if isinstance(interpretation.algebra, StringAlgebra) and ("", 0) in interpretation.symbols:
            yield f"Alto finds no parse that uses the empty string '' of the interpretation {name}"


def with_probabilities(grammar: Grammar) -> Grammar:
    """Return the grammar with factors for its costs or logarithms, if floats can hold them."""
    automaton, rules = grammar.automaton, []
    if automaton.scale == "probability":
        return grammar
    for rule in automaton.rules:
        exponent = to_log(rule.weight, automaton.scale)
        if not _LOWEST < exponent < -_LOWEST:
            raise FormatError(f"as a probability, the weight of {rule} does not fit a float")
        rules.append(Rule(rule.parent, rule.label, rule.children, math.exp(exponent)))
    return evolve(grammar, automaton=Automaton(rules, automaton.finals))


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
