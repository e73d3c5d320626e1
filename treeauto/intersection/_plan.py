"""Turns an automaton and its terms into a kernel program."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from operator import itemgetter
from typing import Any

from attrs import field, frozen

from treeauto.intersection._compiler import Code, Compiler
from treeauto.intersection._kernel.edges import Edges
from treeauto.intersection._kernel.lowering import Codes, Lowering
from treeauto.intersection._kernel.program import Program
from treeauto.storage._factored import Factored
from treeauto.storage._table import Table
from treeauto.storage._whole import Origins
from treeauto.values._homomorphism import Homomorphism
from treeauto.values._limits import budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import State
from treeauto.values._scale import neutral
from treeauto.values._term_arrays import TermArrays
from treeauto.values._tree import Label, Tree, Variable

SELECTED_FROM = 100_000  # rules; with so many, each input gets a program of those that it can use
_MOST_UNANCHORED = 0.05  # the share of rules without a constant, up to which that pays


@frozen
class Plan:
    """A program, with what it takes to turn its charts into automata."""

    compiler: Compiler
    program: Program
    table: Table
    state: Callable[[int], State]  # of a node that is no subterm
    nested: bool  # whether some term may have a symbol below its root
    derived: dict[str, Any] = field(factory=dict)  # what others have worked out for the program


class Planner:
    """Compiles the rules of an automaton. Without a homomorphism, each label stands for itself."""

    def __init__(
        self, left: Factored, homomorphism: Homomorphism | None, compiler: Compiler
    ) -> None:
        self.compiler, self._rules, self._finals = compiler, left.whole, left.finals
        self._terms = None if homomorphism is None else homomorphism.terms
        self._lowering, self._in_order = None, left.ordered and 0 not in left.whole.rows[:1]
        kind = type(compiler)
        self._by_rule = kind.code is not Compiler.code
        if (
            isinstance(self._terms, TermArrays)
            and not self._by_rule
            and kind.write is Compiler.write
        ):
            self._lowering = Lowering(self._terms, compiler.lowered)

    def plan(self, constants: Callable[[], Iterable[Label] | None] = lambda: None) -> Plan:
        """`constants` lists those that the input has, if it can. The plan may lack all others."""
        if self._lowering and self._selects and (labels := constants()) is not None:
            terms = self._lowering.terms
            rules = self._lowering.rules_with(
                {terms.constants[f] for f in labels if f in terms.constants}
            )
            if self._rules.table.labels is terms.labels.names:
                terms.labels.expect(_picked(self._rules.rows, rules))
            return self._plan(rules)
        return self._whole

    @cached_property
    def _whole(self) -> Plan:
        return self._plan(array("i", range(self._rules.arrays.count)))

    @cached_property
    def _selects(self) -> bool:
        count = self._rules.arrays.count
        assert self._lowering
        return (
            count >= SELECTED_FROM
            and self._lowering.anchor(self._term_numbers) <= _MOST_UNANCHORED * count
        )

    @cached_property
    def _term_numbers(self) -> array[int]:
        """By rule."""
        terms, rows, labels = self._terms, self._rules.rows, self._rules.table.labels
        assert isinstance(terms, TermArrays)
        if labels is not terms.labels.names:
            return array("i", map(terms.number, _picked(labels, rows)))
        if len(rows) == len(labels) - 1 and self._in_order:
            return terms.terms[1:]
        return array("i", _picked(terms.terms, rows))

    @paused_collector()
    def _plan(self, rules: array[int]) -> Plan:
        whole, nested = self._rules, True
        if self._lowering:
            codes = self._lowering.codes
            numbers = self._lowering.codes_of(array("i", _picked(self._term_numbers, rules)))
        else:
            codes, numbers, nested = self._written()
        edges = Edges(whole.arrays, codes, self.compiler.ranks)
        if (faulty := edges.add(rules, numbers)) >= 0:
            assert self._terms is not None
            rule = whole.rule(faulty)
            Homomorphism({rule.label: self._terms[rule.label]}).variables(*rule.symbol)
            raise ValueError(f"the code for {rule} has a variable that its term lacks")
        edges.add_deleted()
        budget().check_time()
        state_of, name = edges.state_of.to_array(), whole.name
        is_final = array("i", [0]) * len(state_of)
        for state in self._finals:
            if edges.node_of[2 * state] >= 0:
                is_final[edges.node_of[2 * state]] = True
        is_state = array("i", map((-1).__lt__, state_of))
        program = Program(
            edges.edges.to_array(), is_state, is_final, self.compiler.ranks.to_array()
        )
        return Plan(self.compiler, program, self._table(edges), lambda v: name(state_of[v]), nested)

    def _written(self) -> tuple[Codes, array[int], bool]:
        """Give each rule a code through the compiler's own methods."""
        whole, codes, numbers, nested = self._rules, Codes(), array("i"), False
        starts, limits = whole.arrays.starts, budget()

        @cache
        def number(code: Code | None) -> int:
            return -1 if code is None else codes.add(code)

        for k, label in enumerate(_picked(whole.table.labels, whole.rows)):
            if self._terms is None:
                term: Tree | None = _itself(label, starts[k + 1] - starts[k])
            else:
                term = self._terms.get(label)
            code = None
            if term is not None:
                code = (
                    self.compiler.code(whole.rule(k), term)
                    if self._by_rule
                    else self.compiler.written(term)
                )
            if term is not None and code is not None and not nested:
                nested = any(type(child.label) is not Variable for child in term.children)
            numbers.append(number(code))
            if not k & 0xFFF:
                limits.check_time()
        return codes, numbers, nested

    def _table(self, edges: Edges) -> Table:
        whole, numbers = self._rules, edges.rule_of.to_array()
        rules, scale = numbers[1:], whole.table.scale
        orders = [edges.orders.get(number) or None for number in range(edges.orders.count)]
        return Table(
            scale,
            [None, *_picked(whole.table.labels, _picked(whole.rows, rules))],
            array("d", [neutral(scale), *_picked(whole.weights, rules)]),
            list(_picked(orders, edges.order_of.to_array())),
            Origins(whole, numbers),
        )


def _picked(values: Sequence[Any], indices: Sequence[int]) -> Sequence[Any]:
    return itemgetter(*indices)(values) if len(indices) > 1 else [values[i] for i in indices]


def _itself(label: Label, rank: int) -> Tree:
    return Tree(label, [Tree(Variable(i)) for i in range(1, rank + 1)])
