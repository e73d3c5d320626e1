"""What files mean, and how their mistakes are reported."""

import io
import json
import math
import random
import warnings
from collections import Counter
from importlib import import_module

import pytest
from hypothesis import given, strategies as st

import brute
import treeauto
from treeauto import Automaton, FormatError, FormatWarning, Rule, Tree, load, loads, read_term

EXAMPLE = Automaton(
    [Rule("q", "f", ["p", "q"], 0.25), Rule("q", "a", [], 0.5), Rule("p", "b")], ["q"]
)
TEXTS = {
    "auto": "// a comment\nq! -> f(p, q) [.25]\nq -> a [5E-1]\np -> 'b'\n",
    "fta": "# a comment\nq\nf(p,q) -> q <.25>\na -> q\t<0.5>\n'b' -> p\n",
    "rtg": '% a comment\nq\nq -> f(p q) # .25\nq -> a # 0.5 @ 1\np -> "b" % another\n',
    "timbuk": "Ops f:0 a:0\n\nAutomaton A\nStates p:0 q:0\nFinal States q\nTransitions\n"
    "f(p, q) -> q\na() -> q\nb -> p\n",
}


def expected(format):
    return treeauto.unweighted(EXAMPLE) if format == "timbuk" else EXAMPLE


@pytest.mark.parametrize("format", TEXTS)
def test_each_format_by_name_extension_and_content(format, tmp_path):
    text = TEXTS[format]
    assert loads(text, format=format) == expected(format)
    for name in (f"a.{format}", f"b.{format.upper()}", "c.txt", "d"):
        (tmp_path / name).write_text(text)
        assert load(tmp_path / name) == expected(format)
    assert load(io.StringIO(text)) == load(io.BytesIO(text.encode())) == expected(format)
    without_comment = text if format == "timbuk" else text.partition("\n")[2]
    assert loads(without_comment.rstrip()) == expected(format)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("format", TEXTS)
def test_files_from_windows(format, encoding):
    data = TEXTS[format].replace("\n", " \r\n").encode(encoding)
    assert load(io.BytesIO(data)) == expected(format)


@pytest.mark.parametrize(
    "text",
    [
        "q°->f( p ,q ) /* */ [.25] q\n->\na\n[0.5] p -> b",
        "q -> f(p, q!) [0.25] q -> a [+0.5] p -> b",
        "q f (p ,\nq) -> q\n<.25> a -> q <.5> b -> p",
        "q\nq->f (p\n q) #.25 q -> a# .5\np -> b",
    ],
)
def test_free_layout(text):
    assert loads(text) == EXAMPLE


def test_leaves_alone_are_told_apart_by_the_side_of_the_final_state():
    automaton = Automaton([Rule("q", "a")], ["q"])
    assert loads("q\nq -> a") == loads("q\na -> q") == automaton
    with pytest.raises(FormatError, match="cannot tell which format"):
        loads("q\nq -> r\nr -> q")


def test_angle_brackets_in_fta_are_a_weight_or_a_name():
    automaton = loads("q\na -> p\n<x y>(p) -> q <2>\n<3> -> p\n", format="fta")
    assert automaton.rules == (Rule("p", "a"), Rule("q", "<x y>", ["p"], 2), Rule("p", "<3>"))


@pytest.mark.parametrize(
    ("format", "text", "place", "cause"),
    [
        ("auto", "q! -> a\nq -> f(q))\nq -> b", "2:10", r"found '\)'"),
        ("auto", "q! -> a\nq->b\n", "2:5", "needs a space"),
        ("auto", "q! -> a [1e999]", "1:10", "does not fit"),
        ("auto", "q! -> f()", "1:9", "leave out the brackets"),
        ("auto", "// nothing\n", "1:11", "expected a rule"),
        ("auto", "// treeauto: scale bits\nq! -> a", "1:20", "probability, log, cost"),
        ("auto", "q! -> a\n// treeauto: final q", "2:20", "double quotes"),
        ("auto", "q\nq -> f(q q) # 1", "2:1", "looks like rtg"),
        (None, "interpretation s: StringAlgebra\nS! -> r", "1:16", "grammar"),
        (None, " \n", "1:1", "empty"),
        (None, "hello", "1:1", "cannot tell"),
        ("fta", "q\na -> q <0,5>\n", "2:9", "expected a number"),
        ("fta", "q\na->q\nb -> q\n", "2:2", "spaces around"),
        ("fta", "q\nf(q q) -> q", "2:5", "expected"),
        ("rtg", "q\nq -> a # 0,5\n", "2:10", "expected a number"),
        ("rtg", "q\nq -> f(a\n", "2:9", "end of the file"),
        ("rtg", 'q\nq -> f("a)\n', "2:8", "quote"),
        ("rtg", "% TYPE CFG\nq\nq -> a", "1:8", "not RTG"),
        ("rtg", "q\nq -> a\nq -> q # 2", "3:1", "chain rules"),
        ("timbuk", "Final States q\nTransitions\na -> q\nf(q,q -> q", "4:7", "expected"),
        ("timbuk", "Final States q\nTransitions\na -> q q\n", "3:8", "end of the line"),
        ("timbuk", "Final States q\nFinal States p\nTransitions", "2:1", "already"),
        ("timbuk", "Final States q, p\nTransitions", "1:15", "spaces"),
        ("timbuk", "Final States q\na -> q", "2:1", "'Transitions'"),
    ],
)
def test_mistakes_are_located(format, text, place, cause):
    with pytest.raises(FormatError, match=f"^<string>:{place}: .*{cause}"):
        loads(text, format=format)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("q! -> a [0.5]\nq -> a [0.1]", "2:1: this rule repeats the one on line 1"),
        ("q\nq -> a # 0.5\nq -> a # 0.1", "3:1: this rule repeats the one on line 2"),
        ("q -> a [0.5]", "no state is final"),
        ("Q\nq -> a # 0.5", "1:1: the final state Q has no rules"),
    ],
)
def test_doubtful_files_warn(text, warning):
    with pytest.warns(FormatWarning, match=warning):
        assert loads(text).rules == (Rule("q", "a", [], 0.5),)


