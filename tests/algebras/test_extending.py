"""What a third party can do with public names alone."""

import importlib
import math
import subprocess
import sys

import pytest

import irtg
import treeauto
from irtg.algebras import LcfrsAlgebra, StringAlgebra, TreeAlgebra, associative, codecs_of
from support import CORPORA, ROOT
from treeauto import Automaton, Homomorphism, Pruning, Rule, Symbol, extend

SUMS = """
# cython: language_level=3
from treeauto.intersection.machine cimport Machine

cdef class Sums(Machine):
    cdef public int total, one

    cpdef leaf(self, int op):
        self.found(1, 0)

    cpdef binary(self, int op, int left, int right, int key):
        if left + right <= self.total:
            self.found(left + right, 0)

    cpdef sibling_keys(self, int op, int side, int state):
        self.found_key(0)

    cpdef split(self, int op, int parent):
        for left in range(1, parent):
            self.found_rule(op, left, parent - left, 0)

    cpdef int extent(self, int state) except -1:
        return state

    def constants(self):
        return [self.one] if self.one >= 0 else []

    def name(self, state):
        return state

    def number(self, name):
        return name if name in range(1, self.total + 1) else -1
"""


class Numbers:
    def evaluate(self, symbol, args):
        return sum(args) if args else 1

    def read(self, text):
        return int(text)

    def show(self, value):
        return str(value)


def sums_grammar(algebra):
    rules = [Rule("S", "add", ["S", "S"], 0.5), Rule("S", "one", [], 0.5)]
    terms = Homomorphism({"add": "plus(?1, ?2)", "one": "one"})
    return irtg.Grammar(Automaton(rules, ["S"]), {"n": irtg.Interpretation(algebra, terms)})


def test_an_algebra_with_a_compiled_decomposition(tmp_path, monkeypatch):
    if not treeauto.COMPILED:
        pytest.skip("the kernel is not compiled")
    (tmp_path / "sums.pyx").write_text(SUMS)
    build = (
        "from setuptools import setup; from Cython.Build import cythonize; "
        f"setup(ext_modules=cythonize('sums.pyx', include_path=[{str(ROOT)!r}]))"
    )
    subprocess.run([sys.executable, "-c", build, "build_ext", "-i"], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    sums = importlib.import_module("sums")

    class SumCompiler(extend.Compiler):
        def lower(self, symbol):
            op = self.number(symbol.label, symbol.rank)
            return extend.Lowered([op], None) if symbol.rank else extend.Lowered([], op)

    class Decomposition(extend.Compiled):
        signature = (Symbol("plus", 2), Symbol("one", 0))

        def __init__(self, total):
            self.total = total

        def new_compiler(self):
            return SumCompiler()

        def machine(self, compiler):
            machine = sums.Sums(compiler.ranks)
            machine.total, machine.one = self.total, compiler.numbers.get("one", -1)
            machine.add_final(self.total)
            return machine

    class FastNumbers(Numbers):
        def decompose(self, value):
            return Decomposition(value)

    grammar, calls = sums_grammar(FastNumbers()), []
    for algorithm in ("sibling", "condensed"):
        sys.setprofile(lambda frame, event, _: calls.append(event))
        try:
            chart = grammar.parse(n=300, algorithm=algorithm)
        finally:
            sys.setprofile(None)
        assert treeauto.count_runs(chart) == math.comb(598, 299) // 300
    assert len(calls) < chart.rule_count  # no Python runs for a step


class SplitNumbers(Numbers):
    def split(self, value):
        yield from [("one", ())] * (value == 1)
        yield from (("plus", (i, value - i)) for i in range(1, value))

    def sibling_key(self, symbol, position, value):
        return 0

    def extent(self, value):
        return value


def test_extents_let_the_best_run_be_found_without_the_chart():
    grammar = sums_grammar(SplitNumbers())
    chart = grammar.parse(n=40, pruning=Pruning(best_only=True))
    assert treeauto.count_runs(chart) == 1
    assert treeauto.best(chart).log_weight == pytest.approx(79 * math.log(0.5))


@pytest.mark.parametrize("extent", [-1, 0.5, 10**9])
def test_a_senseless_extent_is_refused(extent):
    algebra = type("Odd", (SplitNumbers,), {"extent": lambda self, value: extent})()
    with pytest.raises(treeauto.Error, match="an extent is an integer"):
        sums_grammar(algebra).parse(n=3)


def with_algebra(grammar, name, algebra):
    changed = irtg.Interpretation(algebra, grammar.interpretations[name].homomorphism)
    return irtg.Grammar(grammar.automaton, {name: changed})


def test_a_subclass_writes_inputs_that_read_back():
    grammar = irtg.load(CORPORA / "lcfrs.irtg")
    [name] = [n for n, i in grammar.interpretations.items() if type(i.algebra) is LcfrsAlgebra]
    grammar = with_algebra(grammar, name, type("Mine", (LcfrsAlgebra,), {})())
    instance = next(irtg.generate(grammar, seed=1))
    assert instance.derivation in grammar.parse(instance.inputs)


def test_codecs_are_inherited_or_told_by_the_value():
    tree = treeauto.read_term("f(a, b)")
    assert codecs_of(type("Mine", (TreeAlgebra,), {})())["tree-yield"](tree) == "a b"
    assert codecs_of(Numbers())["tree-yield"](tree) == "a b"
    assert "tree-yield" not in codecs_of(StringAlgebra())
    with pytest.raises(treeauto.Error, match="cannot print"):
        codecs_of(Numbers())["tree-yield"](3)


def long_rule(algebra):
    rules = [Rule("S", "add", ["A"] * 3), Rule("A", "one")]
    terms = Homomorphism({"add": "plus(?1, ?2, ?3)", "one": "one"})
    return irtg.Grammar(Automaton(rules, ["S"]), {"n": irtg.Interpretation(algebra, terms)})


def test_declared_laws_binarize_but_do_not_outlive_a_new_meaning():
    class Lawful(Numbers):
        def binarization_laws(self, symbols):
            return associative("plus", commutative=True)

    class Changed(Lawful):
        def evaluate(self, symbol, args):
            return len(args)

    binary = irtg.binarize(long_rule(Lawful()), strict=True)
    assert max(len(rule.children) for rule in binary.automaton.rules) == 2
    assert binary.interpret(treeauto.best(binary.automaton).tree)["n"] == 3
    with pytest.raises(treeauto.Error, match="cannot binarize"):
        irtg.binarize(long_rule(Changed()), strict=True)
