"""Parsing a string with the features in the chart, for grammars of context-free productions.

A production is a structure `[arg: first child, next: [arg: second child, next: parent]]`, which
takes its children from the left. The chart's states are spans with what is left of it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, cast
from weakref import WeakKeyDictionary

from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._feature_structures import FeatureStructureAlgebra, constant
from irtg.algebras._spans import Span, span_input
from irtg.algebras._strings import StringAlgebra, tokens_of
from irtg.algebras._unification import FeatureStructure, Heap
from treeauto import Homomorphism, Rule, Tree, Variable, inverse_homomorphism
from treeauto.extend import Accelerated, Code, Compiler, LazyAutomaton, Machine, budget

_KEPT_NODES = 2_000_000  # of the structures that are remembered from one input to the next
_STEPS = 5  # that a node of a new structure counts as
_PATHS, _DEPTH = 512, 3  # how much of the structures the sketches cover


def production_term(categories: Sequence[str]) -> Tree:
    """Return the term of a production, from the texts of its children and then of its parent."""
    *children, parent = categories
    term = Tree("".join(f"[arg: {c}, next: " for c in children) + parent + "]" * len(children))
    return _taking(term, len(children))


def _taking(term: Tree, children: int) -> Tree:
    for i in range(1, children + 1):
        term = Tree("proj_next", [Tree("unify", [term, Tree("emb_arg", [Tree(Variable(i))])])])
    return term


def joint_preimage(
    value: Any, parsed: tuple[Algebra, Homomorphism], filtering: tuple[Algebra, Homomorphism]
) -> LazyAutomaton | None:
    """Return the automaton of the derivations that yield `value` and have a feature structure.

    Its states are (span, structure). Return None unless `value` is a string and all rules are
    productions as `production_term` makes them.
    """
    (algebra, strings), (unifier, features) = parsed, filtering
    if type(algebra) is not StringAlgebra or type(unifier) is not FeatureStructureAlgebra:
        return None
    words, known = span_input(value), _PRODUCTIONS.setdefault(features, {})
    if strings not in known:
        known[strings] = _productions(strings, features)
    if (productions := known[strings]) is None or not isinstance(words, tuple):
        return None
    return inverse_homomorphism(cast(Any, _FeatureSpans(words, productions)), strings)


class _Productions:
    """The structure of each label's production, as text, and the unifications made so far."""

    def __init__(self, texts: dict[Hashable, str]) -> None:
        self.texts, self.memory = texts, _Memory()


_PRODUCTIONS: WeakKeyDictionary[Homomorphism, dict[Homomorphism, _Productions | None]]
_PRODUCTIONS = WeakKeyDictionary()


def _productions(strings: Homomorphism, features: Homomorphism) -> _Productions | None:
    texts = {}
    for label, term in features.terms.items():
        if label in strings.terms:
            used, first = strings.variables(label), Tree(next(iter(term.leaves())))
            in_order = list(used) == list(range(1, len(used) + 1))
            if not (in_order and isinstance(first.label, str)) or term != _taking(first, len(used)):
                return None
            texts[label] = first.label
    return _Productions(texts) if strings.linear else None


class _Sketch(NamedTuple):
    """A byte for each path: a code for the atom there, and all ones if there is an atom.

    Most pairs of structures that do not unify are seen to clash by three operations on these.
    """

    atoms: int
    mask: int


class _Entry:
    """A structure, with what it becomes when it takes each child that has been tried."""

    __slots__ = "as_child", "results", "structure", "wants"

    def __init__(self, structure: FeatureStructure) -> None:
        self.structure = structure
        self.results: dict[_Entry, _Entry | None] = {}
        self.as_child: _Sketch | None = None
        self.wants: _Sketch | None = None


class _Memory:
    """Makes each unification once."""

    def __init__(self) -> None:
        self.nodes = 0
        self._entries: dict[FeatureStructure, _Entry] = {}
        self._constants: dict[str, _Entry | None] = {}
        self._paths: dict[tuple[int, str], int] = {}  # by the shorter path's number and attribute
        self._atoms: dict[str | int, int] = {}

    def constant(self, text: str) -> _Entry | None:
        if text not in self._constants:
            try:
                self._constants[text] = self._entry(constant(text))
            except UndefinedError:
                self._constants[text] = None
        return self._constants[text]

    def take(self, production: _Entry, child: _Entry) -> _Entry | None:
        if production.wants is None:
            production.wants = self._sketch(production.structure, "arg")
        if child.as_child is None:
            child.as_child = self._sketch(child.structure, None)
        (wanted, cares), (atoms, mask) = production.wants, child.as_child
        if (wanted ^ atoms) & cares & mask:
            return None
        if child not in production.results:
            heap = Heap()
            root = heap.copy(production.structure)
            try:
                heap.unify(root, heap.new({"arg": heap.copy(child.structure)}))
                production.results[child] = self._entry(heap.structure(heap.follow(root, "next")))
            except UndefinedError:
                production.results[child] = None
            self.nodes += 1
        return production.results[child]

    def _entry(self, structure: FeatureStructure) -> _Entry:
        entry = self._entries.setdefault(structure, new := _Entry(structure))
        self.nodes += len(structure._nodes) * (entry is new)
        return entry

    def _sketch(self, structure: FeatureStructure, attribute: str | None) -> _Sketch:
        nodes, paths, codes = structure._nodes, self._paths, self._atoms
        root, atoms, mask = nodes[0], bytearray(_PATHS), bytearray(_PATHS)
        if attribute is not None:
            below = dict(root).get(attribute) if isinstance(root, tuple) else None
            root = None if below is None else nodes[below]
        matrices = [(-1, root, 1)] if isinstance(root, tuple) else []
        for above, matrix, depth in matrices:
            for name, number in matrix:
                path = paths.get((above, name))
                if path is None:
                    if len(paths) >= _PATHS:
                        continue
                    path = paths.setdefault((above, name), len(paths))
                node = nodes[number]
                if isinstance(node, tuple):
                    matrices += [(path, node, depth + 1)] * (depth < _DEPTH)
                elif node is not None:
                    atoms[path], mask[path] = codes.setdefault(node, len(codes) & 255), 255
        return _Sketch(int.from_bytes(atoms, "little"), int.from_bytes(mask, "little"))


