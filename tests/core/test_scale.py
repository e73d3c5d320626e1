"""Growth by operation counts, great depth, limits, and the kernel's boundary."""

import math
import pickle
import shutil
import signal
import subprocess
import sys
from array import array

import pytest

import irtg
import treeauto
from support import ALGORITHMS, ROOT
from treeauto import Automaton, LimitError, Rule, Tree, read_term
from treeauto.intersection._kernel.chart import Chart
from treeauto.intersection._kernel.naive import fill_naive
from treeauto.intersection._kernel.program import Program
from treeauto.intersection._kernel.sibling import fill_sibling
from treeauto.intersection._kernel.topdown import fill_top_down
from treeauto.intersection._product import prepare
from treeauto.storage._kernel.forest import Forest
from treeauto.values._limits import budget

FILL = {
    "naive": fill_naive,
    "sibling": fill_sibling,
    "topdown": lambda chart: fill_top_down(chart, False),
    "condensed": lambda chart: fill_top_down(chart, True),
}


def bracketings(rank, more=""):
    children = ", ".join("S" * rank)
    variables = ", ".join(f"?{i + 1}" for i in range(rank))
    return irtg.loads(
        f"interpretation i: wide-string\nS! -> wide({children})\n[i] row({variables})\n"
        f"S -> pair(S, S)\n[i] *(?1, ?2)\nS -> leaf\n[i] a\n{more}"
    )


def work(grammar, algorithm, length):
    plan, machine, _ = prepare(
        grammar.automaton, grammar.interpretations["i"].preimage(["a"] * length)
    )
    chart = Chart(plan.program, machine, budget())
    FILL[algorithm](chart)
    return chart.work


@pytest.mark.parametrize("rank", [3, 10])
@pytest.mark.parametrize("algorithm", ["sibling", "topdown", "condensed"])
def test_strings_take_cubic_work_at_any_rank(algorithm, rank):
    grammar = bracketings(rank)
    assert 2.7 < math.log2(work(grammar, algorithm, 160) / work(grammar, algorithm, 80)) < 3.2


def test_the_naive_algorithm_takes_quartic_work():
    grammar = bracketings(3)
    assert 3.7 < math.log2(work(grammar, "naive", 60) / work(grammar, "naive", 30)) < 4.2


def test_work_does_not_grow_with_the_lexicon():
    lexicon = "".join(f"S -> w{i}\n[i] *(x{i}, y{i})\n" for i in range(500))
    assert work(bracketings(3, lexicon), "sibling", 10) == work(bracketings(3), "sibling", 10)


def test_a_chart_counts_rules_that_it_could_never_list():
    chart = bracketings(10).parse(i="a " * 60)
    assert chart.rule_count == math.comb(61, 11) + math.comb(61, 3) + 60
    assert next(chart.iter_rules()).label == "leaf"
    with pytest.raises(LimitError):
        _ = chart.rules


DEPTH = 100_000
DEEP = "f(" * DEPTH + "a" + ")" * DEPTH


def test_deep_trees_read_print_compare_and_pickle():
    tree = read_term(DEEP)
    assert (str(tree), tree.size, tree.height) == (DEEP, DEPTH + 1, DEPTH)
    assert pickle.loads(pickle.dumps(tree)) == tree != tree.children[0]


@pytest.mark.parametrize("algorithm", ["sibling", "condensed"])
def test_deep_trees_parse_and_translate(algorithm):
    grammar = irtg.loads(
        "interpretation t: tree\ninterpretation s: string\n"
        "S! -> up(S) [0.001]\n[t] f(?1)\n[s] *(x, ?1)\nS -> end\n[t] a\n[s] y"
    )
    best = treeauto.best(grammar.parse(t=DEEP, algorithm=algorithm))
    assert best.log_weight == pytest.approx(DEPTH * math.log(0.001))
    assert grammar.interpret(best.tree)["s"] == ("x",) * DEPTH + ("y",)


