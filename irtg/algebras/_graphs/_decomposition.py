"""The decomposition automaton of a graph: ties constants and interfaces to the kernel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

from irtg.algebras._algebra import UndefinedError
from irtg.algebras._graphs._interfaces import (
    Candidates,
    Interface,
    Interfaces,
    interface_of,
    meetings,
    recipe_for,
    source_candidates,
    usable_interfaces,
)
from irtg.algebras._graphs._isomorphism import is_symmetric
from irtg.algebras._graphs._matching import Feature, Input, Pattern, anchor_of
from irtg.algebras._graphs._operations import ROOT, Merge
from irtg.algebras._graphs._sgraph import SGraph
from irtg.algebras._graphs._symbols import COREF, Constant, Meaning, Meanings
from irtg.algebras._graphs._types import EMPTY, Type
from irtg.algebras._kernel.subgraph_splits import SplittingMachine
from treeauto import Rule, Symbol
from treeauto.extend import (
    Accelerated,
    Ambiguity,
    Compiled,
    Compiler,
    LazyAutomaton,
    Lowered,
    Program,
    budget,
)


def decomposition(
    meanings: Meanings, graph: SGraph, symbols: Iterable[Symbol] | None
) -> LazyAutomaton:
    """If `graph` has a root, a parse has its root there and nothing open. Else sources are free."""
    if symbols is None:
        return _Upward(_Subgraphs(meanings, graph, ()))
    return _Subgraphs(meanings, graph, symbols)


class Subgraph(NamedTuple):
    """A state: the input's node at each source, and runs of its edges and labels, which are
    numbered in depth-first order. The run (3, 6) is those numbered 3, 4 and 5."""

    sources: tuple[tuple[str, int], ...]
    runs: tuple[tuple[int, int], ...]
    type: Type = EMPTY

    def __str__(self) -> str:
        sources = ",".join(f"{name}={node}" for name, node in self.sources)
        runs = ",".join(f"{start}-{end}" for start, end in self.runs)
        return f"<{sources}>{runs}{self.type if self.type.sources else ''}"


class _GraphCompiler(Compiler):
    """Indexes the constants by a feature, so that an input meets only those that may match."""

    def __init__(self, read: Meanings) -> None:
        super().__init__()
        self._read = read
        self.meanings: list[Any] = [None] * len(self.operations)
        self.constants: dict[Feature, list[int]] = defaultdict(list)
        self._patterns: dict[int, Pattern] = {}
        self._usable: tuple[Program, Interfaces] | None = None

    def lower(self, symbol: Symbol) -> Lowered | None:
        try:
            meaning: Meaning = self._read(*symbol)
        except UndefinedError:
            return None
        op = self.number(symbol if isinstance(meaning, Constant) else meaning, symbol.rank)
        if op == len(self.meanings):
            self.meanings.append(meaning)
            if isinstance(meaning, Constant):
                self.constants[anchor_of(meaning.graph)[0]].append(op)
        return Lowered([op], None) if symbol.rank == 2 else Lowered((), op)

    def pattern(self, op: int) -> Pattern:
        if op not in self._patterns:
            self._patterns[op] = Pattern(self.meanings[op])
        return self._patterns[op]

    def usable_in(self, program: Program) -> Interfaces:
        known = self._usable
        if known is None or known[0] is not program:
            edges = zip(program.target, program.op, program.left, program.right, strict=True)
            steps = [(v, op, tuple(c for c in children if c >= 0)) for v, op, *children in edges]
            finals = [node for node, final in enumerate(program.is_final) if final]
            known = self._usable = program, usable_interfaces(steps, finals, self.meanings)
        return known[1]


class _GraphMachine(SplittingMachine):
    def __init__(self, compiler: Any, input: Input, usable: Callable[[], Interfaces]) -> None:
        super().__init__(compiler.ranks, len(input.graph.labels), input.ends)
        self._compiler: _GraphCompiler = compiler
        self._input, self._root = input, input.graph.sources.get(ROOT)
        self._find_usable, self.guesses = usable, True
        self._whole = (0, self.items) if self.items else ()
        self._interfaces: list[Interface] = []
        self._numbers: dict[Interface, int] = {}
        self._tags: dict[Hashable, int] = {}
        self._origins: dict[tuple[int, int], list[tuple[int, int]]] = {}

    @cached_property
    def _usable(self) -> Interfaces:
        return self._find_usable()

    @cached_property
    def _candidates(self) -> Candidates:
        """Bound the top-down search, which would otherwise try every source at every node."""
        patterns = map(self._compiler.pattern, self.constants())
        matches = [(p.interface, nodes) for p in patterns for nodes, _ in p.matches(self._input)]
        candidates = source_candidates(self._usable, self._compiler.meanings, matches)
        for interface, nodes in candidates.items():
            self.admit(self._numbered(interface), nodes)
        return candidates

    def _numbered(self, interface: Interface) -> int:
        number = self._numbers.get(interface)
        if number is None:
            number = self._numbers[interface] = self.add_interface(len(interface.names))
            self._interfaces.append(interface)
        return number

    def _tag(self, tag: Hashable) -> int:
        return self._tags.setdefault(tag, len(self._tags))

    def constants(self) -> Iterable[int]:
        index = self._compiler.constants
        return [op for feature in self._input.features for op in index.get(feature, ())]

    def leaf(self, op: int) -> None:
        pattern = self._compiler.pattern(op)
        for nodes, items in pattern.matches(self._input):
            self.found(self.state(self._numbered(pattern.interface), nodes, _bounds(items)), 0)

    def recipe(self, op: int, left: int, right: int) -> Any:
        children = tuple(self._interfaces[child] for child in (left, right) if child >= 0)
        found = recipe_for(self._compiler.meanings[op], children)
        return found and (
            self._numbered(found.parent),
            self._tag(found.tag),
            found.meeting,
            found.slots,
        )

    def meeting_points(self, op: int, side: int, interface: int) -> Iterable[tuple[int, int]]:
        found = meetings(self._compiler.meanings[op], side, self._interfaces[interface])
        return [(self._tag(tag), position) for tag, position in found.items()]

    def origins(self, op: int, interface: int) -> Iterable[tuple[int, int]]:
        if (op, interface) not in self._origins:
            self._origins[op, interface] = [
                (self._numbered(left), self._numbered(right[0]) if right else -1)
                for left, *right in self._usable.origins.get((op, self._interfaces[interface]), ())
                if all(child in self._candidates for child in (left, *right))
            ]
        return self._origins[op, interface]

    def _can_end(self, interface: Interface) -> bool:
        if self._root is None:
            return self._input.is_connected
        names = [name for name in interface.positions if not name.startswith(COREF)]
        return self._input.is_connected and names == [ROOT] and interface.type == EMPTY

    def _is_rooted(self, interface: Interface, nodes: Sequence[int]) -> bool:
        return self._root is None or nodes[interface.positions[ROOT]] == self._root

    def is_final(self, state: int) -> bool:
        if not state or self.extent(state) != self.items:
            return False
        number, nodes, _ = self.parts_of(state)
        interface = self._interfaces[number]
        return self._can_end(interface) and self._is_rooted(interface, nodes)

    def finals(self) -> Iterator[int]:
        limits, count = budget(), 0
        for interface in filter(self._can_end, self._usable.finals):
            for nodes in product(*map(sorted, self._candidates.get(interface, [()]))):
                limits.check_states(count := count + 1, "the decomposition of the graph")
                if len(set(nodes)) == len(nodes) and self._is_rooted(interface, nodes):
                    yield self.state(self._numbered(interface), nodes, self._whole)

    def name(self, state: int) -> Subgraph:
        number, nodes, bounds = self.parts_of(state)
        interface = self._interfaces[number]
        sources = sorted((name, nodes[at]) for name, at in interface.positions.items())
        runs = zip(bounds[::2], bounds[1::2], strict=True)
        return Subgraph(tuple(sources), tuple(runs), interface.type)

    def number(self, name: Any) -> int:
        if not isinstance(name, Subgraph):
            return -1
        interface, nodes = interface_of(dict(name.sources), name.type)
        return self.state(self._numbered(interface), nodes, [b for run in name.runs for b in run])


def _bounds(items: Iterable[int]) -> list[int]:
    bounds: list[int] = []
    for item in items:
        if bounds and bounds[-1] == item:
            bounds[-1] += 1
        else:
            bounds += item, item + 1
    return bounds


class _Subgraphs(Compiled):
    def __init__(self, meanings: Meanings, graph: SGraph, symbols: Iterable[Symbol]) -> None:
        budget().check_steps(len(graph.labels) + len(graph.edges), "the input graph")
        self._meanings, self._input = meanings, Input(graph)
        self._symbols = sorted(set(map(Symbol._make, symbols)))

    @property
    def ambiguity(self) -> Ambiguity:
        return Ambiguity.SYMMETRIC if is_symmetric(self._input.graph) else Ambiguity.NONE

    @property
    def signature(self) -> Iterable[Symbol]:
        return self._symbols

    @property
    def kind(self) -> Hashable:
        return self._meanings

    def new_compiler(self) -> Compiler:
        return _GraphCompiler(self._meanings)

    def machine(self, compiler: Any) -> _GraphMachine:
        ranks = enumerate(compiler.ranks.to_array())
        steps = [(0, op, (0,) * rank) for op, rank in ranks if compiler.meanings[op]]
        usable = partial(usable_interfaces, steps, [0], compiler.meanings)
        return _GraphMachine(compiler, self._input, usable)

    def machine_for(self, compiler: Any, program: Program) -> _GraphMachine:
        return _GraphMachine(compiler, self._input, partial(compiler.usable_in, program))

    def sibling_key(self, symbol: Symbol, position: int, state: Any) -> Hashable | None:
        key = super().sibling_key(symbol, position, state)
        # Merged graphs may meet at any of their sources, so no one key can tell.
        return 0 if key is not None and isinstance(self._meanings(*symbol), Merge) else key


class _Upward(Accelerated):
    """Hides the top-down protocol, which has infinite answers unless the symbols are known."""

    def __init__(self, inner: _Subgraphs) -> None:
        self._inner = inner

    @property
    def ambiguity(self) -> Ambiguity:
        return self._inner.ambiguity

    @property
    def kind(self) -> Hashable:
        return self._inner.kind

    def new_compiler(self) -> Compiler:
        return self._inner.new_compiler()

    def machine_for(self, compiler: Compiler, program: Program) -> _GraphMachine:
        return self._inner.machine_for(compiler, program)

    def is_final(self, state: Any) -> bool:
        return self._inner.is_final(state)

    def rules_bottom_up(self, label: str, children: tuple[Any, ...]) -> Iterator[Rule]:
        return self._inner.rules_bottom_up(label, children)

    def sibling_key(self, symbol: Symbol, position: int, state: Any) -> Hashable | None:
        return self._inner.sibling_key(symbol, position, state)
