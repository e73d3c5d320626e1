"""Joshua's synchronous grammars: `[X] ||| source ||| target ||| scores`, one rule a line."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from irtg._grammar import Grammar
from irtg.formats._builder import GrammarBuilder, finish, located
from irtg.formats._productions import string_term
from irtg.formats._reading import Reading
from treeauto import Error, Variable
from treeauto.extend import Scale, times
from treeauto.syntax import PathLike, Source, source_of, warn

_GOAL = "GOAL"
_NONTERMINAL = re.compile(r"\[([^\[\]\s]+?)(?:,[0-9]+)?\]")
_TOKEN = re.compile(r"\|\|\||(?:(?!\|\|\|)[^\s\ufeff])+")
_NUMBER = re.compile(r"[-+]?(?:[0-9]++[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


class _Line(NamedTuple):
    label: str
    parent: str
    children: list[str]
    left: list[str | Variable]
    right: list[str | Variable]
    scores: dict[str, float]
    named: set[str]
    at: int


def read(source: Source, reading: Reading) -> Grammar:
    scale = reading.stated_scale or "cost"
    model = _model(reading)
    builder = GrammarBuilder(left="string", right="string", scale=scale)
    start, at = "", len(source.text.rstrip())
    unused, notes = dict.fromkeys(model or ()), dict[str, int]()
    for line in _lines(source):
        if not start or line.parent == _GOAL != start:
            start, at = line.parent, line.at
        if line.parent == _GOAL and "<s>" in line.left:
            notes.setdefault("inputs must be between <s> and </s>, which Joshua adds", line.at)
        if not line.scores and any(str(word)[0] == "#" for word in line.right):
            notes.setdefault("# is read as a word; a comment needs a line of its own", line.at)
        for name in line.scores:
            unused.pop(name, None)
        with located(source, line.at):
            terms = {"left": string_term(line.left), "right": string_term(line.right)}
            weight = _weight(_signed(line, scale), model, scale)
            builder.add(line.parent, line.children, terms, label=line.label, weight=weight)
    if unused and start:
        raise Error(f"the model weighs {next(iter(unused))!r}, but no rule has such a score")
    for note, offset in notes.items():
        warn(f"{source.place(offset)}: {note}")
    return finish(builder, start, source.place(at), reading)


def joshua_scores(path: PathLike) -> dict[str, dict[str, float]]:
    """Map each rule's label to its scores by name. Those without a name are "0", "1", ..."""
    return {line.label: line.scores for line in _lines(source_of(path))}


def _lines(source: Source) -> Iterator[_Line]:
    found = re.finditer(r"(?m)^(?:[^\S\n]|\ufeff)*+([^#\n].*)", source.text)
    for number, line in enumerate(found):
        fields: list[list[re.Match[str]]] = [[]]
        for token in _TOKEN.finditer(source.text, *line.span(1)):
            if token[0] == "|||":
                fields.append([])
            else:
                fields[-1].append(token)
        at = line.start(1)
        if len(fields) < 3:
            raise source.error("expected [X] ||| source ||| target, and then any scores", at)
        parent = _NONTERMINAL.fullmatch(" ".join(token[0] for token in fields[0]))
        if parent is None:
            raise source.error("expected a nonterminal in square brackets before '|||'", at)
        links: dict[str, Variable] = {}
        children = []
        for token in fields[1]:
            if child := _nonterminal(token, source):
                if token[0] in links:
                    problem = f"{token[0]} occurs twice; give each its own index"
                    raise source.error(problem, token.start())
                children.append(child)
                links[token[0]] = Variable(len(children))
        for token in fields[2]:
            if token[0] not in links and _nonterminal(token, source):
                raise source.error(f"the source side has no {token[0]}", token.start())
        left, right = ([links.get(t[0], t[0]) for t in field] for field in fields[1:3])
        scores = _scores(fields[3] if len(fields) > 3 else [], source)
        yield _Line(f"r{number}", parent[1], children, left, right, *scores, at)


def _nonterminal(token: re.Match[str], source: Source) -> str | None:
    if re.fullmatch(r"\[[^\]]+\]\[[^\]]+\]", token[0]):
        raise source.error("this is Moses' notation; Joshua writes [X,1]", token.start())
    match = _NONTERMINAL.fullmatch(token[0])
    return match and match[1]


def _scores(tokens: list[re.Match[str]], source: Source) -> tuple[dict[str, float], set[str]]:
    """Return the scores, and the names that the file itself gives."""
    scores: dict[str, float] = {}
    named, unnamed = set(), 0
    for token in tokens:
        if token[0][0] == "#" and "=" not in token[0]:
            break
        name, _, number = token[0].rpartition("=")
        if name:
            named.add(name)
        else:
            name, unnamed = str(unnamed), unnamed + 1
        at = token.end() - len(number)
        if not _NUMBER.fullmatch(number):
            raise source.error(f"expected a number, found {number[:40]!r}", at)
        if name in scores:
            raise source.error(f"the score {name} is given twice", token.start())
        # Java writes a decimal comma under some locales.
        scores[name] = source.weight(number.replace(",", "."), at)
    return scores, named


def _signed(line: _Line, scale: Scale) -> dict[str, float]:
    """To Joshua, a score without a name is a cost, and one with a name is a gain."""
    gains = line.named if scale == "cost" else ()
    return {name: -score if name in gains else score for name, score in line.scores.items()}


def _weight(scores: Mapping[str, float], model: Mapping[str, float] | None, scale: Scale) -> float:
    terms = [
        (score, 1.0 if model is None else model.get(name, 0)) for name, score in scores.items()
    ]
    if scale != "probability":
        return sum(score * factor for score, factor in terms)
    product = 1.0
    try:
        for score, factor in terms:
            if score < 0 and factor:
                raise Error(f"the score {score!r} is negative, so it is no probability")
            product = times(product, math.pow(score, factor), scale)
    except (OverflowError, ValueError):
        raise Error("the model gives this rule an infinite weight") from None
    except Error as fault:
        raise Error(str(fault)) from None
    return product


def _model(reading: Reading) -> Mapping[str, float] | None:
    model = reading.model
    if model is None:
        return None
    if not isinstance(model, Mapping):
        source = reading.open_model(model)
        try:
            model = json.loads(source.text, parse_int=float)
        except json.JSONDecodeError as fault:
            raise source.error(f"the model is not JSON: {fault.msg}", fault.pos) from None
        except RecursionError:
            model = None
    if not isinstance(model, Mapping) or not all(
        isinstance(weight, int | float) and math.isfinite(weight) for weight in model.values()
    ):
        raise Error('the model must map the names of scores to numbers, as in {"0": 1, "1": 0.5}')
    return model