def test_scale():
    assert loads("q! -> a", scale="cost").rules[0].weight == 0
    stated = "// treeauto: scale log\nq! -> a [-2]"
    assert loads(stated).scale == "log"
    with pytest.warns(FormatWarning, match="own scale log"):
        assert loads(stated, scale="cost").scale == "log"


def outcome(text, format):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FormatWarning)
        try:
            return loads(text, format=format)
        except FormatError as fault:
            assert fault.place
            return fault.place.line, fault.place.column


def mutants(text, count):
    chance = random.Random(text)
    pieces = [*"()[]<>,!#%@'\"-.:/*\n\t q0é", "->", " -> ", "//", "@ 2", "\n\n", "\x0c", "\ufeff"]
    for _ in range(count):
        mutant = text
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(mutant) + 1)
            piece = chance.choice(["", chance.choice(pieces), chance.choice(pieces)])
            mutant = mutant[:at] + piece + mutant[at + chance.choice([0, 0, 1, 1, 4]) :]
        yield mutant


@pytest.mark.parametrize("format", TEXTS)
def test_the_shortcut_reads_mutated_files_as_the_grammar_does(format, monkeypatch, count=600):
    texts = list(mutants(TEXTS[format], count))
    quick = [outcome(text, format) for text in texts]
    assert {type(result) for result in quick} == {Automaton, tuple}
    assert all(outcome(text, None) for text in texts[::5])
    module = import_module(f"treeauto.formats._{format}")
    monkeypatch.setattr(module, "SYNTAX", module.SYNTAX._replace(head="(?!)"))
    for text, result in zip(texts, quick, strict=True):
        thorough = outcome(text, format)
        # Of several mistakes, the two may report different ones.
        assert thorough == result or type(thorough) is type(result) is tuple, text


# Tiburon's grammars


def test_a_quoted_leaf_is_no_state():
    automaton = loads('s\ns -> f(the "the")\nthe -> "the"')
    assert brute.language(automaton, 3) == {read_term("f(the, the)"): 1}


def test_apostrophes_in_rtg():
    automaton = loads("s\ns -> f('s '' ' 'a b' don't ')")
    assert [list(t.leaves()) for t in brute.language(automaton, 7)] == [
        ["'s", "''", "'", "a b", "don't", "'"]
    ]


def test_new_states_avoid_the_names_in_the_file():
    automaton = loads("_q_1\n_q_1 -> f(g(a) _q_2)\n_q_2 -> b")
    assert brute.language(automaton, 9) == {read_term("f(g(a), b)"): 1}


def test_deep_nesting():
    depth = 20_000
    assert loads(f"q\nq -> {'g(' * depth}a{')' * depth}").rule_count == depth + 1


@st.composite
def productions(draw):
    """A state's productions use only later states, so there are finitely many derivations."""
    found = {}
    for i in range(4):
        leaf = st.sampled_from([Tree("a"), *(Tree(f"q{j}") for j in range(i + 1, 4))])
        inner = st.builds(Tree, st.just("g"), st.tuples(leaf))
        side = (
            leaf
            | inner
            | st.builds(Tree, st.just("f"), st.tuples(leaf | inner, st.just(Tree("b"))))
        )
        weights = st.sampled_from([1, 0.5, 0.25])
        found[f"q{i}"] = draw(st.dictionaries(side, weights, min_size=1, max_size=3))
    return found