def test_a_deep_term_in_a_grammar_loads_and_parses():
    grammar = irtg.loads(f"interpretation t: tree\nS! -> r\n[t] {DEEP}")
    assert [rule.label for rule in grammar.parse(t=DEEP).rules] == ["r"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("limit", [{"steps": 1000}, {"seconds": 1e-9}])
def test_limits_end_in_an_error_that_says_how_to_raise_them(algorithm, limit):
    grammar = bracketings(3)
    with treeauto.limits(**limit), pytest.raises(LimitError, match=f"--max-{next(iter(limit))}"):
        grammar.parse(i="a " * 300, algorithm=algorithm)
    assert grammar.parse(i="a a", algorithm=algorithm).rule_count == 3


def test_an_endless_lazy_automaton_hits_the_limit_on_states():
    class Numbers:
        def is_final(self, state):
            return False

        def rules_bottom_up(self, label, children):
            yield Rule(sum(children) + 1, label, children)

    left = Automaton([Rule(0, "a"), Rule(0, "g", [0])], [0])
    with treeauto.limits(states=100), pytest.raises(LimitError, match="100 states"):
        treeauto.intersect(left, Numbers())


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_a_signal_stops_the_kernel():
    grammar = bracketings(3)
    grammar.prepare(["i"])
    # This would take hours. Ctrl-C arrives in the same way as the timer's signal.
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            grammar.parse(i="a " * 2000, algorithm="naive")
    finally:
        signal.signal(signal.SIGALRM, previous)


def ints(*values):
    return array("i", values)


@pytest.mark.parametrize(
    "arrays",
    [
        (ints(0, 1), ints(1), ints(-1), ints(0), ints(1)),
        (ints(0, 1), ints(-1), ints(0), ints(0), ints(1)),
        (ints(0, 1), ints(-1), ints(-1), ints(1), ints(1)),
        (ints(0, 2), ints(-1), ints(-1), ints(0), ints(1)),
        (ints(), ints(), ints(), ints(), ints()),
    ],
)
def test_a_forest_checks_its_indices(arrays):
    with pytest.raises(ValueError, match="do not fit"):
        Forest(*arrays, 1)


@pytest.mark.parametrize("edge", [(1, 0, -1, -1), (0, 1, -1, -1), (0, 0, 0, -1), (0, 0, -2, -1)])
def test_a_program_checks_its_indices(edge):
    with pytest.raises(ValueError, match="do not fit"):
        Program(ints(*edge, 0), ints(1), ints(1), ints(0))


@pytest.mark.parametrize("state", [None, 7, (0, 99), (2, 1), "ab", (0, 0, 99), (-1, -1, None), ()])
@pytest.mark.parametrize(("algebra", "symbol"), [("string", "*"), ("tag-tree", "@")])
def test_a_decomposition_has_no_rules_for_foreign_states(algebra, symbol, state):
    algebra = irtg.algebras.by_name(algebra)
    automaton = algebra.decompose(algebra.read("a"))
    assert list(automaton.rules_bottom_up(symbol, (state, state))) == []
    assert list(automaton.rules_top_down(treeauto.Symbol(symbol, 2), state)) == []
    assert not automaton.is_final(state)


def test_the_kernel_also_runs_uncompiled(tmp_path):
    for package in ("treeauto", "irtg"):
        skipped = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
        shutil.copytree(ROOT / package, tmp_path / package, ignore=skipped)
    script = """
import irtg, treeauto, sys
from pathlib import Path
print(treeauto.COMPILED, file=sys.stderr)
for file in ("english.txt", "tag.txt", "lcfrs.txt", "english-amr.corpus"):
    corpus = Path(sys.argv[1], file)
    grammar = irtg.load(corpus.with_suffix(".irtg"))
    names = list(grammar.interpretations)[:1] if corpus.suffix == ".txt" else None
    for instance in irtg.read_corpus(corpus, grammar, interpretations=names):
        for algorithm in ("sibling", "condensed", "topdown", "naive"):
            chart = grammar.parse(instance.inputs, algorithm=algorithm)
            inside = treeauto.evaluate(chart, treeauto.weights.LOG_INSIDE)
            found = [round(d.log_weight, 9) for d, _ in zip(treeauto.k_best(chart), range(3))]
            print(chart, round(inside, 9), found)
        only_best = treeauto.Pruning(best_only=True)
        best = treeauto.best(grammar.parse(instance.inputs, pruning=only_best))
        print(best and round(best.log_weight, 9), chart <= grammar.automaton)
"""
    plain, usual = (
        subprocess.run(
            [sys.executable, "-c", script, ROOT / "corpora"],
            cwd=cwd,
            capture_output=True,
            text=True,
        )
        for cwd in (tmp_path, ROOT)
    )
    assert "not compiled" in plain.stderr
    assert plain.stderr.endswith("False\n")
    assert plain.stdout == usual.stdout != ""


def test_trees_refuse_children_that_are_not_trees():
    with pytest.raises(TypeError):
        Tree("f", ["a"])
