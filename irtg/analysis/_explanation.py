"""Why inputs have no parse."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from itertools import islice
from typing import Any

from attrs import evolve, field, frozen

from irtg._grammar import Grammar
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._protocols import Filters, offers
from irtg.analysis._pieces import largest_pieces, title_of
from treeauto import Automaton, Error, LimitError, Pruning, best, limits
from treeauto.extend import Algorithm, budget

_MOST_PIECES = 5
_MOST_STEPS, _MOST_STATES = 2_000_000, 50_000  # an explanation must not hold up a corpus


@frozen
class Explanation:
    """The `reason` for a failed parse, and by input the `unknown` words if they are to blame.

    `details` are further lines for people, if they were asked for.
    """

    reason: str
    unknown: dict[str, list[str]] = field(factory=dict)
    details: list[str] = field(factory=list)

    def __str__(self) -> str:
        return "\n  ".join([self.reason, *self.details])


def explain(
    grammar: Grammar,
    inputs: Mapping[str, Any],
    *,
    chart: Automaton | None = None,
    algorithm: Algorithm = "auto",
    filter: bool = True,
    pruning: Pruning | None = None,
    details: bool = False,
) -> Explanation | None:
    """Say why `Grammar.parse` finds nothing with these arguments. Return None if it does.

    Pass the `chart` if you have it, which saves parsing again. With `details`, also find the
    word at which each failing sentence goes wrong, and the largest pieces that do parse.
    """
    pruning = evolve(pruning or Pruning(), best_only=True)
    if chart is None:
        chart = grammar.parse(inputs, algorithm=algorithm, filter=filter, pruning=pruning)
    if chart.finals:
        return None
    inputs = grammar._read(inputs, {})

    def blaming(names: Sequence[str], reason: str) -> Explanation:
        lines = [line for name in names if details for line in _details(grammar, inputs, name)]
        return Explanation(reason, unknown, lines)

    if unknown := grammar.unknown(inputs):
        lists = [
            ", ".join(_quoted(str(word)) for word in dict.fromkeys(words))
            + f" in {name}" * (len(inputs) > 1)
            for name, words in unknown.items()
        ]
        return blaming(list(unknown), f"the grammar lacks {'; '.join(lists)}")
    with suppress(Error):  # a limit, or no best derivation: the answer stands without this
        if filter and (clash := _clash(grammar, inputs, algorithm, pruning)):
            return Explanation(f"the feature filter removed every derivation: {clash}")
    if pruning.beam is not None or pruning.threshold is not None:
        return Explanation("no derivation is left, though there may be one without pruning")
    if not inputs:
        return Explanation("the grammar has no derivation")
    if len(inputs) == 1:
        return blaming(list(inputs), "no derivation gives this input")
    alone = {name: _parses_alone(grammar, name, inputs[name], algorithm) for name in inputs}
    if failing := [name for name in inputs if alone[name] is False]:
        return blaming(failing, f"no derivation gives the input of {' or of '.join(failing)}")
    if all(alone.values()):
        return Explanation("each input parses alone, but no derivation gives them together")
    return Explanation("no derivation gives these inputs")


def _modest() -> AbstractContextManager[None]:
    current = budget()
    return limits(steps=min(current.steps, _MOST_STEPS), states=min(current.states, _MOST_STATES))


def _parses_alone(grammar: Grammar, name: str, value: Any, algorithm: Algorithm) -> bool | None:
    """None says that this is too hard to tell."""
    with suppress(Error), _modest():
        return bool(grammar.parse({name: value}, algorithm=algorithm, filter=False).finals)
    return None


def _details(grammar: Grammar, inputs: Mapping[str, Any], name: str) -> list[str]:
    from irtg.analysis._dead_ends import dead_end  # a parse that succeeds need not import it

    with _modest():
        stop = dead_end(grammar, name, inputs[name])
        lines = [*filter(None, [stop]), *_pieces(grammar, name, inputs[name])]
    return [f"{name}:", *(f"  {line}" for line in lines)] if len(inputs) > 1 and lines else lines


def _pieces(grammar: Grammar, name: str, value: Any) -> Iterator[str]:
    try:
        pieces = list(islice(largest_pieces(grammar, name, value), _MOST_PIECES + 1))
    except LimitError:
        yield "there are too many pieces that parse to list the largest here"
        return
    except Error:  # the weights leave no best derivation
        return
    if pieces:
        yield "the largest pieces that parse:"
    for piece in pieces[:_MOST_PIECES]:
        yield f"  {title_of(piece, grammar.interpretations[name])}"
    if len(pieces) > _MOST_PIECES:
        yield "  ..."


def _quoted(word: str) -> str:
    """Point out what the eye cannot see."""
    composed = unicodedata.is_normalized("NFC", word)
    return repr(word) if composed else f"{word!r} (not in Unicode's composed form, NFC)"


def _clash(
    grammar: Grammar, inputs: Mapping[str, Any], algorithm: Algorithm, pruning: Pruning
) -> str | None:
    filters = [
        name
        for name, interpretation in grammar.interpretations.items()
        if name not in inputs and offers(interpretation.algebra, Filters)
    ]
    if not filters:
        return None
    found = best(grammar.parse(inputs, algorithm=algorithm, filter=False, pruning=pruning))
    if found is not None:
        for name in filters:
            try:
                grammar.interpretations[name].evaluate(found.tree)
            except UndefinedError as failure:
                return f"in {name}, {failure}"
    return None