@given(productions())
def test_each_derivation_is_one_run_with_its_weight(grammar):
    def derive(side):
        if side.label in grammar:
            return [(t, w * v) for s, w in grammar[side.label].items() for t, v in derive(s)]
        found = [((), 1)]
        for child in side.children:
            found = [((*ts, t), w * v) for ts, w in found for t, v in derive(child)]
        return [(Tree(side.label, trees), weight) for trees, weight in found]

    lines = [f"{q} -> {side} # {w}" for q, sides in grammar.items() for side, w in sides.items()]
    automaton = loads("\n".join(["q0", *lines]).replace(",", " "), format="rtg")
    runs = [(brute.tree_of(run), brute.weight_of(run)) for run in brute.runs_of(automaton, 13)]
    assert Counter(runs) == Counter(derive(Tree("q0")))


@pytest.mark.parametrize(("weight", "total", "warning"), [(0.5, 2, "the sum"), (1, 1, "the best")])
def test_cycles_of_chain_rules(weight, total, warning):
    with pytest.warns(FormatWarning, match=f"form a cycle.* get {warning}"):
        automaton = loads(f"q\nq -> r # {weight}\nr -> q\nq -> a", format="rtg")
    assert brute.language(automaton, 1) == {Tree("a"): pytest.approx(total)}


def test_exponentially_many_chains_are_summed():
    lines = [f"q{i} -> q{i + 1}\nq{i} -> p{i}\np{i} -> q{i + 1}" for i in range(40)]
    with pytest.warns(FormatWarning, match="too many derivations"):
        automaton = loads("\n".join(["q0", *lines, "q40 -> a"]))
    assert brute.language(automaton, 1) == {Tree("a"): 2.0**40}


# Other people's files


def test_shared_files_load_by_extension_and_by_content(shared):
    entries = map(json.loads, (shared / "formats/expected.jsonl").read_text().splitlines())
    entries = [entry for entry in entries if entry["kind"] == "automaton"]
    assert entries
    for entry in entries:
        path = shared / "formats" / entry["file"]
        automaton = load(path)
        assert entry["rules"] in (None, automaton.rule_count)
        assert loads(path.read_text("utf-8")) == automaton == loads(treeauto.dumps(automaton))


def test_shared_chart(shared):
    chart = load(shared / "formats/alto/binarized-chart.auto")
    useful = treeauto.trim(chart)
    assert (len(chart.finals), useful.state_count, useful.rule_count) == (16, 1293, 3902)
    assert not treeauto.is_finite(chart)
    assert math.isclose(treeauto.best(chart).weight, 1.0612532267881162e-21)


@pytest.mark.parametrize(
    ("file", "trees", "runs"),
    [("tiburon/ambig.rtg", 2, 4), ("tiburon/unweighted_finite.rtg", 16, 25),
     ("pitfalls/two-runs.auto", 4, 5), ("pitfalls/odd-names.auto", 1, 1)],
)  # fmt: skip
def test_shared_counts(shared, file, trees, runs):
    automaton = load(shared / "formats" / file)
    assert (len(brute.language(automaton, 12)), len(brute.runs_of(automaton, 12))) == (trees, runs)


@pytest.mark.parametrize(
    ("file", "rules", "tree", "weight"),
    [("tiburon/even.rtg", 7, "B(C)", 0.01), ("tiburon/three.rtg", 13, "A(C,C)", 0.2025),
     ("pitfalls/odd-names.auto", 3, "'feature'('a b','ß')", 1.25e-07)],
)  # fmt: skip
def test_shared_best_trees(shared, file, rules, tree, weight):
    automaton = load(shared / "formats" / file)
    best = treeauto.best(automaton)
    assert (automaton.rule_count, str(best.tree)) == (rules, tree)
    assert math.isclose(best.weight, weight)
    assert treeauto.is_finite(automaton) == (rules == 3)


def test_shared_tough_grammar(shared):
    automaton = load(shared / "formats/tiburon/tough.rtg")
    written = [rule for rule in automaton.rules if not rule.parent.startswith("_q_")]
    assert [rule.weight for rule in written] == [1, 1, 1, 0.4, 0.6, 4, 1]
    assert {("aren't", 0), ("   ", 0), ("blah", 3), ("{", 3), ("()", 2)} <= automaton.signature


def test_shared_complement(shared):
    others = treeauto.complement(load(shared / "formats/pitfalls/two-runs.auto"))
    assert treeauto.accepts(others, "a") and not treeauto.accepts(others, "f(a,b)")


def test_a_stored_leaf_with_a_percent_sign_is_not_cut():
    found = treeauto.loads('% TYPE RTG\n"a%b"\n"a%b" -> a%b # 0.5\n"a%b" -> c%d\n', format="rtg")
    assert [(rule.label, rule.weight) for rule in found.rules] == [("a%b", 0.5), ("c", 1)]
