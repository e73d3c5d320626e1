"""Constants such as `<unk:Aa:ed>`, which stand for the words that a grammar lacks.

A rule whose term is such a class matches an unknown word. In a chart it gets the label
`label=word`, whose terms have the word in the place of the class.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from attrs import frozen

from irtg.algebras._numbered import sentence_of, with_sentence
from treeauto import Tree

ANY = "<unk:any>"
CLASS = re.compile(r"<unk:[^\s>]+>")

_LONGEST_ENDING = 3
_KINDS = {"Lu": "A", "Lt": "A", "Ll": "a", "Lm": "a", "Lo": "x", "Pd": "-"}


def shape_of(word: str) -> str:
    """Write each run of capitals as A, small letters a, other letters x, digits 9, signs - or ."""
    categories = [c for c in map(unicodedata.category, word) if c[0] != "M"]
    kinds = [_KINDS.get(c, "9" if c[0] == "N" else ".") for c in categories]
    runs = "".join(kind for kind, _ in groupby(kinds))
    return runs if len(runs) <= 3 else runs[0] + "".join(sorted(set(runs[1:])))


def classes_of(word: str, first: bool, known: Container[str]) -> Iterator[str]:
    """Yield the classes that a word could be in, from the narrowest to `ANY`.

    A capital says less in the `first` word (1), and if the word is `known` without it (k).
    """
    shape = marked = shape_of(word) or "."
    if shape[0] == "A":
        marked += "1" * first + "k" * (word.lower() in known)
    for length in range(min(_LONGEST_ENDING, len(word) - 1), 0, -1):
        if word[-length:].isalpha():
            yield f"<unk:{marked}:{word[-length:].lower()}>"
    yield from (f"<unk:{name}>" for name in dict.fromkeys([marked, shape]))
    yield ANY


def words_in(value: Any) -> Sequence[str] | None:
    """Return the words of a sentence, of a tuple that holds one, or of a tree."""
    if isinstance(value, Tree):
        return sentence_of(value)
    if isinstance(value, tuple | list) and len(value) == 1 and isinstance(value[0], tuple | list):
        value = value[0]
    is_sentence = isinstance(value, tuple | list) and all(isinstance(w, str) for w in value)
    return value if is_sentence else None


def with_words(value: Any, words: Sequence[str]) -> Any:
    if isinstance(value, Tree):
        return with_sentence(value, words)
    return tuple(words) if isinstance(value[0], str) else (tuple(words),)


@frozen(eq=False)
class Vocabulary:
    """The `words` of an interpretation, classes included. If it is tagged, each is `word/TAG`."""

    words: Collection[str]
    untagged: Collection[str] | None = None

    def class_of(self, word: str, first: bool) -> str | None:
        suffix = ""
        if self.untagged is not None:
            word, slash, tag = word.rpartition("/")
            suffix = slash + tag
        names = classes_of(word, first, self.untagged or self.words)
        return next((name + suffix for name in names if name + suffix in self.words), None)

    def classed(self, value: Any) -> Any:
        """Put classes for the unknown words. Return the very `value` if that changes nothing."""
        words = words_in(value) or ()
        new = [w if w in self.words else self.class_of(w, not i) or w for i, w in enumerate(words)]
        return value if new == list(words) else with_words(value, new)


def term_with_word(label: Any, terms: Mapping[Any, Tree]) -> Tree | None:
    """Return the term of a label `label=word`, if it is one."""
    for sign in re.finditer("=", label if isinstance(label, str) else ""):
        if (term := terms.get(label[: sign.start()])) is not None:
            return _filled(term, label[sign.end() :])
    return None


def _filled(term: Tree, word: str) -> Tree:
    def fill(symbol: Any, below: Sequence[Tree]) -> Tree:
        match = None if below or not isinstance(symbol, str) else CLASS.match(symbol)
        return Tree(word + symbol[match.end() :] if match else symbol, below)

    return term.fold(fill)
