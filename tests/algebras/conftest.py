import math

import pytest

from irtg import Grammar, Interpretation, UndefinedError
from irtg.algebras import by_name
from support import ALGORITHMS
from treeauto import Automaton, Homomorphism, Rule, read_term


@pytest.fixture
def toy():
    """Make a grammar from rules such as `S -> A B : *(?1, ?2) ; f(?2, ?1) @@ 0.5`.

    `algebras` names one algebra for each term, and the interpretations are i, j, ...
    The rules are labelled r0, r1, ..., and S is final. An empty term is a missing one.
    """

    def make(algebras, *lines):
        rules, terms = [], [{} for _ in algebras.split()]
        for number, line in enumerate(lines):
            line, _, weight = line.partition(" @@ ")
            states, _, images = line.partition(" : ")
            parent, _, *children = states.split()
            rules.append(Rule(parent, f"r{number}", children, float(weight or 1)))
            for by_label, image in zip(terms, images.split(";"), strict=True):
                if image.strip():
                    by_label[f"r{number}"] = image
        signature = [rule.symbol for rule in rules]
        interpretations = {
            name: Interpretation(by_name(algebra), Homomorphism(by_label, signature))
            for name, algebra, by_label in zip("ijk", algebras.split(), terms, strict=False)
        }
        return Grammar(Automaton(rules, ["S"]), interpretations)

    return make


@pytest.fixture
def count():
    """Count the parses, which must be finitely many and the same under every algorithm."""

    def count(grammar, **inputs):
        chart = grammar.parse(**inputs)
        for algorithm in ALGORITHMS:
            assert grammar.parse(**inputs, algorithm=algorithm) == chart

        def runs(state):
            return sum(math.prod(map(runs, rule.children)) for rule in chart.rules_of(state))

        return sum(map(runs, chart.finals))

    return count


@pytest.fixture
def shown():
    """Evaluate a term and print its value. The whole term and node by node must agree."""

    def shown(algebra, text):
        algebra = by_name(algebra) if isinstance(algebra, str) else algebra
        term = read_term(text)
        ways = [lambda term: term.fold(algebra.evaluate)]
        ways += [algebra.evaluate_term] if hasattr(algebra, "evaluate_term") else []
        values = set()
        for evaluate in ways:
            try:
                values.add(algebra.show(evaluate(term)))
            except UndefinedError:
                values.add("<null>")
        [value] = values
        return value

    return shown
