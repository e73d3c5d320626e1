"""How grammars and derivations show themselves in Jupyter."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Any

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.reports._html import escape, note
from irtg.reports._page import style_sheet
from irtg.reports._values import cards_html, figures_html, is_sentence, value_html
from treeauto import Tree
from treeauto.weights import Derivation

MOST_RULES = 200


def grammar_html(grammar: Grammar) -> str:
    """Return a table of the rules, with a column of terms for each interpretation."""
    automaton, interpretations = grammar.automaton, grammar.interpretations
    heads = [
        f'{escape(name)} <span class="note">{escape(type(meaning.algebra).__name__)}</span>'
        for name, meaning in interpretations.items()
    ]
    rows = ["".join(f"<th>{head}</th>" for head in ["rule", *heads])]
    terms = [meaning.homomorphism.terms for meaning in interpretations.values()]
    for rule in islice(automaton.iter_rules(), MOST_RULES):
        cells = [rule, *(of_label.get(rule.label, "") for of_label in terms)]
        rows.append("".join(f"<td>{escape(cell)}</td>" for cell in cells))
    finals = ", ".join(map(str, automaton.finals)) or "none"
    cut = f"the first {MOST_RULES} of " * (automaton.rule_count > MOST_RULES)
    table = "".join(f"<tr>{row}</tr>" for row in rows)
    return _styled(
        note(f"Rules: {cut}{automaton.rule_count:,}. Final states: {finals}.")
        + f'<div class="rules"><table>{table}</table></div>'
    )


def values_html(
    derivation: Tree | Derivation, interpretations: Mapping[str, Interpretation]
) -> str:
    """Draw what `Grammar.interpret` gave."""
    return _styled(figures_html(derivation, interpretations))


def decoded_html(value: Any, derivation: Tree) -> str:
    """Draw a `Decoded`, which does not know its algebra."""

    def show(value: Any) -> str:
        if is_sentence(value):
            return " ".join(value)
        return ", ".join(map(show, value)) if type(value) is tuple else str(value)

    cards = [("derivation", value_html(derivation, str)), ("value", value_html(value, show))]
    return _styled(cards_html(cards))


def _styled(body: str) -> str:
    return f'<div class="irtg"><style>{style_sheet()}</style>{body}</div>'
