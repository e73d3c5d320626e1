"""The base of lazy automata that bring their own kernel machine."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import cast

from treeauto.intersection._compiler import Compiler
from treeauto.intersection._kernel.program import Program
from treeauto.intersection.machine import Machine
from treeauto.storage._automaton import Automaton
from treeauto.storage._operators import Lazy
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._memory import IdentityCache
from treeauto.values._rule import Rule, State, Symbol
from treeauto.values._scale import times
from treeauto.values._tree import Label

_COMPILERS: IdentityCache[dict[Hashable, Compiler]] = IdentityCache(dict)  # by homomorphism


class Ambiguity(enum.Enum):
    """What it means if an automaton has several runs on one term."""

    NONE = enum.auto()  # it never has, given the states at the root and at the variables
    WEIGHTED = enum.auto()  # each run adds its weight
    SYMMETRIC = enum.auto()  # they are one analysis, seen at different places of the input


class Accelerated(Lazy):
    """A lazy automaton for which `intersect` can use a special compiler and machine."""

    @property
    def ambiguity(self) -> Ambiguity:
        return Ambiguity.NONE

    @property
    def kind(self) -> Hashable:
        """Automata of equal kind share their compilers, and so their programs."""
        return cast(Hashable, type(self))

    def constants(self) -> Iterable[Label] | None:
        """List all labels of rank 0 that have a rule, if that is easy. Huge grammars gain."""
        return None

    def new_compiler(self) -> Compiler:
        raise NotImplementedError

    def compiler_for(self, left: Automaton, homomorphism: Homomorphism | None) -> Compiler | None:
        """Return the compiler for this grammar, or None to be run through the protocols."""
        if homomorphism is None:
            return self.new_compiler()
        if not homomorphism.linear:
            return None
        known = _COMPILERS[homomorphism]
        if self.kind not in known:
            known[self.kind] = self.new_compiler()
        return known[self.kind]

    def machine(self, compiler: Compiler) -> Machine:
        """Return a new machine for this automaton, with the operations of `compiler`."""
        raise NotImplementedError

    def machine_for(self, compiler: Compiler, program: Program) -> Machine:
        """Like `machine`, for one that can gain from knowing the program."""
        return self.machine(compiler)


class Compiled(Accelerated):
    """An `Accelerated` automaton whose protocols, too, are answered by its machine."""

    @property
    def signature(self) -> Iterable[Symbol]:
        """Symbols that stand for all operations with a rule. Others may be synonyms of them."""
        raise NotImplementedError

    @cached_property
    def _own(self) -> tuple[Compiler, Machine]:
        compiler = self.new_compiler()
        for symbol in self.signature:
            compiler.lowered(*symbol)
        return compiler, self.machine(compiler)

    @property
    def finals(self) -> list[State]:
        machine = self._own[1]
        return [machine.name(state) for state in machine.finals()]

    def is_final(self, state: State) -> bool:
        machine = self._own[1]
        number = machine.number(state)
        return number > 0 and machine.is_final(number)

    def rules_bottom_up(self, label: Label, children: tuple[State, ...]) -> Iterator[Rule]:
        compiler, machine = self._own
        lowered = compiler.lowered(label, len(children))
        numbers = [machine.number(child) for child in children]
        if lowered is None or min(numbers, default=1) <= 0:
            return
        stages = list(zip(lowered.joins, numbers[1:], strict=True))
        if lowered.top is not None:
            stages.append((lowered.top, -1))
        reached = [(numbers[0] if numbers else -1, 1.0)]
        for op, right in stages:
            reached = [
                (parent, _times(weight, machine, factor))
                for left, weight in reached
                for parent, factor in machine.parents_of(op, left, right)
            ]
        for parent, weight in _summed(reached):
            yield Rule(machine.name(parent), label, children, weight)

    def rules_top_down(self, symbol: Symbol, parent: State) -> Iterator[Rule]:
        compiler, machine = self._own
        lowered, number = compiler.lowered(*symbol), machine.number(parent)
        if lowered is None or number <= 0:
            return
        if symbol.rank == 0:
            yield from (r for r in self.rules_bottom_up(symbol.label, ()) if r.parent == parent)
            return
        found: list[tuple[tuple[int, ...], float]] = [((number,), 1.0)]
        for op in ([] if lowered.top is None else [lowered.top]) + list(reversed(lowered.joins)):
            found = [
                (((left,) if right < 0 else (left, right)) + rest[1:], _times(w, machine, factor))
                for rest, w in found
                for _, left, right, factor in machine.rules_of(rest[0], op)
            ]
        for children, weight in _summed(found):
            yield Rule(parent, symbol.label, [machine.name(child) for child in children], weight)

    def sibling_key(self, symbol: Symbol, position: int, state: State) -> Hashable | None:
        compiler, machine = self._own
        lowered, number = compiler.lowered(*symbol), machine.number(state)
        if lowered is None or number <= 0:
            return None
        if symbol.rank != 2:
            return 0
        keys = machine.keys_of(lowered.joins[0], position, number)
        return keys[0] if keys else None


def _times(weight: float, machine: Machine, factor: int) -> float:
    return times(weight, machine.weights[factor], "probability") if factor else weight


def _summed(pairs: Iterable[tuple[State, float]]) -> Iterable[tuple[State, float]]:
    sums: dict[State, float] = {}
    for key, weight in pairs:
        sums[key] = sums.get(key, 0.0) + weight
    return sums.items()
