"""Templates (.tirtg): a rule stands for one instance per assignment that satisfies its guard."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve

from irtg._grammar import Grammar
from irtg.algebras._registry import by_name
from irtg.algebras._sets import SetAlgebra, read_model
from irtg.formats._builder import located
from irtg.formats._checking import build
from irtg.formats._reading import Reading, in_text
from irtg.formats._statements import Declaration, Production, Statement, transformer
from treeauto import FormatError, LimitError, Tree
from treeauto.extend import budget
from treeauto.syntax import Source, alto_hint, parse, unquote, warn

_WORDS = {"VARIABLE": "a variable", "_FOREACH": "'foreach'"}


class _Atom(NamedTuple):
    predicate: str
    arguments: Sequence[str]
    at: int


class _Template(NamedTuple):
    variables: Sequence[str]
    guard: Sequence[_Atom]
    production: Production


@cache
def _transformer() -> Any:
    from lark import v_args

    @v_args(inline=True)
    class Templates(transformer()):  # type: ignore[misc]
        def names(self, *tokens: Any) -> list[str]:
            return [unquote(token) for token in tokens]

        def atom(self, predicate: Any, arguments: list[str] | None) -> list[_Atom]:
            return [_Atom(unquote(predicate), arguments or (), predicate.start_pos)]

        def condition(self, *parts: list[_Atom]) -> list[_Atom]:
            return [atom for part in parts for atom in part]

        def template(self, variables: list[str], guard: list[_Atom], rule: Any) -> _Template:
            return _Template(list(dict.fromkeys(variables)), guard, rule)

    return Templates


def read(source: Source, reading: Reading) -> Grammar:
    found = parse(Path(__file__).with_name("tirtg.lark"), source, _transformer(), _WORDS, alto_hint)
    sets = []
    for item in found:
        if isinstance(item, Declaration):
            with located(source, item.algebra_at):
                sets += [item.name] * isinstance(by_name(item.algebra), SetAlgebra)
    templates = [item for item in found if isinstance(item, _Template)]
    model = _model(reading, sets if templates else [])
    if templates and model is None:
        option = f", or as the option of {sets[0]}" if sets else ""
        problem = f"a guard needs a model; give one with --model or model={option}"
        raise source.error(problem, templates[0].guard[0].at)
    statements: list[Statement] = []
    for item in found:
        if not isinstance(item, _Template):
            statements.append(item)
        elif model is not None:
            try:
                assignments = _assignments(item, model, len(statements), source)
            except LimitError as fault:
                raise source.error(str(fault), item.guard[0].at) from None
            statements += _instances(item, assignments, source)
    if templates and not any(isinstance(item, Production) for item in statements):
        raise source.error(
            "the model satisfies no guard, so there is no rule", templates[0][1][0].at
        )
    grammar = build(statements, source, reading.scale)
    own = {name: evolve(grammar.interpretations[name], algebra=model) for name in sets if model}
    return evolve(grammar, interpretations={**grammar.interpretations, **own})


def _model(reading: Reading, sets: Sequence[str]) -> SetAlgebra | None:
    """Take the model that was given, or else the option of the set interpretations."""
    if isinstance(reading.model, Mapping):
        return SetAlgebra(reading.model)
    if reading.model is not None:
        sources = [reading.open_model(reading.model)]
    else:
        given = [name for name in sets if name in reading.options]
        sources = [Source(reading.options[name], f"<option {name}>") for name in given]
    models: list[SetAlgebra] = []
    for source in sources:
        try:
            models.append(SetAlgebra(read_model(source.text)))
        except FormatError as fault:
            raise in_text(fault, source.path) from None
        if models[-1] != models[0]:
            problem = (
                "the options hold different models; name the template's with --model or model="
            )
            raise source.error(problem, 0)
    return models[0] if models else None


def _assignments(
    template: _Template, model: SetAlgebra, so_far: int, source: Source
) -> list[dict[str, str]]:
    """Join the guard's relations, instead of trying every assignment. The result is sorted."""
    variables, limits = template.variables, budget()
    mentioned = {name for atom in template.guard for name in atom.arguments}
    atoms = [*template.guard, *(_Atom("T", [v], 0) for v in variables if v not in mentioned)]
    bound: list[str] = []
    rows: list[tuple[str, ...]] = [()]  # the values of `bound`
    while atoms:
        # Tests go first, then atoms that share a variable, so that products come last.
        atom = min(atoms, key=lambda atom: _effort(atom, variables, bound))
        atoms.remove(atom)
        old = [i for i, name in enumerate(bound) if name in atom.arguments]
        new = [name for name in variables if name in atom.arguments and name not in bound]
        index = defaultdict(list)
        for values in _matches(atom, variables, model, source):
            index[tuple(values[bound[i]] for i in old)].append(tuple(values[name] for name in new))
        partners = [index[tuple([row[i] for i in old])] for row in rows]
        limits.check_states(so_far + sum(map(len, partners)), "the expansion of the template")
        rows = [row + more for row, found in zip(rows, partners, strict=True) for more in found]
        bound += new
    assignments = [dict(zip(bound, row, strict=True)) for row in rows]
    return sorted(assignments, key=lambda values: [values[name] for name in variables])


def _effort(atom: _Atom, variables: Sequence[str], bound: Sequence[str]) -> tuple[bool, bool]:
    known = [name in bound for name in atom.arguments if name in variables]
    return not all(known), not any(known)


def _matches(
    atom: _Atom, variables: Sequence[str], model: SetAlgebra, source: Source
) -> Iterator[dict[str, str]]:
    relation = model.evaluate(atom.predicate, ())
    fitting = [row for row in relation if len(row) == len(atom.arguments)]
    if relation and not fitting:
        problem = f"the model has no tuple of length {len(atom.arguments)} in {atom.predicate}"
        warn(f"{source.place(atom.at)}: {problem}")
    for row in fitting:
        values = {name: name for name in atom.arguments if name not in variables}
        if all(values.setdefault(n, v) == v for n, v in zip(atom.arguments, row, strict=True)):
            yield values


def _instances(
    template: _Template, assignments: Sequence[Mapping[str, str]], source: Source
) -> list[Production]:
    rule, limits = template.production, budget()
    names = "|".join(map(re.escape, sorted(template.variables, key=len, reverse=True)))
    slot = re.compile(rf"\$({names})(?![^\W_])")  # `$a` is in `$a_b`, but not in `$ab`
    symbols = [node.label for image in rule.images for node in image.term.subtrees()]
    for text in (rule.parent, rule.label, *rule.children, *symbols):
        if unknown := re.search(r"\$[^\W\d_][^\W_]*", slot.sub("_", str(text))):
            warn(f"{source.place(rule.at)}: {unknown[0]} is no variable of the guard, and stays")
            break

    def instance(values: Mapping[str, str]) -> Production:
        def fill(text: Any) -> Any:
            return slot.sub(lambda found: values[found[1]], text) if type(text) is str else text

        limits.check_time()
        return rule._replace(
            parent=fill(rule.parent),
            label=fill(rule.label),
            children=tuple(map(fill, rule.children)),
            finals=tuple(map(fill, rule.finals)),
            images=[
                image._replace(term=image.term.fold(lambda label, below: Tree(fill(label), below)))
                for image in rule.images
            ],
        )

    # Assignments that differ only in variables that the rule does not use give one rule.
    distinct = {
        (made.parent, made.label, made.children, made.finals, *made.images): made
        for made in map(instance, assignments)
    }
    return list(distinct.values())
