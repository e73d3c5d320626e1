"""Corpora that are sampled from a grammar."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._codecs import codecs_of
from irtg.algebras._protocols import Filters, ShowsInputs, offers
from irtg.corpus._instance import Instance
from treeauto import Derivation, Error, sample

PATIENCE = 10_000  # samples in a row that may be useless


def generate(
    grammar: Grammar,
    interpretations: Iterable[str] | Mapping[str, str] | None = None,
    *,
    seed: int | None = None,
    unique: str | None = None,
) -> Iterator[Instance]:
    """Yield instances with their derivations, each drawn in proportion to its weight.

    They have a text for each of `interpretations`, by default all, which reads back as its value.
    A mapping names a codec for each instead. No value of the interpretation `unique` comes twice.
    Derivations with an undefined value are drawn again. The iterator ends only when 10,000 in a
    row were of no use.
    """
    names = grammar.interpretations if interpretations is None else interpretations
    codecs = interpretations if isinstance(interpretations, Mapping) else {}
    names = [names] if isinstance(names, str) else names
    writers = {name: _writer(grammar, name, codecs.get(name, "alg")) for name in names}
    if unique is not None:
        grammar._interpretation(unique)
    return _instances(grammar, sample(grammar.automaton, seed=seed), writers, unique)


def _writer(grammar: Grammar, name: str, codec: str) -> Callable[[Any], str]:
    algebra = grammar._interpretation(name).algebra
    known = codecs_of(algebra)
    if codec not in known:
        raise Error(f"there is no codec {codec!r} for {name}; use {', '.join(known)}")
    return algebra.show_input if codec == "alg" and offers(algebra, ShowsInputs) else known[codec]


def _instances(
    grammar: Grammar,
    samples: Iterator[Derivation],
    writers: Mapping[str, Callable[[Any], str]],
    unique: str | None,
) -> Iterator[Instance]:
    filters = [name for name, i in grammar.interpretations.items() if offers(i.algebra, Filters)]
    needed = [*filters, *writers, *([unique] if unique else [])]
    seen: set[Any] = set()
    wasted, failure = 0, None
    while wasted < PATIENCE:
        wasted += 1
        derivation = next(samples).tree
        try:
            values = {name: grammar.interpretations[name].evaluate(derivation) for name in needed}
        except UndefinedError as reason:
            failure = reason
            continue
        if not (unique and values[unique] in seen):
            seen.add(values[unique] if unique else None)
            wasted = 0
            texts = {name: write(values[name]) for name, write in writers.items()}
            yield Instance(texts, derivation)
    if not seen:
        raise Error(f"none of {PATIENCE:,} samples has defined values; in the last, {failure}")
