"""Giving a grammar other final states than its file has."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from irtg._grammar import Grammar
from treeauto import Error
from treeauto.extend import automaton_of, storage_of


def with_finals(grammar: Grammar, names: Sequence[str]) -> Grammar:
    stored = storage_of(grammar.automaton)
    for name in names:
        if name not in stored.numbers:
            from difflib import get_close_matches

            states = [state for state in stored.numbers if isinstance(state, str)]
            close = [state for state in states if state.startswith((f"{name}_", f"{name}$"))][:3]
            close = close or get_close_matches(str(name), states[:10_000], 1)
            advice = f"; did you mean {' or '.join(close)}?" * bool(close)
            raise Error(f"the grammar has no state {name!r} to start from{advice}")
    finals = [stored.numbers[name] for name in dict.fromkeys(names)]
    return evolve(grammar, automaton=automaton_of(evolve(stored, finals=finals, trimmed=False)))
