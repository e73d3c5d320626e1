"""Turns an automaton and its terms into a kernel program, once for all inputs."""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from attrs import field, frozen

from treeauto.intersection._kernel.program import Program
from treeauto.intersection.machine import ANY_LEAF, BUILT_IN_RANKS, DROP_RIGHT, IDENTITY
from treeauto.storage._automaton import Automaton
from treeauto.storage._table import Table
from treeauto.storage.vectors import Ints
from treeauto.values._homomorphism import Homomorphism, check_rank
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, State, Symbol
from treeauto.values._tree import Tree, Variable

Code: TypeAlias = tuple[int, ...]
"""A linear term in postfix order. An operation is its number, and the variable ?i is -i."""


class Lowered(NamedTuple):
    """How to do a symbol with operations of rank 2 at most.

    The children are joined from the left, child i + 1 by the binary `joins[i]`. Then `top`, if
    there is one, is applied to the result; for a constant, it is the nullary operation.
    """

    joins: Sequence[int]
    top: int | None


class Compiler:
    """Numbers the operations of one kind of machine, and writes terms with them."""

    def __init__(self) -> None:
        self.ranks = Ints(BUILT_IN_RANKS)
        self.operations: list[Hashable] = [None] * len(BUILT_IN_RANKS)
        self.numbers: dict[Hashable, int] = {}
        self._lowered: dict[tuple[Hashable, int], Lowered | None] = {}
        self._codes: dict[Tree, Code | None] = {}

    def lower(self, symbol: Symbol) -> Lowered | None:
        """Say how to do `symbol`, or None if it is never defined. Subclasses define this."""
        raise NotImplementedError

    def added(self, operation: Hashable) -> None:
        """Take note of a new operation, which has the highest number."""

    def number(self, operation: Hashable, rank: int) -> int:
        number = self.numbers.get(operation)
        if number is None:
            number = self.numbers[operation] = len(self.operations)
            self.operations.append(operation)
            self.added(operation)
            self.ranks.push(rank)
        return number

    def lowered(self, label: Hashable, rank: int) -> Lowered | None:
        try:
            return self._lowered[label, rank]
        except KeyError:
            lowered = self._lowered[label, rank] = self.lower(Symbol(label, rank))
            return lowered

    def code(self, rule: Rule, term: Tree) -> Code | None:
        """Return the code for the `term` of `rule`, or None if the rule can never be used."""
        try:
            return self._codes[term]
        except KeyError:
            code = self._codes[term] = self.write(term)
            return code

    def write(self, term: Tree) -> Code | None:
        code = []
        pending: list[Tree | int] = [term]
        while pending:
            item = pending.pop()
            if isinstance(item, int):
                code.append(item)
            elif type(item.label) is Variable:
                code.append(-item.label.index)
            else:
                lowered = self.lowered(item.label, len(item.children))
                if lowered is None:
                    return None
                if lowered.top is not None:
                    pending.append(lowered.top)
                for i in range(len(item.children) - 1, 0, -1):
                    pending += (lowered.joins[i - 1], item.children[i])
                pending += item.children[:1]
        return tuple(code)


@frozen
class Plan:
    """A program, with what it takes to turn its charts into automata."""

    compiler: Compiler
    program: Program
    table: Table
    states: list[State]  # by node; None for subterms
    nested: bool  # whether some term has a symbol below its root
    derived: dict[str, Any] = field(factory=dict)  # what others have worked out for the program


def plan(left: Automaton, homomorphism: Homomorphism | None, compiler: Compiler) -> Plan:
    """Compile the rules of `left`. Without a homomorphism, each label stands for itself."""
    with paused_collector():
        return _plan(left, homomorphism, compiler)


def _plan(left: Automaton, homomorphism: Homomorphism | None, compiler: Compiler) -> Plan:
    builder = _Builder(left, compiler.ranks)
    limits = budget()
    nested = False
    for count, rule in enumerate(left.rules):
        if homomorphism is None:
            term: Tree | None = Tree(rule.label, _variables(len(rule.children)))
        else:
            term = homomorphism.terms.get(rule.label)
        code = None if term is None else compiler.code(rule, term)
        if term is not None and code is not None:
            builder.add(rule, code, deleted=False)
            nested = nested or any(type(child.label) is not Variable for child in term.children)
        if not count & 0xFFF:
            limits.check_time()
    for rule in builder.deleted_rules():
        builder.add(rule, (ANY_LEAF,), deleted=True)
    return Plan(compiler, builder.program(), builder.table, builder.states, nested)


