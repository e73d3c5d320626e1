"""The first word of a sentence at which no derivation can go on."""

from __future__ import annotations

import math
from typing import Any

from irtg._grammar import Grammar
from irtg.analysis._pieces import sentence_of
from irtg.analysis._prefix import Prefix
from treeauto import Error

_MOST_RULES = 200_000  # reading from left to right compiles them all, which parsing avoids
_MOST_SHOWN = 12


def dead_end(grammar: Grammar, name: str, value: Any) -> str | None:
    """Say where a sentence goes wrong and what could stand there. Feature clashes are ignored.

    Return None if it does not go wrong, or cannot be read from left to right.
    """
    words = sentence_of(grammar, name, value)
    if words is None or grammar.automaton.rule_count > _MOST_RULES:
        return None
    try:
        prefix = Prefix(grammar, name, boolean=True, filter=False)
        if prefix.log_weight == -math.inf:
            return "the grammar has no sentence at all"
        for number, word in enumerate(words, 1):
            longer = prefix.extend(word)
            if longer.log_weight == -math.inf:
                problem = f"no derivation goes on at word {number}, {word!r}"
                break
            prefix = longer
        else:
            if prefix.may_end:
                return None
            problem = "the sentence ends too early"
        expected = sorted(prefix.next_words())
    except Error:
        return None
    shown = [repr(word) for word in expected[:_MOST_SHOWN]]
    shown += [f"{len(expected) - _MOST_SHOWN:,} other words"] * (len(expected) > _MOST_SHOWN)
    *others, last = shown + ["the end"] * prefix.may_end
    return f"{problem}; expected {', '.join(others)}{' or ' * bool(others)}{last}"
