"""How grammars and derivations show themselves in Jupyter."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Any

from irtg._grammar import Grammar
from irtg.reports._page import style_sheet
from irtg.reports._values import escape, figures_html, note
from treeauto import Tree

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


def values_html(derivation_tree: Tree, values: Mapping[str, Any]) -> str:
    """Draw a derivation beside its values, which are what `Grammar.interpret` gave."""
    interpretations = getattr(values, "_interpretations", {})

    def show(name: str, value: Any) -> str:
        if name in interpretations:
            return str(interpretations[name].algebra.show(value))
        is_sentence = type(value) is tuple and all(type(word) is str for word in value)
        return " ".join(value) if is_sentence else str(value)

    return _styled(figures_html(derivation_tree, values, show))


def _styled(body: str) -> str:
    return f'<div class="irtg"><style>{style_sheet()}</style>{body}</div>'
