"""Tulipac's tree-adjoining grammars (.tag): the declarations, and the rules that they give."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from irtg._grammar import Grammar
from irtg.algebras._unification import read_structure
from irtg.formats._builder import GrammarBuilder, finish, located
from irtg.formats._elementary import NO_ADJUNCTION, ElementaryTree, matrix, read_tree
from irtg.formats._reading import Reading
from treeauto import FormatError, Place
from treeauto.extend import budget
from treeauto.syntax import Source, alto_hint, parse, unquote, warn

T = TypeVar("T")

_WORDS = {
    "FAMILY": "a family in <...>",
    "MARK": "one of ! * +",
    "ANNOTATION": "@NA",
    "VARIABLE": "a variable",
}


class _Name(NamedTuple):
    """A name, and where it is written."""

    text: str
    source: Source
    at: int

    @classmethod
    def of(cls, token: Any, source: Source) -> _Name:
        text = token[1:-1].strip() if token.type == "FAMILY" else unquote(token)
        return cls(text, source, token.start_pos)

    @property
    def place(self) -> Place:
        return self.source.place(self.at)


class _Entry(NamedTuple):
    word: _Name
    trees: _Name
    is_family: bool
    features: str  # as a constant of the feature structure algebra


def read(source: Source, reading: Reading) -> Grammar:
    trees: dict[str, tuple[_Name, ElementaryTree]] = {}
    families: dict[str, tuple[_Name, list[_Name]]] = {}
    entries: list[_Entry] = []
    for file, declarations in _files(source, reading):
        for declaration in declarations:
            kind, (first, *rest) = declaration.data, declaration.children
            name = _Name.of(first, file)
            if kind == "tree":
                _define(trees, name, read_tree(rest[0], file), kind)
            elif kind == "family":
                _define(families, name, [_Name.of(token, file) for token in rest], kind)
            elif kind != "include":
                target, features, *forms = rest
                for word, own in [form.children for form in forms] or [(first, None)]:
                    word, trees_name = _Name.of(word, file), _Name.of(target, file)
                    text = matrix([features, own], {}, file)
                    entries.append(_Entry(word, trees_name, target.type == "FAMILY", text))
    if not entries:
        raise source.error("expected a word or a lemma, found none", len(source.text.rstrip()))
    pairs = [
        (entry, name.text, _look_up(trees, name, "tree"))
        for entry in entries
        for name in (
            _look_up(families, entry.trees, "family") if entry.is_family else [entry.trees]
        )
    ]
    builder = _rules(pairs, any(tree.has_features for _, tree in trees.values()), reading)
    return finish(builder, "S_S", source.place(0), reading)


def _files(source: Source, reading: Reading) -> Iterator[tuple[Source, Sequence[Any]]]:
    """Yield each file once, after those that it includes."""

    def opened(file: Source) -> tuple[Source, Sequence[Any], Iterator[Any]]:
        found = parse(Path(__file__).with_name("tag.lark"), file, words=_WORDS, hint=_hint).children
        return file, found, (item.children[0] for item in found if item.data == "include")

    chain = {os.path.realpath(source.path): opened(source)}
    done = set()
    while chain:
        file, declarations, includes = next(reversed(chain.values()))
        token = next(includes, None)
        if token is None:
            done.add(chain.popitem()[0])
            yield file, declarations
            continue
        name = unquote(token)
        paths = [os.path.join(os.path.dirname(file.path), name), name]
        path = next(filter(os.path.isfile, paths), None)
        if path is None:
            problem = f"there is no file {name!r} beside this one or in the working directory"
            raise file.error(problem, token.start_pos)
        real = os.path.realpath(path)
        if real in chain:
            cycle = [other.path for other, _, _ in chain.values()][list(chain).index(real) :]
            problem = f"the files include each other: {' -> '.join([*cycle, path])}"
            raise file.error(problem, token.start_pos)
        if real not in done:
            try:
                chain[real] = opened(reading.open(path))
            except OSError as fault:
                raise file.error(f"cannot read {path}: {fault.strerror}", token.start_pos) from None


def _define(table: dict[str, tuple[_Name, T]], name: _Name, value: T, kind: str) -> None:
    if name.text in table:
        warn(
            f"{name.place}: the {kind} {name.text} replaces the one at {table[name.text][0].place}"
        )
    table[name.text] = name, value


def _look_up(table: Mapping[str, tuple[_Name, T]], name: _Name, kind: str) -> T:
    if name.text not in table:
        raise FormatError(f"no {kind} {name.text} is declared", name.place)
    return table[name.text][1]


def _rules(
    pairs: Sequence[tuple[_Entry, str, ElementaryTree]], with_features: bool, reading: Reading
) -> GrammarBuilder:
    algebras = {"string": "tag-string", "tree": "tag-tree"}
    if with_features:
        algebras["ft"] = "feature-structure"
    builder = GrammarBuilder(algebras, scale=reading.scale)
    children = {child: None for _, _, tree in pairs for child in tree.children}
    structures = {}
    seen: dict[tuple[str, str, object], _Name] = {}
    labels: set[str] = set()
    limits = budget()
    for (word, _, _, features), name, tree in pairs:
        limits.check_time()
        if features not in structures:
            try:
                structures[features] = read_structure(features)
            except FormatError as fault:
                problem = f"the features of {word.text} contradict its lemma's: {fault.problem}"
                raise FormatError(problem, word.place) from None
        structure = structures[features]
        key = word.text, name, structure
        if key in seen:
            warn(f"{word.place}: this rule repeats the one at {seen[key].place}; the first is kept")
            continue
        seen[key] = word
        label = f"{name}-{word.text}{re.sub('[^a-zA-Z0-9]', '_', str(structure))}"
        if label in labels:  # features such as '+' and '-' are spelt alike
            label += f".{len(labels)}"
        labels.add(label)
        with located(word.source, word.at):
            terms = tree.terms(word.text)
            if with_features:
                terms["ft"] = tree.feature_term(features)
            builder.add(tree.parent, tree.children, terms, label=label)
            if tree.obligatory_parent in children:
                builder.add(tree.obligatory_parent, tree.children, label=label)
    for state in children:
        if state.endswith("_A"):
            terms = {name: NO_ADJUNCTION[name] for name in algebras}
            builder.add(state, (), terms, label=f"*NOP*_{state}")
    return builder


def _hint(source: Source, offset: int) -> str | None:
    if re.match(r"[-+.]", source.text[offset : offset + 1]):
        return "a name with this character needs quotes"
    return None if source.text[offset : offset + 1].isalnum() else alto_hint(source, offset)
