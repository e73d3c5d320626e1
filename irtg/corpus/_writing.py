"""Writing corpora."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from attrs import evolve

from irtg._grammar import Grammar
from irtg.algebras._registry import name_of
from irtg.corpus._alto import EMPTY, NULL, TITLE
from irtg.corpus._amr import graph_names
from irtg.corpus._instance import Instance
from treeauto import FormatError, Tree
from treeauto.syntax import PathLike, extension_of, quote, replacing, warn, write_term

_UNSAFE = re.compile("[\x85\u2028\u2029\ud800-\udfff]")  # line breaks to some, or not UTF-8


def write_corpus(
    path: PathLike,
    grammar: Grammar,
    instances: Iterable[Instance],
    *,
    interpretations: Iterable[str] | None = None,
    annotated: bool | None = None,
) -> None:
    """Write an Alto corpus, or JSON Lines to a .jsonl file. It appears whole or not at all.

    By default the first instance decides which interpretations and whether derivations are
    written. An instance that has more than that is an error.
    """
    rest = iter(instances)
    first = next(rest, None)
    entries: Iterable[Instance] = chain([first], rest) if first else ()
    with_derivations = bool(first and first.derivation) if annotated is None else annotated
    if isinstance(interpretations, str):
        interpretations = [interpretations]
    names = list(interpretations or (first.inputs if first else grammar.interpretations))

    def selected(instance: Instance) -> Instance:
        if instance.error:
            raise instance.error
        inputs = {n: t for n, t in instance.inputs.items() if not interpretations or n in names}
        return Instance(inputs, None if annotated is False else instance.derivation)

    with replacing(path) as file:
        if extension_of(path) == ".jsonl":
            file.writelines(json_entry(selected(entry)) for entry in entries)
            return
        file.writelines(alto_header(grammar, names, with_derivations))
        for entry in spelled_for_alto(map(selected, entries), grammar):
            file.write(alto_entry(entry, names, with_derivations))


def spelled_for_alto(instances: Iterable[Instance], grammar: Grammar) -> Iterator[Instance]:
    """Write anew the graphs that Alto would misread, and warn of the first that it still would."""
    if not (names := graph_names(grammar)):
        yield from instances
        return
    from irtg.algebras._graphs import ApplyModifyGraphAlgebra, GraphAlgebra
    from irtg.algebras._graphs._alto import alto_agrees

    algebras: dict[str, Any] = {
        name: algebra
        for name in names
        if isinstance(
            algebra := grammar.interpretations[name].algebra, GraphAlgebra | ApplyModifyGraphAlgebra
        )
    }
    warned = False
    for number, instance in enumerate(instances, 1):
        inputs = dict(instance.inputs)
        for name in inputs.keys() & algebras:
            try:
                graph = algebras[name].read(inputs[name])
            except FormatError:
                continue  # such as the output of another codec
            if not alto_agrees(inputs[name].strip(), graph):
                inputs[name] = algebras[name].show_input(graph)
                if not (warned or alto_agrees(inputs[name], graph)):
                    warned = True
                    warn(
                        f"Alto would misread the graph of instance {number}, and perhaps later "
                        "ones: it has no quotes in roles, sources or edge lists, and "
                        "no edge lists with types"
                    )
        yield evolve(instance, inputs=inputs)


def alto_header(
    grammar: Grammar, names: Sequence[str], annotated: bool, prefix: str = "#", comment: str = ""
) -> Iterator[str]:
    yield f"{prefix} IRTG {'' if annotated else 'un'}annotated corpus file, v1.0\n"
    for line in comment.splitlines():
        yield f"{prefix} comment: {line}\n"
    for name in names:
        algebra = grammar._interpretation(name).algebra
        if not name or name != name.strip() or re.search(r"[:\r\n]", name):
            raise FormatError(f"an Alto corpus cannot name the interpretation {name!r}; use JSON")
        yield f"{prefix} interpretation {name}: {name_of(algebra) or type(algebra).__name__}\n"
    yield "\n"


def alto_entry(instance: Instance, names: Sequence[str], annotated: bool, prefix: str = "#") -> str:
    extra = [f"a value of {name}" for name in instance.inputs if name not in names]
    extra += ["a derivation"] * bool(instance.derivation and not annotated)
    if extra:
        raise FormatError(f"an instance has {extra[0]}, which the corpus has no line for")
    texts = [instance.inputs.get(name) for name in names]
    if annotated:
        texts.append(_term(instance.derivation) if instance.derivation else None)
    return "".join(f"{_line(text, prefix)}\n" for text in texts)


def _line(text: str | None, prefix: str) -> str:
    if text is None:
        return NULL
    if re.search(r"[\r\n\0]", text) or TITLE.match(text):
        raise FormatError(f"{text[:60]!r} cannot be a line of an Alto corpus; use JSON Lines")
    text = text.strip()
    # A space before it keeps a text from being read as a mark or a comment.
    return f" {text}" if text in (NULL, EMPTY) or text.startswith(prefix) else text or EMPTY


def _term(derivation: Tree) -> str:
    return write_term(derivation, lambda label: quote(str(label)))


def json_entry(instance: Instance) -> str:
    entry: dict[str, Any] = {"inputs": dict(instance.inputs)}
    if instance.derivation:
        entry["derivation"] = _term(instance.derivation)
    return json_line(entry)


def json_line(entry: Mapping[str, Any]) -> str:
    """Write strict JSON that is one line by anyone's idea of a line."""
    text = json.dumps(entry, ensure_ascii=False, allow_nan=False)
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text) + "\n"
