"""The arguments that say which grammar and which instances to work on."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain
from typing import Any, TypeVar

import click
from attrs import evolve, fields, frozen

from irtg._grammar import Grammar
from irtg.corpus._instance import Instance
from irtg.corpus._lookalikes import with_warnings
from irtg.corpus._reading import CORPUS_FORMATS, CorpusFormat, obvious_input, read_corpus
from irtg.formats._treebank import files_in
from treeauto import Error, FormatError
from treeauto.cli import typed
from treeauto.syntax import warn

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Join click's decorators into one."""

    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def take(kind: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Remove from `options` those that are fields of the class `kind`, and return them."""
    return {field.name: options.pop(field.name) for field in fields(kind)}


input_options = together(
    click.argument("files", nargs=-1, metavar="GRAMMAR [INPUTS]..."),
    click.option("-g", "--grammar", metavar="FILE", help="The grammar, if it is not named first."),
    click.option(
        "-i",
        "--input",
        "texts",
        type=typed,
        multiple=True,
        metavar="NAME=TEXT",
        help="One instance. Repeat it to parse several interpretations at once.",
    ),
    click.option(
        "-I",
        "--input-interpretations",
        "names",
        multiple=True,
        metavar="NAME,...",
        help="The interpretations of INPUTS to parse.",
    ),
    click.option(
        "--input-format",
        type=click.Choice(CORPUS_FORMATS),
        help="The format of INPUTS.  [default: by content]",
    ),
    click.option("--language", is_flag=True, help="No input: work on all derivations."),
)


@frozen
class Inputs:
    """Where the instances come from. `files` are the corpora."""

    grammar: str
    files: tuple[str, ...]
    texts: tuple[str, ...]
    names: tuple[str, ...]
    input_format: CorpusFormat | None
    language: bool

    @classmethod
    def of(cls, options: dict[str, Any]) -> Inputs:
        given = cls(**take(cls, options))
        if not given.grammar:
            if not given.files:
                raise click.UsageError("name a grammar file")
            given = evolve(given, grammar=given.files[0], files=given.files[1:])
        sources = sum(map(bool, (given.files, given.texts, given.language)))
        if sources > 1:
            raise click.UsageError("give only one of INPUTS, -i and --language")
        if not sources and (sys.stdin is None or sys.stdin.isatty()):
            raise _nothing_to_do()
        if [given.grammar, *given.paths].count("-") > 1:
            raise click.UsageError("standard input can be read only once")
        for path in given.files:
            if os.path.isfile(path):
                open(path, "rb").close()  # fail now, not after the corpora before it
            elif os.path.isdir(path):
                files_in(path)
            elif path != "-":
                os.stat(path)
        names = [name.strip() for group in given.names for name in group.split(",")]
        return evolve(given, names=tuple(dict.fromkeys(names)))

    @property
    def paths(self) -> Sequence[str]:
        """The corpora, where "-" is standard input."""
        return self.files or (() if self.texts or self.language else ("-",))

    @property
    def live(self) -> bool:
        """Whether reading may have to wait."""
        return any(path == "-" or not os.path.isfile(path) for path in self.paths)

    def instances(self, grammar: Grammar, also: Collection[str] = ()) -> Iterator[Instance]:
        """Yield the instances. Where -I selects, the interpretations in `also` are kept too."""
        names = [*self.names, *also] if self.names else None
        for name in names or ():
            grammar._interpretation(name)
        if not self.paths:
            yield from with_warnings([self._given(grammar, names)], grammar)
        for path in self.paths:
            instance = None
            for instance in read_corpus(
                path, grammar, interpretations=names, format=self.input_format, strict=False
            ):
                yield _with_input(instance)
            if instance is None and not self.files:
                raise _nothing_to_do()
            if instance is None:
                warn(f"{'standard input' if path == '-' else path} has no instances")

    def _given(self, grammar: Grammar, names: Sequence[str] | None) -> Instance:
        inputs = {}
        for pair in self.texts:
            name, equals, text = pair.partition("=")
            if not equals:
                sole = self.names[0] if len(self.names) == 1 else obvious_input(grammar)
                if sole is None:
                    known = ", ".join(grammar.interpretations) or "none"
                    raise Error(f"write -i NAME=TEXT; the grammar's interpretations are {known}")
                name, text = sole, pair
            grammar._interpretation(name)
            if name in inputs:
                raise Error(f"-i gives {name} twice; for several instances, use a file")
            inputs[name] = text
        for name in names or ():
            if name not in inputs:
                raise Error(f"no -i gives a text for {name}")
        return Instance({name: inputs[name] for name in names or inputs})


def _with_input(instance: Instance) -> Instance:
    """Refuse a derivation alone, which serves for training but would match every parse."""
    if instance.inputs or instance.error:
        return instance
    problem = "this instance has a derivation, but no input to parse"
    return evolve(instance, error=FormatError(problem, instance.place))


def peek(instances: Iterator[Instance]) -> tuple[Instance | None, Iterator[Instance]]:
    """Return the first instance, and all of them again."""
    first = next(instances, None)
    return first, chain([first] if first else [], instances)


def _nothing_to_do() -> click.UsageError:
    return click.UsageError("there is no input; name a corpus file, or give -i NAME=TEXT")
