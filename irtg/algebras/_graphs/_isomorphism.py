"""Isomorphism of s-graphs, by colour refinement and a search within connected components."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Generator, Hashable, Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from treeauto.extend import budget

if TYPE_CHECKING:
    from irtg.algebras._graphs._sgraph import SGraph

_Colours: TypeAlias = dict[int, int]
_Links: TypeAlias = dict[int, list[tuple[int, int]]]  # node -> (role and direction, neighbour)

_HASH_ROUNDS = 3


class _Question(NamedTuple):
    """Is there a bijection from `first` to `second` that keeps colours and links?"""

    first: list[int]
    second: list[int]
    colours: _Colours
    links: _Links


_Search: TypeAlias = Generator[_Question, bool | None, bool]


def invariant(graph: SGraph) -> int:
    """Return a hash that isomorphic graphs share."""
    codes = list(map(hash, _marks(graph)))
    for _ in range(_HASH_ROUNDS):
        around = [0] * len(codes)
        for tail, role, head in graph.edges:
            around[tail] += hash((role, codes[head]))
            around[head] += hash((codes[tail], role))
        codes = list(map(hash, zip(codes, around, strict=True)))
    return hash(sum(codes))


def are_isomorphic(first: SGraph, second: SGraph) -> bool:
    return _answer(_side_by_side(first, second))


def is_symmetric(graph: SGraph) -> bool:
    """Say whether an automorphism moves some node. It must keep each source in its place."""
    size = len(graph.labels)
    if len(set(_marks(graph))) == size:
        return False
    nodes, twins, colours, links = _side_by_side(graph, graph)
    while True:
        colours = _refined(nodes, colours, links)
        cell = _smallest_cell(nodes, colours)
        if not cell:
            return False
        colours.update({node + size: colours[node] for node in nodes})
        for other in cell[1:]:
            if _answer(_Question(nodes, twins, _paired(colours, cell[0], other + size), links)):
                return True
        colours[cell[0]] = -1


def _marks(graph: SGraph) -> list[Hashable]:
    """Describe each node without its neighbours: by its label, sources and loops."""
    extras = defaultdict(list)
    for name, node in graph.sources.items():
        extras[node].append((False, name))
    for tail, role, head in graph.edges:
        if tail == head:
            extras[tail].append((True, role))
    marks: list[Hashable] = list(graph.labels)
    for node, extra in extras.items():
        marks[node] = marks[node], frozenset(extra)
    return marks


def _side_by_side(first: SGraph, second: SGraph) -> _Question:
    numbers: dict[Hashable, int] = {}
    marks = _marks(first) + _marks(second)
    colours = {node: numbers.setdefault(mark, len(numbers)) for node, mark in enumerate(marks)}
    links: _Links = {node: [] for node in colours}
    size = len(first.labels)
    for graph, offset in ((first, 0), (second, size)):
        for tail, role, head in graph.edges:
            if tail != head:
                kind = 2 * numbers.setdefault(role, len(numbers))
                links[tail + offset].append((kind, head + offset))
                links[head + offset].append((kind + 1, tail + offset))
    return _Question(list(range(size)), list(range(size, len(marks))), colours, links)


def _answer(question: _Question) -> bool:
    """Run `_search` with a stack of our own."""
    limits = budget()
    searches = [_search(question)]
    reply = None
    while searches:
        limits.check_time()
        try:
            searches.append(_search(searches[-1].send(reply)))
            reply = None
        except StopIteration as done:
            searches.pop()
            reply = done.value
    return bool(reply)


def _search(question: _Question) -> _Search:
    """Answer `question`, yielding the smaller ones that it depends on."""
    first, second, colours, links = question
    colours = _refined(first + second, colours, links)
    sizes = Counter(map(colours.__getitem__, first))
    if sizes != Counter(map(colours.__getitem__, second)):
        return False
    if len(sizes) == len(first):
        return True
    links = _informative(colours, sizes, links)
    ours, theirs = _components(first, links), _components(second, links)
    if len(ours) != len(theirs):
        return False
    if len(ours) == 1:
        node = _smallest_cell(ours[0], colours)[0]
        for image in theirs[0]:
            if colours[image] == colours[node] and (
                yield _Question(ours[0], theirs[0], _paired(colours, node, image), links)
            ):
                return True
        return False
    return (yield from _match_components(ours, theirs, colours, links))


def _match_components(
    ours: list[list[int]], theirs: list[list[int]], colours: _Colours, links: _Links
) -> _Search:
    """Components are independent, so isomorphic ones cancel, and nothing is ever taken back."""

    def palette(component: list[int]) -> list[int]:
        return sorted(map(colours.__getitem__, component))

    classes: dict[tuple[int, ...], list[list[int]]] = defaultdict(list)
    balance: Counter[int] = Counter()  # by the first node of a class's first member
    for one, other in zip(sorted(ours, key=palette), sorted(theirs, key=palette), strict=True):
        if (yield _Question(one, other, colours, links)):
            continue
        for sign, component in ((1, one), (-1, other)):
            alike = classes[tuple(palette(component))]
            for known in alike:
                if (yield _Question(known, component, colours, links)):
                    break
            else:
                alike.append(known := component)
            balance[known[0]] += sign
    return not any(balance.values())


def _refined(nodes: list[int], start: _Colours, links: _Links) -> _Colours:
    """Split colours until nodes of one colour have equal links to each, in O(m log n)."""
    numbers: dict[int, int] = {}
    colours = {node: numbers.setdefault(start[node], len(numbers)) for node in nodes}
    cells: list[set[int]] = [set() for _ in numbers]
    for node, colour in colours.items():
        cells[colour].add(node)
    pending = list(range(len(cells)))
    while pending:
        kinds = defaultdict(list)
        for node in cells[pending.pop()]:
            for kind, neighbour in links[node]:
                kinds[neighbour].append(kind)
        touched: dict[int, dict[tuple[int, ...], set[int]]] = {}
        for node, seen in kinds.items():
            seen.sort()
            touched.setdefault(colours[node], {}).setdefault(tuple(seen), set()).add(node)
        for colour, groups in touched.items():
            rest = cells[colour]
            for group in groups.values():
                rest -= group
            # The largest part keeps the colour: its links follow from those of the others.
            *parts, cells[colour] = sorted(filter(None, (rest, *groups.values())), key=len)
            for part in parts:
                colours.update(dict.fromkeys(part, len(cells)))
                pending.append(len(cells))
                cells.append(part)
    return colours


def _informative(colours: _Colours, sizes: Counter[int], links: _Links) -> _Links:
    """Drop the links that go to all nodes of a colour. Every bijection keeps those."""
    kept: _Links = {}
    implied: dict[int, set[tuple[int, int]]] = {}
    for node, own in colours.items():
        if own not in implied:
            counts = Counter((kind, colours[other]) for kind, other in links[node])
            implied[own] = {(k, c) for (k, c), n in counts.items() if n == sizes[c] - (c == own)}
        kept[node] = [
            (k, other) for k, other in links[node] if (k, colours[other]) not in implied[own]
        ]
    return kept


def _components(nodes: Iterable[int], links: _Links) -> list[list[int]]:
    """List the connected components that have a link."""
    components, seen = [], set()
    for start in nodes:
        if start not in seen and links[start]:
            seen.add(start)
            component = [start]
            for node in component:
                for _, neighbour in links[node]:
                    if neighbour not in seen:
                        seen.add(neighbour)
                        component.append(neighbour)
            components.append(component)
    return components


def _smallest_cell(nodes: Iterable[int], colours: _Colours) -> list[int]:
    """Return the fewest nodes, but at least two, that make up a colour; or none."""
    cells = defaultdict(list)
    for node in nodes:
        cells[colours[node]].append(node)
    return min((cell for cell in cells.values() if len(cell) > 1), key=len, default=[])


def _paired(colours: _Colours, node: int, image: int) -> _Colours:
    return {**colours, node: -1, image: -1}