class _Start(NamedTuple):
    """The operation that begins a production, at the first symbol of its right-hand side."""

    text: str


class _Join(NamedTuple):
    """The operation that adds a child with this state, or else a word."""

    state: Hashable = None


class _ProductionCompiler(Compiler):
    """The other operations are words, with '' for the empty string."""

    def __init__(self, productions: _Productions) -> None:
        super().__init__()
        self._texts = productions.texts

    def code(self, rule: Rule, term: Tree) -> Code | None:
        leaves = [leaf for leaf in term.leaves() if leaf != ""]
        if rule.label not in self._texts or "*" in leaves:
            return None
        code: list[int] = []
        for leaf in leaves or [""]:
            if isinstance(leaf, Variable):
                symbol, join = -leaf.index, _Join(rule.children[leaf.index - 1])
            else:
                symbol, join = self.number("".join(tokens_of(leaf)), 0), _Join()
            step = (join, 2) if code else (_Start(self._texts[rule.label]), 1)
            code += symbol, self.number(*step)
        return tuple(code)


class _FeatureMachine(Machine):
    """A state is (start, stop, entry), where a word has the entry None."""

    def __init__(self, compiler: Any, words: Sequence[str], memory: _Memory) -> None:
        super().__init__(compiler.ranks)
        self.guesses = True  # it cannot split
        self._operations, self._memory, self._length = compiler.operations, memory, len(words)
        self._limits, self._nodes_before = budget(), memory.nodes
        self._spans = defaultdict(list, {compiler.numbers.get(""): []})
        for i, word in enumerate(words):
            self._spans[compiler.numbers.get(word or None)].append((i, i + 1))
        self._spans[compiler.numbers.get("")] += [(i, i) for i in range(len(words) + 1)]
        self._spans.pop(None, None)
        self._states: list[Any] = [None]
        self._numbers: dict[tuple[int, int, _Entry | None], int] = {}

    def constants(self) -> Iterable[int]:
        return list(self._spans)

    def leaf(self, op: int) -> None:
        for start, stop in self._spans.get(op, ()):
            self._report(start, stop, None)

    def unary(self, op: int, child: int) -> None:
        start, stop, symbol = self._states[child]
        entry = self._memory.constant(self._operations[op].text)
        if entry and (entry := self._memory.take(entry, symbol) if symbol else entry):
            self._report(start, stop, entry)

    def binary(self, op: int, left: int, right: int, key: int) -> None:
        (start, end, entry), (middle, stop, symbol) = self._states[left], self._states[right]
        if end == middle and (entry := self._memory.take(entry, symbol) if symbol else entry):
            self._report(start, stop, entry)

    def sibling_keys(self, op: int, side: int, state: int) -> None:
        self.found_key(self._states[state][1 - side])

    def extent(self, state: int) -> int:
        start, stop, _ = self._states[state] or (0, 0, None)
        return int(stop - start)

    def name(self, state: int) -> tuple[Span, FeatureStructure]:
        start, stop, entry = self._states[state]
        return Span(start, stop), entry and entry.structure

    def _report(self, start: int, stop: int, entry: _Entry | None) -> None:
        state = start, stop, entry
        number = self._numbers.get(state)
        if number is None:
            number = self._numbers[state] = len(self._states)
            self._states.append(state)
            if stop - start == self._length:
                self.add_final(number)
            self._limits.check_states(number, "the chart of feature structures")
            steps = _STEPS * (self._memory.nodes - self._nodes_before)
            self._limits.check_steps(steps, "the chart of feature structures")
        self.found(number, 0)


class _FeatureSpans(Accelerated):
    def __init__(self, words: Sequence[str], productions: _Productions) -> None:
        self._words, self._productions = words, productions

    @property
    def kind(self) -> Hashable:
        return self._productions

    def new_compiler(self) -> Compiler:
        return _ProductionCompiler(self._productions)

    def machine(self, compiler: Compiler) -> Machine:
        if self._productions.memory.nodes > _KEPT_NODES:
            self._productions.memory = _Memory()
        return _FeatureMachine(compiler, self._words, self._productions.memory)

    def rules_bottom_up(self, label: str, children: tuple[Any, ...]) -> Iterable[Rule]:
        raise TypeError("only `intersect` can run this automaton, since it needs whole rules")
