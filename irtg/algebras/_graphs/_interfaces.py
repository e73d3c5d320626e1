"""What operations do to the sources and types of subgraphs, wherever these lie in the input."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from irtg.algebras._algebra import UndefinedError
from irtg.algebras._graphs._operations import Argument, Operation
from irtg.algebras._graphs._symbols import Constant, Meaning
from irtg.algebras._graphs._types import Type
from treeauto.extend import budget


class Interface(NamedTuple):
    """The names at each source node, sorted, and the type."""

    names: tuple[tuple[str, ...], ...]
    type: Type

    @property
    def positions(self) -> dict[str, int]:
        return {name: position for position, here in enumerate(self.names) for name in here}


def interface_of(sources: Mapping[str, int], type: Type) -> tuple[Interface, tuple[int, ...]]:
    """Return the interface, and the node at each of its positions."""
    names = defaultdict(list)
    for name in sorted(sources):
        names[sources[name]].append(name)
    return Interface(tuple(map(tuple, names.values())), type), tuple(names)


class Recipe(NamedTuple):
    """An operation on given interfaces, as `SubgraphMachine` describes it."""

    parent: Interface
    slots: list[tuple[int, int]]
    tag: Hashable = None
    meeting: int = -1


@lru_cache(1 << 14)
def meetings(operation: Operation, side: int, interface: Interface) -> dict[Hashable, int]:
    positions = interface.positions
    found = operation.meeting(side, Argument(positions, interface.type))
    return {tag: positions[name] for tag, name in found.items()}


@lru_cache(1 << 16)
def recipe_for(operation: Operation, children: tuple[Interface, ...]) -> Recipe | None:
    """Return None where the operation is undefined, or is defined but never part of a parse."""
    tag, meeting = None, -1
    if len(children) == 2:
        left, right = meetings(operation, 0, children[0]), meetings(operation, 1, children[1])
        tag, meeting = next((pair for pair in left.items() if pair[0] in right), (None, -1))
        if meeting < 0:
            return None  # subgraphs stay connected
    args = [child.positions for child in children]
    try:
        gluing = operation.glue([Argument(a, c.type) for a, c in zip(args, children, strict=True)])
    except UndefinedError:
        return None
    # The left child's nodes have the first slots. A node of the right child shares or adds one.
    slots = [(position, -1) for position in range(len(children[0].names))]
    named = {new: args[0][old] for old, new in gluing.names[0].items()}
    for position, olds in enumerate(children[1].names if len(children) == 2 else ()):
        news = [gluing.names[1][old] for old in olds if old in gluing.names[1]]
        slot, *others = {named[new] for new in news if new in named} or {len(slots)}
        if slot == len(slots):
            slots.append((-1, -1))
        if others or slots[slot][1] >= 0:
            return None  # two nodes of one child would be fused
        slots[slot] = slots[slot][0], position
        named.update(dict.fromkeys(news, slot))
    if any(named.pop(name, None) is None for name in gluing.forget):
        return None  # a source must be there to be forgotten
    parent, kept = interface_of(named, gluing.type)
    order = dict.fromkeys((*kept, *range(len(slots))))
    return Recipe(parent, [slots[slot] for slot in order], tag, meeting)


Step: TypeAlias = tuple[int, int, tuple[int, ...]]
"""An edge of a program: (target node, operation's number, child nodes)."""


class Interfaces(NamedTuple):
    """Those that a program can use, which are all that a top-down search need try."""

    finals: list[Interface]
    origins: dict[tuple[int, Interface], dict[tuple[Interface, ...], None]]  # by (op, parent)


def usable_interfaces(
    steps: Iterable[Step], finals: Iterable[int], meanings: Sequence[Meaning | None]
) -> Interfaces:
    """Run a program on interfaces alone. An operation without a meaning passes its child on."""
    reached: dict[int, list[Interface]] = defaultdict(list)
    uses: dict[int, list[tuple[Step, int]]] = defaultdict(list)
    agenda: dict[tuple[int, Interface], None] = {}
    for target, op, children in steps:
        meaning = meanings[op]
        if isinstance(meaning, Constant):
            agenda[target, interface_of(meaning.graph.sources, meaning.type)[0]] = None
        children = children if meaning else children[:1]
        for side, child in enumerate(children):
            uses[child].append(((target, op, children), side))
    origins: dict[tuple[int, Interface], dict[tuple[Interface, ...], None]] = defaultdict(dict)
    pending, limits, tried = list(agenda), budget(), 0
    for node, interface in pending:
        reached[node].append(interface)
        for (target, op, children), side in uses[node]:
            choices = [[interface] if i == side else reached[c] for i, c in enumerate(children)]
            for choice in product(*choices):
                tried += 1
                operation, parent = meanings[op], interface
                if isinstance(operation, Operation):
                    recipe = recipe_for(operation, choice)
                    if recipe is None:
                        continue
                    parent = recipe.parent
                    origins[op, parent][choice] = None
                if (target, parent) not in agenda:
                    agenda[target, parent] = None
                    pending.append((target, parent))
        limits.check_states(tried, "the top-down search for sets of sources")
    return Interfaces(list(dict.fromkeys(i for node in finals for i in reached[node])), origins)


Candidates: TypeAlias = dict[Interface, list[set[int]]]
"""For each position of an interface, the input's nodes at which it may be."""


def source_candidates(
    usable: Interfaces,
    meanings: Sequence[Meaning | None],
    matches: Iterable[tuple[Interface, Sequence[int]]],
) -> Candidates:
    """Follow each source, on its own, from the matches of the constants through the operations."""
    candidates: Candidates = {}

    def add(interface: Interface, nodes: Sequence[set[int]]) -> bool:
        is_new = interface not in candidates
        known = candidates.setdefault(interface, [set() for _ in interface.names])
        before = sum(map(len, known))
        for here, more in zip(known, nodes, strict=False):
            here |= more
        return is_new or sum(map(len, known)) > before

    for interface, nodes in matches:
        add(interface, [{node} for node in nodes])
    changed, limits = True, budget()
    while changed:
        changed = False
        for (op, parent), choices in usable.origins.items():
            limits.check_time()
            for children in choices:
                recipe = recipe_for(meanings[op], children)
                if recipe and all(child in candidates for child in children):
                    sides = [candidates[child] for child in children]
                    slots = [
                        set.intersection(
                            *[s[at] for s, at in zip(sides, slot, strict=False) if at >= 0]
                        )
                        for slot in recipe.slots
                    ]
                    changed |= all(slots) and add(parent, slots)
    return candidates
