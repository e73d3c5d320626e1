"""The types of the apply-modify algebra."""

from __future__ import annotations

import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from irtg.algebras._graphs._tokens import Tokens
from treeauto.extend import budget

SEPARATOR = "--TYPE--"
_UNIFY = "_UNIFY_"
_TOKEN = re.compile(r'[^\s(),"]+|\S')


class Type(NamedTuple):
    """Open sources, each with the type that it requests of its argument.

    A request (a, name, b) says that the argument at a has the source `name`, which becomes b.
    The requests are acyclic and transitive.
    """

    sources: frozenset[str] = frozenset()
    requests: frozenset[tuple[str, str, str]] = frozenset()

    @property
    def origins(self) -> frozenset[str]:
        """The sources that no other one requests."""
        return self.sources.difference(target for _, _, target in self.requests)

    def renaming(self, source: str) -> dict[str, str]:
        """Map the sources of the argument at `source` to ours."""
        return {name: target for at, name, target in self.requests if at == source}

    def request(self, source: str) -> Type:
        """Return the type of the argument at `source`."""
        names = {target: name for name, target in self.renaming(source).items()}
        below = [(names[a], name, names[b]) for a, name, b in self.requests if a in names]
        return Type(frozenset(names.values()), frozenset(below))

    def without(self, origin: str) -> Type:
        return Type(self.sources - {origin}, frozenset(r for r in self.requests if r[0] != origin))

    def is_part_of(self, other: Type) -> bool:
        return self.sources <= other.sources and self.requests <= other.requests

    def __str__(self) -> str:
        below = defaultdict(list)
        for at, name, target in sorted(self.requests):
            below[at].append((name, target))
        written = {}  # by source: the requests that do not follow from transitivity
        for at, direct in list(below.items()):
            indirect = {far for _, near in direct for _, far in below[near]}
            written[at] = [(name, b) for name, b in direct if name != b or b not in indirect]
        parts, limits = ["("], budget()
        pending = [None, *[(name, name) for name in sorted(self.origins, reverse=True)]]
        while pending:
            limits.check_steps(len(parts), "the printed type")
            entry = pending.pop()
            if entry is None:
                parts.append(")")
                continue
            name, target = entry
            comma = ", " if parts[-1] == ")" else ""
            parts.append(f"{comma}{name}(" if name == target else f"{comma}{name}{_UNIFY}{target}(")
            pending += [None, *reversed(written.get(target, ()))]
        return "".join(parts)

    def __repr__(self) -> str:
        return f"<Type {self}>"


EMPTY = Type()


def read_type(text: str, start: int) -> Type:
    """Read `text[start:]`, such as `(s, o(s_UNIFY_t))`."""
    reader = Tokens(_TOKEN, text, start, len(text))
    tokens = reader.tokens
    if tokens[0] != "(":
        raise reader.expected("a type such as (s, o)", 0)
    direct: dict[str, dict[str, str]] = {}  # source -> requested source -> its name in the request
    opened: list[str | None] = [None]
    at = 1
    while opened:
        if tokens[at] == ")" and tokens[at - 1] != ",":
            opened.pop()
            at += 1
        else:
            source = _add_entry(reader, at, opened[-1], direct)
            at += 1
            if tokens[at] == "(":
                opened.append(source)
                at += 1
                continue
        if opened and tokens[at] == ",":
            at += 1
        elif opened and tokens[at] != ")":
            raise reader.expected("',' or ')'", at)
    if tokens[at]:
        raise reader.expected("nothing after the type", at)
    return _closed(direct, reader)


def _add_entry(
    reader: Tokens, at: int, parent: str | None, direct: dict[str, dict[str, str]]
) -> str:
    names = reader.tokens[at].split(_UNIFY)
    if len(names) > 2 or any(name in ("", "(", ")", ",", '"') for name in names):
        raise reader.expected(f"a source such as s or s{_UNIFY}t", at)
    if "root" in names:
        raise reader.error("root is never open, so a type cannot list it", at)
    name, source = names[0], names[-1]
    direct.setdefault(source, {})
    if parent is not None and direct[parent].setdefault(source, name) != name:
        raise reader.error(f"{parent} already requests {source} as {direct[parent][source]}", at)
    return source


def _closed(requested: dict[str, dict[str, str]], reader: Tokens) -> Type:
    try:
        order = list(TopologicalSorter(requested).static_order())
    except CycleError as cycle:
        raise reader.error(f"the source {cycle.args[1][0]} requests itself", 0) from None
    requests: list[tuple[str, str, str]] = []
    limits = budget()
    for source in order:
        direct = requested[source]
        names = requested[source] = {
            far: far for near in direct for far in requested[near]
        } | direct
        if len(set(names.values())) < len(names):
            raise reader.error(f"the request at {source} has two sources of one name", 0)
        requests += [(source, name, target) for target, name in names.items()]
        limits.check_states(len(requests), "the type")
    return Type(frozenset(order), frozenset(requests))