def _variables(rank: int) -> list[Tree]:
    return [Tree(Variable(i)) for i in range(1, rank + 1)]


class _Builder:
    """Collects edges, sharing each subterm that has the same states at its variables.

    A state has a second node for when it is deleted, whose rules ignore their terms.
    """

    def __init__(self, left: Automaton, ranks: Ints) -> None:
        self.left, self.ranks = left, ranks
        self.table = Table(left.scale)
        self.edges = array("i")
        self.states: list[State] = []
        self.is_state = array("i")
        self._kept: dict[State, int] = {}
        self._deleted: dict[State, int] = {}
        self._unexpanded: list[State] = []
        self._subterms: dict[tuple[int, int, int], int] = {}
        self._shapes: dict[tuple[Code, int], _Shape] = {}

    def add(self, rule: Rule, code: Code, deleted: bool) -> None:
        rank = len(rule.children)
        shape = self._shapes.get((code, rank))
        if shape is None:
            shape = self._shapes[code, rank] = self._shape(rule, code)
        nodes = [self._node(q, i in shape.deleted) for i, q in enumerate(rule.children)]
        nodes.append(-1)
        subterms = self._subterms
        for op, left, right in shape.subterms:
            key = (op, nodes[left], nodes[right])
            node = subterms.get(key)
            if node is None:
                node = subterms[key] = len(self.states)
                self.states.append(None)
                self.is_state.append(False)
                self.edges.extend((node, *key, 0))
            nodes.append(node)
        op, left, right = shape.root
        row = self.table.add(rule.label, rule.weight, shape.order, rule.origin)
        self.edges.extend((self._node(rule.parent, deleted), op, nodes[left], nodes[right], row))

    def _shape(self, rule: Rule, code: Code) -> _Shape:
        rank = len(rule.children)
        used = [-item for item in code if item < 0]
        check_rank(rule.label, used, rank)
        deleted = sorted(set(range(1, rank + 1)).difference(used))
        code += tuple(item for i in deleted for item in (-i, DROP_RIGHT))
        ranks = self.ranks
        joins: list[tuple[int, int, int]] = []
        stack = []
        for item in code if code[-1] >= 0 else (*code, IDENTITY):
            if item < 0:
                stack.append(-item - 1)
                continue
            op_rank = ranks.get(item)
            right = stack.pop() if op_rank == 2 else rank
            joins.append((item, stack.pop() if op_rank else rank, right))
            stack.append(rank + len(joins))
        below = [*used, *deleted]
        order = tuple(sorted(range(rank), key=below.__getitem__))
        in_order = order == tuple(range(rank))
        dropped = frozenset(i - 1 for i in deleted)
        return _Shape(joins[:-1], joins[-1], None if in_order else order, dropped)

    def _node(self, state: State, deleted: bool) -> int:
        nodes = self._deleted if deleted else self._kept
        node = nodes.get(state)
        if node is None:
            node = nodes[state] = len(self.states)
            self.states.append(state)
            self.is_state.append(True)
            if deleted:
                self._unexpanded.append(state)
        return node

    def deleted_rules(self) -> Iterator[Rule]:
        """Yield the rules of the deleted states, including those that `add` meets meanwhile."""
        while self._unexpanded:
            yield from self.left.rules_of(self._unexpanded.pop())

    def program(self) -> Program:
        is_final = array("i", [0]) * len(self.states)
        for state in self.left.finals:
            if state in self._kept:
                is_final[self._kept[state]] = True
        return Program(self.edges, self.is_state, is_final, self.ranks.to_array())


class _Shape(NamedTuple):
    """A code as (op, left, right) joins. Operands index [*children, absent, *earlier joins]."""

    subterms: list[tuple[int, int, int]]
    root: tuple[int, int, int]
    order: tuple[int, ...] | None
    deleted: frozenset[int]
