"""What may be wrong with a grammar. All of it takes linear time, but for sorting."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from attrs import frozen

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._strings import StringAlgebra
from irtg.algebras._tag_strings import TagStringAlgebra
from treeauto import Automaton, Rule, Variable, trim
from treeauto.extend import State, storage_of


@frozen
class Findings:
    """What may be wrong with a grammar. Mappings are by interpretation, and omit those with none.

    No tree derives from an `unproductive` state, and no chain of rules leads from a final state
    to an `unreachable` one. `missing_terms` lists labels, and `duplicates` groups the labels of
    rules with the same states and terms. `cycles` groups the states that are recursive through
    each other. `idle_cycles` add nothing to a value, which then has endless derivations.
    """

    unreachable: list[State]
    unproductive: list[State]
    missing_terms: dict[str, list[str]]
    duplicates: list[list[str]]
    cycles: list[list[State]]
    idle_cycles: dict[str, list[list[State]]]


def findings(grammar: Grammar) -> Findings:
    """Examine a grammar, as `irtg info` does."""
    automaton = grammar.automaton
    return Findings(
        _unreachable(automaton),
        _unproductive(automaton),
        _missing_terms(grammar),
        _duplicates(grammar),
        _cycles(_links(automaton.rules)),
        _idle_cycles(grammar),
    )


def _unproductive(automaton: Automaton) -> list[State]:
    productive = _productive(automaton.rules)
    return [state for state in automaton.states if state not in productive]


def _unreachable(automaton: Automaton) -> list[State]:
    rules = [Rule(state, None) for state in automaton.finals]
    rules += [Rule(child, None, [parent]) for parent, child in _links(automaton.rules)]
    reachable = _productive(rules)
    return [state for state in automaton.states if state not in reachable]


def _missing_terms(grammar: Grammar) -> dict[str, list[str]]:
    labels = dict.fromkeys(rule.label for rule in grammar.automaton.rules)
    missing = {
        name: [label for label in labels if label not in interpretation.homomorphism.terms]
        for name, interpretation in grammar.interpretations.items()
    }
    return {name: found for name, found in missing.items() if found}


def _duplicates(grammar: Grammar) -> list[list[str]]:
    images = [found.homomorphism.terms for found in grammar.interpretations.values()]
    groups = defaultdict(list)
    for rule in grammar.automaton.rules:
        terms = tuple([image.get(rule.label) for image in images])
        if any(terms):
            groups[rule.parent, rule.children, terms].append(rule.label)
    return [labels for labels in groups.values() if len(labels) > 1]


def _idle_cycles(grammar: Grammar) -> dict[str, list[list[State]]]:
    rules = trim(grammar.automaton).rules
    found = {
        name: _cycles(_idle_links(rules, interpretation))
        for name, interpretation in grammar.interpretations.items()
    }
    return {name: groups for name, groups in found.items() if groups}


def _idle_links(
    rules: Sequence[Rule], interpretation: Interpretation
) -> Iterator[tuple[State, State]]:
    """Yield (parent, child) where the parent's value can be just the child's."""
    algebra, terms = interpretation.algebra, interpretation.homomorphism.terms
    empty = [""] if isinstance(algebra, StringAlgebra) else []
    if isinstance(algebra, TagStringAlgebra):
        empty = ["*E*", "*EE*"]
    wordless = []  # with the children that the term uses
    for rule in rules:
        term = terms.get(rule.label)
        if term is not None and (empty or not term.children):
            leaves = [leaf for leaf in term.leaves() if leaf not in empty]
            if all(type(leaf) is Variable for leaf in leaves):
                used = [rule.children[leaf.index - 1] for leaf in leaves]
                wordless.append(Rule(rule.parent, None, used))
    nullable = _productive(wordless)
    for rule in wordless:
        solid = [child for child in rule.children if child not in nullable]
        if len(solid) < 2:
            yield from ((rule.parent, child) for child in solid or rule.children)


def _links(rules: Iterable[Rule]) -> Iterable[tuple[State, State]]:
    return dict.fromkeys((rule.parent, child) for rule in rules for child in rule.children)


def _productive(rules: Sequence[Rule]) -> set[State]:
    return set(trim(Automaton(rules, [rule.parent for rule in rules], duplicates="first")).states)


def _cycles(links: Iterable[tuple[State, State]]) -> list[list[State]]:
    rules = [Rule(parent, None, [child]) for parent, child in links]
    graph = storage_of(Automaton(rules, [], duplicates="first"))
    components = graph.components
    groups = defaultdict(list)
    for state, node in graph.numbers.items():
        if components.cyclic[components.component_of[node]]:
            groups[components.component_of[node]].append(state)
    return list(groups.values())
