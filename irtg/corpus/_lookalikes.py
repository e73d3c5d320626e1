"""Warns of inputs that differ from the grammar's words only in ways that the eye misses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from unicodedata import normalize

from irtg._grammar import Grammar
from irtg.algebras._protocols import FindsUnknown, offers
from irtg.corpus._instance import Instance
from treeauto.syntax import warn

MOST_WARNINGS = 10  # for one corpus


def _replacing(old: str, new: str) -> Callable[[str], str]:
    table = str.maketrans(dict.fromkeys(old, new))
    return lambda text: text.translate(table)


_RESPELLINGS: dict[str, Callable[[str], str]] = {
    "the accent here is a character of its own (NFD), but the grammar's is composed (NFC)": partial(
        normalize, "NFC"
    ),
    "the letter here is composed (NFC), but the grammar has its accent apart (NFD)": partial(
        normalize, "NFD"
    ),
    'this quote is curly, where the grammar needs "': _replacing("\u201c\u201d\u201e", '"'),
    "this quote is curly, where the grammar needs '": _replacing("\u2018\u2019\u201a", "'"),
    "this space is a no-break space, where the grammar needs a plain one": _replacing(
        "\xa0\u2007\u202f", " "
    ),
    "here is an invisible character that the grammar's word lacks": _replacing(
        "\xad\u200b\u2060\ufeff", ""
    ),
}


def with_warnings(instances: Iterable[Instance], grammar: Grammar) -> Iterator[Instance]:
    left = MOST_WARNINGS
    for instance in instances:
        for doubt in _doubts(instance, grammar) if left and not instance.error else ():
            left -= 1
            warn(doubt if left else f"{doubt}; further such inputs get no warning")
            if not left:
                break
        yield instance


def _doubts(instance: Instance, grammar: Grammar) -> Iterator[str]:
    for name, text in instance.inputs.items():
        if text.isascii() or not offers(grammar.interpretations[name].algebra, FindsUnknown):
            continue
        changing = {why: spell for why, spell in _RESPELLINGS.items() if spell(text) != text}
        lacking = _unknown(grammar, name, text) if changing else None
        for why, spell in changing.items():
            suspects = [word for word in lacking or () if spell(word) != word]
            if not suspects or (still := _unknown(grammar, name, spell(text))) is None:
                continue
            if word := next((word for word in suspects if spell(word) not in still), None):
                other = spell(word)
                same = next((i for i, c in enumerate(word) if other[i : i + 1] != c), 0)
                offset = text.find(word) + same if word in text else 0
                yield f"{instance._place_of(name, offset)}: {why}"


def _unknown(grammar: Grammar, name: str, text: str) -> dict[str, None] | None:
    try:
        return dict.fromkeys(map(str, grammar.unknown({name: text}).get(name, ())))
    except Exception:  # it comes up again when the instance is parsed, and costs only that one
        return None
